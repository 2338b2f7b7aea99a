# The input files of the program MARK. Each record has a history, a count for each group and any
# covariates, and ends with a semicolon. Comments are between /* and */.

is_mark_text <- function(bytes, name) {
  start <- without_comments(rawToChar(bytes[seq_len(min(length(bytes), 20000))]))
  record <- "^(\\xef\\xbb\\xbf)?\\s*[01.]{2,}([ \\t]+[-+0-9.eE]+)+\\s*;"
  grepl(record, start, perl = TRUE, useBytes = TRUE) ||
    grepl("[.]inp$", name, ignore.case = TRUE) && grepl(";", start, fixed = TRUE, useBytes = TRUE)
}

# A comment becomes a space, and keeps its line ends.
without_comments <- function(text) {
  text <- gsub("\r+\n|\r", "\n", text, perl = TRUE, useBytes = TRUE)
  comments <- gregexpr("(?s)/\\*.*?\\*/", text, perl = TRUE, useBytes = TRUE)
  regmatches(text, comments) <- lapply(regmatches(text, comments), function(comment) {
    paste0(" ", gsub("[^\n]", "", comment, useBytes = TRUE), recycle0 = TRUE)
  })
  text
}

read_mark <- function(bytes, given, call) {
  records <- mark_records(bytes, call)
  values <- records$fields[-1]
  groups <- mark_groups(values, given, call)
  counts <- lapply(values[seq_along(groups)], as_numbers)
  if (any(unlist(counts) < 0, na.rm = TRUE)) {
    note_losses(-sum(pmin(unlist(counts), 0), na.rm = TRUE), "count")
  }
  counts <- lapply(values[seq_along(groups)], sub, pattern = "^-(?=[0-9])", replacement = "",
                   perl = TRUE)
  traits <- values[-seq_along(groups)]
  names <- given$covariates %||% sprintf("covariate%d", seq_along(traits))
  if (length(names) != length(traits)) {
    stop_argument("covariates", paste("a name for each of the file's",
                                      count_of(length(traits), "covariate")), call)
  }
  frame <- plain_frame(c(records$fields[1], counts, traits), c("history", groups, names))
  attr(frame, "origin") <- list(unit = "line", number = records$lines,
                                thousands = thousands_rule(",", sure = TRUE))
  with_roles(frame, count = if (length(groups) == 1) "count", covariates = names)
}

mark_records <- function(bytes, call) {
  text <- sub("^\\xef\\xbb\\xbf", "", without_comments(rawToChar(bytes)), perl = TRUE,
              useBytes = TRUE)
  records <- strsplit(paste0(text, " "), ";", fixed = TRUE, useBytes = TRUE)[[1]]
  breaks <- function(x) nchar(gsub("[^\n]", "", x, useBytes = TRUE), "bytes")
  lines <- 1 + cumsum(breaks(records)) - breaks(sub("^\\s+", "", records, useBytes = TRUE))
  fields <- strsplit(gsub("^\\s+|[\\s\\x1a]+$", "", records, perl = TRUE, useBytes = TRUE), "\\s+",
                     useBytes = TRUE)
  filled <- lengths(fields) > 0
  if (!any(filled)) {
    stop_ctmcmse("no_rows", "The file has no records.", call = call)
  }
  width <- which.max(tabulate(lengths(fields)))
  odd <- which(filled & (lengths(fields) != width | width < 2))
  if (length(odd) > 0) {
    stop_ctmcmse("mark_record", c(
      paste0("The record on line ", lines[odd[1]], " has ",
             count_of(lengths(fields)[odd[1]], "value"),
             if (width > 1) paste(", and most have", width), "."),
      i = "Each needs a history, its counts, any covariates and a semicolon. Comments end with */."
    ), call = call)
  }
  cells <- matrix(unlist(fields), nrow = width)
  list(fields = lapply(seq_len(width), function(j) clean_text(cells[j, ])), lines = lines[filled])
}

# The file does not say where the counts end and the covariates begin.
mark_groups <- function(values, given, call) {
  groups <- length(given$groups)
  if (groups == 0) {
    second <- if (length(values) > 1) as_numbers(values[[2]])
    named <- length(given$covariates) == length(values) - 1
    if (!named && all(second == round(second), na.rm = TRUE)) {
      stop_ctmcmse("groups", c(
        paste("Each record has", length(values), "numbers, which may be the counts of groups."),
        i = "Name the groups in order, as in `groups = c(\"male\", \"female\")`.",
        i = "If only the first is a count, name the others with `covariates`."
      ), call = call)
    }
  } else if (groups > length(values)) {
    stop_argument("groups", paste("at most", count_of(length(values), "name"), "for this file"),
                  call)
  }
  if (groups > 1) given$groups else "count"
}
