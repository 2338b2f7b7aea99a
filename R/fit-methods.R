#' Methods for a fit
#'
#' The usual model methods, for results of [ctmc_mse()], [loglinear_mse()] and [select_model()].
#'
#' * `coef()` gives logs. A coefficient on a boundary is `-Inf` or `Inf`, and one that the data do
#'   not determine is `NA`. With strata, a stratum's own coefficients are named as in `a[female]`.
#' * `vcov()` inverts the observed information. It is `NA` for a coefficient that is not finite and
#'   0 for one that is fixed. `confint()` gives Wald intervals from it.
#' * `logLik()` includes the factorials. Its `df` counts any infinite coefficient, and the size
#'   unless the likelihood is conditional. `nobs()` is the number of people seen, which BIC uses.
#' * `AIC()` and `BIC()` of several fits refuse those that [compare_models()] cannot rank.
#' * `fitted()` and `residuals()` have a value for every cell that somebody can be seen in, empty
#'   ones too, named by its history, such as `"10010"`. Expected counts sum to the number seen.
#' * `predict()` gives the same for the rows of `newdata`. A row of zeros is the hidden cell.
#'   With covariates a row is one person. It gets the chance of its cell, or for `"count"` that
#'   chance over the chance of being seen; without the lists' columns, that is of the hidden cell.
#'   Otherwise cells are summed over the covariates.
#' * For a count within limits, a residual is that of the nearest count among them.
#' * `update()` keeps a search if the data and the model stay the same, and otherwise says that
#'   the search was dropped.
#' * `as.data.frame()` is [population_size()].
#'
#' @param object,x A fit.
#' @param parm Names or positions of coefficients. The default is all.
#' @param level The confidence level.
#' @param type For residuals, `"deviance"`, `"pearson"` or `"response"`. For predictions, the
#'   expected `"count"` of a cell, which is also its `"response"`, or its `"probability"` in the
#'   whole population.
#' @param newdata A data frame with a 0/1 column for each list, and any strata and covariates.
#' @param row.names,optional Not used.
#' @param ... Passed to [population_size()] by `as.data.frame()`. For `update()`, the
#'   arguments to change. For `AIC()` and `BIC()`, more fits. Otherwise not used.
#' @return What the generic usually returns.
#' @name fit_methods
#' @examples
#' fit <- ctmc_mse(count ~ . + gp:wards + hospital:death, stroke, absorbing = "death")
#' exp(confint(fit))
#' head(residuals(fit, "pearson"))
#' predict(fit, data.frame(gp = 0:1, hospital = 0, death = 0, wards = 0, other = 0))
#' AIC(update(fit, . ~ . + hospital:wards))
NULL

#' @rdname fit_methods
#' @export
coef.ctmcmse_fit <- function(object, ...) {
  table <- coefficient_table(opened(object))
  stats::setNames(table$estimate, table$name)
}

#' @rdname fit_methods
#' @export
vcov.ctmcmse_fit <- function(object, ...) {
  coefficient_covariance(opened(object))
}

#' @rdname fit_methods
#' @export
confint.ctmcmse_fit <- function(object, parm, level = 0.95, ...) {
  check_dots(...)
  table <- coefficient_table(opened(object))
  limits <- wald_limits(table, check_level(level))
  rownames(limits) <- table$name
  chosen_limits(limits, if (!missing(parm)) parm, level, environment())
}

# The rows `parm` of a matrix of limits, under the headings of `confint()`.
chosen_limits <- function(limits, parm, level, call) {
  colnames(limits) <- paste(signif(50 + c(-50, 50) * level, 6), "%")
  names <- rownames(limits)
  if (!all(parm %in% if (is.numeric(parm)) c(-1, 1) %o% seq_along(names) else names)) {
    stop_argument("parm", paste("among", name_all(names)), call)
  }
  limits[parm %||% TRUE, , drop = FALSE]
}

#' @rdname fit_methods
#' @export
logLik.ctmcmse_fit <- function(object, ...) {
  result <- opened(object)$result
  structure(result$log_likelihood, df = result$df, nobs = sum(result$seen), class = "logLik")
}

#' @rdname fit_methods
#' @param k The penalty for each parameter.
#' @importFrom stats AIC
#' @export
AIC.ctmcmse_fit <- function(object, ..., k = 2) { # nolint: object_name_linter.
  check_comparable(list(object, ...), environment())
  NextMethod()
}

#' @rdname fit_methods
#' @importFrom stats BIC
#' @export
BIC.ctmcmse_fit <- function(object, ...) { # nolint: object_name_linter.
  check_comparable(list(object, ...), environment())
  NextMethod()
}

check_comparable <- function(models, call) {
  if (length(models) > 1) {
    names(models) <- paste("Model", seq_along(models))
    fits <- Filter(function(model) inherits(model, "ctmcmse_fit"), models)
    check_same_data(lapply(fits, opened, call), call)
  }
}

#' @rdname fit_methods
#' @export
nobs.ctmcmse_fit <- function(object, ...) { # nolint
  sum(opened(object)$result$seen)
}

#' @rdname fit_methods
#' @export
deviance.ctmcmse_fit <- function(object, ...) {
  sum(opened(object)$result$deviance)
}

#' @rdname fit_methods
#' @export
df.residual.ctmcmse_fit <- function(object, ...) {
  setup <- opened(object)$setup
  as.integer(residual_df(setup) + sum(is_pinned(object)))
}

#' @rdname fit_methods
#' @export
formula.ctmcmse_fit <- function(x, ...) {
  setup <- opened(x)$setup
  terms_formula(formula_terms(setup), setup$table$lists, setup$count)
}

#' @rdname fit_methods
#' @param formula. Changes to the formula, as in `. ~ . + a:b`.
#' @param evaluate Whether to fit the new model, or only return its call.
#' @export
update.ctmcmse_fit <- function(object, formula., ..., evaluate = TRUE) { # nolint
  call <- opened(object)$call
  if (!missing(formula.)) {
    formula <- stats::update(stats::formula(object), formula.)
    # When each row is a person, there is no left side for a dot to stand for.
    call$formula <- if (identical(formula[[2]], quote(.))) formula[-2] else formula
  }
  changes <- match.call(expand.dots = FALSE)$...
  if (!all(nzchar(rlang::names2(changes)))) {
    stop_argument("...", "named arguments of the fit", environment())
  }
  arguments <- utils::modifyList(as.list(call)[-1], as.list(changes))
  call <- as.call(c(call[[1]], arguments))
  if (evaluate) carry_search(object, eval(call, parent.frame())) else call
}

#' @rdname fit_methods
#' @export
fitted.ctmcmse_fit <- function(object, ...) {
  cells <- fitted_cells(opened(object))
  stats::setNames(cells$expected, cell_names(object, cells))
}

#' @rdname fit_methods
#' @export
residuals.ctmcmse_fit <- function(object, type = "deviance", ...) {
  check_dots(...)
  check_choice(type, c("deviance", "pearson", "response"), "type")
  cells <- fitted_cells(opened(object))
  stats::setNames(cell_residuals(cells, type), cell_names(object, cells))
}

#' @rdname fit_methods
#' @export
predict.ctmcmse_fit <- function(object, newdata = NULL, type = "count", ...) {
  check_dots(...)
  check_choice(type, c("count", "response", "probability"), "type")
  fit <- opened(object)
  check_predicted(fit$setup, type)
  if (!is.null(newdata) && !is.null(fit$setup$covariates)) {
    return(predict_people(fit, newdata, type, environment()))
  }
  cells <- fitted_cells(fit)
  if (!is.null(newdata)) {
    cells <- look_up_cells(fit, cells, newdata, unlisted(fit, cells), environment())
  }
  size <- if (type == "probability") (fit$result$seen + fit$result$hidden)[cells$stratum] else 1
  values <- ifelse(cells$expected == Inf & type == "probability", 1, cells$expected / size)
  stats::setNames(values, cell_names(fit, cells))
}

#' @rdname fit_methods
#' @export
as.data.frame.ctmcmse_fit <- function(x, row.names = NULL, optional = FALSE, ...) { # nolint
  options <- list(...)
  do.call(population_size, c(list(x), options[names(options) %in% c("level", "method", "by")]))
}
