#' Compare the sizes of groups
#'
#' Each group's size over that of a reference, from the joint draws of an average or a bootstrap.
#' Much of the uncertainty about a size is shared by all groups, so a ratio is often far more
#' precise than their overlapping intervals suggest. [size_draws()] gives the draws for any other
#' contrast.
#'
#' @param x A result of [average_models()] or [bootstrap_size()], or averages pooled by
#'   [pool_sizes()].
#' @param by The groups, as in [population_size()]. The default is the strata.
#' @param reference The value of the group to compare with. The default is the first group. If `by`
#'   has several variables, name the values, as in `list(year = 2011)`: each group is then compared
#'   with the one that has those, and agrees with it in the other variables.
#' @param level The level of the interval.
#' @param ... For an average, another `allowance` than its own.
#' @return A data frame with the columns that name the groups, `ratio`, its central limits `lower`
#'   and `upper`, and `p_greater`, the share of draws in which the group is larger than its
#'   reference. The ratio is the posterior median for an average, and that of the estimates for a
#'   bootstrap. The figures are `NA` for a group with no reference, or if either has no finite
#'   estimate.
#' @export
#' @examples
#' model <- ctmc_model(c(a = 0.5, b = 0.4, c = 0.6))
#' years <- rbind(cbind(simulate(model, size = 800, seed = 1)[[1]], year = 2011),
#'                cbind(simulate(model, size = 1200, seed = 2)[[1]], year = 2012))
#' average <- average_models(ctmc_mse(count ~ ., years, by = ~year), seed = 1)
#' size_ratios(average, by = ~year, reference = 2011)
size_ratios <- function(x, by = NULL, reference = NULL, level = 0.95, ...) {
  call <- environment()
  level <- check_level(level)
  if (inherits(x, "ctmcmse_average")) {
    with_draws(x, "`size_ratios()`")
  }
  drawn <- drawn_sizes(x, by, call, ...)
  groups <- drawn$grouping$frame
  if (NROW(groups) < 2) {
    stop_argument("by", "a formula that makes two or more groups", call)
  }
  rows <- seq_len(nrow(groups))
  base <- reference_rows(groups, reference, call)
  ratios <- drawn$sizes[, rows, drop = FALSE] / drawn$sizes[, base, drop = FALSE]
  figures <- cbind(t(draw_quantiles(ratios, c(0.5, (1 + c(-1, 1) * level) / 2))),
                   colMeans(ratios > 1, na.rm = TRUE))
  if (inherits(x, "ctmcmse_bootstrap")) {
    estimates <- population_size(x, level, by = by)$estimate
    figures[, 1] <- estimates[rows] / estimates[base]
    figures[!is.finite(estimates[rows] + estimates[base]), ] <- NA
  }
  figures[is.na(base), ] <- NA
  figures[which(base == rows), 4] <- NA
  report_ratios(groups, base, drawn$status)
  columns <- c("ratio", "lower", "upper", "p_greater")
  taken <- names(groups) %in% columns
  names(groups)[taken] <- paste0(names(groups)[taken], "_stratum")
  plain_frame(c(groups, lapply(1:4, function(j) figures[, j])), c(names(groups), columns))
}

# The row of each group's reference, or NA if it has none.
reference_rows <- function(groups, reference, call) {
  if (is.null(reference)) {
    return(rep(1L, nrow(groups)))
  }
  is_named <- rlang::is_dictionaryish(reference) && all(names(reference) %in% names(groups))
  matches <- function(column, value) as.character(column) %in% as.character(value)
  if (!is_named && length(reference) == 1) {
    labelled <- which(matches(group_labels(groups), reference[[1]]))
    if (length(labelled) == 1) {
      return(rep(labelled, nrow(groups)))
    }
    holders <- names(Filter(function(column) any(matches(column, reference[[1]])), groups))
    is_named <- length(holders) == 1
    reference <- stats::setNames(list(reference[[1]]), holders[1])
  }
  is_base <- if (is_named && all(lengths(reference) == 1)) {
    Reduce(`&`, Map(matches, groups[names(reference)], as.list(reference)))
  }
  if (!any(is_base)) {
    stop_argument("reference", paste("one of", name_all(group_labels(groups), "or"),
                                     "or a named list of values"), call)
  }
  others <-
    combine_ranks(c(list(integer(nrow(groups))), groups[setdiff(names(groups), names(reference))]))
  which(is_base)[match(others, others[is_base])]
}

report_ratios <- function(groups, base, status) {
  labels <- group_labels(groups)
  if (anyNA(base)) {
    inform_ctmcmse("no_reference", paste0(
      "Nobody was seen in the reference of ", name_all(labels[is.na(base)]),
      ", so there is no ratio."
    ))
  }
  unsettled <- status[seq_along(labels)] %in% "unsettled"
  if (any(unsettled)) {
    warn_ctmcmse("unsettled", unsettled_text(labels[unsettled]))
  }
}
