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

# The columns among `lists`, other than those `declared`, that say yes for everybody and add nobody.
# A session or a consent looks like that, and as a list it would leave nobody hidden.
constant_columns <- function(frame, lists, count, declared) {
  people <- if (length(count) == 1) .subset2(frame, count)
  seen <- if (is.numeric(people)) which(people > 0) else seq_len(.row_names_info(frame, 2L))
  top <- seen[seq_len(min(length(seen), 100))]
  constant <- vapply(.subset(frame, lists), says_yes_in, TRUE, top, seen)
  if (any(constant)) {
    constant <- constant & !lists %in% declared & !is_count_name(lists)
  }
  if (!any(constant) || sum(!constant) < 2 || length(seen) < 2) {
    return(character())
  }
  said <- paste0("Every row says yes for ", name_all(lists[constant]), ".")
  if (all(lists_per_row(frame, lists[!constant])[seen] > 0)) {
    note_assumed(said, " Such a column is not taken for a list, unless you name it as one.")
    return(lists[constant])
  }
  if (max(length(seen), if (is.numeric(people)) sum(people[seen])) >= 30) {
    warn_ctmcmse("constant_list", c(
      paste(said, "A list that holds everybody leaves nobody hidden."),
      "If it is no list, remove it and the rows that are on no other. If it is, name it as one."
    ), lists = lists[constant])
  }
  character()
}

# `top` are the first of the `rows`, which rule most columns out.
says_yes_in <- function(x, top, rows) {
  if (is.vector(x, "numeric") && any(x[top] != 1, na.rm = TRUE)) {
    return(FALSE)
  }
  is_plain_column(x) && (is_labelled(x) || all(is_on(x[top]))) && all(is_on(x)[rows])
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
