# The allowance: an error in the log of the number on no list, for dependence that no table shows.

check_allowance <- function(allowance, call = rlang::caller_env()) {
  check_number(allowance, "allowance", 0, 10, call = call)
}

# Draws of the number on no list in each unit, with the allowance.
allowed_hidden <- function(average, allowance, grouping) {
  expected <- average$draws$expected
  if (allowance == 0) {
    return(average$draws$hidden)
  }
  with_seed(average$plan$seed, {
    error <- allowance * stats::qnorm(even_shares(rowSums(expected)))
    draw_poisson(expected * exp(error))
  })
}

# A uniform number for each draw, independent of it. Neighbours in `size` get numbers far apart, by
# steps of the golden ratio, so that they add little Monte Carlo error of their own.
even_shares <- function(size) {
  steps <- (rank(size, ties.method = "first") * (sqrt(5) - 1) / 2 + stats::runif(1)) %% 1
  (rank(steps, ties.method = "first") - 0.5) / length(size)
}

# A Poisson count's own spread is negligible long before it overflows.
draw_poisson <- function(mean) {
  small <- mean < 1e9
  replace(round(mean), small, stats::rpois(sum(small), mean[small]))
}
