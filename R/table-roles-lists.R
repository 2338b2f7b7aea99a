# A trait coded 0 and 1 looks like a list, and fitting it as one gives a plausible and wrong size.
# What tells them apart is that nobody is known through a trait alone.

# For the lists that nobody declared. In a formula, `.` is a declaration of a kind, so a column is
# questioned only for its name or its place after the count.
check_no_trait <- function(frame, roles, people, call) {
  guessed <- roles$guessed
  after_count <- match(guessed, names(frame)) > match(roles$count[1] %||% "", names(frame), 0L)
  marked <- is_trait_name(guessed) | !is.null(roles$count) & after_count & sum(!after_count) > 1
  questioned <- length(roles$lists) >= 3 & (marked | !guessed %in% roles$dotted)
  if (any(questioned)) {
    questioned <- questioned & !guessed %in% alone_at_top(frame, roles$lists, people)
  }
  if (!any(questioned)) {
    return(invisible())
  }
  on <- lapply(.subset(frame, roles$lists), is_on)
  lists <- Reduce(`+`, on)
  people <- people %||% rep(1, length(lists))
  for (j in which(questioned)) {
    rows <- which(on[[guessed[j]]] & people > 0)
    if (has_nobody_alone(on, lists, rows) &&
          (marked[j] || expected_alone(lists[rows] - 1, people[rows], length(on) - 1) >= 10)) {
      stop_trait_as_list(guessed[j], guessed[j] %in% roles$dotted, call)
    }
  }
}

# The lists with somebody alone in the first rows, which spares a pass over a long table.
alone_at_top <- function(frame, lists, people) {
  if (nrow(frame) <= length(first_rows)) {
    return(character())
  }
  top <- frame_rows(frame, first_rows)
  alone <- lists_per_row(top, lists) == 1 & (people[first_rows] %||% 1) > 0
  lists[vapply(.subset(top, lists), function(x) any(is_on(x) & alone, na.rm = TRUE), TRUE)]
}

# A list that can only be joined after one other has nobody alone either, and is passed.
has_nobody_alone <- function(on, lists, rows) {
  length(rows) > 0 && min(lists[rows]) > 1 && sum(vapply(on, function(x) all(x[rows]), TRUE)) < 2
}

# Chao's lower bound on how many of these people `k` other lists would have missed.
expected_alone <- function(others, people, k) {
  once <- sum(people[others == 1])
  (k - 1) / k * once * (once - 1) / (2 * (sum(people[others == 2]) + 1))
}

stop_trait_as_list <- function(name, in_formula, call) {
  written <- formula_name(name)
  hints <- if (in_formula) {
    c(paste0("If it is a stratum, use `by = ~ ", written, "`, or sum over it: ~ . - ", written),
      paste0("If it is a list, name it in the formula: ~ . + ", written))
  } else {
    c(paste0("If it is a stratum, use `strata = ", quote_text(name), "`."),
      "If it is a list, or to leave it out, name the lists with `lists`.")
  }
  stop_ctmcmse("unclear_column", c(
    paste0(backtick(name), " holds yes and no like a list, but may describe people instead."),
    x = "Nobody is on it alone.",
    rlang::set_names(hints, c("i", "i"))
  ), column = name, call = call)
}
