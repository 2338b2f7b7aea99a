#' Average over models, for an interval that holds on real data
#'
#' The estimate that we recommend. It averages over the interactions and over how people differ,
#' for the process of `fit`, and then adds an allowance for the dependence that no table can show.
#' `vignette("trust")` gives its measured coverage.
#'
#' The average keeps the lists, strata, covariates, process, directed terms, `equal_rates` and fixed
#' coefficients of `fit`. It starts afresh with the other interactions and with heterogeneity, so a
#' search adds nothing to it.
#'
#' @section The allowance:
#' Every model takes some dependence among all the lists to be absent, and no table can test that.
#' The allowance is an error in the log of the number on no list, which stands for it. The
#' `"calibrated"` one follows what is seen on real tables of known size:
#'
#' * The models more often hide too few, and now and then far too few, above all where they find
#'   nearly everybody listed. So the error is skewed, and its upper tail grows with that share.
#' * How much the listed people differ says little of how many are hidden. So the error lowers the
#'   draws that have more heterogeneity than the prior's mean, and raises those that have less. The
#'   median usually rises, and falls where a table shows much heterogeneity.
#' * All strata share it, so it does not average out of a total. Each has an error of its own too,
#'   which widens their ratios.
#'
#' A number is instead the standard deviation of one normal error of mean 0. Use 0 where you know
#' the model to be right, as in a simulation.
#'
#' The calibration is on real tables in which the people on one list were taken as the population,
#' and estimated from the other lists. **People who are on a list need not resemble those on none**,
#' who may be harder still to find. People whom no list could ever record are beyond any method.
#' [holdout_check()] runs the same test on your own data.
#'
#' @section Strata:
#' What the fit's `common` does not share is partly pooled: each stratum's coefficients are normal
#' about common ones, with spreads that are estimated. Each variable of `by`, or of the formula
#' `pool`, has effects on the main effects too, so a region borrows from its other years and a year
#' from its other regions. Sizes are never pooled, so a real peak survives.
#'
#' * Effects are more alike for nearer times. Times are dates, ordered factors, years, text such as
#'   `"2023-10"`, and numbers with a name such as `month` or `age`.
#' * The form of heterogeneity and any triples are common to all strata. Only the largest strata
#'   have pairs of their own: 300 with three lists, 150 with four, and never fewer than 50.
#' * A combination in which nobody was seen is not a stratum. It has no estimate, no total includes
#'   it, and the output says how many there are.
#'
#' With `pool = FALSE` and `common = "none"`, each stratum is averaged alone. The total of many
#' small ones is then too high.
#'
#' A factor in `covariates` is not pooled: its effects have the fixed `prior$other_sd`. So where a
#' group has few overlaps, it gives a different answer from the same factor in `by`.
#'
#' @section Outside evidence:
#' `prior$size = c(lower, upper)` replaces \eqn{1 / N} by a lognormal with those central 95% limits,
#' and `prior$most` is a ceiling. Both are of the total, after the allowance. They weigh the draws
#' of the sizes; the weights of the terms, and the coefficients, stay those of the table alone.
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
#' | `other_sd` | 1.5 | for exit and entry, and for covariates per standard deviation |
#' | `size`, `most` | none | see Outside evidence |
#' | `heterogeneity` | below | `"none"`, or a data frame of `form`, `variance` and `weight` |
#'
#' Covariates are centred and made uncorrelated before the priors apply, so the answer does not
#' depend on how they are coded. The prior of a main effect is then that of a typical person.
#'
#' People are alike with probability 1/2. The rest is spread evenly over a gamma frailty of variance
#' 1/8, 1/4, 1/2, 1 or 2, and a lognormal of variance 0.13, 0.35 or 0.9. In a log-linear model it is
#' spread over Darroch's form, with the gamma's values as its coefficient and `variance`.
#'
#' @section Computation:
#' Four Markov chains sample the coefficients, the interactions and the heterogeneity together, from
#' the exact posterior: see `vignette("methods")`. They run until they agree and are worth 400
#' independent draws of the size, in its bulk and in its tails, and for longer where that is cheap.
#' With more than 150 strata they stop at 230. Very slow chains stop earlier, with a warning.
#' The result depends on the seed alone. With a [future::plan()], separate strata run on its
#' workers.
#'
#' @section Warnings:
#' Each of these is repeated by `print()`, [size_table()] and [methods_text()]. A size whose chains
#' have not settled also has the status `"unsettled"`.
#'
#' | Class, after `ctmcmse_warning_` | When |
#' |---|---|
#' | `unsettled` | R-hat is above 1.05, or an effective size below 200 |
#' | `misfit` | under 1% of tables drawn from the posterior lie as far from it as yours |
#' | `prior` | under five people are in overlaps that inform a size, and its odds are very wide |
#' | `prior_conflict` | the outside evidence and the data disagree at the 5% level |
#' | `empty_in_stratum` | a list is empty in a stratum where many are expected: see `inactive` |
#' | `rounding` | the sampled log-likelihood is out by more than 0.1 |
#'
#' @param fit A fit from [ctmc_mse()] or [loglinear_mse()]. It need not have an estimate.
#' @param ... Must be empty, so that the arguments after it are given by name.
#' @param allowance `"calibrated"`, or a standard deviation. See The allowance.
#' @param prior A list of the priors to change.
#' @param keep Interactions that every model must have, as in [select_model()].
#' @param max_order 3 averages over pairs and triples, 2 over pairs, and 1 over neither.
#' @param steps The steps of each chain after its warm-up, in place of running until precise.
#' @param pool Whether to pool the strata partly: `TRUE`, `FALSE`, or a one-sided formula of the
#'   variables that have effects of their own. See Strata.
#' @inheritParams bootstrap_size
#' @return A result of class `ctmcmse_average`. [population_size()] gives the median and the
#'   interval, with any other `allowance` too, and [size_draws()] the draws. See [average_methods]
#'   for the rest.
#' @export
#' @examples
#' average <- average_models(ctmc_mse(count ~ ., stroke, absorbing = "death"), seed = 1)
#' average
#' population_size(average, allowance = 0)
average_models <- function(fit, ..., allowance = "calibrated", seed = NULL, prior = list(),
                           keep = NULL, max_order = 3, steps = NULL, pool = TRUE) {
  call <- environment()
  check_dots(...)
  fit <- check_fit(fit)
  fit$setup <- with_usual_parts(fit$setup)
  priors <- check_prior(prior, fit$setup, call)
  plan <- list(
    kept = averaged_terms(fit, keep, call), prior = priors$coefficients, forms = priors$forms,
    max_order = check_number(max_order, "max_order", 1, 3, whole = TRUE),
    steps = if (is.null(steps)) 0 else check_number(steps, "steps", 10, 1e7, whole = TRUE),
    seed = check_seed(seed)
  )
  plan$pool <- check_pool(pool, fit$setup, call)
  plan$evidence <- priors$evidence
  fit$setup <- check_sampled_gaps(fit$setup, plan, call)
  average <- new_average(fit, plan, check_allowance(allowance))
  warn_cautions(average_cautions(average))
  average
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

chains <- 4L

# `draws` has matrices with a row for each draw and a column for each unit: the `expected` number on
# no list, that number `hidden`, and with ranges the number `unrecorded` beyond the lower limits.
# Each of the `posteriors` is of one separate stratum or of all: see src/rust/src/average.rs.
new_average <- function(fit, plan, allowance, calibration = calibrated_allowance) {
  sampled <- sampled_setup(fit$setup, plan$kept)
  separate <- if (is_separate(fit$setup, plan)) strata_count(fit$setup) else 1
  check_sampled_rates(fit$setup, separate)
  job <- utils::modifyList(plan, c(list(kept = sampled$setup$terms), draw_limits(fit$setup, plan)))
  job$pooling <- pooling_plan(fit$setup, plan[["pool"]])
  blocks <- if (separate > 1) {
    map_blocks(separate, run_averages, sampled$setup, job, label = "Averaging")
  } else {
    list(run_averages(1, sampled$setup, job))
  }
  posteriors <- check_posteriors(unlist(blocks, recursive = FALSE), fit)
  matrices <- c("expected", "hidden", "unrecorded")
  draws <- lapply(rlang::set_names(matrices), function(name) {
    matrix(unlist(lapply(posteriors, `[[`, name)), length(posteriors[[1]]$form))
  })
  average <- new_result(list(
    fit = fit, plan = plan, allowance = allowance, draws = Filter(length, draws),
    posteriors = lapply(posteriors, function(one) {
      c(one[!names(one) %in% matrices], list(
        form_weights = proportions(tabulate(one$form, length(plan$forms$code))),
        scale_weights = proportions(tabulate(one$scale, length(plan$prior$interaction_sd)))
      ))
    })
  ), "ctmcmse_average")
  average$calibration <- calibration
  average$convergence <- group_convergence(average, new_grouping(fit$setup, NULL, NULL)$sets)
  average$check <- predictive_check(average)
  average <- with_error_draws(average)
  average$evidence <- weigh_evidence(average)
  average
}

# Whether each stratum has a posterior of its own.
is_separate <- function(setup, plan) {
  strata_count(setup) > 1 && setup$common == "none" && is.null(plan[["pool"]])
}

# Every portion of an incomplete record needs some people, or its cell would leave the table.
check_sampled_gaps <- function(setup, plan, call) {
  gaps <- setup$incomplete
  if (is.null(gaps)) {
    return(setup)
  }
  if (is_separate(setup, plan) &&
        any(gaps$stratum != gaps$stratum[match(gaps$record, gaps$record)])) {
    stop_argument("pool",
                  "other than `FALSE` where a stratum is missing, unless the fit has `common`",
                  call)
  }
  with_portions(setup, gaps$count + 1e-9)
}

# How many draws a chain keeps, and which of them keep their coefficients. Neither depends on the
# parts whose sizes are wanted, so that other parts give the same chains.
draw_limits <- function(setup, plan) {
  strata <- strata_count(setup)
  most <- min(if (is_separate(setup, plan)) 1000 else 5000, max(500, floor(1e5 / strata)))
  k <- length(setup$table$lists)
  terms <- length(plan$kept) + sum(choose(k, seq_len(plan$max_order)[-1]))
  with_coefficients <- min(2500, max(50, 5e5 / (strata * terms)))
  list(most_draws = most, coefficient_stride = 2^max(0, floor(log2(most / with_coefficients))))
}

run_averages <- function(strata, setup, plan) {
  plan$strata <- range(strata) - c(1, 0)
  core_job(rs_average, setup, plan, label = "Averaging")
}

check_posteriors <- function(posteriors, fit) {
  lacking <- vapply(posteriors, function(one) is.null(one) || anyNA(one$hidden), TRUE)
  if (any(lacking)) {
    where <- if (length(lacking) > 1) paste(" in", name_all(stratum_labels(fit)[lacking]))
    stop_ctmcmse("no_estimate", c(
      paste0("The models give the table no chance", where, ", so there is no average."),
      i = "Check any `fixed` values and priors."
    ), call = NULL)
  }
  posteriors
}

# For what only an average with its draws can give.
with_draws <- function(x, purpose, call = rlang::caller_env()) {
  average <- opened(x, call)
  if (is.null(average$draws)) {
    stop_ctmcmse("rerun", c(
      paste0("This average was saved by an earlier version, without the draws needed for ", purpose,
             "."),
      i = "Rerun `average_models()` on its fit, which is `x$fit`."
    ), call = call)
  }
  average
}
