formula <- count ~ a + b + c + d + a:b + a:c + b:c + c:d
fit <- loglinear_mse(formula, four_lists)
reference <- glm(formula, poisson, four_lists, control = list(epsilon = 1e-13))

test_that("terms() and extractAIC() are those of a Poisson regression", {
  expect_identical(labels(terms(fit)), labels(terms(reference)))
  expect_equal(extractAIC(fit), extractAIC(reference), tolerance = 1e-7)
  expect_equal(extractAIC(fit, k = 5), extractAIC(reference, k = 5), tolerance = 1e-7)
})

test_that("drop1() and add1() give the tables of a Poisson regression", {
  expect_same <- function(ours, theirs) {
    expect_s3_class(ours, "anova")
    expect_equal(as.matrix(ours[names(theirs)]), as.matrix(theirs), tolerance = 1e-5)
  }
  expect_same(drop1(fit, test = "Chisq"), drop1(reference, test = "Chisq"))
  expect_same(drop1(fit, ~ a:b, k = 4), drop1(reference, ~ a:b, k = 4))
  expect_same(add1(fit, ~ .^2, test = "LRT"), add1(reference, ~ .^2, test = "LRT"))
  expect_equal(drop1(fit)["c:d", "Estimate"], size_of(update(fit, . ~ . - c:d)), tolerance = 1e-6)
})

test_that("step() ends where it does for a regression, and where select_model() does", {
  table <- four_lists
  ours <- step(loglinear_mse(count ~ ., table), ~ .^2, trace = 0)
  theirs <- step(glm(count ~ a + b + c + d, poisson, table), ~ .^2, trace = 0)
  expect_setequal(labels(terms(ours)), labels(terms(theirs)))

  start <- ctmc_mse(count ~ ., stroke, absorbing = "death")
  expect_output(stepped <- step(start, ~ .^2, direction = "forward"), "hospital:death")
  expect_setequal(interactions_of(stepped), interactions_of(select_model(start, max_order = 2)))
})

test_that("step() keeps every list and held term, and every estimate", {
  start <- ctmc_mse(count ~ ., three_lists)
  expect_equal(coef(step(start, trace = 0)), coef(start))
  held <- loglinear_mse(count ~ . + a:b, four_lists, absorbing = "d", fixed = c("a:b" = 0))
  expect_true(all(is.na(drop1(held)$AIC[-1])))
  expect_setequal(interactions_of(step(held, trace = 0)), c("a:b", "a:d", "b:d", "c:d"))

  sparse <- table_of(20, 15, 2, 10, 0, 0, 0)
  start <- ctmc_mse(count ~ ., sparse)
  expect_identical(add1(start, "a:b")$AIC[2], NA_real_)
  expect_true(is.finite(size_of(quietly(step(start, ~ .^3, trace = 0)))))
  expect_identical(drop1(fit, "a")$AIC[2], NA_real_)
  expect_identical(add1(fit, c("a:b:d", "a %->% d"))$AIC[-1], c(NA_real_, NA_real_))
})

test_that("directed terms, ordered lists, strata, people and odd names all step", {
  directed <- ctmc_mse(count ~ . + a %->% b, four_lists)
  expect_equal(drop1(directed)$AIC[2], AIC(ctmc_mse(count ~ ., four_lists)))
  people <- four_lists[rep(1:15, four_lists$count), 1:4]
  names(people)[1:2] <- c("first list", "b:x")
  starts <- list(
    directed, ctmc_mse(~., people), ctmc_mse(count ~ ., three_strata, by = ~group),
    ctmc_mse(count ~ ., drug_use, ordered = c("treatment", "left"), exit = TRUE)
  )
  for (start in starts) {
    stepped <- quietly(step(start, ~ .^2, trace = 0))
    expect_equal(nobs(stepped), nobs(start))
    expect_lte(AIC(stepped), min(add1(start, ~ .^2)$AIC, na.rm = TRUE) + 1e-6)
  }
})

test_that("a bad scope is refused", {
  expect_refusal(drop1(fit, "a:d"), "argument", "`a:d`")
  expect_refusal(add1(fit), "argument", "`scope`")
  expect_refusal(add1(fit, ~ . + e), "unknown_list", "`e`")
  expect_refusal(drop1(fit, test = "F"), "argument", "`test`")
})
