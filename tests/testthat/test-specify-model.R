rates <- c(a = 0.3, b = 0.5, c = 0.4)

test_that("a model's coefficients are named and scaled as a fit's are", {
  model <- ctmc_model(rates, c("b:a" = 2, "c%->%a" = 3), exit = 0.5,
                      entry = c(rate = 2, share = 0.25))
  expect_equal(coef(model), log(c(rates, "a:b" = 2, "c %->% a" = 3, "(exit)" = 0.5,
                                  "(entry_rate)" = 2, "(entry_share)" = 1 / 3)))
  expect_equal(as.data.frame(model)$value, c(0.3, 0.5, 0.4, 2, 3, 0.5, 2, 0.25))
  expect_printed(model, "3 lists, unseen exit, late entry", "c %->% a 3")
})

test_that("a term that an order makes redundant still multiplies its rates", {
  case <- list(rates = rates, interactions = c("b:c" = 2, "a:b:c" = 3), ordered = c("b", "c"))
  model <- expect_told(do.call(ctmc_model, case), "redundant_term", "`b:c`")
  expect_equal(coef(model), log(c(a = 0.3, b = 0.5, c = 0.8, "a:c" = 3)))
  expect_near(probabilities_of(model), case_probabilities(case), 1e-12)
})

test_that("a rate or an interaction of zero empties its cells", {
  expect_identical(probabilities_of(ctmc_model(rates, c("a:b" = 0)))[c(4, 8)], c(0, 0))
  expect_identical(probabilities_of(ctmc_model(replace(rates, 3, 0)))[5:8], numeric(4))
})

test_that("bad values are refused", {
  for (bad in list(1:3, c(a = 1), c(a = 1, a = 2), c(a = -1, b = 1), c(a = NA, b = 1), "a")) {
    expect_refusal(ctmc_model(bad), "argument", "`rates`")
  }
  for (bad in list(2, c("a:b" = -1), c("a:b" = Inf), c(a = 2), c("a:b" = 1, "b:a" = 2))) {
    expect_refusal(ctmc_model(rates, bad), "argument", "`interactions`")
  }
  expect_refusal(ctmc_model(), "argument", "`rates`")
  expect_refusal(ctmc_model(rates, c("a:z" = 2)), "unknown_list", "`z`")
  expect_refusal(ctmc_model(rates, c("a %->% a" = 2)), "direction", "itself")
  expect_refusal(ctmc_model(rates, c("a %->% b" = 2), "a"), "direction", "absorbing")
  expect_refusal(ctmc_model(rates, exit = TRUE), "argument", "`exit`")
  expect_refusal(ctmc_model(rates, entry = c(0.5, 1)), "argument", "`entry`")
  expect_refusal(ctmc_model(rates, entry = c(share = 2, rate = 1)), "argument", "share")
  expect_error(ctmc_model(setNames(1:21, letters[1:21])), "20", class = "ctmcmse_error")
})

test_that("a mistyped label is never read as another term", {
  for (label in c("a:b:", "a:b:b", "a %->% b %->%")) {
    expect_error(ctmc_model(rates, setNames(2, label)), class = "ctmcmse_error")
  }
})
