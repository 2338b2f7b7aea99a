# Which column is the count. With none, each row is one person. Mistaking one case for the other
# gives a plausible and wrong estimate, so any doubt is an error.

# The name of the count, the names of its two limits, or NULL.
guess_count <- function(frame, free, lists, call) {
  found <- Filter(function(name) is_named_count(frame, name), free)
  if (length(found) > 1) {
    stop_ctmcmse("ambiguous_count", c(
      paste0("Any of ", name_all(found), " could be the count."),
      i = paste0("Say which, as in `count = ", quote_text(found[1]), "`.")
    ), call = call)
  }
  yes_no <- Filter(function(name) is_list_like(.subset2(frame, name)), setdiff(free, found))
  others <- setdiff(free, c(found, yes_no))
  lists <- c(lists, yes_no[!is_trait_name(yes_no)])
  if (length(found) == 1) {
    return(check_counts_people(frame, found, lists, others, call))
  }
  limits <- limit_names(free)
  if (any(limits %in% others)) limits else count_of_unknown_cell(frame, others, lists)
}

# Lists may be called L, M and N, so a column "n" that says both yes and no is a list.
is_named_count <- function(frame, name) {
  x <- .subset2(frame, name)
  is_count_name(name) && is_plain_column(x) &&
    !(fold_text(name) == "n" && is_list_like(x) && 0L %in% decode_membership(x))
}

# A table that lays out the pattern of no list leaves just that count open, whatever it is called.
count_of_unknown_cell <- function(frame, others, lists) {
  others <- Filter(function(name) is_count_like(first_values(.subset2(frame, name))), others)
  unknown <- if (length(others) > 0) lists_per_row(frame, lists) == 0
  open <- function(name) any(unknown) && all(is_missing_cell(.subset2(frame, name)) == unknown)
  found <- Filter(open, others)
  if (length(found) == 1) found
}

# Why a column with the name of a count may not be one, or NULL. Beside people, `n` often counts
# their lists or records instead.
doubt_of_count <- function(frame, name, x, lists, others) {
  top <- frame_rows(frame, seq_along(x))
  on <- lists_per_row(top, lists)
  agrees <- !is.na(x) & x == on
  ids <- is_id_name(others)
  if (mean(agrees) > 0.7 && isTRUE(mean(agrees[on > 1]) > 0.7)) {
    "In most rows it is the number of lists that the row is on."
  } else if (is_labelled(.subset2(frame, name)) && all(x %in% attr(frame[[name]], "labels"))) {
    "Its values are codes with labels."
  } else if (is_personal_number(name, x, on, top[others[ids]]) &&
               !is_pattern_table(combine_ranks(lapply(top[lists], is_on)), top[others[!ids]])) {
    paste0("The rows repeat patterns and have an ID, ", backtick(others[ids][1]), ".")
  }
}

# Beside `ids`, whether `x` could count each person's records, or be a code.
is_personal_number <- function(name, x, on, ids) {
  all(length(ids) > 0, fold_text(name) == "n", x >= on, na.rm = TRUE) ||
    is_coded(x) && !all(vapply(ids, anyDuplicated, 0L) > 0)
}

check_counts_people <- function(frame, name, lists, others, call) {
  x <- as_numbers(first_values(.subset2(frame, name)))
  if (length(x) < 10 || length(lists) < 2 || !any(x > 1, na.rm = TRUE)) {
    return(name)
  }
  reason <- doubt_of_count(frame, name, x, lists, others)
  if (!is.null(reason)) {
    stop_ctmcmse("ambiguous_count", c(
      paste0(backtick(name), " has the name of a count, but may not count people."),
      x = reason,
      i = paste0("If it does, use `count = ", quote_text(name), "`."),
      i = "If each row is one person, use `count = FALSE`."
    ), column = name, call = call)
  }
  name
}

# For a frame whose rows are about to be taken as people.
check_no_count <- function(frame, roles, pattern, call) {
  declared <- setdiff(c(roles$strata, roles$covariates), roles$carried)
  spare <- setdiff(names(frame), c(roles$lists, declared, "", NA))
  spare <- setdiff(spare, row_totals(frame, spare, roles$lists))
  for (name in Filter(function(name) is_named_count(frame, name), roles$lists)) {
    stop_count_as_list(frame, name, 1L, call)
  }
  named <- Filter(function(name) is_named_count(frame, name), spare)
  for (name in named) {
    if (!all(as_numbers(.subset2(frame, name)) %in% 1)) {
      stop_count_left_out(name, "It has the name of one.", call)
    }
  }
  columns <- Filter(is_plain_column, .subset(frame, c(spare[!is_id_name(spare)], declared)))
  for (name in rev(intersect(names(columns), spare))) {
    reason <- sign_of_count(frame, name, columns[names(columns) != name], roles$lists, pattern)
    if (!is.null(reason)) {
      stop_count_left_out(name, reason, call)
    }
  }
  if (length(named) == 0) {
    warn_counts_lost(pattern, length(roles$lists))
  }
}

# Why a column could be the count, or NULL.
sign_of_count <- function(frame, name, others, lists, pattern) {
  x <- .subset2(frame, name)
  if (!is_count_like(first_values(x)) || any(is_row_number(x), is_labelled(x))) {
    return(NULL)
  }
  if (is_pattern_table(pattern, others)) {
    return("It holds whole numbers, and no pattern is repeated.")
  }
  x <- count_numbers(x)
  if (all(length(x) > 50, !anyDuplicated(x))) {
    return(NULL)
  }
  if (is_count_word(name)) {
    return("It holds whole numbers, and has a name that counts often have.")
  }
  describes_people <- any(is_trait_name(name), are_identified_people(frame, x, pattern))
  if (!describes_people && varies_like_count(x, frame, lists, pattern)) {
    "It holds whole numbers, and the rows look more like a table of patterns than like people."
  }
}

# Many rows share a few small numbers.
is_coded <- function(x) {
  length(x) > 50 && length(unique(x)) <= most_bands
}

# Whether the rows repeat their patterns many times and each has an ID. Beside a coded column `x`,
# anything that tells all rows apart will do for one.
are_identified_people <- function(frame, x, pattern) {
  is_own <- function(id) is_plain_column(id) && !anyDuplicated(id)
  length(pattern) > 10 * length(unique(pattern)) &&
    any(vapply(.subset(frame, is_id_name(names(frame)) | is_coded(x)), is_own, TRUE))
}

is_row_number <- function(x) {
  x <- first_values(x)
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

# Counts differ several-fold. Tables that were stacked repeat their patterns more evenly than
# people do, or show nearly all of them in few rows, or have smaller counts in the overlaps.
varies_like_count <- function(x, frame, lists, pattern) {
  known <- which(!is.na(x))
  if (!isTRUE(stats::sd(x[known]) > 0.5 * mean(x[known]))) {
    return(FALSE)
  }
  rows <- rowsum(row_times(frame) %||% rep(1, length(x)), pattern)[, 1]
  spread <- sum((rows - mean(rows))^2) / mean(rows)
  even <- mean(rows) >= 1.5 && length(rows) > 2 && stats::pchisq(spread, length(rows) - 1) < 0.02
  full <- length(rows) >= 0.75 * (2^length(lists) - 1) && mean(rows) <= 3
  known <- utils::head(known, 2000)
  on <- lists_per_row(frame_rows(frame, known), lists)
  falls <- min(x[known]) <= 2 && stats::sd(on) > 0 && stats::sd(x[known]) > 0 &&
    stats::cor(x[known], on, method = "spearman") < -max(0.25, 2 / sqrt(length(known)))
  any(even, full, falls)
}

stop_count_left_out <- function(name, reason, call) {
  stop_ctmcmse("count_left_out", c(
    paste0("Each row would be taken as one person, but ", backtick(name), " looks like a count."),
    x = reason,
    i = paste0("In a formula, the count goes on the left: ", formula_name(name), " ~ ."),
    i = paste0("In `list_counts()` and `read_lists()`, use `count = ", quote_text(name), "`, or ",
               "`groups` if each group has a column of counts."),
    i = "For a matrix whose last column is the count, use `list_counts(x, dfreq = TRUE)`.",
    i = "If each row is one person, remove the column or use `count = FALSE`."
  ), column = name, call = call)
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
