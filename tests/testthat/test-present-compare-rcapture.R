skip_if_not_installed("Rcapture")
captures <- as.matrix(four_lists)
fit <- loglinear_mse(count ~ ., four_lists)

test_that("Rcapture's matrix and notation give Rcapture's fit", {
  for (matrix in list(captures, unname(captures))) {
    theirs <- Rcapture::closedpCI.t(matrix, dfreq = TRUE, mX = "[12,13,4]")
    ours <- loglinear_mse("[12,13,4]", list_counts(matrix, dfreq = TRUE))
    table <- compare_models(ours, theirs)
    figures <- c("estimate", "se", "deviance", "df", "AIC", "BIC")
    expect_near(table[1, figures], unlist(table[2, figures]), 1e-3)
    expect_near(table[1, c("lower", "upper")], unlist(table[2, c("lower", "upper")]), 0.05)
    expect_setequal(table$kind, c("loglinear", "Rcapture"))
  }
})

test_that("every row of closedp and closedp.t is ranked beside a fit", {
  for (closedp in c(Rcapture::closedp, Rcapture::closedp.t)) {
    theirs <- closedp(captures, dfreq = TRUE)
    table <- compare_models(fit, theirs)
    rows <- match(rownames(theirs$results), table$terms)
    expect_near(table[rows, c("estimate", "se", "deviance", "df", "AIC", "BIC")],
                c(theirs$results[, 1:6]), 1e-9)
    expect_near(table$AIC[table$terms == "Mt"], AIC(fit), 1e-6)
    expect_equal(sum(table$weight), 1)
  }
})

test_that("closedpMS.t agrees with the exhaustive search, model by model", {
  theirs <- compare_models(Rcapture::closedpMS.t(captures, dfreq = TRUE))
  path <- selection_path(select_model(fit, "exhaustive"))
  path <- path[order(path$AIC), ]
  theirs <- theirs[order(theirs$AIC), ]
  expect_near(theirs$AIC, path$AIC, 1e-5)
  expect_relative(theirs$estimate, path$estimate, 1e-5)
  ranked <- is.na(theirs$status)
  expect_near(theirs$weight[ranked], proportions(path$weight[ranked]), 1e-6)
})

test_that("pooled cells and other data are not ranked", {
  pooled <- Rcapture::closedp.0(captures, dfreq = TRUE)
  expect_refusal(compare_models(fit, pooled), "not_comparable", "cells")
  table <- compare_models(fit, pooled, rank = FALSE)
  expect_equal(table$estimate[-1], unname(pooled$results[, "abundance"]))
  expect_equal(sum(compare_models(pooled)$weight), 1)
  other <- captures
  other[1:2, "count"] <- other[1:2, "count"] + c(10, -10)
  expect_refusal(compare_models(fit, Rcapture::closedp(other, TRUE)), "not_comparable")
  expect_refusal(compare_models(stroke_fit(), Rcapture::closedp(captures, TRUE)), "not_comparable")
})

test_that("bias-corrected sizes, which have no AIC, are shown last", {
  theirs <- Rcapture::closedp.bc(captures, dfreq = TRUE)
  table <- compare_models(theirs, fit)
  expect_identical(table$model[1], "fit")
  expect_equal(table$estimate[-1], unname(theirs$results[, "abundance"]))
  expect_equal(table$weight, c(1, numeric(nrow(theirs$results))))
})

test_that("an interval is shown only at its own level", {
  theirs <- Rcapture::closedpCI.t(captures, dfreq = TRUE, m = "Mt", alpha = 0.1)
  expect_identical(compare_models(theirs)$lower, NA_real_)
  expect_near(compare_models(theirs, level = 0.9)$lower, population_size(fit, 0.9)$lower, 0.05)
  normal <- Rcapture::closedpCI.t(captures, dfreq = TRUE, m = "Mth", h = "Normal")
  table <- compare_models(normal)
  expect_true(table$lower < table$estimate && table$estimate < table$upper)
})

test_that("a limit that Rcapture did not reach is infinite, and a number", {
  sparse <- as.matrix(table_of(40, 30, 6, 20, 0, 0, 0))
  theirs <- suppressWarnings(Rcapture::closedpCI.t(sparse, dfreq = TRUE, mX = "[12,3]"))
  table <- compare_models(theirs)
  expect_identical(table$upper, Inf)
  expect_type(table$lower, "double")
})

test_that("a size of Rcapture's that does not exist is flagged and not ranked", {
  table <- table_of(25, 14, 5, 33, 0, 0, 0)
  theirs <- suppressWarnings(Rcapture::closedpMS.t(as.matrix(table), dfreq = TRUE))
  rows <- compare_models(theirs)
  expect_true(any(rows$estimate > 1e6))
  expect_true(all(rows$status[rows$estimate > 1e6] == "warning"))
  expect_true(all(rows$weight[rows$estimate > 1e6] == 0))
})
