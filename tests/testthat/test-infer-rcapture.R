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
  ranked <- theirs$status == "ok"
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

test_that("a limit that Rcapture did not reach is not taken for one", {
  sparse <- as.matrix(table_of(40, 30, 6, 20, 0, 0, 0))
  theirs <- suppressWarnings(Rcapture::closedpCI.t(sparse, dfreq = TRUE, mX = "[12,3]"))
  table <- compare_models(theirs)
  expect_identical(table$upper, NA_real_)
  expect_type(table$lower, "double")

  few <- as.matrix(table_of(20, 20, 1))
  short <- Rcapture::closedpCI.t(few, dfreq = TRUE, m = "Mt", fmaxSupCL = 3)
  table <- compare_models(short)
  expect_identical(list(table$upper, table$status, table$weight), list(NA_real_, "failed", 0))
  expect_match(table$note, "above 1,32[23]")
  expect_printed(size_table(short), "unknown", "stopped looking")
})

test_that("a size of Rcapture's that does not exist is flagged and not ranked", {
  table <- table_of(25, 14, 5, 33, 0, 0, 0)
  theirs <- suppressWarnings(Rcapture::closedpMS.t(as.matrix(table), dfreq = TRUE))
  rows <- compare_models(theirs)
  expect_true(any(rows$estimate > 1e6))
  expect_true(all(rows$status[rows$estimate > 1e6] %in% c("failed", "unidentified")))
  expect_true(all(rows$weight[rows$estimate > 1e6] == 0))
})

test_that("each digit of infoFit is read as Rcapture's help describes it", {
  theirs <- Rcapture::closedp(captures, dfreq = TRUE)
  theirs$results[, "infoFit"] <- c(0, 3, 1, 13, 2, 23, 123, -1, 0, 0, 0, 0)
  rows <- compare_models(theirs)
  rows <- rows[match(rownames(theirs$results), rows$terms)[1:8], ]
  expect_identical(rows$status, c("ok", "ok", "failed", "failed", rep("unidentified", 3), "failed"))
  expect_identical(!is.na(rows$delta), rows$status == "ok")
  expect_identical(nzchar(rows$note), seq_len(8) > 1)
  expect_identical(is.na(size_table(theirs)$estimate[1:8]), rows$status != "ok")
})

test_that("no size that does not exist is ranked, on sparse tables", {
  withr::local_seed(1)
  missing <- 0
  for (i in 1:25) {
    table <- table_of(c(8, 8, 0, 8, 0, 0, 0) + rpois(7, c(9, 9, 1, 9, 1, 1, 0.4)))
    ours <- quietly(loglinear_mse(count ~ .^2, table))
    design <- model.matrix(~ .^2, as.data.frame(Rcapture::histpos.t(3)))[, -1]
    rows <- suppressWarnings(compare_models(
      Rcapture::closedp.mX(as.matrix(table), TRUE, design),
      Rcapture::closedpCI.t(as.matrix(table), TRUE, mX = design)
    ))
    if (!is.finite(size_of(ours))) {
      missing <- missing + 1
      expect_identical(rows$weight, c(0, 0))
    }
  }
  expect_gt(missing, 5)
})

test_that("closedp.h() and closedp.mX() are ranked beside the models that they equal", {
  half_square <- function(k) k^2 / 2
  custom <- Rcapture::closedp.mX(captures, TRUE, Rcapture::histpos.t(4))
  poisson <- Rcapture::closedp.h(captures, TRUE, m = "Mth", h = "Poisson")
  darroch <- Rcapture::closedp.h(captures, TRUE, m = "Mth", h = half_square)
  table <- compare_models(fit, custom, poisson, darroch, all = Rcapture::closedp(captures, TRUE))
  figures <- c("estimate", "se", "deviance", "df", "AIC", "BIC", "delta")
  row <- function(label) unlist(table[table$model == label, figures])
  expect_near(row("custom"), row("fit"), 1e-3)
  expect_near(row("poisson"), row("all: Mth Poisson2"), 1e-3)
  expect_near(row("darroch"), row("all: Mth Darroch"), 1e-3)
  expect_refusal(compare_models(stroke_fit(), custom), "not_comparable")

  aliased <- Rcapture::closedp.mX(captures, TRUE, cbind(Rcapture::histpos.t(4), 1))
  expect_identical(compare_models(aliased)$status, "unidentified")
})

test_that("profileCI() gives its interval, and an open population is refused", {
  withr::local_pdf(NULL)
  theirs <- Rcapture::profileCI(captures, TRUE, m = "Mt")
  expect_near(size_table(theirs)[c("lower", "upper")], theirs$results[1, 2:3], 1e-9)
  expect_refusal(size_table(Rcapture::descriptive(captures, TRUE)), "argument", "closedp")
})
