# The allowance: an error in the log of the number on no list, for dependence that no table shows.

# The error is the sum of:
# * `mean`, less `frailty` times the draw's excess of heterogeneity over the prior's;
# * an exponential of mean `tail` times the stratum's share listed to the power `listed_power`, less
#   one of mean `lower_tail`, plus a normal of standard deviation `sd`. All strata share these;
# * a normal for each stratum, of standard deviation `own`.
# The scripts allowance.R and regions.R of inst/studies choose the calibration.
no_allowance <-
  list(mean = 0, frailty = 0, tail = 0, listed_power = 0, lower_tail = 0, sd = 0, own = 0)
calibrated_allowance <-
  list(mean = 0.18, frailty = 1.11, tail = 0.57, lower_tail = 0.19, listed_power = 0.5, own = 0.5)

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
  settings <- if (is.numeric(allowance)) list(sd = allowance) else average$calibration
  utils::modifyList(no_allowance, settings %||% calibrated_allowance)
}

# For each form, the log of 1 plus its variance, less the mean of that under the prior. So a prior
# of one form is taken at its word.
excess_heterogeneity <- function(forms) {
  log1p(forms$variance) - stats::weighted.mean(log1p(forms$variance), forms$weight)
}

# Matrices with a row for each draw and a column for each unit: the number `expected` on no list,
# with all but the shared errors, and the `tail` of its stratum. `listed` has the same shape.
allowance_basis <- function(average, settings, grouping, listed) {
  expected <- average$draws$expected
  stratum <- grouping$stratum
  by_stratum <- function(x) t(rowsum(t(x), stratum))[, stratum, drop = FALSE]
  share <- by_stratum(listed) / pmax(by_stratum(listed + expected), 1e-300)
  forms <- vapply(average$posteriors, `[[`, integer(nrow(expected)), "form")
  excess <- excess_heterogeneity(average$plan$forms)[forms[, pmin(stratum, ncol(forms))]]
  list(expected = with_own_errors(expected, settings, stratum) * exp(-settings$frailty * excess),
       tail = unname(settings$tail * share^settings$listed_power))
}

# Draws of the shared errors, one for each `size`: the multiple of the tail, and the rest.
shared_errors <- function(settings, size) {
  rest <- settings$mean + settings$sd * stats::qnorm(even_shares(size, (sqrt(5) - 1) / 2))
  tails <- stats::qexp(even_shares(size, sqrt(2) - 1))
  if (settings$lower_tail > 0) {
    rest <- rest - settings$lower_tail * stats::qexp(even_shares(size, sqrt(3) - 1))
  }
  data.frame(tails, rest)
}

# The expected numbers at some `rows` of a basis, each with its row of the shared errors.
with_shared_errors <- function(basis, errors, rows = TRUE) {
  basis$expected[rows, , drop = FALSE] *
    exp(errors$rest + errors$tails * basis$tail[rows, , drop = FALSE])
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
allowed_hidden <- function(average, allowance, grouping, listed) {
  if (identical(allowance, 0)) {
    return(average$draws$hidden)
  }
  settings <- allowance_settings(allowance, average)
  with_seed(average$plan$seed, {
    basis <- allowance_basis(average, settings, grouping, listed)
    draw_poisson(with_shared_errors(basis, shared_errors(settings, rowSums(basis$expected))))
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

# The calibrated allowance moves the median, which a reader must be told.
moved_median_text <- function(average) {
  if (!is.numeric(average$allowance)) {
    median <- function(allowance) {
      sizes <- drawn_sizes(average, NULL, NULL, allowance = allowance)$sizes
      format_size(stats::median(sizes[, ncol(sizes)]))
    }
    paste0("The allowance moved the median from ", median(0), " to ", median(average$allowance),
           ".")
  }
}
