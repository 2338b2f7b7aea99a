# The allowance: an error in the log of the number on no list, for dependence that no table shows.

# The error that all strata share is a normal of this `mean` and `sd`, plus an exponential whose
# mean is `tail`. Each stratum has a normal error of its own too, of standard deviation `own`. The
# scripts allowance.R and regions.R of inst/studies choose these.
calibrated_allowance <- list(mean = -0.2, sd = 0.1, tail = 0.45, own = 0.5)

check_allowance <- function(allowance, call = rlang::caller_env()) {
  if (identical(allowance, "calibrated")) {
    return(allowance)
  }
  if (!is.numeric(allowance)) {
    stop_argument("allowance", "\"calibrated\", or one number from 0 to 10", call)
  }
  check_number(allowance, "allowance", 0, 10, call = call)
}

# An average keeps the calibration that it was made with.
allowance_settings <- function(allowance, average = NULL) {
  if (is.numeric(allowance)) {
    return(list(mean = 0, sd = allowance, tail = 0, own = 0))
  }
  average$calibration %||% calibrated_allowance
}

# Draws of the shared error, one for each `size`.
shared_errors <- function(settings, size) {
  settings$mean + settings$sd * stats::qnorm(even_shares(size, (sqrt(5) - 1) / 2)) +
    settings$tail * stats::qexp(even_shares(size, sqrt(2) - 1))
}

# A uniform number for each draw, independent of it. Neighbours in `size` get numbers far apart, by
# an irrational `step`, so that they add little Monte Carlo error of their own.
even_shares <- function(size, step) {
  steps <- (rank(size, ties.method = "first") * step + stats::runif(1)) %% 1
  (rank(steps, ties.method = "first") - 0.5) / length(size)
}

# The `expected` numbers of units in these strata, with each stratum's own error. Those leave the
# expected total as it was.
with_own_errors <- function(expected, settings, stratum) {
  if (settings$own == 0 || max(stratum) == 1) {
    return(expected)
  }
  errors <- stats::rnorm(nrow(expected) * max(stratum), -settings$own^2 / 2, settings$own)
  expected * exp(matrix(errors, nrow(expected))[, stratum])
}

# Draws of the number on no list in each unit, with the allowance.
allowed_hidden <- function(average, allowance, grouping) {
  if (identical(allowance, 0)) {
    return(average$draws$hidden)
  }
  settings <- allowance_settings(allowance, average)
  with_seed(average$plan$seed, {
    expected <- with_own_errors(average$draws$expected, settings, grouping$stratum)
    draw_poisson(expected * exp(shared_errors(settings, rowSums(expected))))
  })
}

# A Poisson count's own spread is negligible long before it overflows.
draw_poisson <- function(mean) {
  small <- mean < 1e9
  replace(round(mean), small, stats::rpois(sum(small), mean[small]))
}

allowance_text <- function(average) {
  if (is.numeric(average$allowance)) {
    return(if (average$allowance == 0) "no allowance" else paste("an allowance of",
                                                                 average$allowance))
  }
  "the calibrated allowance"
}

# A skewed allowance moves the median, which a reader must be told.
moved_median_text <- function(average) {
  if (!is.numeric(average$allowance)) {
    median <- function(allowance) {
      sizes <- drawn_sizes(average, NULL, NULL, allowance = allowance)$sizes
      format_size(stats::median(sizes[, ncol(sizes)]))
    }
    paste0("The allowance is skewed, and moved the median from ", median(0), " to ",
           median(average$allowance), ".")
  }
}
