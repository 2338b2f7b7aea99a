years <-
  rbind(cbind(counts_of(ctmc_model(c(a = 0.3, b = 0.4, c = 0.5, d = 1e-9)), 4000), year = 2012),
               cbind(counts_of(ctmc_model(c(a = 0.3, b = 0.4, c = 0.5, d = 0.9)), 4000),
                     year = 2013))
early <- list(d = ~ year < 2013)

test_that("a list that was not operating has no rate there", {
  for (fitter in list(ctmc_mse, loglinear_mse)) {
    expect_caution(fitter(count ~ ., years, by = ~year, common = "all"), "empty_in_stratum",
                   "`d` in `2012`", "`inactive`")
    for (common in c("none", "interactions", "all")) {
      fit <- expect_silent(fitter(count ~ ., years, by = ~year, common = common, inactive = early))
      expect_relative(size_of(fit), c(4000, 4000, 8000), 0.003)
      expect_identical(status_of(fit), rep("ok", 3))
    }
  }
})

test_that("separate strata are the fits of their own lists", {
  fit <- ctmc_mse(count ~ . + a:b + c:d, years, "c", by = ~year, inactive = early)
  alone <- list(ctmc_mse(count ~ a * b + c, years[years$year == 2012, ], "c"),
                ctmc_mse(count ~ a * b + c * d, years[years$year == 2013, ], "c"))
  expect_equal(population_size(fit)$upper[1:2], sapply(alone, \(x) population_size(x)$upper),
               tolerance = 1e-5)
  expect_equal(c(AIC(fit), df.residual(fit)),
               rowSums(sapply(alone, \(x) c(AIC(x), df.residual(x)))), tolerance = 1e-7)
  expect_identical(names(which(is.na(coef(fit)))), c("d[2012]", "c:d[2012]"))
  expect_printed(fit, "d inactive in 2012")
})

test_that("searches, bootstraps, averages and simulations keep the list inactive", {
  fit <- ctmc_mse(count ~ ., years, by = ~year, common = "all", inactive = early)
  pooled <- expect_silent(average_models(update(fit, common = "none"), seed = 1, allowance = 0))
  results <- list(select_model(fit), bootstrap_size(fit, 50, seed = 1, type = "parametric"),
                  bootstrap_size(fit, 50, seed = 1, method = "bca"), bare_average(fit), pooled)
  for (result in results) {
    expect_relative(quietly(population_size(result))[c("lower", "upper")],
                    rep(c(4000, 4000, 8000), 2), 0.15)
  }
  for (table in c(simulate(fit, seed = 1), simulate(pooled, seed = 1))) {
    expect_identical(sum(table$count[table$d == 1 & table$year == 2012]), 0)
  }
  expect_true(all(quietly(holdout_check(fit))$covered))
})

test_that("a record on an inactive list, and a formula that means nothing, are errors", {
  refit <- function(inactive) ctmc_mse(count ~ ., years, by = ~year, inactive = inactive)
  expect_refusal(refit(list(d = ~ year > 2012)), "inactive", "`2013`")
  expect_refusal(refit(list(d = ~ region == "x")), "unknown_column", "`by`")
  expect_refusal(refit(list(d = ~year)), "argument", "`TRUE` or `FALSE`")
  expect_refusal(refit(~ year < 2013), "argument", "named list")
})
