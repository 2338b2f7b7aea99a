# Small tables whose likelihood has several maxima or ridges.

expect_restarts_change_nothing <- function(formula, table, ...) {
  fits <- list(ctmc_mse(formula, table, ...),
               ctmc_mse(formula, rev(table), ..., control = list(restarts = 30)))
  sizes <- lapply(fits, population_size, method = "log")
  testthat::expect_equal(c(logLik(fits[[1]])), c(logLik(fits[[2]])), tolerance = 1e-5)
  testthat::expect_equal(sizes[[1]]$estimate, sizes[[2]]$estimate, tolerance = 1e-4)
}

test_that("an interior maximum is not taken when a boundary is higher", {
  expect_restarts_change_nothing(count ~ . + a:b + a:c, table_of(15, 37, 30, 0, 6, 10, 58),
                                 absorbing = "c")
  expect_restarts_change_nothing(count ~ . + a:b + b:c, table_of(15, 21, 11, 0, 3, 1, 22),
                                 absorbing = "c")
})

test_that("with exit, a size that changes along a ridge is no estimate, in any list order", {
  table <- table_of(39, 2, 0, 6, 18, 55, 0)
  fit <- function(data, ...) {
    quietly(ctmc_mse(count ~ . + a:b, data, absorbing = "c", exit = TRUE, ...))
  }
  held <- lapply(c(-2, 1), function(value) fit(table, fixed = c("(exit)" = value)))
  expect_near(logLik(held[[1]]), c(logLik(held[[2]])), 1e-6)
  expect_gt(size_of(held[[2]]), size_of(held[[1]]) + 2)
  expect_identical(c(size_of(fit(table)), size_of(fit(rev(table)))), c(NA_real_, NA_real_))
  sparser <- table_of(2, 0, 0, 62, 0, 44, 0)
  expect_identical(c(size_of(fit(sparser)), size_of(fit(rev(sparser)))), c(NA_real_, NA_real_))
})

test_that("with exit and a window, the higher of two maxima is found", {
  table <- table_of(0, 21, 21, 33, 12, 21, 5, 52, 6, 2, 0, 25, 0, 0, 18)
  expect_restarts_change_nothing(count ~ . + b:c + a:d, table, absorbing = "c", exit = TRUE,
                                 windows = list(a = c(0, 0.6)))
})

test_that("a stratum whose only missing overlap is switched off by another is unidentified", {
  table <- stack_strata(x = table_of(0, 6, 2, 1, 0, 2, 5), y = table_of(0, 0, 2, 2, 0, 0, 0),
                        z = table_of(0, 1, 0, 5, 0, 0, 0))
  fit <- quietly(loglinear_mse(count ~ . + a:c + b:c, table, by = ~group, common = "interactions"))
  expect_identical(status_of(fit)[1:3], c("boundary", "boundary", "unidentified"))
})

test_that("a curved ridge is found at any number of people, with or without strata", {
  withr::local_seed(1)
  both <- count ~ . + a %->% b + b %->% a
  for (size in round(10^seq(2.5, 8, length.out = 25))) {
    model <- ctmc_model(exp(c(a = -1, b = -1, c = -1) + rnorm(3, sd = 0.5)),
                        c("a:b" = exp(rnorm(1)), "b:c" = 1.2))
    table <- simulate(model, size = size)[[1]]
    alone <- quietly(ctmc_mse(both, table))
    shared <- quietly(ctmc_mse(both, stack_strata(x = table, y = table), by = ~group,
                               common = "all"))
    expect_identical(c(status_of(alone), status_of(shared)), rep("unidentified", 4))
    expect_relative(size_of(alone), size_of(loglinear_mse(count ~ . + a:b, table)), 1e-8)
  }
  expect_caution(ctmc_mse(count ~ . + gp %->% wards + wards %->% gp, stroke), "unidentified",
                 "Both directions")
})

test_that("strata that share three rates on two lists have no size", {
  table <- stack_strata(x = table_of(422, 144, 23), y = table_of(63, 0, 30))
  fit <- function(...) {
    quietly(ctmc_mse(count ~ ., table, windows = list(b = c(0.75, 1)), exit = TRUE,
                     by = ~group, common = "all", ...))
  }
  held <- lapply(c(-2, 0), function(value) fit(fixed = c("(exit)" = value)))
  expect_near(logLik(held[[1]]), c(logLik(held[[2]])), 1e-6)
  expect_gt(abs(size_of(held[[2]])[3] - size_of(held[[1]])[3]), 100)
  expect_identical(size_of(fit()), rep(NA_real_, 3))
})
