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
