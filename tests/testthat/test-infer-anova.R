test_that("nested log-linear fits have the tests of glm", {
  formulas <- c(count ~ ., count ~ . + a:b, count ~ .^2)
  for (order in list(1:3, 3:1)) {
    ours <- do.call(anova, lapply(formulas[order], loglinear_mse, four_lists))
    theirs <- do.call(anova, c(lapply(formulas[order], poisson_glm, four_lists), test = "Chisq"))
    expect_equal(ours[-1], theirs, ignore_attr = TRUE)
  }
})

test_that("a Markov fit is tested against any that it is a special case of", {
  fit <- function(formula = count ~ . + a:b, ...) {
    ctmc_mse(formula, four_lists, absorbing = "c", ...)
  }
  pairs <- list(
    list(fit(count ~ .), fit()), list(fit(fixed = c("a:b" = 1)), fit()),
    list(fit(), fit(exit = TRUE)), list(fit(), quietly(fit(count ~ . + a %->% b + b %->% a))),
    list(fit(), fit(count ~ d + c + b * a + a:d))
  )
  for (pair in pairs) {
    table <- anova(pair[[1]], pair[[2]])
    gain <- 2 * c(logLik(pair[[2]]) - logLik(pair[[1]]))
    expect_equal(unlist(table[2, 4:6]), c(1, gain, pchisq(gain, 1, lower.tail = FALSE)),
                 ignore_attr = TRUE)
    expect_equal(table$Estimate, vapply(pair, size_of, 0))
  }
  shared <- lapply(c("all", "interactions", "none"), function(common) {
    ctmc_mse(count ~ . + a:b, three_strata, by = ~group, common = common)
  })
  expect_equal(do.call(anova, shared)$Df, c(NA, 6, 2))
})

test_that("a fit that is not identified has no p-value, since its parameters overcount", {
  ridge <- quietly(ctmc_mse(count ~ . + a %->% b + b %->% a, four_lists))
  table <- anova(ctmc_mse(count ~ ., four_lists), ridge)
  expect_identical(table[["Pr(>Chi)"]], c(NA_real_, NA_real_))
  expect_printed(table, "unidentified")
})

test_that("fits that are not nested are refused", {
  fit <- stroke_fit("14")
  others <- list(
    stroke_fit("23 24"), ctmc_mse(count ~ .^2, stroke), loglinear_mse(count ~ .^2, stroke),
    stroke_fit("14 23", fixed = c("gp:wards" = 1)),
    stroke_fit("14 23", windows = list(gp = c(0, 0.5)))
  )
  for (other in others) {
    expect_refusal(anova(fit, other), "not_nested")
  }
  expect_refusal(anova(fit, drug_fit()), "not_comparable")
  expect_refusal(anova(fit), "argument")
})
