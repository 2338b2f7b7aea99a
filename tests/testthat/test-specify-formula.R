test_that("formulas expand as R's own do", {
  formulas <- c(count ~ .^2, count ~ .^3 - a:b:c, count ~ a * b * c + d, count ~ (a + b) * (c + d),
                count ~ . + a:(b + c), count ~ (a + b + c)^2 + d - a:b, count ~ d + c + b * a,
                count ~ 1 + . + b:a + a:b)
  for (formula in formulas) {
    expected <- attr(terms(formula, data = four_lists), "term.labels")
    sorted <- function(x) vapply(strsplit(x, ":"), function(p) paste(sort(p), collapse = ":"), "")
    expect_setequal(sorted(names(coef(ctmc_mse(formula, four_lists)))), sorted(expected))
  }
})

test_that("rows of people, repeated patterns and text give the same fit", {
  expected <- coef(stroke_fit("14"))
  fit <- function(formula, data) coef(ctmc_mse(formula, data, absorbing = "death"))
  expect_equal(fit(~ . + gp:wards, stroke_people()), expected)
  expect_equal(fit(count ~ . + wards:gp, cbind(stroke_people(), count = 1)), expected)
  expect_equal(fit("count ~ . + gp:wards", stroke), expected)
  expect_equal(fit("[14,2,3,5]", stroke), expected)
})

test_that("a list that is left out is summed over, with a message", {
  said <- expect_message(fit <- ctmc_mse(count ~ a + b + c, four_lists), class = "ctmcmse_message")
  expect_match(conditionMessage(said), "64")
  summed <- table_of(dense_counts(four_lists, c("a", "b", "c")))
  expect_equal(population_size(fit), population_size(ctmc_mse(count ~ ., summed)))
})

test_that("formulas that cannot be read are refused", {
  fit <- function(formula) ctmc_mse(formula, four_lists)
  expect_refusal(fit(count ~ . + a:b:c), "missing_margin", "a*b*c")
  expect_refusal(fit(count ~ a + b + c + a:d), "missing_margin", "a*d")
  for (formula in c(count ~ . - 1, count ~ . + log(a), log(count) ~ ., count ~ .^0.5, count ~ 0 + .,
                    count ~ . + (a %->% b):c, "[12,15]", "[12,,3]")) {
    expect_refusal(fit(formula), "formula")
  }
  expect_refusal(fit(3), "argument", "`formula`")
})
