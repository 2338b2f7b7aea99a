# Reading the column of counts.

# Whole numbers, with NA only in rows of the unknown cell, where `pattern` is 0.
count_column <- function(frame, name, pattern, call) {
  x <- .subset2(frame, name)
  x <- as.numeric(if (is.vector(x, "numeric")) x else decode_counts(frame, name, call))
  if (anyNA(x) || !all(x >= 0, x <= table_limits$count, x == trunc(x))) {
    x <- check_counts(x, frame, name, pattern, call)
  }
  x
}

decode_counts <- function(frame, name, call) {
  x <- .subset2(frame, name)
  check_plain_column(x, name, call)
  if (is_labelled(x)) {
    x <- labelled_codes(x)
  }
  if (is.numeric(x)) {
    return(x)
  }
  numbers <- count_numbers(x, attr(frame, "thousands"))
  unread <- which(is.na(numbers) & !is_missing_cell(x))
  if (length(unread) > 0) {
    stop_count_text(frame, name, unread, call)
  }
  note_thousands(x, numbers)
  numbers
}

check_counts <- function(x, frame, name, pattern, call) {
  refuse <- function(faulty, cause, problem, hint = character()) {
    if (any(faulty, na.rm = TRUE)) {
      stop_cells(cause, problem, frame, name, which(faulty), hint, call)
    }
  }
  refuse(
    is.na(x) & pattern != 0, "missing_count", "A count is missing.",
    "Write 0 if nobody has that pattern. Only the pattern of no list at all may be unknown."
  )
  refuse(
    x < 0, "negative_count", "A count cannot be negative.",
    "If it is a code for a missing or suppressed count, the true count is needed."
  )
  refuse(
    x > table_limits$count, "count_too_large",
    paste0("A count cannot be more than ", table_limits$count, ".")
  )
  # Arithmetic such as 0.07 * 100 misses a whole number by a rounding error.
  refuse(
    abs(x - round(x)) > 1e-9, "fractional_count", "A count must be a whole number.",
    "Weights and percentages cannot stand in for numbers of people."
  )
  round(x)
}

stop_count_text <- function(frame, name, rows, call) {
  text <- fold_text(.subset2(frame, name)[rows[1]])
  if (is_ambiguous_number(text)) {
    stop_cells("ambiguous_count", "A count could be thousands or a decimal.", frame, name, rows, c(
      "Say which mark separates thousands, with `thousands = \".\"` or `thousands = \",\"`.",
      "That is an argument of `read_lists()` and `list_counts()`."
    ), call)
  }
  suppressed <- "^[<>\u2264\u2265~]|[*]|^[0-9]+ ?(-|\u2013|to) ?[0-9]+$|^\\[?[cx]\\]?$|^supp"
  if (grepl(suppressed, text)) {
    stop_cells("suppressed_count", "A count has been suppressed.", frame, name, rows, c(
      "Small overlaps weigh heavily in the estimate, so no value is assumed.",
      "Ask for the true count, or fit with each value it could be and compare the results."
    ), call)
  }
  hint <- "Write the number of people in digits, and 0 for nobody."
  stop_cells("count_value", "A count must be a number.", frame, name, rows, hint, call)
}

# Whole numbers that are not all 0 or 1.
is_count_like <- function(x) {
  numbers <- count_numbers(x)
  known <- numbers[!is.na(numbers)]
  length(known) > length(x) / 2 && all(known >= 0 & known == trunc(known)) && any(known > 1)
}
