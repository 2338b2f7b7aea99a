# Intervals from the replicates of a bootstrap.

#' @rdname population_size
#' @export
population_size.ctmcmse_bootstrap <- function(x, level = 0.95, method = NULL, ...) { # nolint
  check_dots(...)
  boot <- opened(x)
  method <- if (is.null(method)) boot$method else check_choice(method, bootstrap_methods, "method")
  tails <- (1 + c(-1, 1) * check_level(level)) / 2
  sizes <- size_moments(boot$fit)
  skews <- if (method == "bca") accelerations(boot) else numeric(length(sizes$estimate))
  limits <- matrix(NA_real_, length(sizes$estimate), 2)
  limits[sizes$status == "unbounded", 2] <- Inf
  for (row in which(is.finite(sizes$estimate))) {
    draws <- boot$replicates$estimate[row, ]
    draws <- draws[!is.na(draws)]
    at <- tails
    if (method != "percentile") {
      at <- shift_tails(tails, draws, sizes$estimate[row], skews[row])
    }
    limits[row, ] <- pmax(stats::quantile(draws, at, names = FALSE), sizes$observed[row])
    sizes$se[row] <- if (any(draws == Inf)) Inf else stats::sd(draws)
  }
  size_frame(boot$fit, sizes, limits, method)
}

# Efron's adjustment of the tail probabilities, for bias and for the acceleration `skew`.
shift_tails <- function(tails, draws, estimate, skew) {
  # Small tables give many replicates that equal the estimate but for the solver's last digits.
  tied <- abs(draws - estimate) < min(1e-6 * estimate, 0.01)
  bias <- stats::qnorm(mean(draws < estimate & !tied) + mean(tied) / 2)
  if (!is.finite(bias) || is.na(skew)) {
    warn_ctmcmse("interval", c(
      "The corrected interval does not exist, and is `NA`.",
      "Every replicate is on one side of the estimate, or it rests on a single person.",
      "Use `method = \"percentile\"`."
    ))
    return(c(NA, NA))
  }
  z <- bias + stats::qnorm(tails)
  stats::pnorm(bias + z / pmax(1 - skew * z, 0))
}

# From a jackknife over the people in each stratum. Leaving out a hidden one changes nothing.
accelerations <- function(boot) {
  fit <- boot$fit
  table <- fit$setup$table
  plan <- resampling_plan(fit, boot$searched, "jackknife")
  thinned <- bind_replicates(list(run_replicates(1, fit$setup, plan)), fit)$estimate
  hidden <- replace(fit$result$hidden, !is.finite(fit$result$hidden), 0)
  people <- c(table$count, hidden)
  stratum <- c(table$stratum, seq_along(hidden))
  estimates <- size_moments(fit)$estimate
  vapply(seq_along(estimates), function(row) {
    change <- c(thinned[row, ] - estimates[row], numeric(length(hidden)))
    influence <- (rowsum(people * change, stratum) / rowsum(people, stratum))[stratum] - change
    sum(people * influence^3) / (6 * sum(people * influence^2)^1.5)
  }, 0)
}
