#' Results as tidy data frames
#'
#' `tidy()`, `glance()` and `augment()` give plain data frames with broom's column names, ready for
#' `knitr::kable()`. A number that is infinite or does not exist stays `Inf` or `NA`.
#'
#' @section Fits:
#' * `tidy()` has a row for each coefficient, in the order of [coef()]: `term`, `estimate`,
#'   `std.error`, and the Wald `statistic` and `p.value` against a coefficient of 0. A fixed or
#'   infinite coefficient has no test. With strata there is a `stratum`, which is `NA` for a
#'   common coefficient. `conf.int` adds the Wald limits `conf.low` and `conf.high`.
#' * `glance()` has one row: the people `observed` and `hidden`; the size's `estimate`, `std.error`,
#'   `conf.low`, `conf.high`, `method` and `status`; and `logLik`, `AIC`, `BIC`, `deviance`,
#'   `df.residual` and `nobs`. With strata the size is the total, and `note` names any that it
#'   lacks.
#' * `augment()` has a row for each cell that somebody can be seen in, empty ones too: a 0/1 column
#'   for each list, `count`, `.fitted`, `.resid` and any strata. Given `data`, it returns those
#'   rows with the `.fitted` count and `.resid` of each one's cell, which rows in the same cell
#'   share. Given `newdata`, it adds `.fitted` alone.
#'
#' `modelsummary::modelsummary()` takes fits and bootstraps. With strata, give it
#' `shape = term + stratum ~ model`.
#'
#' @section Bootstraps:
#' * `tidy()` is [population_size()] under broom's names: a row for the size, or for each stratum
#'   and the total. `term` names the row.
#' * `glance()` has one row, of the total. It adds the number of `replicates`, how many were
#'   `unbounded`, the `failures` that gave no estimate, their `type`, and whether each `searched`.
#'
#' @section Studies:
#' * `tidy()` has a row for each method, as described in [simulation_study()].
#' * `glance()` has one row: the true `size`, the numbers of `tables` and `methods`, how many
#'   results in all were `unbounded` or `failures`, the `conf.level` and the `seed`.
#'
#' @param x A fit, or a result of [bootstrap_size()] or [simulation_study()].
#' @param conf.int Whether to add the limits of an interval.
#' @param conf.level The confidence level.
#' @param exponentiate Whether to give estimates and limits as rates and multipliers, not logs.
#'   `(entry_share)` becomes odds. `std.error` stays on the log scale.
#' @param method The kind of interval, as in [population_size()].
#' @param type.residuals `"deviance"`, `"pearson"` or `"response"`.
#' @param data,newdata A data frame with a 0/1 column for each list, and any strata.
#' @param ... Ignored, as in broom. `level` is refused, since it would not set `conf.level`.
#' @return A data frame.
#' @name tidiers
#' @examples
#' fit <- ctmc_mse(count ~ . + gp:wards + hospital:death, stroke, absorbing = "death")
#' tidy(fit, conf.int = TRUE, exponentiate = TRUE)
#' glance(fit)
#' head(augment(fit))
#' glance(bootstrap_size(fit, replicates = 100, seed = 1))
NULL

# nolint start: object_name_linter. The arguments are named as in broom and base R.

#' @rdname tidiers
#' @method tidy ctmcmse_fit
#' @export
tidy.ctmcmse_fit <- function(x, conf.int = FALSE, conf.level = 0.95, exponentiate = FALSE, ...) {
  check_tidy_dots(...)
  table <- coefficient_table(opened(x))
  scale <- if (check_flag(exponentiate, "exponentiate")) exp else identity
  limits <- scale(wald_limits(table, check_conf_level(conf.level)))
  statistic <- replace(table$estimate / table$se, table$fixed | is.na(table$se), NA)
  columns <- c(
    table[c("term", if (is_stratified(x)) "stratum")],
    list(estimate = scale(table$estimate), std.error = table$se, statistic = statistic,
         p.value = 2 * stats::pnorm(-abs(statistic))),
    if (check_flag(conf.int, "conf.int")) list(conf.low = limits[, 1], conf.high = limits[, 2])
  )
  plain_frame(columns, names(columns))
}

#' @rdname tidiers
#' @method glance ctmcmse_fit
#' @export
glance.ctmcmse_fit <- function(x, conf.level = 0.95, method = NULL, ...) {
  check_tidy_dots(...)
  level <- check_conf_level(conf.level)
  glance_size(
    quiet_sizes(x, level, method), logLik = as.numeric(stats::logLik(x)),
    AIC = stats::AIC(x), BIC = stats::BIC(x), deviance = stats::deviance(x),
    df.residual = stats::df.residual(x), nobs = stats::nobs(x)
  )
}

#' @rdname tidiers
#' @method augment ctmcmse_fit
#' @export
augment.ctmcmse_fit <- function(x, type.residuals = "deviance", data = NULL, newdata = NULL, ...) {
  check_tidy_dots(...)
  if (is.data.frame(type.residuals) && is.null(data)) {
    # broom's own methods take `data` second.
    return(augment(x, data = type.residuals, newdata = newdata))
  }
  check_choice(type.residuals, c("deviance", "pearson", "response"), "type.residuals")
  cells <- fitted_cells(opened(x))
  cells$residual <- cell_residuals(cells, type.residuals)
  if (!is.null(newdata)) {
    return(augment_rows(x, cells, newdata, "newdata", environment()))
  }
  if (!is.null(data)) {
    return(augment_rows(x, cells, data, "data", environment()))
  }
  values <- list(count = cells$count, .fitted = cells$expected, .resid = cells$residual)
  cell_frame(x$setup$table$lists, cells, values, x$setup$table$strata)
}

#' @rdname tidiers
#' @method tidy ctmcmse_bootstrap
#' @export
tidy.ctmcmse_bootstrap <- function(x, conf.int = TRUE, conf.level = 0.95, method = NULL, ...) {
  check_tidy_dots(...)
  level <- check_conf_level(conf.level)
  tidy_size(population_size(x, level, method), check_flag(conf.int, "conf.int"))
}

#' @rdname tidiers
#' @method glance ctmcmse_bootstrap
#' @export
glance.ctmcmse_bootstrap <- function(x, conf.level = 0.95, method = NULL, ...) {
  check_tidy_dots(...)
  level <- check_conf_level(conf.level)
  draws <- last_row(opened(x)$replicates$estimate)
  glance_size(
    population_size(x, level, method), replicates = length(draws),
    unbounded = sum(draws %in% Inf), failures = sum(is.na(draws)), type = x$type,
    searched = x$searched
  )
}

#' @rdname tidiers
#' @method tidy ctmcmse_study
#' @export
tidy.ctmcmse_study <- function(x, ...) {
  check_tidy_dots(...)
  summary(x)
}

#' @rdname tidiers
#' @method glance ctmcmse_study
#' @export
glance.ctmcmse_study <- function(x, ...) {
  check_tidy_dots(...)
  table <- summary(x)
  data.frame(
    size = x$size, tables = table$tables[1], methods = nrow(table),
    unbounded = sum(table$unbounded), failures = sum(table$failures), conf.level = x$level,
    seed = x$seed
  )
}

# modelsummary would print the size with every digit, under broom's names. `NA` removes those.
#' @exportS3Method modelsummary::glance_custom
glance_custom.ctmcmse_fit <- function(x, ...) {
  size <- utils::tail(result_sizes(x, 0.95), 1)
  row <- list(format_number(size$observed), format_size(size$estimate),
              format_interval(size$lower, size$upper), size$status,
              if (nzchar(size$note)) note_sentence(size$note) else NA)
  labels <- c("People seen", "Population size", "95% interval of the size", "Status", "Note")
  removed <- c(glance_figures, "note")
  plain_frame(c(row, rep(list(NA), length(removed))), c(labels, removed))
}

#' @exportS3Method modelsummary::glance_custom
glance_custom.ctmcmse_bootstrap <- glance_custom.ctmcmse_fit

#' A summary as a data frame
#'
#' @param x The `summary()` of a fit or of a bootstrap.
#' @param what The part to return. A fit has `"coefficients"`, on their natural scale, `"size"` and
#'   `"statistics"`. A bootstrap has `"size"`, and how often each of the `"terms"`, `"models"` and
#'   `"statuses"` came up.
#' @param row.names,optional,... Not used.
#' @return A data frame.
#' @name summary_frames
#' @examples
#' best <- select_model(ctmc_mse(count ~ ., stroke, absorbing = "death"), threshold = 2)
#' as.data.frame(summary(best))
#' as.data.frame(summary(best), what = "statistics")
#' as.data.frame(summary(bootstrap_size(best, replicates = 50, seed = 1)))
NULL

#' @rdname summary_frames
#' @method as.data.frame summary.ctmcmse_fit
#' @export
as.data.frame.summary.ctmcmse_fit <- function(x, row.names = NULL, optional = FALSE, ...,
                                              what = "coefficients") {
  check_choice(what, c("coefficients", "size", "statistics"), "what")
  part <- opened(x)[[what]]
  plain_frame(as.list(part), names(part))
}

#' @rdname summary_frames
#' @method as.data.frame summary.ctmcmse_bootstrap
#' @export
as.data.frame.summary.ctmcmse_bootstrap <- function(x, row.names = NULL, optional = FALSE, ...,
                                                    what = "terms") {
  check_choice(what, c("terms", "models", "statuses", "size"), "what")
  opened(x)[[what]]
}

# nolint end

check_conf_level <- function(level, call = rlang::caller_env()) {
  if (!is_number(level) || level <= 0 || level >= 1) {
    stop_argument("conf.level", "a number between 0 and 1, such as 0.95", call)
  }
  as.numeric(level)
}

broom_limits <- c("conf.low", "conf.high")
glance_figures <- c("observed", "hidden", "estimate", "std.error", broom_limits, "method", "status")

broom_names <- function(size) {
  names(size)[match(c("se", "lower", "upper"), names(size))] <- c("std.error", broom_limits)
  size
}

tidy_size <- function(size, with_limits) {
  size <- broom_names(size)
  size$term <- size[["stratum"]] %||% "Population size"
  if (with_limits) size else size[!names(size) %in% broom_limits]
}

# The last row of `population_size()`, with the same columns whether or not there are strata.
glance_size <- function(size, ...) {
  total <- broom_names(size[nrow(size), ])
  data.frame(total[glance_figures], ..., note = note_sentence(c(total[["note"]], "")[1]),
             row.names = NULL)
}

# Table makers pass their own arguments on to every tidier.
check_tidy_dots <- function(..., .call = rlang::caller_env()) {
  if ("level" %in% ...names()) {
    stop_ctmcmse("argument", "This function takes `conf.level`, and not `level`.", call = .call)
  }
}

augment_rows <- function(fit, cells, rows, name, call) {
  found <- look_up_cells(fit, cells, rows, unlisted(fit, cells), call)
  if (!is.data.frame(rows) || length(found$pattern) != nrow(rows)) {
    stop_argument(name, "a data frame with a 0/1 column for each list", call)
  }
  rows <- as.data.frame(rows)
  rows$.fitted <- found$expected
  if (name == "data") {
    key <- function(cells) paste(cells$pattern, cells$stratum)
    rows$.resid <- cells$residual[match(key(found), key(cells))]
  }
  rows
}
