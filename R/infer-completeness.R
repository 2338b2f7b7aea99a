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
#'   lower ones, and the upper limit allows for the others. With `false_cases`, `listed` leaves
#'   those out, and both limits allow for their uncertain number, so they are somewhat wide.
#' @export
#' @examples
#' list_completeness(ctmc_mse(count ~ . + gp:wards + hospital:death, stroke, absorbing = "death"))
list_completeness <- function(x, level = 0.95, by = NULL, ...) {
  fit <- fit_behind(x)
  sizes <- population_size(x, level, ..., by = by)
  setup <- fit$setup
  grouping <- new_grouping(setup, by, environment())
  entries <- setup$covariates %||% setup$table
  unit <- entry_units(setup, grouping)
  bits <- pattern_bits(entries$pattern, length(setup$table$lists))
  on <- function(count) c(t(sum_sets(rowsum(ifelse(bits == 1L, count, 0), unit), grouping$sets)))
  records <- on(imputed_counts(x))
  true <- true_shares(setup$process$errors, records, level)
  listed <- records * true$estimate
  row <- rep(seq_len(nrow(sizes)), each = ncol(bits))
  columns <- c(
    lapply(sizes[seq_len(match("observed", names(sizes)) - 1)], `[`, row),
    list(list = rep_len(setup$table$lists, length(row)), listed = listed,
         completeness = replace(listed / sizes$estimate[row], !is.finite(sizes$estimate[row]), NA),
         lower = true$lower * on(entries$count) / sizes$upper[row],
         upper = pmin(true$upper * on(entries[["upper"]] %||% entries$count) / sizes$lower[row], 1))
  )
  plain_frame(columns, rev(make.unique(rev(names(columns)))))
}

# The share of each size that is on some list, with its limits. Where counts have limits, the number
# listed is estimated too. An average draws it jointly with the size, and a fit takes it as known,
# which leaves its limits somewhat wide.
listed_shares <- function(x, sizes, level, by = NULL) {
  setup <-
    if (inherits(x, c("ctmcmse_fit", "ctmcmse_bootstrap", "ctmcmse_average"))) fit_behind(x)$setup
  listed <- sizes$observed
  if (!is.null(setup$table$upper) && !is.null(x[["draws"]])) {
    drawn <- drawn_sizes(x, by, NULL)
    return(t(draw_quantiles(drawn$listed / drawn$sizes, c(0.5, (1 + c(-1, 1) * level) / 2))))
  }
  if (!is.null(setup$table$upper)) {
    grouping <- new_grouping(setup, by, NULL)
    listed <- sum_sets(rowsum(imputed_counts(x), entry_units(setup, grouping)), grouping$sets)[, 1]
  }
  pmin(listed / cbind(replace(sizes$estimate, sizes$estimate %in% Inf, NA), sizes$upper,
                      sizes$lower), 1)
}
