# The grid of a delimited text file.

separator_names <- c("\t" = "tabs", ";" = "semicolons", "," = "commas", "|" = "bars")

read_text_grid <- function(bytes, sep, skip, given, call) {
  skip <- skip %||% 0
  sep <- if (is.null(sep)) detect_separator(bytes, skip) else sub(" ", "", sep, fixed = TRUE)
  header <- if (sep == "") commented_header(bytes, skip)
  text <- split_text(bytes, sep, skip, Inf, label_columns(bytes, sep, skip, given, header))
  if (text$open_quote > 0) {
    stop_ctmcmse("quote", c(
      paste("Line", text$open_quote, "has a quotation mark that is not closed."),
      i = "Remove it, or save the file again from a spreadsheet."
    ), line = text$open_quote, call = call)
  }
  if (text$too_large) {
    stop_file_too_large("more cells than that", format_number(table_limits$cells), call)
  }
  if (length(text$lines) == 0) {
    stop_ctmcmse("no_rows", if (skip > 0) "The file has no rows." else "The file is empty.",
                 call = call)
  }
  grid <- text_grid(text, header)
  grid$thousands <- thousands_rule(if (sep == ";") "." else ",")
  grid
}

# `sep` is "" for runs of blanks. Rows that differ only in their `labels` may be folded together.
split_text <- function(bytes, sep, skip, records, labels = integer()) {
  from_core(rs_split_text(bytes, list(
    sep = as.numeric(c(charToRaw(sep), 0)[1]), skip = as.numeric(skip), records = records,
    cells = table_limits$cells, labels = labels
  )))
}

text_grid <- function(text, header = NULL) {
  cells <- lapply(text$columns, function(column) clean_cells(column$values)[column$codes])
  if (!is.null(header)) {
    cells <- Map(c, c(header$names, character(length(cells)))[seq_along(cells)], cells,
                 USE.NAMES = FALSE)
  }
  list(
    cells = cells, number = c(header$line, text$lines), unit = "line",
    times = if (any(text$times > 1L)) c(if (!is.null(header)) 1L, text$times),
    short = text$lines[text$widths < length(cells)]
  )
}

# The separator that splits the most records, and the most of them alike. Runs of blanks are the
# choice only when they split most records and nothing else does.
detect_separator <- function(bytes, skip) {
  splits <- lapply(c(names(separator_names), ""), split_text, bytes = bytes, skip = skip,
                   records = 200)
  share <- function(flags) if (length(flags) > 0) mean(flags) else 0
  split <- vapply(splits, function(text) share(text$widths > 1), 0)
  width <- vapply(splits, function(text) which.max(c(0, tabulate(text$widths)[-1])), 0)
  alike <- mapply(function(text, width) share(text$widths == width & width > 1), splits, width)
  broken <- vapply(splits, function(text) text$open_quote > 0, TRUE)
  best <- order(-(split + alike - broken)[1:4], -width[1:4])[1]
  if (split[best] <= 0.5 && split[5] > 0.5) {
    note_assumed("Columns are separated by spaces.")
    return("")
  }
  if (split[best] == 0) {
    return(",")
  }
  note_assumed("Columns are separated by ", separator_names[best], ".")
  names(separator_names)[best]
}

# The names of the columns may be in a comment above the records.
commented_header <- function(bytes, skip) {
  first <- split_text(bytes, "", skip, 1)
  if (length(first$lines) == 0 || first$lines > 200 || is_id_name(first$columns[[1]]$values[1])) {
    return(NULL)
  }
  lines <- with_connection(rawConnection(bytes[seq_len(min(length(bytes), 1e5))]), readLines,
                           first$lines - 1, warn = FALSE, encoding = "UTF-8")
  words <- strsplit(clean_text(sub("^[^#]*#+", "", clean_text(lines))), "\\s+")
  names_columns <- function(x) any(is_id_name(x) | is_source_name(x) | is_history_name(x))
  found <- which(lengths(words) == first$widths & vapply(words, names_columns, TRUE))
  found <- found[found > skip]
  if (length(found) > 0) list(names = words[[max(found)]], line = max(found))
}

# The columns of a long file that only tell its people apart: row numbers, and IDs beside lists.
label_columns <- function(bytes, sep, skip, given, header) {
  if (length(bytes) < 1e5 || !is.null(header) || !is.null(given$id)) {
    return(integer())
  }
  cells <- text_grid(split_text(bytes, sep, skip, 200))$cells
  row <- if (length(cells) == 0) 0 else if (skip > 0) 1 else find_header(cells)
  if (row == 0) {
    return(integer())
  }
  names <- vapply(cells, `[`, "", row)
  body <- lapply(cells, `[`, -seq_len(row))
  wide <- sum(vapply(body, is_list_like, TRUE)) > 1 && !any(is_source_name(names))
  is_label <- is_id_name(names) & !caseless(names) %in% caseless(unlist(given)) |
    names == "" & seq_along(names) == 1
  which(wide & is_label & vapply(body, anyDuplicated, 0L) == 0L)
}
