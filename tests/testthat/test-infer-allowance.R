precise <- loglinear_mse(count ~ ., transform(three_lists, count = 1e4 * count))

calibrated_errors <- function(share, excess = 0) {
  x <- calibrated_allowance
  x$mean - x$frailty * excess + rexp(1e6) * x$tail * sqrt(share) - rexp(1e6) * x$lower_tail
}

test_that("the defaults are those that the studies chose", {
  result <- function(name) read.csv(system.file("studies", "results", name, package = "ctmcmse"))
  chosen <- as.list(result("allowance-settings.csv"))
  regions <- result("regions.csv")
  own <- as.numeric(unique(regions$method[regions$chosen]))
  expect_equal(calibrated_allowance, c(chosen, own = own))
})

test_that("the calibrated allowance is skewed, and says that it moved the median", {
  average <- quiet_average(precise, prior = only, max_order = 1, steps = 5000)
  withr::local_seed(1)
  errors <- calibrated_errors(nobs(precise) / size_of(precise))
  hidden <- (size_of(precise) - nobs(precise)) * exp(quantile(errors, c(0.5, 0.025, 0.975)))
  expect_relative(limits_of(average) - nobs(precise), hidden, 0.01)
  expect_printed(average, "moved the median")
  expect_printed(methods_text(average), "moved the median")
  expect_equal(summary(average)$without_allowance, population_size(average, allowance = 0))
  expect_refusal(average_models(precise, allowance = "wide"), "argument", "calibrated")
})

test_that("the allowance takes back the heterogeneity that a table adds to the prior's", {
  withr::local_seed(1)
  model <- ctmc_model(c(a = 0.5, b = 0.4, c = 0.6, d = 0.3))
  fit <- ctmc_mse(count ~ ., simulate(model, size = 1e6)[[1]])
  forms <- data.frame(form = c("none", "gamma"), variance = 0:1, weight = c(1, 3))
  average <- quiet_average(fit, prior = list(heterogeneity = forms), max_order = 1, steps = 2000)
  errors <- calibrated_errors(nobs(fit) / size_of(fit), excess = -0.75 * log(2))
  expect_relative(limits_of(average) - nobs(fit),
                  (size_of(fit) - nobs(fit)) * exp(quantile(errors, c(0.5, 0.025, 0.975))), 0.03)
})

test_that("a stratum's tail follows its own share listed, with or without outside evidence", {
  withr::local_seed(1)
  groups <- Map(function(rate, group) {
    cbind(simulate(ctmc_model(c(a = rate, b = rate, c = rate)), size = 1e6)[[1]], group)
  }, c(0.05, 0.7), c("x", "y"))
  fit <- ctmc_mse(count ~ ., do.call(rbind, groups), by = ~group)
  exact <- population_size(fit)
  for (pool in c(TRUE, FALSE)) {
    for (evidence in list(list(), list(most = 1e12))) {
      average <- quiet_average(fit, prior = c(only, evidence), max_order = 1, pool = pool,
                               steps = 2000)
      average$calibration$own <- 0
      uppers <- vapply(1:2, function(i) {
        quantile(exact$hidden[i] * exp(calibrated_errors(exact$observed[i] / exact$estimate[i])),
                 0.975)
      }, 0)
      expect_relative((population_size(average)$upper - exact$observed)[1:2], uppers, 0.15)
    }
  }
})

test_that("each stratum has a part of its own, which a number as the allowance lacks", {
  table <- transform(stack_strata(x = three_lists, y = three_lists), count = 1e4 * count)
  average <- quiet_average(loglinear_mse(count ~ ., table, by = ~group), prior = only,
                           max_order = 1, steps = 5000)
  spread <- function(...) {
    hidden <- size_draws(average, ~group, ...)$size - nobs(precise)
    sd(diff(t(log(matrix(hidden, ncol = 2)))))
  }
  expect_relative(spread(), sqrt(2) * calibrated_allowance$own, 0.06)
  expect_lt(spread(allowance = 0.4), 0.01)
})

test_that("the allowance holds in a stratum that may have nobody but false cases", {
  table <- rbind(cbind(three_lists, group = "x"), cbind(table_of(1, 0, 0, 0, 0, 0, 0), group = "y"))
  fit <- quietly(ctmc_mse(count ~ ., table, by = ~group, false_cases = c(a = 0.3)))
  average <- quiet_average(fit, prior = only, max_order = 1)
  expect_false(anyNA(size_draws(average, ~group)$size))
  expect_gte(min(size_draws(average, ~group)$size), 0)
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
