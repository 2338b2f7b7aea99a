# Whether the check of a list would blame a model that is true.

# A bias of this many standard errors takes the coverage of a 95% interval down to 92%.
tolerable_bias <- 0.5

# Why the check that gave the total `size` is unfair to the model, or NULL.
bias_obstacle <- function(fit, j, size, level, chooses_terms) {
  limits <- c(size$lower, size$upper) - size$observed
  spread <- diff(log(limits)) / (2 * stats::qnorm((1 + level) / 2))
  if (!isTRUE(spread > 0 && spread < Inf) || !timing_matters(fit$setup)) {
    return(NULL)
  }
  is_biased <- function(ratio) is.finite(log(ratio)) && abs(log(ratio)) > tolerable_bias * spread
  ratio <- holdout_ratio(fit, j)
  # An analysis that chooses its terms can take up the pairs that hiding a list brings about.
  if (is_biased(ratio) && (!chooses_terms || is_biased(holdout_ratio(fit, j, all_pairs = TRUE)))) {
    paste0("Its people do not follow the model even if that is true: the check would find ",
           format_percent(signif(abs(ratio - 1), 2)), " too ", if (ratio > 1) "many" else "few",
           " on this list alone.")
  }
}

# Whether the time at which somebody joined a list can bear on the other lists that they are on.
timing_matters <- function(setup) {
  terms <- setup$terms[!is_covariate(setup$terms)]
  setup$family == "markov" && length(process_text(setup$process, setup$table$lists)) > 0 &&
    !all(terms %in% c(list_bits, equal_rates_term))
}

# On the counts that the fit expects: the check's estimate of those on list `j` alone, over their
# number. Strata without a finite estimate are left out of both.
holdout_ratio <- function(fit, j, all_pairs = FALSE) {
  fit <- without_covariates(fit)
  setup <- fit$setup
  cells <- fitted_cells(fit)
  rows <- which(cells$expected > 0 & is.finite(cells$expected + fit$result$hidden[cells$stratum]))
  used <- rows[informs_holdout(cells$pattern[rows], j, setup$process)]
  if (sum(colSums(pattern_bits(cells$pattern[used], length(setup$table$lists))) > 0) < 2) {
    return(NA_real_)
  }
  setup$table[c("pattern", "count", "stratum")] <-
    lapply(cells[c("pattern", "expected", "stratum")], `[`, used)
  setup <- within_list(setup, j)$setup
  if (all_pairs) {
    lists <- list_bits[seq_along(setup$table$lists)]
    pairs <- cross_terms(lists, lists, NULL)
    setup$terms <- sort_terms(c(setup$terms, pairs[is_interaction(pairs) &
                                                     allows_terms(setup$process, pairs)]))
  }
  found <- new_fit(setup, NULL)$result$hidden
  alone <- cells$expected[cells$pattern == list_bits[j]][unique(cells$stratum[used])]
  sum(found[is.finite(found)]) / sum(alone[is.finite(found)])
}

without_covariates <- function(fit) {
  setup <- fit$setup
  if (is.null(setup$covariates)) {
    return(fit)
  }
  held <- !is_covariate(setup$fixed_terms)
  setup$covariates <- NULL
  setup[c("terms", "fixed_terms", "fixed_values")] <-
    list(setup$terms[!is_covariate(setup$terms)], setup$fixed_terms[held], setup$fixed_values[held])
  new_fit(setup, NULL)
}
