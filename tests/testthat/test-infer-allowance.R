precise <- loglinear_mse(count ~ ., transform(three_lists, count = 1e4 * count))

test_that("the defaults are those that the studies chose", {
  result <- function(name) read.csv(system.file("studies", "results", name, package = "ctmcmse"))
  chosen <- as.list(result("allowance-settings.csv"))
  expect_equal(default_heterogeneity, chosen[c("alike", "most")])
  regions <- result("regions.csv")
  own <- as.numeric(unique(regions$method[regions$chosen]))
  expect_equal(calibrated_allowance, c(chosen[c("mean", "sd", "tail")], own = own))
})

test_that("the calibrated allowance is skewed, and says that it moved the median", {
  average <- quiet_average(precise, prior = only, max_order = 1, steps = 5000)
  withr::local_seed(1)
  errors <- with(calibrated_allowance, rnorm(1e6, mean, sd) + rexp(1e6, 1 / tail))
  hidden <- (size_of(precise) - nobs(precise)) * exp(quantile(errors, c(0.5, 0.025, 0.975)))
  expect_relative(limits_of(average) - nobs(precise), hidden, 0.01)
  expect_printed(average, "moved the median")
  expect_printed(methods_text(average), "moved the median")
  expect_equal(summary(average)$without_allowance, population_size(average, allowance = 0))
  expect_refusal(average_models(precise, allowance = "wide"), "argument", "calibrated")
})

test_that("each stratum has a part of its own, which a number as the allowance lacks", {
  table <- transform(stack_strata(x = three_lists, y = three_lists), count = 1e4 * count)
  average <- quiet_average(loglinear_mse(count ~ ., table, by = ~group), prior = only,
                           max_order = 1)
  spread <- function(...) {
    hidden <- size_draws(average, ~group, ...)$size - nobs(precise)
    sd(diff(t(log(matrix(hidden, ncol = 2)))))
  }
  expect_relative(spread(), sqrt(2) * calibrated_allowance$own, 0.06)
  expect_lt(spread(allowance = 0.4), 0.01)
})

test_that("a prior on the size takes the place of 1 / N, after the allowance", {
  size <- seq(nobs(precise) + 1e3, 3e7, by = 1e3)
  hidden <- size - nobs(precise)
  flat <- dlnorm(hidden, log(size_of(precise) - nobs(precise)), 0.4)
  quantiles <-
    function(density) size[findInterval(c(0.5, 0.025, 0.975), cumsum(proportions(density)))]
  run <- function(...) {
    quiet_average(precise, allowance = 0.4, prior = c(only, list(...)), max_order = 1)
  }
  average <- run(size = c(5e6, 8e6))
  prior <- dnorm(log(size), log(sqrt(4e13)), log(1.6) / (2 * qnorm(0.975)))
  expect_relative(limits_of(average), quantiles(flat * prior), 0.015)
  expect_printed(methods_text(average), "a lognormal with 95% between 5,000,000 and 8,000,000")
  capped <- run(most = 5e6)
  expect_relative(limits_of(capped), quantiles(flat * (size <= 5e6)), 0.015)
  expect_lte(max(size_draws(capped)$size), 5e6)
  skip_if_not_installed("ggplot2")
  expect_true("Prior" %in% plot(average)$data$curve)
})

test_that("outside evidence reaches the strata, and a conflict is warned of", {
  fit <- ctmc_mse(count ~ ., three_strata, by = ~group)
  average <- expect_silent(average_models(fit, seed = 1, prior = list(size = c(900, 1100))))
  draws <- size_draws(average, by = ~group)
  expect_equal(c(rowsum(draws$size, draws$.draw)), size_draws(average)$size)
  expect_near(limits_of(average)[-1], c(900, 1100), 40)
  conflict <- function(...) {
    suppressWarnings(average_models(fit, seed = 1, allowance = 0, ...), "ctmcmse_warning_unsettled")
  }
  far <- expect_caution(conflict(prior = list(size = c(5000, 8000))), "prior_conflict")
  expect_match(tail(size_table(far)$note, 1), "conflicts")
  expect_refusal(average_models(fit, prior = list(most = 100)), "argument", "who were seen")
  expect_refusal(average_models(fit, prior = list(size = c(9, 1))), "argument", "`prior$size`")
})
