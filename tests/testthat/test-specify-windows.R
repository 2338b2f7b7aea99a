window_fit <- function(windows, ...) {
  ctmc_mse(count ~ . + a:b, three_lists, absorbing = "c", windows = windows, ...)
}

test_that("dates, times and any units are fractions of the period", {
  expected <- coef(window_fit(list(a = c(0, 0.6), b = c(0.25, 1))))
  for (at in c(\(x) as.Date("2020-01-01") + x, \(x) 1990 + x / 10,
               \(x) as.POSIXct("2020-01-01", "UTC") + 3600 * x)) {
    windows <- list(a = at(c(0, 60)), b = at(c(25, 100)))
    expect_equal(coef(window_fit(windows, period = at(c(0, 100)))), expected)
  }
  days <- lapply(list(a = c(0, 60), b = c(25, 100), c = c(0, 100)), `+`, as.Date("2020-01-01"))
  expect_equal(coef(expect_silent(window_fit(days))), expected)
  expect_equal(coef(expect_told(window_fit(days[1:2]), "period", "2020-04-10")), expected)
  expect_printed(window_fit(days), "a recording from 2020-01-01 to 2020-03-01")
})

test_that("bad windows are refused", {
  day <- as.Date("2020-01-01")
  expect_refusal(window_fit(list(a = c(0.5, 1.2))), "window", "`a`", "outside the period")
  expect_refusal(window_fit(list(a = c(-0.1, 1))), "window", "outside the period")
  expect_refusal(window_fit(list(a = c(0.5, 0.5))), "window", "no length")
  expect_refusal(window_fit(list(a = c(0.7, 0.2))), "window", "no length")
  expect_refusal(window_fit(list(a = day + 0:1)), "window", "`period`")
  expect_refusal(window_fit(list(a = day + 0:1, b = 0:1)), "window", "all dates")
  expect_refusal(window_fit(list(z = 0:1)), "unknown_list", "`z`")
  for (bad in list(c(0, 1), list(0:1), list(a = 0.5), list(a = c(0, NA)), list(a = 0:1, a = 0:1))) {
    expect_refusal(window_fit(bad), "window")
  }
  expect_refusal(window_fit(list(c = c(0, 0.5), a = c(0.5, 1))), "impossible_cell", "row 5")
})
