#' How complete each list is
#'
#' The share of the estimated population that each list holds. The number on a list is known, so
#' the limits come from those of the size.
#'
#' @param x A fit, or a result of [average_models()] or [bootstrap_size()].
#' @param level The confidence level.
#' @param by Groups, as in [population_size()].
#' @param ... Passed to [population_size()], such as `method` or `allowance`.
#' @return A data frame with a row for each `list`: the people `listed` on it, and its
#'   `completeness` with the limits `lower` and `upper`. With groups there are such rows for each
#'   `stratum`, and then for the total. Where counts are known only within limits, `listed` sums the
#'   lower ones, and the upper limit allows for the others.
#' @export
#' @examples
#' list_completeness(ctmc_mse(count ~ . + gp:wards + hospital:death, stroke, absorbing = "death"))
list_completeness <- function(x, level = 0.95, by = NULL, ...) {
  fit <- fit_behind(x)
  sizes <- population_size(x, level, ..., by = by)
  setup <- fit$setup
  grouping <- new_grouping(setup, by, environment())
  entries <- setup$covariates %||% setup$table
  unit <- entries$stratum
  if (!is.null(grouping$part)) {
    unit <- combine_ranks(list(unit, grouping$part))[entries$row]
  }
  bits <- pattern_bits(entries$pattern, length(setup$table$lists))
  on <- function(count) c(t(sum_sets(rowsum(ifelse(bits == 1L, count, 0), unit), grouping$sets)))
  listed <- on(entries$count)
  row <- rep(seq_len(nrow(sizes)), each = ncol(bits))
  columns <- c(
    lapply(sizes[seq_len(match("observed", names(sizes)) - 1)], `[`, row),
    list(list = rep_len(setup$table$lists, length(row)), listed = listed,
         completeness = replace(listed / sizes$estimate[row], !is.finite(sizes$estimate[row]), NA),
         lower = listed / sizes$upper[row],
         upper = pmin(on(entries[["upper"]] %||% entries$count) / sizes$lower[row], 1))
  )
  plain_frame(columns, rev(make.unique(rev(names(columns)))))
}
