test_that("the methods of a Markov fit agree with the dense model", {
  fit <- stroke_fit()
  y <- dense_counts(stroke, stroke_lists)
  p <- dense_markov(stroke_lists, names(coef(fit)), list(absorbing = "death"))(coef(fit))
  mean <- size_of(fit) * p[-1]
  expect_named(coef(fit), c(stroke_lists, numbered_terms("14 23 24 45")))
  expect_equal(fitted(fit), setNames(mean, stroke_histories(full_table(stroke))))
  expect_equal(unname(residuals(fit, "response")), y - mean)
  expect_equal(unname(residuals(fit, "pearson")), (y - mean) / sqrt(mean))
  expect_equal(deviance(fit), sum(poisson()$dev.resids(y, mean, 1)))
  expect_equal(sum(residuals(fit)^2), deviance(fit))
  expect_equal(c(nobs(fit), df.residual(fit), attr(logLik(fit), "df")), c(642, 21, 10))
  expect_equal(BIC(fit), -2 * sum(dpois(y, mean, log = TRUE)) + 10 * log(642))
  expect_equal(confint(fit), confint.default(fit))
  expect_equal(confint(fit, "gp:wards", 0.8), confint.default(fit, 6, 0.8))
  expect_identical(predict(fit), fitted(fit))
  cells <- as.data.frame(all_histories(stroke_lists))[32:1, 5:1]
  expect_equal(unname(predict(fit, cells, "probability")), rev(p))
  expect_equal(unname(predict(fit, cells)), rev(p) * size_of(fit))
  expect_identical(as.data.frame(fit, level = 0.9), population_size(fit, 0.9))
})

test_that("predictions find their stratum, and impossible cells are empty", {
  fit <- loglinear_mse(count ~ ., three_strata, by = ~group)
  expect_equal(predict(fit, three_strata[21:1, ]), rev(fitted(fit)))
  hidden <- data.frame(a = 0, b = 0, c = 0, group = c("z", "x"))
  expect_equal(unname(predict(fit, hidden)), population_size(fit)$hidden[c(3, 1)])
  expect_refusal(predict(fit, transform(hidden, group = "w")), "unknown_stratum", "Row 1")
  expect_error(predict(fit, hidden[1:3]), "group", class = "ctmcmse_error")
  expect_equal(predict(drug_fit(), data.frame(justice = 0, treatment = 0, left = 1)), c("001" = 0))
})

test_that("`update()` keeps the process, directed terms and fixed values", {
  fit <- ctmc_mse(count ~ . + a %->% b, four_lists, absorbing = "c", fixed = c("a:b:c:d" = 1))
  direct <- ctmc_mse(count ~ . + a %->% b + b:d, four_lists, absorbing = "c",
                     fixed = c("a:b:c:d" = 1))
  expect_identical(coef(update(fit, . ~ . + b:d)), coef(direct))
  expect_identical(coef(update(direct, . ~ . - b:d)), coef(fit))
  expect_identical(interactions_of(update(fit, . ~ . - a %->% b, fixed = NULL)), character())
  expect_identical(coef(update(fit, formula(fit))), coef(fit))
  best <- select_model(ctmc_mse(count ~ ., stroke, absorbing = "death"), threshold = 2)
  expect_equal(coef(update(best)), coef(stroke_fit()), tolerance = 1e-6)
})

test_that("`update()` works when each row is a person, or the model was text", {
  people <- stroke_people()
  expected <- coef(loglinear_mse(count ~ . + gp:wards, stroke))
  expect_equal(coef(update(loglinear_mse(~., people), ~ . + gp:wards)), expected)
  expect_equal(coef(update(loglinear_mse(~., people), . ~ . + gp:wards)), expected)
  expect_equal(coef(update(loglinear_mse("[1,2,3,4,5]", stroke), . ~ . + gp:wards)), expected)
})

test_that("bad arguments to methods are refused", {
  fit <- drug_fit()
  expect_refusal(residuals(fit, "working"), "argument", "`type`")
  expect_refusal(predict(fit, type = "link"), "argument", "`type`")
  expect_refusal(predict(fit, data = drug_use), "argument", "`data`")
  expect_refusal(confint(fit, "nurse"), "argument", "`parm`")
  expect_refusal(confint(fit, 9), "argument", "`parm`")
})

test_that("results are plain data that survive being saved", {
  best <- select_model(ctmc_mse(count ~ ., stroke, absorbing = "death"), threshold = 2)
  methods <- list(plain = function(table) loglinear_mse(count ~ ., table))
  saved <- list(best, bootstrap_size(best, 20, 1), paper_scenario(1),
                simulation_study(paper_scenario(1), 500, methods, 3, 1))
  path <- withr::local_tempfile()
  saveRDS(saved, path)
  read <- readRDS(path)
  expect_identical(read, saved)
  expect_identical(lapply(read, as.data.frame), lapply(saved, as.data.frame))
  expect_identical(bootstrap_size(read[[1]], 20, 1), saved[[2]])
})
