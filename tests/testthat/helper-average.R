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
