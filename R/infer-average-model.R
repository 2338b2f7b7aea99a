#' An average as a model
#'
#' These treat an average as `lm()` and `glm()` results are treated. Each is a mean over the
#' posterior, in which a term that is out of a model has the coefficient 0. Only the sizes in
#' `as_draws()` include the allowance and any outside evidence.
#'
#' * `coef()` and `vcov()` cover the kept terms and every interaction that was ever in.
#'   Heterogeneity is in `summary()`. A column of covariates that adds nothing to the others has
#'   `NA`.
#' * `fitted()`, `residuals()` and `predict()` are as for a fit: see [fit_methods].
#' * `simulate()` draws tables from the posterior predictive distribution, each from its own draw of
#'   the model, the coefficients and the size.
#' * `posterior::as_draws()` gives the `size`, that of each stratum, the `frailty` variance, the
#'   `interaction_sd` and the coefficients, for the posterior and bayesplot packages.
#' * `logLik()`, `AIC()`, `BIC()`, `deviance()` and `anova()` belong to one model, and are errors.
#'
#' Where the coefficients are many, only an evenly spaced part of the draws keeps them. These
#' methods use that part, and [size_draws()] uses every draw.
#'
#' @param object,x A result of [average_models()].
#' @param type For `residuals()`, `"deviance"`, `"pearson"` or `"response"`. For `predict()`,
#'   `"count"` or `"probability"`.
#' @param newdata A data frame with the lists, and any strata and covariates.
#' @param nsim The number of tables.
#' @param seed A seed, or `NULL` to take one from R's random numbers.
#' @param ... Not used.
#' @return As for a fit. `simulate()` gives a list of tables, and `as_draws()` a `draws_df`.
#' @name average_model
#' @examples
#' average <- average_models(ctmc_mse(count ~ gp + hospital + death, stroke, "death"), seed = 1)
#' coef(average)
#' residuals(average)
NULL

# A matrix with a row for each draw and a named column for each coefficient, in the order of a
# fit's, with the draws' `numbers` as an attribute.
coefficient_matrix <- function(average) {
  setup <- average$fit$setup
  kept <- average$plan$kept
  draws <- coefficient_draws(average)
  map <- unsheared(sampled_setup(setup, kept)$map, setup, kept)
  own <- seq_len(ncol(map))
  values <- draws$coefficients
  candidates <- setdiff(which(rowSums(values != 0) > 0 & draws$terms > 0L), own)
  # Held coefficients may be infinite, and are not mixed with others.
  mapped <- matrix(apply(map, 1, function(weights) {
    if (any(weights != 0)) weights[weights != 0] %*% values[own[weights != 0], ,
                                                            drop = FALSE] else NA * values[1, ]
  }), ncol(values))
  values <- cbind(mapped, t(values[candidates, , drop = FALSE]))
  terms <- c(kept, draws$terms[candidates])
  setup$terms <- sort_terms(terms)
  values <- array(values[, match(setup$terms, terms)],
                  c(length(draws$numbers), strata_count(setup), length(terms)))
  values[rep(t(is_idle(setup)), each = nrow(values))] <- NA
  common <- is_common(setup) | !is_stratified(average$fit)
  names <- setup_labels(setup)
  separate <- aperm(values[, , !common, drop = FALSE], c(1, 3, 2))
  labels <- c(outer(names[!common], stratum_labels(average$fit), sprintf, fmt = "%s[%s]"),
              names[common])
  structure(matrix(c(separate, values[, 1, common]), nrow(values), dimnames = list(NULL, labels)),
            numbers = draws$numbers)
}

#' @rdname average_model
#' @export
coef.ctmcmse_average <- function(object, ...) {
  colMeans(coefficient_matrix(with_draws(object, "`coef()`")))
}

#' @rdname average_model
#' @export
vcov.ctmcmse_average <- function(object, ...) {
  draws <- coefficient_matrix(with_draws(object, "`vcov()`"))
  if (ncol(draws) > 5000) {
    stop_ctmcmse("too_large", c(
      paste("The covariance of", count_of(ncol(draws), "coefficient"),
            "would need too much memory."),
      i = "Take those that you need from `posterior::as_draws()`."
    ))
  }
  covariance <- stats::cov(draws)
  replace(covariance, is.nan(covariance), NA)
}

#' @rdname average_model
#' @export
nobs.ctmcmse_average <- function(object, ...) { # nolint
  sum(opened(object)$fit$result$seen)
}

#' @rdname average_model
#' @export
fitted.ctmcmse_average <- function(object, ...) {
  cells <- average_cells(with_draws(object, "`fitted()`"))
  stats::setNames(cells$expected, cell_names(object$fit, cells))
}

#' @rdname average_model
#' @export
residuals.ctmcmse_average <- function(object, type = "deviance", ...) {
  check_dots(...)
  check_choice(type, c("deviance", "pearson", "response"), "type")
  cells <- average_cells(with_draws(object, "`residuals()`"))
  stats::setNames(cell_residuals(cells, type), cell_names(object$fit, cells))
}

#' @rdname average_model
#' @export
predict.ctmcmse_average <- function(object, newdata = NULL, type = "count", ...) {
  check_dots(...)
  check_choice(type, c("count", "response", "probability"), "type")
  average <- with_draws(object, "`predict()`")
  fit <- average$fit
  check_predicted(fit$setup, type)
  if (!is.null(newdata) && !is.null(fit$setup$covariates)) {
    return(predict_people(fit, newdata, type, environment(),
                          function(...) mean_chances(average, ...)))
  }
  cells <- average_cells(average)
  if (type == "probability") {
    last <- nrow(cells$probability)
    cells[c("expected", "hidden")] <- list(c(cells$probability[-last, ]), cells$probability[last, ])
  }
  if (!is.null(newdata)) {
    cells <- look_up_cells(fit, cells, newdata, cells$hidden, environment())
  }
  stats::setNames(cells$expected, cell_names(fit, cells))
}

# As `person_chances()`, as a mean over draws.
mean_chances <- function(average, stratum, pattern, x) {
  patterns <- sort(setdiff(pattern, 0L))
  patterns <- intersect(patterns, possible_cells(average$fit$setup$process))
  draws <- coefficient_draws(average, max(50, 2e6 / (length(pattern) * (length(patterns) + 8))))
  chances <- row_chances(average, draws, stratum, x, patterns)
  hidden <- length(patterns) + 2
  place <- replace(match(pattern, patterns), pattern == 0L, hidden)
  means <- colMeans(aperm(chances, c(2, 1, 3)))
  cbind(replace(means[cbind(place, seq_along(place))], is.na(place), 0), means[hidden, ])
}

# Chances in the form of `expected_at()`, by cell, draw and row of covariates. A slope times its
# covariate acts as a coefficient of its own, so the rows need no table.
row_chances <- function(average, draws, stratum, x, patterns) {
  sampled <- sampled_setup(average$fit$setup, average$plan$kept)
  count <- length(draws$numbers)
  columns <- c(outer(seq_len(count), (stratum - 1) * count, `+`))
  draws$form <- draws$form[columns]
  draws$coefficients <- draws$coefficients[, columns, drop = FALSE]
  slopes <- which(is_covariate(draws$terms))
  values <- sampled$rotate(x)[rep(seq_along(stratum), each = count),
                              covariate_column(draws$terms[slopes]), drop = FALSE]
  draws$coefficients[slopes, ] <- draws$coefficients[slopes, ] * t(values)
  setup <- sampled$setup
  setup[c("covariates", "fixed_terms", "fixed_values")] <- list(NULL, integer(), numeric())
  setup$table <- list(pattern = setup$table$pattern[1], count = 1, stratum = 1L)
  counts <- expected_at(setup, draws, patterns)
  array(proportions(counts, 2:3), c(length(patterns) + 2, count, length(stratum)))
}

#' @rdname average_model
#' @export
simulate.ctmcmse_average <- function(object, nsim = 1, seed = NULL, ...) { # nolint
  check_dots(...)
  call <- environment()
  average <- with_draws(object, "`simulate()`")
  check_parametric(average$fit$setup, call)
  average$plan$evidence <- NULL
  drawn <- drawn_sizes(average, NULL, call, allowance = 0)
  draws <- coefficient_draws(average)
  count <- imputed_counts(average)
  source_at <- function(i) predictive_source(average, draws, i, drawn$sizes, count)
  nsim <- check_nsim(nsim, source_at(1))
  with_seed(check_seed(seed), {
    lapply(sample.int(length(draws$numbers), nsim, TRUE), function(i) draw_table(source_at(i)))
  })
}

# For `draw_table()`: the population of the `i`th of the `draws`.
predictive_source <- function(average, draws, i, sizes, count) {
  setup <- average$fit$setup
  strata <- seq_len(strata_count(setup))
  columns <- i + (strata - 1) * length(draws$numbers)
  draws[c("numbers", "form", "coefficients")] <-
    list(draws$numbers[i], draws$form[columns], draws$coefficients[, columns, drop = FALSE])
  patterns <- possible_cells(setup$process)
  if (is.null(setup$covariates)) {
    counts <- matrix(average_expected(average, draws, patterns), ncol = length(strata))
    cells <- lapply(strata, function(s) {
      list(pattern = c(0L, patterns),
           probability = proportions(counts[c(nrow(counts), seq_along(patterns)), s]))
    })
    source <- list(cells = cells, strata = setup$table$strata)
  } else {
    chances <- row_chances(average, draws, setup$covariates$stratum, setup$covariates$x, patterns)
    source <- rows_source(setup, c(chances[seq_along(patterns), 1, ]),
                          chances[length(patterns) + 2, 1, ], count)
  }
  errors <- errors_at(setup$process$errors, error_scores(average$posteriors[[1]])[draws$numbers, ])
  c(with_true_cells(source, errors),
    list(lists = setup$table$lists, size = round(pmax(sizes[draws$numbers, strata], 0))))
}

#' @rdname average_model
#' @exportS3Method posterior::as_draws
as_draws.ctmcmse_average <- function(x, ...) { # nolint: object_name_linter.
  average <- with_draws(x, "`as_draws()`")
  coefficients <- coefficient_matrix(average)
  numbers <- attr(coefficients, "numbers")
  drawn <- drawn_sizes(average, NULL, environment())
  labels <- stratum_labels(average$fit)
  # Outside evidence has chosen among the draws, so each size takes the nearest coefficients.
  rows <- numbers
  if (!is.null(drawn$rows)) {
    nearest <- findInterval(drawn$rows[rows], numbers)
    coefficients <- coefficients[nearest, , drop = FALSE]
    numbers <- numbers[nearest]
  }
  sizes <- drawn$sizes[rows, c(ncol(drawn$sizes), seq_along(labels)), drop = FALSE]
  colnames(sizes) <- c("size", sprintf("size[%s]", labels))
  setting <- function(name, place, values) {
    columns <- vapply(average$posteriors, function(one) values[one[[place]][numbers]], sizes[, 1])
    `colnames<-`(columns, if (ncol(columns) > 1) sprintf("%s[%s]", name, labels) else name)
  }
  values <- cbind(sizes, setting("frailty", "form", average$plan$forms$variance),
                  setting("interaction_sd", "scale", average$plan$prior$interaction_sd),
                  coefficients[, !is.na(coefficients[1, ]), drop = FALSE])
  posterior::as_draws_df(array(values, c(length(numbers) / chains, chains, ncol(values)),
                               list(NULL, NULL, make.unique(colnames(values)))))
}

refuse_likelihood <- function(object, ...) {
  stop_ctmcmse("no_likelihood", c(
    "An average is of many models, so it has no one likelihood, deviance, AIC or test.",
    i = "`summary()` gives the weight of each term and model, and checks the fit to the table.",
    i = "`compare_models()` sets an average beside fits, and `anova()` tests two fits."
  ), call = NULL)
}

#' @export
logLik.ctmcmse_average <- refuse_likelihood

#' @export
AIC.ctmcmse_average <- function(object, ..., k = 2) refuse_likelihood(object)

#' @export
deviance.ctmcmse_average <- refuse_likelihood

#' @export
df.residual.ctmcmse_average <- refuse_likelihood

#' @export
anova.ctmcmse_average <- refuse_likelihood
