# The grid of a delimited text file.

separator_names <- c("\t" = "tabs", ";" = "semicolons", "," = "commas", "|" = "bars")

read_text_grid <- function(text, sep, call) {
  bytes <- charToRaw(text)
  if (!grepl("[^[:space:]]", text, useBytes = TRUE)) {
    stop_ctmcmse("no_rows", "The file is empty.", call = call)
  }
  if (bytes[length(bytes)] != charToRaw("\n")) {
    bytes <- c(bytes, charToRaw("\n"))
  }
  sep <- if (is.null(sep)) detect_separator(bytes) else sub(" ", "", sep, fixed = TRUE)
  fields <- tryCatch(count_fields(bytes, sep), error = function(error) stop_quote(NULL, call))
  check_quotes(bytes, sep, fields, call)
  width <- max(fields, na.rm = TRUE)
  if (as.numeric(width) * length(fields) > table_limits$file_cells) {
    stop_file_too_large(count_of(as.numeric(width) * length(fields), "cell"),
                        format_number(table_limits$file_cells), call)
  }
  ends <- which(!is.na(fields))
  starts <- c(0L, ends[-length(ends)]) + 1L
  list(
    cells = scan_fields(bytes, sep, width, length(ends), call),
    number = starts,
    short = starts[fields[ends] < width],
    unit = "line",
    thousands = thousands_rule(if (sep == ";") "." else ",")
  )
}

with_bytes <- function(bytes, read) {
  connection <- rawConnection(bytes)
  on.exit(close(connection))
  read(connection)
}

# The number of fields on each line, or NA for a line that ends inside quotes.
count_fields <- function(bytes, sep, quote = "\"") {
  with_bytes(bytes, function(connection) {
    utils::count.fields(connection, sep, quote, blank.lines.skip = FALSE, comment.char = "")
  })
}

scan_fields <- function(bytes, sep, width, records, call) {
  cells <- with_bytes(bytes, function(connection) {
    scan(
      connection, rep(list(""), width),
      nmax = records + 1, sep = sep, quote = "\"", na.strings = character(), fill = TRUE,
      multi.line = FALSE, blank.lines.skip = FALSE, quiet = TRUE, encoding = "UTF-8"
    )
  })
  if (length(cells[[1]]) != records) {
    stop_quote(NULL, call)
  }
  cells
}

# The separator that splits the most lines alike. "" stands for runs of spaces, and is the choice
# only when it splits most lines and nothing else does.
detect_separator <- function(bytes) {
  lines <- with_bytes(bytes, function(connection) readLines(connection, 200, warn = FALSE))
  lines <- gsub("\"[^\"]*\"", "q", lines, useBytes = TRUE)
  lines <- lines[grepl("[^[:space:]]", lines, useBytes = TRUE)]
  sample <- charToRaw(paste0(lines, "\n", collapse = ""))
  fields <- lapply(c(names(separator_names), ""), count_fields, bytes = sample, quote = "")
  split <- vapply(fields, function(n) sum(n > 1), 1)
  width <- vapply(fields, function(n) stats::median(c(n, 1)), 1)
  best <- order(-split[1:4], -width[1:4])[1]
  if (split[best] <= length(lines) / 2 && split[5] > max(split[best], length(lines) / 2)) {
    note_assumed("Columns are separated by spaces.")
    return("")
  }
  if (split[best] == 0) {
    return(",")
  }
  note_assumed("Columns are separated by ", separator_names[best], ".")
  names(separator_names)[best]
}

# A stray quote would join lines, and so lose the people on them. A record that runs over several
# lines must therefore have its quotes only around whole fields.
check_quotes <- function(bytes, sep, fields, call) {
  open <- which(is.na(fields))
  if (length(open) == 0) {
    return(invisible())
  }
  lines <- with_bytes(bytes, readLines)
  starts <- setdiff(open, open + 1L)
  ends <- pmin(setdiff(open + 1L, open), length(lines))
  records <- mapply(function(from, to) paste(lines[from:to], collapse = "\n"), starts, ends)
  edge <- if (nzchar(sep)) sprintf("\\x%02x", utf8ToInt(sep)) else "\\s"
  quoted <- paste0("(?:^|(?<=", edge, ")) *\"(?:[^\"]++|\"\")*+\" *(?=", edge, "|$)")
  unquoted <- gsub(quoted, "", records, perl = TRUE, useBytes = TRUE)
  stray <- starts[grepl("\"", unquoted, fixed = TRUE, useBytes = TRUE)]
  if (length(stray) > 0) {
    stop_quote(stray[1], call)
  }
}

stop_quote <- function(line, call) {
  where <- if (is.null(line)) "The file" else paste("Line", line)
  stop_ctmcmse("quote", c(
    paste(where, "has a quotation mark that is not closed."),
    i = "Remove it, or save the file again from a spreadsheet."
  ), line = line, call = call)
}
