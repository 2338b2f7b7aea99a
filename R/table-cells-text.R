# Text as people type it, and the wording that points at a cell.

# Valid UTF-8 without the spaces, visible or not, that surround a typed value.
clean_text <- function(x) {
  x <- enc2utf8(as.character(x))
  broken <- !validUTF8(x)
  x[broken] <- iconv(x[broken], "UTF-8", "UTF-8", sub = "byte")
  gsub("^[\\h\\v\u200b\ufeff]+|[\\h\\v\u200b\ufeff]+$", "", x, perl = TRUE)
}

fold_text <- function(x) {
  tolower(clean_text(x))
}

is_text <- function(x) {
  is.character(x) || is.factor(x)
}

is_blank <- function(x) {
  is.na(x) | !nzchar(x)
}

# `f(x)`, computed once for each distinct value.
by_distinct <- function(x, f) {
  if (is.factor(x)) {
    x <- as.character(x)
  }
  # Most columns show all their values early, which saves hashing the whole of a long one.
  distinct <- unique(utils::head(x, 1000))
  index <- match(x, distinct)
  if (anyNA(index)) {
    distinct <- unique(x)
    index <- match(x, distinct)
  }
  f(distinct)[index]
}

# A name as it must be written in a formula.
formula_name <- function(name) {
  ifelse(make.names(name) == name, name, backtick(name))
}

quote_text <- function(x) {
  encodeString(x, quote = "\"")
}

show_value <- function(value) {
  if (is.na(value)) {
    return("NA")
  }
  if (!is_text(value)) {
    return(if (is.object(value)) as.character(value) else format(value, digits = 15))
  }
  text <- clean_text(value)
  quote_text(if (nchar(text) > 40) paste0(substr(text, 1, 37), "...") else text)
}

# A frame that came from a file records in `origin` where each of its rows was.
show_rows <- function(frame, rows) {
  origin <- attr(frame, "origin")
  unit <- if (is.null(origin)) "row" else origin$unit
  numbers <- if (is.null(origin)) rows else origin$number[rows]
  paste0(unit, if (length(rows) > 1) "s", " ", enumerate(as.integer(numbers), most = 6))
}

# An error about the cells `rows` of one column. It shows the first of them.
stop_cells <- function(cause, problem, frame, column, rows, hint, call) {
  value <- .subset2(frame, column)[rows[1]]
  others <- if (length(rows) > 1) paste0(" See also ", show_rows(frame, rows[-1]), ".")
  where <- paste0(
    "Column ", backtick(column), " has ", show_value(value), " in ", show_rows(frame, rows[1]), "."
  )
  hint <- stats::setNames(hint, rep("i", length(hint)))
  message <- c(problem, x = paste0(where, others), hint)
  stop_ctmcmse(cause, message, column = column, rows = rows, call = call)
}
