# Rounded expected counts, with somebody in every cell.
full_counts <- function(model) {
  cells <- cell_probabilities(model)[-1, ]
  cells$count <- ceiling(1e7 * cells$probability)
  cells[names(cells) != "probability"]
}

many_rates <- function(k) {
  setNames(seq(0.15, 0.3, length.out = k), paste0("L", seq_len(k)))
}

test_that("on 14 lists with one pair, the Markov fit is the log-linear one", {
  table <- full_counts(ctmc_model(many_rates(14), c("L3:L14" = 2)))
  markov <- ctmc_mse(count ~ . + L3:L14, table)
  linear <- loglinear_mse(count ~ . + L3:L14, table)
  size <- function(fit) population_size(fit, method = "hessian")[c("estimate", "se")]
  expect_equal(size(markov), size(linear), tolerance = 1e-8)
  expect_equal(AIC(markov), AIC(linear), tolerance = 1e-8)
})

test_that("one large fit is the same on any number of threads", {
  windows <- list(L2 = c(0.2, 0.7))
  table <- full_counts(ctmc_model(many_rates(9), absorbing = "L9", windows = windows))
  run <- function(threads) {
    withr::local_options(ctmcmse.threads = threads)
    ctmc_mse(count ~ .^2, table, absorbing = "L9", windows = windows)$result
  }
  one <- run(1)
  expect_identical(one$status, "ok")
  expect_identical(run(2), one)
})
