# Intervals from the replicates of a bootstrap.

#' @rdname population_size
#' @export
population_size.ctmcmse_bootstrap <- function(x, level = 0.95, method = NULL, ..., # nolint
                                              by = NULL, partial = FALSE) {
  check_dots(...)
  call <- environment()
  boot <- opened(x)
  method <- check_choice(method %||% boot$method, bootstrap_methods, "method")
  check_jackknife(boot$fit, method, call)
  tails <- (1 + c(-1, 1) * check_level(level)) / 2
  grouping <- new_grouping(boot$fit$setup, by, call)
  sizes <- size_moments(boot$fit, partial_sums(grouping, boot$fit, check_flag(partial, "partial")))
  drawn <- drawn_sizes(boot, by, call, partial = partial)
  sets <- drawn$grouping$sets
  skews <- if (method == "bca") accelerations(boot, sets) else numeric(length(sets))
  limits <- matrix(NA_real_, length(sets), 2)
  for (row in which(is.finite(sizes$estimate))) {
    strata <- rowsum(t(drawn$units[, sets[[row]], drop = FALSE]),
                     drawn$grouping$stratum[sets[[row]]])
    draws <- stats::na.omit(drawn$sizes[, row])
    at <- tails
    if (method != "percentile") at <- shift_tails(tails, draws, sizes$estimate[row], skews[row])
    limits[row, ] <- draw_quantiles(draws, at)
    if (method == "percentile" && nrow(strata) > 1) {
      limits[row, ] <- sum_limits(strata, sizes$estimate[row], tails, limits[row, ])
    }
    sizes$se[row] <- draw_errors(drawn$sizes[, row, drop = FALSE])
  }
  doubtful <- if (has_record_errors(boot$fit$setup)) sizes$observed else sizes$doubtful
  finish_sizes(boot$fit, drawn$grouping, sizes, pmax(limits - sizes$observed, -doubtful), method)
}

#' @export
drawn_sizes.ctmcmse_bootstrap <- function(x, by, call, ..., partial = FALSE) { # nolint
  check_dots(..., .call = call)
  boot <- opened(x, call)
  setup <- boot$fit$setup
  setup$covariates$part <- boot$part %||% setup$covariates$part
  grouping <- new_grouping(setup, by, call)
  if (!identical(grouping$part, boot$part)) {
    setup$covariates$part <- grouping$part
    boot <- with_replicates(boot, ncol(boot$replicates$estimate), setup)
  }
  units <- boot$replicates$parts %||%
    boot$replicates$estimate[seq_len(strata_count(setup)), , drop = FALSE]
  new_draws(t(units), partial_sums(grouping, boot$fit, partial), 1)
}

# The percentile `limits` of a sum, which are made to hold its estimate. With many strata they are
# corrected for the bias that has added up, as far as no one stratum dominates.
sum_limits <- function(strata, estimate, tails, limits) {
  if (nrow(strata) >= 5) {
    # Some stratum is unbounded in most replicates, which must not carry the lower limit away.
    finite <- t(apply(strata, 1, function(x) {
      known <- is.finite(x)
      stand_in <- if (any(known)) ifelse(is.na(x[!known]), stats::median(x[known]), max(x[known]))
      replace(x, !known, stand_in %||% NA)
    }))
    spreads <- apply(finite, 1, stats::sd)
    weight <- 1 - sum(spreads^2) / sum(spreads)^2
    if (is.finite(weight)) {
      bias <- (stats::median(colSums(finite)) / estimate)^weight
      ends <- stats::quantile(colSums(finite), tails, names = FALSE)
      limits <- c(ends[1] / max(bias, bias^2),
                  max(ends[2], limits[2], na.rm = TRUE) / min(bias, bias^2))
    }
  }
  c(min(limits[1], estimate), max(limits[2], estimate))
}

check_jackknife <- function(fit, method, call) {
  if (method == "bca") {
    refuse_with_errors(fit$setup, "The \"bca\" interval", "Use \"percentile\" or \"bc\".", call)
  }
  if (method == "bca" &&
        !is.null(fit$setup$covariates %||% fit$setup$incomplete %||% fit$setup$table$upper)) {
    stop_argument("method", paste("\"percentile\" or \"bc\" with covariates, missing values or",
                                  "counts within limits"), call)
  }
}

#' @rdname bootstrap_size
#' @param parm The labels or positions of rows. The default is all.
#' @export
confint.ctmcmse_bootstrap <- function(object, parm, level = 0.95, ...) {
  size_limits(population_size(object, level, ...), if (!missing(parm)) parm, level, environment())
}

size_limits <- function(sizes, parm, level, call) {
  limits <- cbind(sizes$lower, sizes$upper)
  rownames(limits) <- sizes[["stratum"]] %||% "size"
  chosen_limits(limits, parm, level, call)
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
accelerations <- function(boot, sets) {
  fit <- boot$fit
  table <- fit$setup$table
  plan <- resampling_plan(fit, boot$searched, "jackknife")
  thinned <- bind_replicates(list(run_replicates(1, fit$setup, plan)), fit)$estimate
  thinned <- sum_sets(thinned[seq_along(fit$result$seen), , drop = FALSE], sets)
  hidden <- replace(fit$result$hidden, !is.finite(fit$result$hidden), 0)
  people <- c(table$count, hidden)
  stratum <- c(table$stratum, seq_along(hidden))
  estimates <- sum_sets(fit$result$seen + fit$result$hidden, sets)[, 1]
  vapply(seq_along(estimates), function(row) {
    change <- c(thinned[row, ] - estimates[row], numeric(length(hidden)))
    influence <- (rowsum(people * change, stratum) / rowsum(people, stratum))[stratum] - change
    sum(people * influence^3) / (6 * sum(people * influence^2)^1.5)
  }, 0)
}
