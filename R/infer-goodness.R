#' Test how well a model fits the cells
#'
#' Tests the deviance. Its chi-squared distribution holds only when expected counts are not small,
#' so otherwise tables are drawn from the fit and refitted. A good fit does not make the estimate
#' right: models that fit alike can give very different sizes.
#'
#' @param fit A fit. Any search is not repeated.
#' @param method `"chisq"`, `"simulated"`, or `"auto"`, which simulates if any expected count is
#'   below 1 or over a fifth of them are below 5. A fit with covariates has no chi-squared test, and
#'   no test at all unless each combination of their values has at least ten people.
#' @param replicates The number of tables to draw.
#' @inheritParams bootstrap_size
#' @return A data frame with one row: `deviance`, `df`, `p.value` and `method`.
#' @export
#' @examples
#' goodness_of_fit(ctmc_mse(count ~ . + gp:wards, stroke, absorbing = "death"), seed = 1)
goodness_of_fit <- function(fit, method = "auto", replicates = 999, seed = NULL) {
  fit <- check_fit(fit)
  check_choice(method, c("auto", if (has_plain_cells(fit$setup)) "chisq", "simulated"), "method")
  replicates <- check_number(replicates, "replicates", 1, 1e6, whole = TRUE)
  check_testable(fit$setup$covariates)
  if (method == "auto") {
    method <- if (has_small_counts(fit)) "simulated" else "chisq"
  }
  p <- if (method == "chisq") chi_squared_p(fit) else simulated_p(fit, replicates, check_seed(seed))
  data.frame(deviance = stats::deviance(fit), df = stats::df.residual(fit), p.value = p,
             method = method)
}

# With a few people to a row, the deviance mostly counts the rows, and so do its simulated values.
check_testable <- function(covariates, call = rlang::caller_env()) {
  fewest <- if (!is.null(covariates)) min(rowsum(covariates$count, covariates$row))
  if (isTRUE(fewest < 10)) {
    stop_ctmcmse("untestable", c(
      "The deviance cannot test this fit: too few people share their values of the covariates.",
      x = paste0("One combination has ", count_of(fewest, "person", "people"), ", and needs 10."),
      i = "Group the covariates with `cut()`, or compare the fit with a larger one by `anova()`."
    ), call = call)
  }
}

# Whether the deviance is that of one table of counts for each stratum.
has_plain_cells <- function(setup) {
  is.null(setup$covariates) && is.null(setup$incomplete)
}

has_small_counts <- function(fit) {
  if (!has_plain_cells(fit$setup) || has_record_errors(fit$setup) ||
        sum(fit$result$seen) < fit$setup$cells) {
    return(TRUE)
  }
  cells <- fitted_cells(fit)
  expected <-
    cells$expected[bitwAnd(cells$pattern, fit$setup$inactive[cells$stratum] %||% 0L) == 0L]
  !isTRUE(min(expected) >= 1 && mean(expected < 5) <= 0.2)
}

chi_squared_p <- function(fit) {
  df <- stats::df.residual(fit)
  if (df > 0) stats::pchisq(stats::deviance(fit), df, lower.tail = FALSE) else NA_real_
}

simulated_p <- function(fit, replicates, seed) {
  if (stats::df.residual(fit) == 0 || is.na(stats::deviance(fit))) {
    return(NA_real_)
  }
  check_parametric(fit$setup, rlang::caller_env())
  plan <- resampling_plan(fit, FALSE, "parametric", seed)
  deviances <- run_replicates(seq_len(replicates), fit$setup, plan)$deviance
  (1 + sum(deviances >= stats::deviance(fit) - 1e-6 | is.na(deviances))) / (1 + replicates)
}

# What a printed fit says of its test. A large model is left to `goodness_of_fit()`.
misfit_note <- function(fit) {
  if (stats::df.residual(fit) == 0) {
    return("The model has as many parameters as cells, so the data cannot check it.")
  }
  if (!has_plain_cells(fit$setup)) {
    return(NULL)
  }
  simulated <- has_small_counts(fit)
  if (simulated && setup_size(fit$setup) > 2^16) {
    return("The fit to the cells has not been tested: see `goodness_of_fit()`.")
  }
  p <- if (simulated) staged_simulated_p(fit) else chi_squared_p(fit)
  if (isTRUE(p < 0.01)) {
    paste0("The model fits the cells poorly (", if (simulated) "simulated ", "deviance test, p ",
           if (p < 0.001) "< 0.001" else paste("=", signif(p, 1)),
           "), so its estimate and interval should not be relied on.")
  }
}

# A few tables show that most fits are not poor.
staged_simulated_p <- function(fit) {
  p <- simulated_p(fit, 19, 1)
  if (isTRUE(p <= 0.1)) simulated_p(fit, if (setup_size(fit$setup) > 2^11) 199 else 999, 1) else p
}
