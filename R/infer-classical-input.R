# What the classical estimators take: a table of lists, or how often each person was seen.

# A table with one stratum, which also has:
# * the number `seen`, and the `overlaps` of each pair of lists, with their sizes on the diagonal;
# * each pattern's `bits`, its `tally` of lists and the `first` of them;
# * the people with each tally, as `frequencies`, and with each first list, as `first_counts`.
classical_table <- function(data, call) {
  table <- clean_counts(data) %||% summed_counts(data, call)
  if (!is.null(table$upper)) {
    stop_ctmcmse("suppressed_count", c(
      "The classical estimators need exact counts.",
      i = "`loglinear_mse()` fits most of their models to counts that are known within limits."
    ), call = call)
  }
  k <- length(table$lists)
  bits <- pattern_bits(table$pattern, k)
  tally <- .rowSums(bits, length(table$pattern), k)
  overlaps <- crossprod(bits, bits * table$count)
  if (sum(overlaps == diag(overlaps) & overlaps > 0) > k - sum(diag(overlaps) == 0)) {
    check_identical_lists(identical_pairs(overlaps), NULL, table$lists, call)
  }
  first <- log2(bitwAnd(table$pattern, -table$pattern)) + 1
  c(table, list(
    seen = sum(table$count), overlaps = overlaps, bits = bits, tally = tally, first = first,
    frequencies = sum_by_level(table$count, tally, k),
    first_counts = sum_by_level(table$count, first, k)
  ))
}

sum_by_level <- function(x, level, levels) {
  vapply(seq_len(levels), function(i) sum(x[level == i]), 0)
}

# The table of a frame that holds only lists and a `count`, or NULL.
clean_counts <- function(data) {
  if (is.data.frame(data) && all(names(known_roles(data)) %in% c("lists", "count"))) {
    lists <- known_roles(data)$lists %||% names(data)[names(data) != "count"]
    tally_clean(data, lists, "count", lists)
  }
}

summed_counts <- function(data, call) {
  frame <- withCallingHandlers(list_counts(data), ctmcmse_error = function(condition) {
    condition$call <- rlang::frame_call(call)
    stop(condition)
  })
  roles <- known_roles(frame)
  summed <- c(roles$strata, roles$covariates)
  if (length(summed) > 0) {
    inform_ctmcmse("summed_over", paste0(
      "Summed over ", name_all(summed), ". For the size of one group, give only its rows."
    ), columns = summed)
  }
  tabulate_lists(frame, roles$lists, roles$count, call = call)
}

# The numbers of people seen once, twice and more often, or NULL if `data` are lists.
visit_frequencies <- function(data, times, call) {
  visits <- if (!is.null(times)) {
    visit_columns(data, times, call)
  } else if (is.numeric(data) && length(dim(data)) < 2 && !holds_histories(data)) {
    visit_vector(data, call)
  }
  if (is.null(visits)) {
    return(NULL)
  }
  people <- whole_numbers(visits$people, 0, "A number of people", call)
  seen <- whole_numbers(visits$times, 1, "The number of times that somebody was seen", call)
  if (sum(people) == 0) {
    stop_ctmcmse("no_people", "Nobody was seen.", call = call)
  }
  sum_by_level(people, pmin(seen, 3), 3)
}

# Nobody's visits are all numbers such as 1, 10 and 11.
holds_histories <- function(x) {
  text <- names(x) %||% format(unique(x), scientific = FALSE, trim = TRUE)
  all(grepl("^[01]+$", text)) && any(nchar(text) > 1)
}

visit_columns <- function(data, times, call) {
  if (!is.data.frame(data) || !rlang::is_string(times)) {
    stop_argument("times", "the name of a column of the data frame `data`", call)
  }
  check_columns_exist(times, names(data), call)
  others <- setdiff(names(data), times)
  count <- others[is_count_name(others)]
  unsure <- if (length(count) == 0) others[is_count_word(others)] else count[-1]
  if (length(unsure) > 0) {
    stop_ctmcmse("column_role", c(
      paste0("It is not clear whether ", name_all(unsure), " holds numbers of people."),
      i = "If it does, call it `count`. If not, remove it."
    ), call = call)
  }
  list(times = data[[times]], people = if (length(count) > 0) data[[count]] else rep(1, nrow(data)))
}

# A vector can be taken for a table of frequencies, and a table of IDs for one too.
visit_vector <- function(x, call) {
  unclear <- if (is.null(names(x))) {
    length(x) > 1 && isTRUE(x[1] == max(x) && x[1] > length(x))
  } else {
    !all(grepl("^[0-9]+$", names(x))) || isTRUE(sum(x[names(x) %in% 1:2]) < length(x) - 2)
  }
  if (unclear) {
    stop_ctmcmse("visits", c(
      "It is not clear whether these numbers count people or their visits.",
      i = "Give a data frame, and name its column of visits in `times`.",
      i = "For people seen once, twice and so on: `data.frame(visits = seq_along(x), count = x)`."
    ), call = call)
  }
  if (is.null(names(x))) {
    return(list(times = x, people = rep(1, length(x))))
  }
  list(times = names(x), people = as.vector(x))
}

whole_numbers <- function(x, least, what, call) {
  plain <- is_plain_column(x) && (is.numeric(x) || is_text(x))
  numbers <- if (!plain) NA else suppressWarnings(as.numeric(if (is_text(x)) paste(x) else x))
  bad <- which(!is.finite(numbers) | numbers < least | numbers != round(numbers))
  if (length(bad) > 0) {
    stop_ctmcmse("visits", c(
      paste0(what, " must be a whole number of at least ", least, "."),
      x = if (plain) paste0("Entry ", bad[1], " is ", show_value(x[bad[1]]), ".")
    ), rows = bad, call = call)
  }
  numbers
}
