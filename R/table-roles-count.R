# With no count, each row is one person. Taking a table of counts that way would give a plausible
# and wrong estimate, so any sign of a count column is an error.

check_no_count <- function(frame, lists, strata, pattern, call) {
  if (isTRUE(attr(frame, "people"))) {
    return(invisible())
  }
  named <- Filter(function(j) is_named_count(frame, j), which(is_count_name(names(frame))))
  for (name in names(frame)[named]) {
    if (name %in% lists) {
      stop_count_as_list(frame, name, 1L, call)
    }
    if (!all(as_numbers(.subset2(frame, name)) %in% 1)) {
      stop_count_left_out(name, "It has the name of one.", call)
    }
  }
  suspect <- unnamed_count(frame, lists, strata, pattern)
  if (!is.null(suspect)) {
    stop_count_left_out(suspect, "It holds whole numbers, and no pattern is repeated.", call)
  }
  if (length(named) == 0) {
    warn_counts_lost(pattern, length(lists))
  }
}

# Real people repeat patterns long before they have used up half of them.
warn_counts_lost <- function(pattern, k) {
  n <- length(pattern)
  if (n >= 5 && n > 2^(k - 1) && n <= 2^k && !anyDuplicated(pattern)) {
    warn_ctmcmse("no_count", c(
      paste0("Each of the ", n, " rows is taken as one person, but no two have the same pattern."),
      "This looks like a table of patterns that has lost its column of counts."
    ))
  }
}

# Lists may be called L, M and N, so a column "n" that says both yes and no is a list.
is_named_count <- function(frame, j) {
  name <- names(frame)[j]
  x <- .subset2(frame, j)
  is_count_name(name) && is_plain_column(x) &&
    !(fold_text(name) == "n" && is_list_like(x) && 0L %in% decode_membership(x))
}

stop_count_left_out <- function(name, reason, call) {
  stop_ctmcmse("count_left_out", c(
    paste0("Each row would be taken as one person, but ", backtick(name), " looks like a count."),
    x = reason,
    i = paste0("In a formula, the count goes on the left: ", formula_name(name), " ~ ."),
    i = paste0("In `list_counts()` and `read_lists()`, use `count = ", quote_text(name), "`."),
    i = "For a matrix whose last column is the count, use `list_counts(x, dfreq = TRUE)`.",
    i = "If each row is one person, remove the column or use `count = FALSE`."
  ), column = name, call = call)
}

# The name of a column of whole numbers beside which the rows form a table of patterns, or NULL.
unnamed_count <- function(frame, lists, strata, pattern) {
  columns <- unclass(frame)
  spare <- which(!names(frame) %in% lists & !is_id_name(names(frame)))
  spare <- Filter(function(j) is_plain_column(columns[[j]]), spare)
  numeric <- Filter(function(j) is_count_like(first_values(columns[[j]])), spare)
  numeric <- Filter(function(j) !is_row_number(columns[[j]]), numeric)
  numeric <- numeric[!names(frame)[numeric] %in% setdiff(strata, attr(frame, "carried"))]
  for (j in rev(numeric)) {
    if (is_pattern_table(pattern, columns[setdiff(spare, j)])) {
      return(names(frame)[j])
    }
  }
  NULL
}

is_row_number <- function(x) {
  length(x) > 1 && isTRUE(all(as_numbers(x) == seq_along(x)))
}

# Whether each pattern occurs once, overall or within the groups that `others` make. Groups count
# only if the rows fill half of their grid, since enough columns tell any two people apart.
is_pattern_table <- function(pattern, others) {
  if (!anyDuplicated(pattern)) {
    return(TRUE)
  }
  patterns <- length(unique(pattern))
  if (length(pattern) > patterns * table_limits$strata) {
    return(FALSE)
  }
  codes <- lapply(others, function(x) match(unclass(x), unique(unclass(x))))
  codes <- codes[order(vapply(codes, max, 1L))]
  group <- rep(1L, length(pattern))
  for (code in codes) {
    group <- combine_ranks(list(group, code))
    if (!anyDuplicated(combine_ranks(list(group, pattern)))) {
      return(length(pattern) >= max(group) * max(2, patterns / 2))
    }
  }
  FALSE
}
