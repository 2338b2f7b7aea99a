test_that("each row is the fit with the coefficient held", {
  fit <- stroke_fit(exit = TRUE)
  table <- size_sensitivity(fit, "(exit)", c(-Inf, -1, 0.5), level = 0.9)
  for (i in 1:3) {
    held <- stroke_fit(exit = TRUE, fixed = c("(exit)" = table$value[i]))
    size <- population_size(held, 0.9)
    expect_equal(table[i, names(size)], size, ignore_attr = TRUE)
    expect_equal(table$deviance[i], deviance(held))
  }
  expect_equal(table$estimate[1], size_of(stroke_fit()), tolerance = 1e-7)
})

test_that("the interaction of all lists moves the size and not the fit", {
  fit <- loglinear_mse(count ~ .^2, three_lists)
  table <- expect_silent(size_sensitivity(fit))
  expect_identical(unique(table$coefficient), "a:b:c")
  expect_equal(range(exp(table$value)), c(0.5, 2))
  expect_equal(table$hidden, 95 * 60 * 74 * 9 / (31 * 22 * 17) / exp(table$value))
  expect_near(table$deviance, numeric(9), 1e-8)
  two <- size_sensitivity(loglinear_mse(count ~ ., table_of(70, 30, 20)), values = log(1:2))
  expect_equal(two$hidden, c(105, 210))
  expect_identical(size_sensitivity(drug_fit(), values = 0)$coefficient, "justice:left")
})

test_that("entry at its true value recovers the size", {
  case <- process_cases$entry
  fit <- quietly(fit_case(case, expected_table(case, 1e8), fixed = case_theta(case)[7]))
  table <- size_sensitivity(fit, "(entry_share)", c(qlogis(0.6), Inf))
  expect_relative(table$estimate[1], 1e8, 1e-5)
  expect_gt(table$deviance[2], table$deviance[1])
})

test_that("with strata the rows are of the total, whatever their column is called", {
  table <- setNames(three_strata, c("a", "b", "c", "count", "status"))
  fit <- loglinear_mse(count ~ . + a:b, table, by = ~status)
  row <- expect_told(size_sensitivity(fit, values = 0), "unsaturated", "`a:b:c`", "robust")
  expect_equal(row$estimate, size_of(fit)[4])
  expect_identical(row$status, "ok")
})

test_that("bad grids are refused", {
  expect_refusal(size_sensitivity(drug_fit(), "(exit)", 0), "fixed")
  expect_refusal(size_sensitivity(drug_fit(), "left", c(0, NA)), "fixed")
  expect_refusal(size_sensitivity(drug_fit(), "left", "a"), "argument", "`values`")
  expect_refusal(size_sensitivity(drug_fit(), c("left", "justice")), "argument", "`coefficient`")
})
