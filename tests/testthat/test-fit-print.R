test_that("print leads with the answer", {
  fit <- stroke_fit()
  expect_match(paste(capture.output(fit)[1:5], collapse = " "),
               "Seen +642 +Hidden +173 +Total +815 +95% profile interval: 767 to 873")
  expect_printed(fit, "Markov, death absorbing", "AIC: 169.77")
  expect_output(print(fit, level = 0.9, method = "log"), "90% log interval")
  expect_output(expect_invisible(print(fit)))
})

test_that("the summary is on the natural scale", {
  fit <- stroke_fit()
  summary <- summary(fit, level = 0.9)
  expect_near(summary$coefficients[c("estimate", "lower", "upper")],
              exp(c(coef(fit), confint(fit, level = 0.9))), 1e-12)
  expect_identical(summary$size, population_size(fit, 0.9))
  expect_printed(summary, "gp 0.656", "hospital:death 6.72", "AIC 169.77", "BIC 214.42",
                 "21 degrees of freedom", "fits the cells poorly")
  expect_printed(summary(loglinear_mse(count ~ .^2, three_lists)), "odds ratios", "cannot check")
})

test_that("the summary gives a share as a share, and strata their own rows", {
  case <- process_cases$everything
  open <- summary(fit_case(case, expected_table(case, 1e12)))
  expect_near(tail(open$coefficients$estimate, 3), c(0.8, 1.5, 0.6), 1e-4)
  expect_printed(open, "Exit and entry", "a before d")
  fit <- ctmc_mse(count ~ . + a:b, three_strata, by = ~group, common = "interactions")
  expect_printed(summary(fit), "3 strata with common interactions", "a[y]", "Total")
})
