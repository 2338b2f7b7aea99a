#' How complete each list is
#'
#' The share of the estimated population that each list holds. The number on a list is known, so
#' the limits come from those of the size.
#'
#' Pooled data sets may differ in the number on a list, and `listed` is then the mean. Pooled
#' averages give the share draw by draw. For other pooled results the variance of that number is
#' added as if it were independent of the size, which leaves the limits somewhat wide.
#'
#' @param x A fit, or a result of [average_models()], [bootstrap_size()] or [pool_sizes()].
#' @param level The confidence level. A pooled result has its own by default.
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
  call <- environment()
  if (inherits(x, "ctmcmse_pooled")) {
    return(pooled_completeness(x, if (missing(level)) attr(x, "level") else level, by, call, ...))
  }
  lists <- fit_behind(x)$setup$table$lists
  sizes <- population_size(x, level, ..., by = by)
  on <- numbers_on_lists(x, by, level, call)
  completeness_frame(sizes, lists, on$listed, shares_of_sizes(on, sizes))
}

# The number `listed` on each list, and the `least` and `most` that it can be. Each is a matrix with
# a row for each list and a column for each size.
numbers_on_lists <- function(x, by, level, call) {
  setup <- fit_behind(x)$setup
  grouping <- new_grouping(setup, by, call)
  entries <- setup$covariates %||% setup$table
  unit <- entry_units(setup, grouping)
  bits <- pattern_bits(entries$pattern, length(setup$table$lists))
  on <- function(count) t(sum_sets(rowsum(ifelse(bits == 1L, count, 0), unit), grouping$sets))
  records <- on(imputed_counts(x))
  true <- true_shares(setup$process$errors, c(records), level)
  list(listed = true$estimate * records, least = true$lower * on(entries$count),
       most = true$upper * on(entries[["upper"]] %||% entries$count))
}

# Columns of the share and its two limits, with a row for each element of `on$listed`.
shares_of_sizes <- function(on, sizes) {
  row <- c(col(on$listed))
  estimate <- replace(sizes$estimate, sizes$estimate %in% Inf, NA)
  cbind(c(on$listed) / estimate[row], c(on$least) / sizes$upper[row],
        pmin(c(on$most) / sizes$lower[row], 1))
}

completeness_frame <- function(sizes, lists, listed, shares) {
  columns <- c(
    lapply(sizes[seq_len(match("observed", names(sizes)) - 1)], `[`, c(col(listed))),
    list(list = lists[row(listed)], listed = c(listed), completeness = shares[, 1],
         lower = shares[, 2], upper = shares[, 3])
  )
  plain_frame(columns, rev(make.unique(rev(names(columns)))))
}

# The share of each size that is on some list, with its limits. Where counts have limits, the number
# listed is estimated too. An average draws it jointly with the size, and a fit takes it as known,
# which leaves its limits somewhat wide.
listed_shares <- function(x, sizes, level, by = NULL) {
  parts <- list(x)
  if (is_pooled(x)) {
    parts <- attr(x, "pool")$parts
    by <- by %||% attr(x, "pool")$by
    level <- sizes$level[1]
  }
  has_ranges <- any(vapply(parts, has_count_limits, TRUE))
  if (are_averages(parts) && (is_pooled(x) || has_ranges && !is.null(x[["draws"]]))) {
    drawn <- mixed_draws(parts, by, NULL)
    return(t(draw_quantiles(drawn$listed / drawn$sizes, c(0.5, (1 + c(-1, 1) * level) / 2))))
  }
  listed <- sizes$observed
  if (has_ranges) {
    listed <- listed + rowMeans(do.call(cbind, lapply(parts, unrecorded_numbers, by)))
  }
  estimate <- replace(sizes$estimate, sizes$estimate %in% Inf, NA)
  pmin(listed / cbind(estimate, sizes$upper, sizes$lower, deparse.level = 0), 1)
}

has_count_limits <- function(x) {
  inherits(x, c("ctmcmse_fit", "ctmcmse_bootstrap", "ctmcmse_average")) &&
    !is.null(fit_behind(x)$setup$table$upper)
}

# For each size, the people expected on some list beyond the lower limits of the counts.
unrecorded_numbers <- function(x, by) {
  if (!has_count_limits(x)) {
    return(0)
  }
  setup <- fit_behind(x)$setup
  grouping <- new_grouping(setup, by, NULL)
  beyond <- imputed_counts(x) - (setup$covariates %||% setup$table)$count
  sum_sets(rowsum(beyond, entry_units(setup, grouping)), grouping$sets)[, 1]
}
