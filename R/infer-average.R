#' Average over models, for an interval that holds on real data
#'
#' The estimate that we recommend. It averages over the interactions and over how people differ,
#' for the process of `fit`, and then adds an allowance for the dependence that no table can show.
#' `vignette("trust")` gives its measured coverage.
#'
#' The average keeps the lists, strata, covariates, process, directed terms, `equal_rates` and fixed
#' coefficients of `fit`. It starts afresh with the other interactions and with heterogeneity, so a
#' search adds nothing to it. Strata with `common = "none"` are averaged separately.
#'
#' @section The allowance:
#' Every model takes some dependence among all the lists to be absent, and no table can test that.
#' The allowance is the standard deviation of an error in the log of the number hidden, which stands
#' for it. The default of 0.4 says that the models may well be out by a factor of 1.5, and rarely by
#' more than 2.2. All strata share one such error, so it does not average out of a total.
#'
#' It was set on 41 real tables from nine sources, in each of which the people on one list were
#' taken as the population, and estimated from the other lists. **People who are on a list need not
#' resemble those on none**, who may be harder still to find. People whom no list could ever record
#' are beyond any method. [holdout_check()] runs the same test on your own data.
#'
#' @section Priors:
#' The size has the prior \eqn{1 / N}. Any number of pairs is as likely as any other, and the term
#' of all the lists is never in. `prior` changes the rest:
#'
#' | Element | Default | Meaning |
#' |---|---|---|
#' | `rate_mean`, `rate_sd` | -1.5, 3 | the normal prior of each main effect |
#' | `interaction_sd` | 0.25, 0.5, 1, 2 | interactions are normal with mean 0 and one of these |
#' | `triple_odds` | 0.3 | the odds of a term of three lists, given its pairs |
#' | `other_sd` | 1.5 | for covariates, per standard deviation if continuous, exit and entry |
#' | `heterogeneity` | below | `"none"`, or a data frame of `form`, `variance` and `weight` |
#'
#' People are alike with probability one half. The other half is spread evenly over a gamma frailty
#' of variance 1/8, 1/4, 1/2 or 1, and a lognormal of variance 0.13, 0.35 or 0.9. In a log-linear
#' model it is spread over Darroch's form, with 1/8, 1/4, 1/2 or 1 as its coefficient and
#' `variance`.
#'
#' @section Computation:
#' Each model's posterior is taken as normal at its mode (Laplace's approximation), and the number
#' hidden as negative binomial given the coefficients. Up to 4,000 models are all weighed, which
#' covers four lists. A larger space is sampled by four Metropolis chains, until the average is
#' precise or a limit is reached, which is lower with eight or more lists. `summary()` gives the
#' Monte Carlo error of each limit.
#'
#' A warning says when the chains have not settled, and when the overlaps are so few that the priors
#' set the upper limit. The result depends on the seed alone. With a [future::plan()], separate
#' strata run on its workers.
#'
#' @param fit A fit from [ctmc_mse()] or [loglinear_mse()]. It need not have an estimate.
#' @param ... Must be empty, so that the arguments after it are given by name.
#' @param allowance The standard deviation that is added to the log of the number hidden.
#' @param prior A list of the priors to change.
#' @param keep Interactions that every model must have, as in [select_model()].
#' @param max_order 3 averages over pairs and triples, 2 over pairs, and 1 over neither.
#' @param steps The steps of each chain. If given, even a small space is sampled.
#' @inheritParams bootstrap_size
#' @return A result of class `ctmcmse_average`. [population_size()] gives the median and the
#'   interval, with any other `allowance` too. See [average_methods] for the rest.
#' @export
#' @examples
#' average <- average_models(ctmc_mse(count ~ ., stroke, absorbing = "death"), seed = 1)
#' average
#' population_size(average, allowance = 0)
average_models <- function(fit, ..., allowance = 0.4, seed = NULL, prior = list(), keep = NULL,
                           max_order = 3, steps = NULL) {
  call <- environment()
  check_dots(...)
  fit <- check_fit(fit)
  fit$setup <- with_usual_parts(fit$setup)
  priors <- check_prior(prior, fit$setup, call)
  plan <- list(
    kept = averaged_terms(fit, keep, call), prior = priors$coefficients, forms = priors$forms,
    max_order = check_number(max_order, "max_order", 1, 3, whole = TRUE),
    most_enumerated = if (is.null(steps)) 4000 else 0,
    steps = if (is.null(steps)) 0 else check_number(steps, "steps", 10, 1e7, whole = TRUE),
    seed = check_seed(seed)
  )
  average <- new_average(fit, plan, check_allowance(allowance))
  cautions <- average_cautions(average)
  for (cause in names(cautions)) {
    warn_ctmcmse(cause, cautions[[cause]])
  }
  average
}

check_allowance <- function(allowance, call = rlang::caller_env()) {
  check_number(allowance, "allowance", 0, 10, call = call)
}

# The terms of every model.
averaged_terms <- function(fit, keep, call) {
  setup <- fit$setup
  terms <- starting_terms(fit)
  if (any(is_heterogeneity(terms) & !terms %in% setup$fixed_terms)) {
    inform_ctmcmse("heterogeneity_averaged", paste0(
      "The average is over the forms of heterogeneity in `prior`, in place of the fit's \"",
      heterogeneity_form(terms), "\"."
    ))
  }
  free <- terms[!(terms > 0L & is_interaction(terms)) & !is_heterogeneity(terms)]
  held <-
    setup$fixed_terms[!is_class_effect(setup$fixed_terms) & !is_class_share(setup$fixed_terms)]
  sort_terms(c(free, held, kept_terms(keep, setup, call)))
}

# `centres` and `spreads` have a row for each draw of the log odds, and a column for each unit.
new_average <- function(fit, plan, allowance) {
  setup <- fit$setup
  units <- length(new_grouping(setup, NULL, NULL)$stratum)
  plan$draws <- 20 * min(200, max(50, floor(1e5 / units)))
  separate <- if (setup$common == "none") strata_count(setup) else 1
  blocks <- if (separate > 1) {
    map_blocks(separate, run_averages, setup, plan, label = "Averaging")
  } else {
    list(run_averages(1, setup, plan))
  }
  posteriors <- unlist(blocks, recursive = FALSE)
  gather <- function(name) unlist(lapply(posteriors, `[[`, name))
  if (length(gather("centres")) < units * plan$draws || !all(is.finite(gather("centres")))) {
    stop_ctmcmse("no_estimate", c(
      "No model could be fitted, so there is no average.",
      i = "Check any `fixed` values and priors. Every stratum needs somebody known to be seen."
    ), call = NULL)
  }
  new_result(list(
    fit = fit, plan = plan, allowance = allowance,
    centres = matrix(gather("centres"), ncol = units),
    spreads = matrix(gather("spreads"), ncol = units),
    posteriors = lapply(posteriors, function(one) one[!names(one) %in% c("centres", "spreads")])
  ), "ctmcmse_average")
}

run_averages <- function(strata, setup, plan) {
  plan$strata <- range(strata) - c(1, 0)
  core_job(rs_average, setup, plan, label = "Averaging")
}

# What a reader of an average must be told, by cause.
average_cautions <- function(average) {
  each <- function(name) vapply(average$posteriors, function(one) sum(one[[name]]), 0)
  where <- function(flags) {
    if (length(flags) > 1) paste0(" in ", name_all(stratum_labels(average$fit)[flags]))
  }
  open <- vapply(average$posteriors, function(one) max(one$from_prior) > most_from_prior, TRUE)
  table <- average$fit$setup$table
  overlaps <- rowsum(table$count * !table$pattern %in% list_bits, table$stratum)[, 1]
  open <- open | (if (length(open) > 1) overlaps else sum(overlaps)) == 0
  restless <- chain_disagreement(average) > most_disagreement
  Filter(length, list(
    prior = if (any(open)) {
      c(paste0("The overlaps are so few", where(open), " that the priors, not the data, set the ",
               "upper limit."), "Report the lower limit, or try other values of `prior`.")
    },
    unsettled = if (any(restless)) {
      c(paste0("The chains have not settled", where(restless), ", so the interval may change with ",
               "the seed."),
        paste0("Give more `steps` than ", format_number(max(each("steps"))), "."))
    },
    unweighed = if (sum(each("failed")) > 0.01 * sum(each("fitted"))) {
      paste(count_of(sum(each("failed")), "model"), "could not be fitted, and so had no weight.")
    }
  ))
}

# Of the variance that the priors set in the log odds, and of `chain_disagreement()`.
most_from_prior <- 0.25
most_disagreement <- 0.4

# For each posterior, the standard deviation of its chains' means over that of its log odds.
chain_disagreement <- function(average) {
  owner <- unit_posteriors(average)
  chain <- rep(1:4, each = nrow(average$centres) / 4)
  ratio <- apply(rowsum(average$centres, chain) / sum(chain == 1), 2, stats::sd) /
    sqrt(apply(average$centres, 2, stats::var) + colMeans(average$spreads^2))
  sampled <- vapply(average$posteriors, function(one) one$steps > 0, TRUE)
  sampled * vapply(split(replace(ratio, is.nan(ratio), 0), owner), max, 0)
}

# The posterior that each unit belongs to.
unit_posteriors <- function(average) {
  rep(seq_along(average$posteriors), lengths(lapply(average$posteriors, `[[`, "from_prior")))
}
