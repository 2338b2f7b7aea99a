test_that("chains that have not settled have a status, which reaches tables and the methods", {
  average <- expect_caution(average_models(stroke_fit(""), seed = 1, steps = 10), "unsettled",
                            "steps")
  expect_identical(population_size(average)$status, "unsettled")
  expect_identical(size_table(average)$status, "unsettled")
  expect_match(size_table(average)$note, "not settled")
  expect_printed(methods_text(average), "have not settled")
})

test_that("the diagnostics are those of the posterior package", {
  skip_if_not_installed("posterior")
  average <- bare_average(stroke_fit(""))
  draws <- matrix(size_draws(average)$size, ncol = 4)
  theirs <- c(posterior::rhat(draws), posterior::ess_bulk(draws), posterior::ess_tail(draws))
  expect_relative(summary(average)$diagnostics, theirs, 0.005)
  expect_gt(min(theirs[-1]), 400)
})

test_that("it warns when no averaged model fits", {
  places <- stack_strata(town = counts_of(ctmc_model(c(a = 1, b = 0.9, c = 1.1)), 2000),
                         country = counts_of(ctmc_model(c(a = 0.1, b = 0.12, c = 0.1)), 4000))
  fit <- function(common) {
    quietly(ctmc_mse(count ~ a + b + c, places, by = "group", common = common))
  }
  average <- expect_caution(average_models(fit("all"), seed = 1), "misfit", "`country`", "common")
  expect_match(tail(size_table(average)$note, 1), "No averaged model fits")
  expect_printed(methods_text(average), "No averaged model fits")
  expect_gt(summary(expect_silent(average_models(fit("none"), seed = 1)))$p_value, 0.1)
})

test_that("only overlaps that are few are said to be", {
  average <- function(...) average_models(quietly(ctmc_mse(count ~ a + b + c, ...)), seed = 1)
  expect_caution(average(table_of(500, 500, 0, 500, 0, 0, 0)), "prior", "upper limit")
  expect_caution(average(table_of(100, 80, 1, 60, 0, 0, 0)), "prior", "upper limit")
  expect_silent(average(table_of("100-300", 150, 60, 180, 70, 50, 25)))
  groups <- stack_strata(x = three_lists, y = table_of(30, 25, 0, 28, 0, 0, 0))
  expect_caution(average(groups, covariates = ~group), "prior", "`group = y`")
  joined <- quietly(ctmc_mse(count ~ ., table_of(100, 80, 40, 60, 0, 0, 0)))
  expect_caution(average_models(joined, seed = 1, keep = ~ a:b), "prior")
})

test_that("the allowance leaves alone the people who are on a list", {
  ranged <- cbind(table_of(150, 130, 340, 120, 360, 330, 0),
                  upper = c(150, 130, 340, 120, 360, 330, 2000))
  fit <- loglinear_mse(cbind(count, upper) ~ a + b + c, ranged)
  average <- bare_average(fit, max_order = 1, prior = only)
  expect_lt(max(abs(limits_of(average, allowance = 0.4) - limits_of(average))), 50)
  expect_near(c(size_table(fit)$completeness, size_table(average)$completeness), c(0.98, 0.98),
              0.005)
  on_a <- 150 + 340 + 360 + fitted(fit)[["111"]]
  expect_relative(list_completeness(fit)$completeness[1], on_a / size_of(fit), 1e-6)
})
