test_that("fits of both kinds are ranked by AIC", {
  markov <- stroke_fit()
  linear <- loglinear_mse(count ~ .^2, stroke[c(5:1, 6)])
  table <- compare_models(plain = stroke_fit(""), markov, linear, level = 0.9)
  aic <- sort(c(plain = AIC(stroke_fit("")), markov = AIC(markov), linear = AIC(linear)))
  expect_identical(table$model, names(aic))
  expect_equal(table$delta, unname(aic - aic[1]))
  expect_equal(table$weight, proportions(exp(-table$delta / 2)))
  columns <- c("estimate", "se", "lower", "upper", "status")
  expect_equal(table[table$model == "markov", columns], population_size(markov, 0.9)[columns],
               ignore_attr = TRUE)
  expect_identical(compare_models(list(a = markov, linear), rank = FALSE)$model, c("a", "model 2"))
})

test_that("a fit with no estimate comes last, with no weight", {
  table <- compare_models(lost = quietly(drug_fit("12")), poor = drug_fit("", fixed = c(left = 3)))
  expect_identical(table$model, c("poor", "lost"))
  expect_identical(c(table$weight, table$estimate[2]), c(1, 0, Inf))
})

test_that("fits of other data, cells or likelihoods are not ranked", {
  fit <- ctmc_mse(count ~ ., three_lists)
  swapped <- transform(three_lists, count = count[c(2, 1, 3:7)])
  expect_refusal(compare_models(fit, ctmc_mse(count ~ ., swapped)), "not_comparable", "data")
  expect_refusal(compare_models(fit, stroke_fit()), "not_comparable", "data")
  expect_refusal(compare_models(fit, update(fit, likelihood = "conditional")), "not_comparable",
                 "likelihoods")
  seven <- loglinear_mse(count ~ ., drug_use)
  expect_refusal(compare_models(drug_fit(), seven), "not_comparable", "cells")
  expect_equal(compare_models(drug_fit(), seven, rank = FALSE)$weight, c(NA_real_, NA_real_))
  expect_refusal(compare_models(ctmc_mse(count ~ ., three_strata, by = ~group),
                                ctmc_mse(count ~ ., three_strata[1:4])), "not_comparable")
  expect_refusal(compare_models(fit, lm(count ~ a, three_lists)), "argument")
  expect_refusal(compare_models(fit, 3), "argument")
  expect_refusal(compare_models(), "argument")
})

test_that("a bootstrap has its own interval, and its model counts once", {
  small <- stroke_fit("14 23 24")
  fit <- stroke_fit()
  boot <- bootstrap_size(fit, 50, seed = 1)
  table <- compare_models(boot, fit, small, level = 0.9, method = c("log", "bc"))
  row <- function(label, columns) unlist(table[table$model == label, columns])
  limits <- c("lower", "upper")
  expect_equal(row("boot", limits), unlist(population_size(boot, 0.9, "bc")[limits]))
  expect_equal(row("fit", limits), unlist(population_size(fit, 0.9, "log")[limits]))
  expect_equal(row("boot", c("AIC", "weight")), row("fit", c("AIC", "weight")))
  expect_equal(table$weight[table$model != "boot"], compare_models(fit, small)$weight)
  expect_identical(compare_models(boot)$method, "percentile")
  expect_refusal(compare_models(boot, drug_fit()), "not_comparable")
  expect_refusal(compare_models(boot, method = "exact"), "argument", "`method`")
})

test_that("a total that lacks a stratum has a true status and a note, and is not ranked", {
  table <- stack_strata(x = three_lists, blacks = table_of(9, 8, 0, 7, 0, 0, 0))
  rows <- compare_models(quietly(ctmc_mse(count ~ ., table, by = ~group)),
                         ctmc_mse(count ~ ., table, by = ~group, common = "all"))
  expect_identical(rows$status, c("ok", "unbounded"))
  expect_identical(rows$note, c("", "The total lacks blacks."))
  expect_identical(rows$weight, c(1, 0))
})
