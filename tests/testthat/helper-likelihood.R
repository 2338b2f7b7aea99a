# Likelihoods and their profiles in plain R. `p` has the hidden cell first, and `y` lacks it.

poisson_log_lik <- function(y, p, size) {
  sum(stats::dpois(y, size * p[-1], log = TRUE))
}

multinomial_log_lik <- function(y, p, hidden) {
  y <- c(hidden, y)
  lgamma(sum(y) + 1) - sum(lgamma(y + 1)) + sum(y[y > 0] * log(p[y > 0]))
}

minimise <- function(start, f, ...) {
  stats::nlminb(start, f, control = list(rel.tol = 1e-13, eval.max = 2000, iter.max = 500), ...)
}

# The most likely number hidden, for those seen and the chance of being missed.
likeliest_hidden <- function(seen, missed) {
  slope <- function(hidden) digamma(seen + hidden + 1) - digamma(hidden + 1) + log(missed)
  if (slope(0) <= 0) {
    return(0)
  }
  stats::uniroot(slope, c(0, seen * missed / (1 - missed) + 1), tol = 1e-10)$root
}

# Twice the fall of the multinomial profile when the strata `held` hide each of `totals` between
# them. `probabilities` maps the parameters to a list with the cell probabilities of each stratum.
profile_fall <- function(counts, probabilities, start, totals, held = 1) {
  seen <- vapply(counts, sum, 0)
  own <- seq_along(start)
  misfit <- function(x, total) {
    p <- probabilities(x[own])
    hidden <- numeric(length(p))
    free <- if (is.null(total)) seq_along(p) else seq_along(p)[-held]
    hidden[free] <- vapply(free, function(s) likeliest_hidden(seen[s], p[[s]][1]), 0)
    if (!is.null(total)) hidden[held] <- total * proportions(exp(c(0, x[-own])))
    -sum(mapply(multinomial_log_lik, counts, p, hidden))
  }
  best <- minimise(start, misfit, total = NULL)
  split <- log(seen[held][-1] / seen[held][1])
  fall <- function(total) minimise(c(best$par, split), misfit, total = total)$objective
  2 * (vapply(totals, fall, 0) - best$objective)
}

# The parameters of strata that share the terms flagged `common`, in the order of `coef()`.
stratum_probabilities <- function(model, common, strata) {
  function(x) {
    lapply(seq_len(strata), function(s) {
      theta <- numeric(length(common))
      theta[!common] <- x[(s - 1) * sum(!common) + seq_len(sum(!common))]
      theta[common] <- utils::tail(x, sum(common))
      model(theta)
    })
  }
}

slopes_of <- function(fit) {
  theta <- stats::coef(fit)
  theta[!startsWith(names(theta), "(Intercept)")]
}

# The Poisson likelihood, score, covariance and errors of the sizes, by numerical derivatives.
expect_poisson_maximum <- function(fit, counts, probabilities) {
  testthat::skip_if_not_installed("numDeriv")
  theta <- slopes_of(fit)
  own <- seq_along(theta)
  sizes <- population_size(fit, method = "hessian")
  size <- sizes$estimate[seq_along(counts)]
  centre <- c(theta, log(size))
  log_lik <- function(x) {
    sum(mapply(poisson_log_lik, counts, probabilities(x[own]), exp(x[-own])))
  }
  # Steps of one length in every parameter, however close to 0 it is.
  shifted <- function(x) log_lik(centre + x - 1)
  ones <- rep(1, length(centre))
  covariance <- solve(-numDeriv::hessian(shifted, ones, method.args = list(d = 0.02, r = 3)))
  score <- numDeriv::grad(shifted, ones, method.args = list(d = 0.001, r = 2))
  testthat::expect_equal(c(stats::logLik(fit)), log_lik(centre), tolerance = 1e-9)
  testthat::expect_lt(c(score %*% covariance %*% score), 1e-8)
  scale <- sqrt(diag(covariance)[own] %o% diag(covariance)[own])
  ours <- stats::vcov(fit)[names(theta), names(theta)]
  expect_near(ours / scale, covariance[own, own] / scale, 1e-4)
  variance <- covariance[-own, -own, drop = FALSE] * size %o% size
  expected <- c(diag(variance) - size, if (length(size) > 1) sum(variance) - sum(size))
  expect_relative(sizes$se, sqrt(expected), 1e-4)
}
