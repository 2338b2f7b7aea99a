# Records that cannot be linked or are not of the population, from the user's arguments.
#
# A process's `errors` hold each list's rate of `unlinked` records and of `false_cases`, and the
# clerical `samples` that any of those come from. It has none if every rate is known to be 0.

error_kinds <- c("unlinked", "false_cases")

# The normal scores at which the core is given an uncertain rate: see `UncertainRate`.
rate_scores <- seq(-7, 7, by = 0.05)

new_record_errors <- function(unlinked, false_cases, lists, call) {
  if (is.null(unlinked) && is.null(false_cases)) {
    return(NULL)
  }
  given <- Map(function(x, kind) error_rates(x, kind, lists, call), list(unlinked, false_cases),
               error_kinds)
  errors <- list(unlinked = given[[1]]$rates, false_cases = given[[2]]$rates,
                 samples = c(given[[1]]$samples, given[[2]]$samples, list()))
  if (any(errors$unlinked > 0, errors$false_cases > 0, lengths(errors$samples) > 0)) errors
}

are_shares <- function(x) {
  is_rate_vector(x) && length(x) > 0 && all(x < 1)
}

error_rates <- function(x, kind, lists, call) {
  if (is.list(x) && any(c("wrong", "checked") %in% names(x))) {
    return(clerical_rates(x, kind, lists, call))
  }
  if (!is.null(x) && !are_shares(x)) {
    stop_argument(kind, paste("shares of at least 0 and below 1, such as 0.05 for 5%, or a",
                              "clerical sample with `wrong` and `checked`"), call)
  }
  rates <- numeric(length(lists))
  if (any(!is.null(names(x)), x > 0, length(x) > 1)) {
    rates[unlist(rated_lists(names(x), length(x), kind, lists, call))] <- x
  }
  list(rates = rates)
}

# The positions of the lists that each of `count` rates is of.
rated_lists <- function(names, count, kind, lists, call) {
  if (is.null(names) && count == 1 && kind == "unlinked") {
    return(list(seq_along(lists)))
  }
  if (is.null(names) || anyDuplicated(names) || !all(nzchar(as.character(names)))) {
    stop_argument(kind, paste0(if (kind == "unlinked") "one rate for all lists, or ",
                               "given by the names of lists, each once"), call)
  }
  as.list(match_lists(names, lists, kind, call))
}

clerical_rates <- function(x, kind, lists, call) {
  check_clerical(x, kind, call)
  wrong <- x[["wrong"]]
  own <- rated_lists(x[["list"]] %||% names(wrong), length(wrong), kind, lists, call)
  sample <- function(own, wrong, checked) {
    sample <- list(rate = kind, lists = mask_of(own), wrong = wrong, checked = checked)
    c(sample, list(logits = stats::qlogis(pmin(rate_at(sample, rate_scores), 1 - 1e-9))))
  }
  rates <- numeric(length(lists))
  rates[unlist(own)] <- wrong / x[["checked"]]
  list(rates = rates, samples = Map(sample, own, unname(wrong), unname(x[["checked"]])))
}

check_clerical <- function(x, kind, call) {
  wrong <- x[["wrong"]]
  checked <- x[["checked"]]
  are_counts <- function(x) is_rate_vector(x) && length(x) > 0 && all(x == round(x))
  aligned <- all(
    names(x) %in% c("list", "wrong", "checked"), length(checked) %in% c(1, length(wrong)),
    length(x[["list"]]) %in% c(0, length(wrong)),
    is.null(names(checked)) || identical(names(checked), names(wrong))
  )
  if (!all(aligned, are_counts(wrong), are_counts(checked)) || any(wrong >= checked)) {
    stop_argument(kind, paste("a clerical sample with whole numbers `wrong` and `checked` for each",
                              "`list`, in the same order, and with fewer wrong than checked"), call)
  }
}

# The rate at some normal scores of its posterior, given a clerical sample and Jeffreys's prior.
rate_at <- function(sample, scores) {
  stats::qbeta(stats::pnorm(scores), sample$wrong + 0.5, sample$checked - sample$wrong + 0.5)
}

has_record_errors <- function(setup) {
  !is.null(setup$process$errors)
}

without_errors <- function(process) {
  process$errors <- NULL
  process
}

refuse_with_errors <- function(setup, what, hint = NULL, call = rlang::caller_env()) {
  if (has_record_errors(setup)) {
    stop_ctmcmse("record_errors", c(
      paste(what, "cannot be combined with `unlinked` or `false_cases`."), i = hint
    ), call = call)
  }
}

check_record_errors <- function(setup, call) {
  if (!is.null(setup$table$upper)) {
    refuse_with_errors(setup, "Counts within limits", "Fit a table at each limit instead.", call)
  }
  if (!is.null(setup$incomplete)) {
    refuse_with_errors(setup, "Missing strata or factors", "Impute them, and see `pool_sizes()`.",
                       call)
  }
  if (setup$likelihood == "multinomial") {
    refuse_with_errors(setup, "The multinomial likelihood", "Use the default `likelihood`.", call)
  }
  refuted <- refuted_rates(setup)
  if (length(refuted) > 0) {
    stop_ctmcmse("contradicted_rates", c(
      "The table contradicts the rates of unlinked records and false cases.",
      rlang::set_names(refuted, "x"), i = "Lower `unlinked` or `false_cases`."
    ), call = call)
  }
}

# Matrices by stratum and list: its `records`, those that appear `alone`, and how many of these the
# errors would `explain` if nobody were really on that list alone.
lone_records <- function(table, errors) {
  bits <- pattern_bits(table$pattern, length(table$lists))
  records <- rowsum(bits * table$count, table$stratum)
  alone <- rowsum(bits * table$count * (rowSums(bits) == 1), table$stratum)
  odds <- errors$unlinked / (1 - errors$unlinked)
  stranded <- vapply(seq_along(odds), function(j) {
    others <- bitwAnd(table$pattern, bitwNot(list_bits[j]))
    -bits[, j] * (others > 0L) * table$count * list_products(others, -odds)[, 1]
  }, as.numeric(table$count))
  share <- 1 - (1 - errors$false_cases) * (1 - errors$unlinked)
  list(records = records, alone = alone, explain = records * rep(share, each = nrow(records)) +
         rowsum(matrix(stranded, ncol = length(odds)), table$stratum))
}

# The chance of so few records alone.
lone_chance <- function(lone) {
  share <- pmin(pmax(lone$explain / pmax(lone$records, 1), 0), 1)
  stats::pbinom(ceiling(lone$alone), ceiling(lone$records), share)
}

lone_text <- function(lone, lists) {
  paste0(backtick(lists), " has ", format_number(lone$alone), " of its ",
         format_number(lone$records), " records alone, but the errors would leave about ",
         format_number(lone$explain), " alone by themselves.")
}

# A sentence for each list that has far too few records alone, even if a sampled rate is at its
# least.
refuted_rates <- function(setup) {
  errors <- setup$process$errors
  if (is.null(errors)) {
    return(NULL)
  }
  pooled <- function(errors) lapply(lone_records(setup$table, errors), colSums)
  lone <- pooled(errors)
  least <- if (length(errors$samples) == 0) lone else
    pooled(errors_at(errors, rep(-3, length(errors$samples))))
  refuted <- lone_chance(least) < 1e-4
  if (any(refuted)) lone_text(lone, setup$table$lists)[refuted]
}

# The errors with each sampled rate at its normal score.
errors_at <- function(errors, scores) {
  for (i in seq_along(errors$samples)) {
    sample <- errors$samples[[i]]
    errors[[sample$rate]][members_of(sample$lists)] <- rate_at(sample, scores[i])
  }
  errors
}

# For each pattern, the product of its lists' `values`, in a column for each column of those.
list_products <- function(patterns, values) {
  values <- as.matrix(values)
  products <- matrix(1, length(patterns), ncol(values))
  for (j in seq_len(nrow(values))) {
    on <- bitwAnd(patterns, list_bits[j]) > 0L
    products[on, ] <- products[on, ] * rep(values[j, ], each = sum(on))
  }
  products
}

# How many people each apparent one stands for, as in the core's `people_per_count()`. The rates may
# have a column for each draw.
people_per_count <- function(patterns, errors) {
  odds <- as.matrix(errors$unlinked / (1 - errors$unlinked))
  1 - pattern_bits(patterns, nrow(odds)) %*% (odds + errors$false_cases) -
    list_products(patterns, -odds)
}

# The number of people that each entry of the table, or of the people with covariates, stands for.
entry_people <- function(setup) {
  entries <- setup$covariates %||% setup$table
  if (!has_record_errors(setup)) {
    return(entries$count)
  }
  entries$count * people_per_count(entries$pattern, setup$process$errors)[, 1]
}

# The people seen in each stratum.
people_seen <- function(fit) {
  if (!has_record_errors(fit$setup)) {
    return(fit$result$seen)
  }
  setup <- fit$setup
  setup$covariates <- NULL
  unname(rowsum(entry_people(setup), setup$table$stratum)[, 1])
}

# An apparent cell has an expected count but no probability, since one person may be in several.
check_predicted <- function(setup, type, call = rlang::caller_env()) {
  if (type == "probability") {
    refuse_with_errors(setup, "`type = \"probability\"`",
                       "`cell_probabilities()` gives a fit's chances of the true cells.", call)
  }
}
