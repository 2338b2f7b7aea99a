#' The classical estimators, in one table
#'
#' Gives the estimators that readers know, to set beside a Markov fit or an average in
#' [size_table()]. None of them allows for an absorbing list, and most take the lists to be
#' independent, given how easy a person is to find.
#'
#' @section Estimators:
#' | `kind` | Rows | Lists needed |
#' |---|---|---|
#' | `log-linear` | `M0` and `Mt`; `Mh` and `Mth` in four forms | 2; 3 |
#' | `behavioural` | `Mb`; `Mbh` | 2; 3 |
#' | `bias-corrected` | those again, except `Mth Gamma3.5` | 3, but 2 for M0 and Mt, 4 for Mbh |
#' | `sample coverage` | Chao and Tsay's three | 3 |
#' | `frequency` | Chao's and Zelterman's | 1 |
#' | `pair` | Chapman's for each pair, as in [chapman_size()] | 2 |
#'
#' **The first three kinds** are those of Rcapture's `closedp.t()` and `closedp.bc()`, with its
#' names and defaults. [loglinear_mse()] describes the forms of heterogeneity. `Mb` and `Mbh` take
#' the lists to be occasions, in the order of the columns, and rest on how quickly the numbers of
#' new people fall. An empty list counts as an occasion, and so changes the models with equal rates.
#' The standard error of `Mbh` is the delta method's. That of Rcapture 1.4-4 is larger, because its
#' derivative with respect to the chance of recapture lacks a factor.
#'
#' **Sample coverage** gives CARE1's `"Indep"`, `"HSC"` and `"LSC"`. The second allows for
#' dependence, and needs high coverage. The one-step estimator is for when it is unstable.
#' Standard errors are the delta method's, where CARE1 uses a bootstrap.
#'
#' **Frequencies.** Of \eqn{n} people, \eqn{f_1} were seen once and \eqn{f_2} twice. Chao's estimate
#' is \eqn{n + f_1^2 / (2 f_2)}{n + f1^2 / (2 f2)}, and Zelterman's is
#' \eqn{n / (1 - e^{-2 f_2 / f_1})}{n / (1 - exp(-2 f2 / f1))}. Both suppose that a person can be
#' seen any number of times, and Chao's is then a lower bound. With a few lists both are too high,
#' and the bound is `Mh Chao (LB)`.
#'
#' @section Estimates that do not exist:
#' The statuses are those of [ctmc_mse()]. An `unbounded` row has the estimate `Inf`, and an
#' `unidentified` or `failed` one has `NA`, even where other packages print a number. A bias
#' correction or Chapman's formula can give a number where the data set no upper limit. Such a row
#' is `boundary`, and its interval ends at `Inf`.
#'
#' Every interval takes the number hidden to be log-normal, and takes its model as given.
#'
#' @param data Lists, in any form that [list_counts()] takes, with exact counts. Strata and
#'   covariates are summed over. Or, for one list with repeat visits, how often each person was
#'   seen: a vector, its [table()], or a data frame with `times`.
#' @param level The confidence level.
#' @param times The name of a column that says how often each person was seen. Each row is one
#'   person, unless there is a column of counts named as [list_counts()] expects.
#' @param x,object A result of `classical_sizes()`, or some of its rows.
#' @param ... For `plot()`, passed to the plot of a [size_table()].
#' @return A data frame of class `ctmcmse_classical`, with a row for each estimator:
#'   * `model` and its `kind`.
#'   * The number of `lists` that it uses, and the people `observed` on them.
#'   * `estimate`, `se`, `lower`, `upper` and `level`.
#'   * `deviance`, `df`, `AIC` and `BIC`, for the first two kinds. They are those of the Poisson
#'     likelihood, and so compare with a fit's.
#'   * Whether it estimates a `lower_bound`, its `status`, and a `note`.
#'
#'   [size_table()] and [compare_models()] take each of its rows as a result.
#' @references
#' Chao, A. and Tsay, P. K. (1998). A sample coverage approach to multiple-system estimation with
#' application to census undercount. *Journal of the American Statistical Association*, 93, 283-293.
#' @export
#' @examples
#' classical <- classical_sizes(stroke)
#' classical
#'
#' markov <- ctmc_mse(count ~ . + gp:wards + hospital:death, stroke, absorbing = "death")
#' size_table(Markov = markov, subset(classical, kind == "log-linear"))
#'
#' # One list, on which 120 people were seen once, 30 twice and 9 three times
#' classical_sizes(rep(1:3, c(120, 30, 9)))
classical_sizes <- function(data, level = 0.95, times = NULL) {
  call <- environment()
  if (missing(data)) {
    stop_argument("data", "given", call)
  }
  level <- check_level(level)
  visits <- visit_frequencies(data, times, call)
  if (!is.null(visits)) {
    return(new_classical(list(frequency_rows(visits, sum(visits), TRUE)), 1L, level))
  }
  table <- classical_table(data, call)
  models <- list(loglinear_rows(table), behavioural_rows(table))
  new_classical(c(models, list(
    corrected_rows(table, do.call(rbind, lapply(models, `[[`, "figures"))),
    coverage_rows(table), frequency_rows(table$frequencies, table$seen, FALSE), pair_rows(table)
  )), length(table$lists), level, sum(stats::dpois(table$count, table$count, log = TRUE)))
}

# The figures of one estimator. `status` is a position in `statuses`, and a size that is `open` has
# no upper limit. The `parameters` of a likelihood include the size.
classical_figures <- function(observed, hidden, variance, status = 1, deviance = NA,
                              parameters = NA, open = FALSE) {
  cbind(observed, hidden, variance, status, deviance, parameters, open)
}

# The status of a closed form, from the number that it hides.
closed_form_figures <- function(observed, hidden, variance, ...) {
  status <- 1 + (hidden == 0) + 2 * (hidden == Inf)
  classical_figures(observed, hidden, variance, replace(status, is.na(status), 4), ...)
}

# Estimators of one kind: a row of `figures` for each `model`, and what a reader must know of it.
classical_rows <- function(kind, model, figures, note = "") {
  dimnames(figures)[[1]] <- model
  list(kind = rep.int(kind, length(model)), figures = figures, note = rep_len(note, length(model)))
}

# `saturated` is the log-likelihood of a perfect fit.
new_classical <- function(blocks, lists, level, saturated = NA) {
  gather <- function(name) lapply(blocks, `[[`, name)
  figures <- do.call(rbind, gather("figures"))
  model <- rownames(figures)
  dimnames(figures)[1] <- list(NULL)
  kind <- unlist(gather("kind"))
  observed <- figures[, "observed"]
  hidden <- replace(figures[, "hidden"], is.nan(figures[, "hidden"]), NA)
  sized <- is.finite(hidden)
  variance <- figures[, "variance"]
  se <- sqrt(replace(variance, !(sized & hidden > 0 & is.finite(variance) & variance > 0), NA))
  limits <- observed + lognormal_limits(hidden, se, level, figures[, "open"] == 1)
  parameters <- replace(figures[, "parameters"], !sized, NA)
  misfit <- figures[, "deviance"] - 2 * saturated
  status <- statuses[figures[, "status"]]
  bound <- kind != "pair" & grepl("(LB)", model, fixed = TRUE)
  columns <- list(
    model = model, kind = kind, lists = replace(rep.int(lists, length(kind)), kind == "pair", 2L),
    observed = observed, estimate = observed + hidden, se = se, lower = limits[, 1],
    upper = limits[, 2], level = rep.int(level, length(kind)),
    deviance = replace(figures[, "deviance"], !sized, NA),
    df = as.integer(2^lists - 1 - parameters), AIC = misfit + 2 * parameters,
    BIC = misfit + log(observed) * parameters, lower_bound = bound, status = status,
    note = classical_notes(unlist(gather("note")), status, hidden, se, bound)
  )
  table <- plain_frame(columns, names(columns))
  class(table) <- c("ctmcmse_classical", "data.frame")
  table
}

lognormal_limits <- function(hidden, se, level, open) {
  reach <- exp(stats::qnorm((1 + level) / 2) * sqrt(log1p((se / hidden)^2)))
  cbind(hidden / reach, replace(hidden * reach, open | hidden %in% Inf, Inf))
}

classical_notes <- function(notes, status, hidden, se, bound) {
  cases <- list(
    "It estimates a lower bound for the size." = bound & is.finite(hidden),
    "It hides nobody, which is rarely credible." = hidden %in% 0,
    "These counts give it no standard error." = is.finite(hidden) & hidden > 0 & is.na(se),
    "These counts give it no finite value." = status == "unbounded",
    "These counts do not determine it." = status == "unidentified" & is.na(hidden),
    "It did not converge." = status == "failed" & !nzchar(notes)
  )
  for (case in names(cases)[vapply(cases, any, TRUE)]) {
    rows <- cases[[case]]
    notes[rows] <- paste0(notes[rows], ifelse(nzchar(notes[rows]), "\n", ""), case)
  }
  notes
}
