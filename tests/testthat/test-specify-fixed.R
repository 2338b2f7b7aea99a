test_that("a coefficient held at its estimate changes only the degrees of freedom", {
  free <- stroke_fit()
  held <- stroke_fit(fixed = c("wards:gp" = coef(free)[["gp:wards"]], coef(free)["death"]))
  expect_equal(coef(held), coef(free), tolerance = 1e-6)
  expect_equal(AIC(held), AIC(free) - 4)
  expect_identical(df.residual(held), df.residual(free) + 2L)
  expect_printed(summary(held), "fixed")
})

test_that("the rest maximise the likelihood around a held coefficient", {
  fit <- ctmc_mse(count ~ . + a:b, three_lists, exit = TRUE, fixed = c("(exit)" = 0, "a:b:c" = 1))
  model <- dense_markov(letters[1:3], c("a", "b", "c", "a:b", "(exit)", "a:b:c"))
  misfit <- function(x) -poisson_log_lik(three_lists$count, model(c(x[1:4], 0, 1)), exp(x[5]))
  best <- minimise(c(numeric(4), 6), misfit)
  expect_near(c(coef(fit)[1:4], log(size_of(fit))), best$par, 1e-4)
  expect_equal(c(logLik(fit)), -best$objective)
})

test_that("with every coefficient held, only the size is estimated", {
  case <- process_cases$everything
  fit <- fit_case(case, expected_table(case, 1000), fixed = case_theta(case))
  missed <- case_probabilities(case)[1]
  size <- population_size(fit)
  expect_equal(size$estimate, nobs(fit) / (1 - missed))
  expect_equal(size$se, sqrt(size$estimate * missed / (1 - missed)))
  expect_true(size$lower < size$estimate && size$estimate < size$upper)
})

test_that("values that cannot be held are refused", {
  expect_refusal(stroke_fit(fixed = 1), "argument", "`fixed`")
  expect_refusal(stroke_fit(fixed = c(nurse = 1)), "unknown_list")
  expect_refusal(stroke_fit(fixed = c("gp:other" = 1)), "fixed", "does not have")
  expect_refusal(stroke_fit(fixed = c("gp:wards" = 1, "wards:gp" = 1)), "fixed", "twice")
  expect_refusal(stroke_fit(fixed = c("(exit)" = 1)), "fixed", "exit = TRUE")
  expect_refusal(stroke_fit(fixed = c("gp:wards" = -Inf)), "fixed", "somebody")
  for (value in c(NA, Inf, -Inf, 51)) {
    expect_refusal(stroke_fit(fixed = c(gp = value)), "fixed", "cannot be held")
  }
  expect_refusal(loglinear_mse(count ~ ., stroke, fixed = c("(Intercept)" = 1)), "fixed")
})
