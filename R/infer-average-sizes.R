# Sizes and intervals from the draws of an average.

#' @rdname population_size
#' @param allowance For an average, another allowance than its own. See [average_models()].
#' @section Intervals of an average:
#' The estimate is the median of the posterior, with the allowance, and the interval has equal
#' tails. `se` is its standard deviation. The medians of groups need not add up to the total's.
#' @export
population_size.ctmcmse_average <- function(x, level = 0.95, method = "average", ..., # nolint
                                            allowance = x$allowance, by = NULL) {
  check_dots(...)
  average <- opened(x)
  check_choice(method %||% "average", "average", "method")
  drawn <- average_draws(average, check_allowance(allowance), by, environment())
  average_sizes(drawn, check_level(level))
}

average_sizes <- function(drawn, level) {
  at <- c(0.5, (1 + c(-1, 1) * level) / 2)
  hidden <- apply(drawn$hidden, 2, stats::quantile, at, names = FALSE)
  sizes <- list(observed = drawn$observed, hidden = hidden[1, ],
                se = apply(drawn$hidden, 2, stats::sd), status = rep("ok", ncol(hidden)))
  size_frame(drawn$grouping, sizes, drawn$observed + t(hidden[-1, , drop = FALSE]), "average")
}

batches <- 20

# Draws of the number `hidden`, with a column for each row of the `grouping`, and each draw's
# `batch`.
average_draws <- function(average, allowance, by = NULL, call = NULL) {
  setup <- average$fit$setup
  grouping <- new_grouping(setup, by, call)
  if (!identical(grouping$part, setup$covariates$part)) {
    average$fit$setup$covariates$part <- grouping$part
    average <- new_average(average$fit, average$plan, allowance)
  }
  seen <- unit_seen(setup, grouping, average$fit$result$seen)
  stored <- nrow(average$centres)
  repeats <- max(1, min(15, floor(1e6 / length(average$centres))))
  owner <- unit_posteriors(average)
  sets <- split(rep(seq_along(grouping$sets), lengths(grouping$sets)), unlist(grouping$sets))
  hidden <- matrix(0, stored * repeats, length(grouping$sets))
  with_seed(average$plan$seed, {
    normals <- stats::qnorm(stats::ppoints(nrow(hidden)))
    error <- allowance * sample(normals)
    for (unit in seq_along(owner)) {
      if (unit == 1 || owner[unit] != owner[unit - 1]) {
        rows <- rep(batched_rows(stored, average$posteriors[[owner[unit]]]$steps > 0), repeats)
      }
      odds <- average$centres[rows, unit] + average$spreads[rows, unit] * sample(normals) + error
      hidden[, sets[[unit]]] <- hidden[, sets[[unit]]] + draw_hidden(seen[unit], odds)
    }
  })
  list(hidden = hidden, observed = sum_sets(seen, grouping$sets)[, 1], grouping = grouping,
       batch = rep_len(rep(seq_len(batches), each = stored / batches), nrow(hidden)))
}

unit_seen <- function(setup, grouping, by_stratum) {
  if (is.null(grouping$part)) {
    return(by_stratum)
  }
  unit <- combine_ranks(list(setup$covariates$stratum, grouping$part))
  unname(rowsum(setup$covariates$count, unit[setup$covariates$row])[, 1])
}

# The stored draws by batch, shuffled within each, so that separate strata are independent. A
# chain's batch is a stretch of it, and an enumeration's is spread over all its models.
batched_rows <- function(stored, sampled) {
  stretches <- rep(seq_len(batches), each = stored / batches)
  batch <- if (sampled) stretches else seq_len(stored) %% batches
  order(batch, stats::runif(stored))
}

# Negative binomial. A Poisson count's own spread is negligible long before it overflows.
draw_hidden <- function(seen, log_odds) {
  mean <- stats::rgamma(length(log_odds), seen) * exp(log_odds)
  small <- mean < 1e9
  replace(round(mean), small, stats::rpois(sum(small), mean[small]))
}

# The Monte Carlo error of the quantiles of some draws, from how far their batches disagree.
quantile_errors <- function(draws, at, batch) {
  vapply(at, function(share) {
    below <- tapply(draws <= stats::quantile(draws, share, names = FALSE), batch, mean)
    reach <- stats::sd(below) / sqrt(length(below))
    ends <- stats::quantile(draws, pmin(pmax(share + c(-1, 1) * reach, 0), 1), names = FALSE)
    if (all(is.finite(ends))) diff(ends) / 2 else NA_real_
  }, 0)
}

error_note <- function(errors) {
  shown <- ifelse(is.na(errors), "unknown", format_number(pmax(signif(errors, 2), 1)))
  paste0("The Monte Carlo error of the limits is about ", shown[["lower"]], " and ",
         shown[["upper"]], ".")
}
