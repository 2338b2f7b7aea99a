# Sizes and intervals from the draws of an average.

#' @rdname population_size
#' @param allowance For an average, another allowance than its own. See [average_models()].
#' @section Intervals of an average:
#' The estimate is the median of the posterior, with the allowance, and the interval has equal
#' tails. `se` is its standard deviation. The medians of groups need not add up to the total's.
#' The `status` is `"ok"`, or `"unsettled"` if the chains have not settled on that size.
#' @export
population_size.ctmcmse_average <- function(x, level = 0.95, method = "average", ..., # nolint
                                            allowance = x$allowance, by = NULL) {
  check_dots(...)
  check_choice(method %||% "average", "average", "method")
  average_sizes(drawn_sizes(x, by, environment(), allowance = allowance), check_level(level))
}

average_sizes <- function(drawn, level) {
  ends <- draw_quantiles(drawn$sizes, c(0.5, (1 + c(-1, 1) * level) / 2))
  sizes <- list(observed = drawn$observed, hidden = ends[1, ] - drawn$observed,
                se = draw_errors(drawn$sizes), status = drawn$status, apparent = drawn$apparent)
  size_frame(drawn$grouping, sizes, t(ends[-1, , drop = FALSE]), "average")
}

# An average's draws also have each row's number `observed` and `status`, and with ranges the draws
# of its number `listed`.
#' @export
drawn_sizes.ctmcmse_average <- function(x, by, call, ..., allowance = x$allowance) { # nolint
  check_dots(..., .call = call)
  average <- opened(x, call)
  allowance <- check_allowance(allowance, call)
  setup <- average$fit$setup
  grouping <- new_grouping(setup, by, call)
  if (!identical(grouping$part, setup$covariates$part)) {
    with_draws(average, "these groups", call)
    average$fit$setup$covariates$part <- grouping$part
    average <- new_average(average$fit, average$plan, allowance, average$calibration)
  }
  seen <- unit_seen(setup, grouping)
  if (is.null(average$draws)) {
    if (!is.numeric(allowance)) with_draws(average, "the calibrated allowance", call)
    drawn <- new_draws(approximate_sizes(average, seen, allowance), grouping, 1)
  } else {
    drawn <- posterior_sizes(average, seen, allowance, grouping, is.null(by))
  }
  drawn$status <- rep("ok", length(grouping$sets))
  drawn$status[is_unsettled(drawn$convergence)] <- "unsettled"
  drawn$apparent <- apparent_people(setup, grouping)
  c(drawn, list(observed = sum_sets(seen, grouping$sets)[, 1]))
}

# With outside evidence, `rows` are the draws that were chosen, and `unweighed` the totals without
# it.
posterior_sizes <- function(average, seen, allowance, grouping, is_by_stratum) {
  listed <- matrix(rep(seen, each = nrow(average$draws$hidden)), ncol = length(seen))
  if (!is.null(average$draws$unrecorded)) {
    # The error of false or unlinked records is normal, and can exceed a tiny unit's count.
    listed <- pmax(round(listed + average$draws$unrecorded), 0)
  }
  convergence <-
    if (is_by_stratum) average$convergence else group_convergence(average, grouping$sets)
  if (is.null(average$plan$evidence)) {
    hidden <- allowed_hidden(average, allowance, grouping, listed)
    drawn <- new_draws(listed + hidden, grouping, chains)
  } else {
    chosen <- chosen_by_evidence(average, allowance, grouping, listed)
    listed <- listed[chosen$rows, , drop = FALSE]
    drawn <- c(new_draws(listed + chosen$hidden, grouping, chains),
               list(rows = chosen$rows, unweighed = chosen$totals))
    weighed <- convergence_of(drawn$sizes, chains)
    weighed[-1] <- lapply(weighed[-1], pmin, 1 / sum(proportions(tabulate(chosen$rows))^2),
                          na.rm = TRUE)
    worse <- list(rhat = pmax, ess_bulk = pmin, ess_tail = pmin)
    convergence <-
      data.frame(Map(function(pick, a, b) pick(a, b, na.rm = TRUE), worse, convergence, weighed))
  }
  c(drawn,
    list(convergence = convergence,
         listed = if (!is.null(average$draws$unrecorded)) sum_columns(listed, grouping$sets)))
}

# The unit of each entry of the table, or of the people with covariates.
entry_units <- function(setup, grouping) {
  if (is.null(grouping$part)) {
    return(setup$table$stratum)
  }
  combine_ranks(list(setup$covariates$stratum, grouping$part))[setup$covariates$row]
}

unit_seen <- function(setup, grouping) {
  unname(rowsum(entry_people(setup), entry_units(setup, grouping))[, 1])
}

# The diagnostics of the sizes of sets of units. They leave out the allowance, which is independent
# noise and would only flatter them.
group_convergence <- function(average, sets) {
  unseen <- average$draws$hidden + (average$draws$unrecorded %||% 0)
  convergence_of(sum_columns(unseen, sets), chains)
}

is_unsettled <- function(convergence) {
  if (is.null(convergence)) {
    return(FALSE)
  }
  (convergence$rhat > 1.05 | pmin(convergence$ess_bulk, convergence$ess_tail,
                                  na.rm = TRUE) < 200) %in% TRUE
}
