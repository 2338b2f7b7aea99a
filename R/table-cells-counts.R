# Reading the counts, exact or within limits.

# `count` and, unless every count is exact, `upper`: whole numbers, with NA only in the rows of the
# unknown cell, where `pattern` is 0. `names` is one column, or two that hold the limits.
count_columns <- function(frame, names, pattern, call) {
  ends <- lapply(names, count_cells, frame = frame, call = call)
  last <- ends[[length(ends)]]
  lower <- check_counts(ends[[1]]$lower, frame, names[1], pattern, call)
  upper <- last$upper %||% if (length(ends) == 2) last$lower
  if (is.null(upper)) {
    return(list(count = lower))
  }
  open <- upper %in% Inf
  upper <- check_counts(replace(upper, open, 0), frame, names[length(names)], pattern, call)
  upper[open] <- Inf
  if (any(lower > upper, na.rm = TRUE)) {
    stop_cells("count_limits", "The lower limit of a count is above its upper limit.", frame,
               names[1], which(lower > upper), "Give the lower limit first.", call)
  }
  list(count = lower, upper = upper)
}

# One column as `lower` and, if any cell is a range, `upper`.
count_cells <- function(name, frame, call) {
  x <- .subset2(frame, name)
  check_plain_column(x, name, call)
  if (is_labelled(x)) {
    x <- labelled_codes(x)
  }
  if (is.numeric(x)) {
    return(list(lower = as.numeric(x)))
  }
  rule <- attr(frame, "origin")$thousands %||% thousands_rule()
  cells <- list(lower = count_numbers(x, rule))
  note_thousands(x, cells$lower)
  rows <- which(is.na(cells$lower) & !is_missing_cell(x))
  if (length(rows) > 0) {
    ranges <- parse_ranges(x[rows], rule, prints_zero = 0 %in% cells$lower)
    limits <- attr(frame, "origin")$suppressed
    marked <- which(is_suppression_mark(x[rows]) & !is.null(limits))
    ranges[marked, ] <- rep(limits %||% numeric(), each = length(marked))
    if (anyNA(ranges)) {
      stop_count_text(frame, name, rows[!stats::complete.cases(ranges)], call)
    }
    cells$upper <- replace(cells$lower, rows, ranges[, 2])
    cells$lower[rows] <- ranges[, 1]
  }
  cells
}

# A matrix of the limits of cells such as "<5", "1-4" and ">=100", with NA for any other text.
parse_ranges <- function(cells, rule, prints_zero) {
  text <- gsub("\u2264", "<=", gsub("\u2265", ">=", plain_digits(fold_text(cells))))
  text <- sub("^(less than|fewer than|under) ", "<", sub("^(more than|over) ", ">", text))
  text <- sub("^(.*?) ?(\\+|or more)$", ">=\\1", sub("^(.*) or (less|fewer)$", "<=\\1", text))
  text <- sub("(?<=[0-9]) ?(-|\u2013|\u2014|\u2212|to) ?(?=[0-9])", "~", text, perl = TRUE)
  sign <- sub("^([<>]=?)?.*$", "\\1", text)
  first <- parse_counts(sub("~.*", "", substring(text, nchar(sign) + 1)), rule)
  second <- ifelse(grepl("~", text), parse_counts(sub("^[^~]*~", "", text), rule), NA)
  below <- sign %in% c("<", "<=") & !grepl("~", text)
  above <- sign %in% c(">", ">=") & !grepl("~", text)
  upper <- ifelse(below, first - (sign == "<"), ifelse(above, Inf, ifelse(sign == "", second, NA)))
  lower <- ifelse(below, pmin(as.numeric(prints_zero), upper), first + (sign == ">"))
  ranges <- cbind(lower, upper, deparse.level = 0)
  ranges[text %in% c("inf", "infinity"), ] <- Inf
  if (!anyNA(ranges) && any(below)) {
    note_below(cells[below][1], ranges[which(below)[1], ], prints_zero)
  }
  ranges
}

note_below <- function(cell, range, prints_zero) {
  note_assumed(
    "A count of ", show_value(cell), " is taken as ",
    paste(format_number(range), collapse = " to "),
    ", since the table prints ", if (prints_zero) "0 elsewhere" else "no 0", ". For other limits, ",
    "write them out, as in \"", range_text(1 - range[1], max(1, range[2])), "\"."
  )
}

# The inverse of `parse_ranges()`.
range_text <- function(lower, upper) {
  from <- sprintf("%.0f", lower)
  ifelse(upper == Inf, paste0(">=", from),
         ifelse(upper == lower, from, paste0(from, "-", sprintf("%.0f", upper))))
}

check_counts <- function(x, frame, name, pattern, call) {
  if (!anyNA(x) && all(x >= 0, x <= table_limits$count, x == trunc(x))) {
    return(x)
  }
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
    "If it stands for a suppressed count, give the true count or a range, such as \"1-4\"."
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

# What official tables print in place of a small count.
is_suppression_mark <- function(x) {
  words <- "supp.*|redact.*|withheld|masked|censored|confidential|hidden|[cdsx]|n[./]?p[.]?|dsh"
  grepl(paste0("^[[(<]?(", words, "|[*^\u2020\u2021]+)[])>]?$"), fold_text(x))
}

stop_count_text <- function(frame, name, rows, call) {
  check_no_error_cells(frame, name, call)
  text <- fold_text(.subset2(frame, name)[rows[1]])
  if (is_ambiguous_number(text)) {
    stop_cells("ambiguous_count", "A count could be thousands or a decimal.", frame, name, rows, c(
      "Say which mark separates thousands, with `thousands = \".\"` or `thousands = \",\"`.",
      "That is an argument of `read_lists()` and `list_counts()`."
    ), call)
  }
  if (is_suppression_mark(text) || grepl("^[<>\u2264\u2265~]|[*]", text) ||
        grepl("^[0-9]+ ?(-|\u2013|to) ?[0-9]+$", text)) {
    stop_cells("suppressed_count", "A count has been suppressed.", frame, name, rows, c(
      "Small overlaps weigh heavily in the estimate, so no value is assumed.",
      "Write the limits that the table's notes give, as in \"<5\", \"1-4\" or \">=100\".",
      if (is_suppression_mark(text)) {
        "Or give them to `read_lists()` or `list_counts()`, as in `suppressed = c(1, 4)`."
      }
    ), call)
  }
  if (is_date_like(text)) {
    stop_cells("date_as_count", "A count is a date.", frame, name, rows, c(
      "A spreadsheet turns a range such as 1-4 into a date.",
      "Format the cell as text and type it again, or write \"1 to 4\"."
    ), call)
  }
  hint <- "Write the number of people in digits, and 0 for nobody."
  stop_cells("count_value", "A count must be a number.", frame, name, rows, hint, call)
}

# Whole numbers that are not all 0 or 1.
is_count_like <- function(x) {
  if (!is_plain_column(x)) {
    return(FALSE)
  }
  numbers <- count_numbers(x)
  known <- numbers[!is.na(numbers)]
  hidden <- function(text) grepl("^ *[<\u2264]", text) | is_suppression_mark(text)
  ranges <- if (is_text(x) && length(known) > 0) sum(by_distinct(x, hidden)) else 0
  length(known) + ranges > length(x) / 2 && all(known >= 0 & known == trunc(known)) &&
    any(known > 1)
}
