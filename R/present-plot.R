#' Plot a fit or a model
#'
#' Each plot is a ggplot, to print, save or restyle with `+`, and needs the package ggplot2.
#' `ggplot2::autoplot()` gives the same. The caption says what a plot leaves out.
#'
#' @section Types:
#' * `"fit"`: each cell's observed count against its expected one, on square-root scales. Up to five
#'   cells with a deviance residual beyond 2 are named.
#' * `"residuals"`: the deviance residual of each cell, or of the `top` largest.
#' * `"profile"`: twice the fall of the profile log-likelihood at each size, with the interval of
#'   [population_size()]. The likelihood is the multinomial one, which peaks a little below the
#'   Poisson estimate. An unbounded fit has only a lower limit. With strata it is of the total.
#' * `"strata"`: a forest plot of each stratum's size and the total. [size_table()] has more.
#' * `"chain"`: the states of a Markov model, and the rate per period of each move between them.
#'   An arrow's colour is the list that it joins. A large chain is cut to about `top` states: the
#'   first with each list, and the likeliest at the end of the period, each with a route to it.
#'   Exit, entry and windows are given in the caption. A fit must have a finite size.
#' * `"search"`: the estimate of every model that [select_model()] tried, against how far its AIC
#'   or BIC is above the lowest, with the steps that the search took. A wild estimate is left out
#'   only if its model is more than 10 above. With strata the estimate is the total.
#'
#' Lists are numbered, with a key, where their names would not fit.
#'
#' @param x,object A fit, or a [ctmc_model()], whose plot is its chain.
#' @param type `"fit"`, `"residuals"`, `"profile"`, `"strata"`, `"chain"` or `"search"`.
#' @param stratum The label or number of a stratum. The chain of a fit with strata needs one.
#' @param level The confidence level of a profile or a forest plot.
#' @param top The most residuals, rows or states to show. The default is 32 residuals; 50 rows; and
#'   all of a chain with up to 16 states, or 9 more than there are lists.
#' @param ... Passed to `plot()` by `autoplot()`, and otherwise not used.
#' @return A ggplot.
#' @seealso [plot_results] for the plots of other results.
#' @name plot_fit
#' @examplesIf requireNamespace("ggplot2", quietly = TRUE)
#' best <- select_model(ctmc_mse(count ~ ., stroke, absorbing = "death"))
#' plot(best)
#' plot(best, "residuals")
#' plot(best, "profile") + ggplot2::labs(title = "First strokes")
#' plot(best, "search")
#' plot(ctmc_mse(count ~ ., drug_use, ordered = c("treatment", "left")), "chain")
#' plot(ctmc_model(c(a = 0.3, b = 0.5, c = 0.2), c("a:b" = 2), absorbing = "b"))
NULL

#' @rdname plot_fit
#' @export
plot.ctmcmse_fit <- function(x, type = "fit", stratum = NULL, level = 0.95, top = NULL, ...) {
  call <- environment()
  check_dots(...)
  check_ggplot()
  fit <- opened(x)
  check_choice(type, c("fit", "residuals", "profile", "strata", "chain", "search"), "type")
  level <- check_level(level)
  top <- check_top(top, if (type == "residuals") 32)
  switch(type,
    fit = plot_cells(fit, stratum, call),
    residuals = plot_residuals(fit, stratum, top, call),
    profile = plot_profile(fit, stratum, level, call),
    strata = plot_strata(fit, stratum, level, top, call),
    chain = plot_fitted_chain(fit, stratum, top, call),
    search = plot_search(fit, stratum, call)
  )
}

#' @rdname plot_fit
#' @export
plot.ctmc_model <- function(x, top = NULL, ...) {
  check_dots(...)
  check_ggplot()
  top <- check_top(top, NULL)
  plot_chain(opened(x), top, environment())
}

plot_strata <- function(fit, stratum, level, top, call) {
  if (!is.null(stratum)) {
    stop_argument("stratum", "`NULL` for a plot of all the strata", call)
  }
  plot(size_table(Total = fit, level = level), top = top)
}

check_top <- function(top, default, call = rlang::caller_env()) {
  if (is.null(top)) default else check_number(top, "top", 2, whole = TRUE, call = call)
}

#' Plot overlaps, bootstraps, tables of sizes, sensitivities and studies
#'
#' Each plot is a ggplot, to print, save or restyle with `+`, and needs the package ggplot2.
#' `ggplot2::autoplot()` gives the same.
#'
#' * [describe_lists()]: a bar for the people on exactly each set of lists, over dots that mark the
#'   set. Strata are pooled.
#' * [bootstrap_size()]: a histogram of the replicates, with the estimate and its interval. Wild
#'   ones, over three interquartile ranges beyond the quartiles on the log scale, are only counted.
#' * [compare_models()] and [size_table()]: a forest plot, with each row's estimate and interval in
#'   the order of the table.
#' * [size_sensitivity()]: the estimate and interval against the held value, on its natural scale.
#' * [simulation_study()]: a box plot of each method's estimates, with the true size. The quartiles
#'   are those of `summary()`, in which unbounded estimates count as infinite. Whiskers reach the
#'   last estimate within 1.5 box lengths.
#'
#' The edge of the panel stands for infinity. What is infinite or missing is marked there or counted
#' in the caption. Sizes that range over more than a factor of 8 get a log scale. A cross is a
#' total that lacks a stratum. An estimate that Rcapture calls questionable is not drawn.
#'
#' @param x,object One of the results above.
#' @param top The most sets of lists to show, by default 25, or rows of a forest plot, by default
#'   50.
#' @param type For a table, `"size"`, `"completeness"` or, with a denominator, `"rate"`. For a
#'   bootstrap, `"size"` or `"trend"`.
#' @param by For a trend, the variable along the axis and then any that makes panels.
#' @param stratum The label or number of a stratum. The default is the total.
#' @inheritParams population_size
#' @param ... Passed to `plot()` by `autoplot()`, and otherwise not used.
#' @return A ggplot.
#' @seealso [plot_fit] for fits and models.
#' @name plot_results
#' @examplesIf requireNamespace("ggplot2", quietly = TRUE)
#' plot(describe_lists(stroke))
#'
#' formula <- count ~ . + gp:wards + hospital:death
#' fit <- ctmc_mse(formula, stroke, absorbing = "death")
#' plot(bootstrap_size(fit, replicates = 200, seed = 1))
#' plot(compare_models(markov = fit, loglinear = loglinear_mse(formula, stroke)))
#' plot(size_table(fit, chapman = chapman_size(count ~ gp + hospital, stroke)), "completeness")
#' plot(size_sensitivity(fit, "gp:hospital"))
#'
#' methods <- list(
#'   markov = function(table) ctmc_mse(count ~ ., table, absorbing = "L3"),
#'   loglinear = function(table) loglinear_mse(count ~ ., table)
#' )
#' plot(simulation_study(paper_scenario(1), size = 500, methods, nsim = 20, seed = 1))
NULL

# nolint start: object_name_linter. These are methods of a generic that is not imported.

#' @rdname plot_fit
#' @exportS3Method ggplot2::autoplot
autoplot.ctmcmse_fit <- function(object, ...) plot(object, ...)

#' @rdname plot_fit
#' @exportS3Method ggplot2::autoplot
autoplot.ctmc_model <- function(object, ...) plot(object, ...)

#' @rdname plot_results
#' @exportS3Method ggplot2::autoplot
autoplot.ctmcmse_description <- function(object, ...) plot(object, ...)

#' @rdname plot_results
#' @exportS3Method ggplot2::autoplot
autoplot.ctmcmse_bootstrap <- function(object, ...) plot(object, ...)

#' @rdname plot_results
#' @exportS3Method ggplot2::autoplot
autoplot.ctmcmse_comparison <- function(object, ...) plot(object, ...)

#' @rdname plot_results
#' @exportS3Method ggplot2::autoplot
autoplot.ctmcmse_sensitivity <- function(object, ...) plot(object, ...)

#' @rdname plot_results
#' @exportS3Method ggplot2::autoplot
autoplot.ctmcmse_study <- function(object, ...) plot(object, ...)

#' @rdname plot_results
#' @exportS3Method ggplot2::autoplot
autoplot.ctmcmse_size_table <- function(object, ...) plot(object, ...)

# nolint end
