only <- list(heterogeneity = "none", interaction_sd = 1)
bare_average <- function(fit, ...) average_models(fit, seed = 1, allowance = 0, ...)
limits_of <- function(x, ...) {
  unlist(tail(population_size(x, ...), 1)[c("estimate", "lower", "upper")])
}

quiet_average <- function(fit, ...) quietly(average_models(fit, seed = 1, ...))

# The people who are seen, when each list finds them with these chances.
caught <- function(people, chance, lists = c("a", "b", "c")) {
  for (name in lists) people[[name]] <- stats::rbinom(nrow(people), 1, chance)
  people[rowSums(people[lists]) > 0, , drop = FALSE]
}

# The rounded expected counts of a model.
counts_of <- function(model, size) {
  table_of(round(size * probabilities_of(model)[-1]))
}

# The median and limits of the size, by importance sampling from a t distribution around the mode.
# `log_density` takes the parameters, and `draw_size` draws a size given them.
importance_limits <- function(log_density, start, draw_size, draws = 20000) {
  mode <- stats::optim(start, function(x) -log_density(x), method = "BFGS", hessian = TRUE)
  z <- matrix(stats::rt(draws * length(start), 6), ncol = draws)
  x <- mode$par + crossprod(chol(solve(mode$hessian)), z)
  logs <- apply(x, 2, log_density) - colSums(stats::dt(z, 6, log = TRUE))
  chosen <-
    sample.int(draws, draws, TRUE, replace(exp(logs - max(logs, na.rm = TRUE)), is.na(logs), 0))
  stats::quantile(apply(x[, chosen], 2, draw_size), c(0.5, 0.025, 0.975), names = FALSE)
}

# The same by a random walk, for a posterior that is too far from normal for that.
metropolis_limits <- function(log_density, start, draw_size, steps = 60000) {
  mode <- stats::optim(start, function(x) -log_density(x), method = "BFGS", hessian = TRUE)
  moves <- crossprod(chol(solve(mode$hessian)), matrix(stats::rnorm(steps * length(start)),
                                                       ncol = steps)) * 2.4 / sqrt(length(start))
  x <- mode$par
  height <- -mode$value
  sizes <- numeric(steps)
  for (step in seq_len(steps)) {
    proposed <- log_density(x + moves[, step])
    if (log(stats::runif(1)) < proposed - height) {
      x <- x + moves[, step]
      height <- proposed
    }
    sizes[step] <- draw_size(x)
  }
  stats::quantile(sizes, c(0.5, 0.025, 0.975), names = FALSE)
}
