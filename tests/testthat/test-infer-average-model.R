large <- transform(three_strata, count = 100 * count)

test_that("with one model and much data, an average's methods give the fit's", {
  fit <- ctmc_mse(count ~ . + a:b, large, "c", by = ~group, common = "interactions")
  average <- quiet_average(fit, prior = only, max_order = 1, keep = "a:b", pool = FALSE)
  errors <- sqrt(diag(vcov(fit)))
  expect_named(coef(average), names(coef(fit)))
  expect_near((coef(average) - coef(fit)) / errors, numeric(10), 0.15)
  expect_near((vcov(average) - vcov(fit)) / (errors %o% errors), numeric(100), 0.15)
  expect_equal(fitted(average), fitted(fit), tolerance = 0.002)
  expect_near(residuals(average), residuals(fit), 0.15)
  rows <- data.frame(a = c(0, 1), b = 0, c = c(0, 1), group = c("y", "z"))
  for (type in c("count", "probability")) {
    expect_equal(predict(average, rows, type), predict(fit, rows, type), tolerance = 0.005)
  }
  expect_identical(nobs(average), nobs(fit))
  counts <- sapply(simulate(average, 200, seed = 1), `[[`, "count")
  expect_relative(rowMeans(counts), fitted(fit), 0.02)
  # A new table varies by its own sampling, and by what is not known of the coefficients.
  expect_near(mean(apply(counts, 1, var) / fitted(fit)), 1.5, 0.4)
})

test_that("tables are simulated with their covariates", {
  fit <- loglinear_mse(count ~ a + b + c, large, covariates = ~group)
  tables <- simulate(quiet_average(fit), 20, seed = 1)
  seen <- sapply(tables, function(table) tapply(table$count, table$group, sum))
  expect_relative(rowMeans(seen), tapply(large$count, large$group, sum), 0.02)
})

test_that("the draws are those of the interval, for averages and bootstraps alike", {
  fit <- ctmc_mse(count ~ ., three_strata, by = ~group)
  for (result in list(quiet_average(fit), bootstrap_size(fit, 200, seed = 1))) {
    draws <- size_draws(result, by = ~group)
    expect_named(draws, c(".chain", ".draw", "group", "size"))
    expect_equal(c(tapply(draws$size, draws$group, quantile, 0.975)),
                 population_size(result)$upper[1:3], ignore_attr = TRUE)
    expect_equal(c(rowsum(draws$size, draws$.draw)), size_draws(result)$size)
  }
  expect_refusal(size_draws(fit), "argument", "average_models")
})

test_that("the posterior and bayesplot packages take an average", {
  skip_if_not_installed("posterior")
  average <- quiet_average(ctmc_mse(count ~ ., three_strata, by = ~group))
  draws <- posterior::as_draws(average)
  expect_identical(posterior::nchains(draws), 4L)
  expect_relative(median(draws$size), limits_of(average)[1], 0.02)
  expect_near(mean(draws$`a[x]`), coef(average)[["a[x]"]], 1e-12)
  skip_if_not_installed("bayesplot")
  expect_s3_class(bayesplot::mcmc_trace(draws, "size"), "ggplot")
})

test_that("what belongs to one model says what to use instead", {
  average <- quiet_average(ctmc_mse(count ~ ., three_lists))
  for (method in list(AIC, BIC, logLik, anova, deviance)) {
    expect_refusal(method(average), "no_likelihood", "compare_models()")
  }
})

test_that("an average of format 2 says to rerun what needs its draws", {
  old <- readRDS(test_path("fixtures", "saved-2.rds"))$results$average
  for (method in list(coef, vcov, fitted, residuals, predict, simulate, size_draws, size_ratios)) {
    expect_refusal(method(old), "rerun", "average_models()")
  }
  expect_printed(summary(old), "Monte Carlo error", "earlier version")
  expect_printed(methods_text(old), "Laplace")
  expect_identical(size_table(old)$upper, population_size(old)$upper)
  expect_identical(glance(old)$conf.high, tail(population_size(old)$upper, 1))
})
