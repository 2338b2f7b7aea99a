# Draws of sizes, and what is read from them. Averages and bootstraps both come this way.

#' Draws of the size
#'
#' The equally weighted draws behind the interval of an average or a bootstrap. The groups are drawn
#' jointly, so any sum, difference or ratio of their sizes can be worked out draw by draw. The draws
#' of an average include its allowance.
#'
#' @param x A result of [average_models()] or [bootstrap_size()], or averages pooled by
#'   [pool_sizes()].
#' @param by The groups, as in [population_size()]. The default is the total alone.
#' @param ... For an average, another `allowance` than its own.
#' @return A data frame with a row for each draw and group: `.chain`, `.draw`, the columns that name
#'   any groups, and `size`. A bootstrap has one chain, and a size that is `Inf` or `NA` where a
#'   replicate has no estimate.
#' @export
#' @examples
#' fit <- ctmc_mse(count ~ ., drug_use, ordered = c("treatment", "left"))
#' draws <- size_draws(average_models(fit, seed = 1))
#' mean(draws$size > 500)
size_draws <- function(x, by = NULL, ...) {
  if (inherits(x, "ctmcmse_average")) {
    with_draws(x, "`size_draws()`")
  }
  drawn <- drawn_sizes(x, by, environment(), ...)
  rows <- if (is.null(by)) ncol(drawn$sizes) else seq_len(ncol(drawn$sizes) - 1)
  draw <- rep(seq_along(drawn$chain), length(rows))
  groups <- lapply(if (!is.null(by)) drawn$grouping$frame, rep, each = length(drawn$chain))
  taken <- names(groups) %in% c(".chain", ".draw", "size")
  names(groups)[taken] <- paste0(names(groups)[taken], "_stratum")
  columns <- c(list(.chain = drawn$chain[draw], .draw = draw), groups,
               list(size = c(drawn$sizes[, rows])))
  plain_frame(columns, names(columns))
}

# A list of the `grouping`, each draw's `chain`, the sizes of the `units`, and the `sizes` of the
# grouping's rows. Both matrices have a row for each draw.
drawn_sizes <- function(x, by, call, ...) {
  UseMethod("drawn_sizes")
}

#' @export
drawn_sizes.default <- function(x, by, call, ...) { # nolint: object_name_linter.
  stop_argument("x", "a result of `average_models()` or `bootstrap_size()`", call)
}

new_draws <- function(units, grouping, chains) {
  list(grouping = grouping, units = units, sizes = sum_columns(units, grouping$sets),
       chain = rep(seq_len(chains), each = nrow(units) / chains))
}

sum_columns <- function(x, sets) {
  matrix(vapply(sets, function(set) rowSums(x[, set, drop = FALSE]), numeric(nrow(x))), nrow(x))
}

# A row for each share, and a column for each of the matrix's. Draws with no size are left out.
draw_quantiles <- function(sizes, at) {
  matrix(apply(as.matrix(sizes), 2, stats::quantile, at, names = FALSE, na.rm = TRUE), length(at))
}

draw_errors <- function(sizes) {
  apply(sizes, 2, function(x) if (Inf %in% x) Inf else stats::sd(x, na.rm = TRUE))
}

# A data frame with a row for each column of the draws. A value is `NA` if the draws never vary.
convergence_of <- function(draws, chains) {
  values <- matrix(from_core(rs_convergence(as.numeric(draws), NROW(draws), chains)), 3)
  data.frame(rhat = values[1, ], ess_bulk = values[2, ], ess_tail = values[3, ])
}

# The Monte Carlo error of some quantiles: half the gap between those that lie one standard error of
# the share either side. `share_error` gives that, from which draws are below the quantile.
quantile_errors <- function(draws, at, share_error) {
  vapply(at, function(share) {
    reach <- share_error(draws <= draw_quantiles(draws, share)[1], share)
    ends <- draw_quantiles(draws, pmin(pmax(share + c(-1, 1) * reach, 0), 1))
    if (all(is.finite(ends))) diff(c(ends)) / 2 else NA_real_
  }, 0)
}

independent_error <- function(below, share) {
  sqrt(share * (1 - share) / length(below))
}

chain_error <- function(below, share) {
  effective <- convergence_of(below, chains)$ess_bulk
  sqrt(share * (1 - share) / min(effective, length(below), na.rm = TRUE))
}

error_note <- function(errors) {
  shown <- ifelse(is.na(errors), "unknown", format_number(pmax(signif(errors, 2), 1)))
  paste0("The Monte Carlo error of the limits is about ", shown[["lower"]], " and ",
         shown[["upper"]], ".")
}
