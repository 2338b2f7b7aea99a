sparse <- data.frame(a = c(1, 0, 0, 1), b = c(0, 1, 0, 1), c = c(0, 0, 1, 0),
                     count = c(20, 15, 10, 2))
two_strata <- rbind(cbind(sparse, site = "north"), cbind(sparse[1:3, ], site = "south"))
fit <- loglinear_mse(count ~ . + gp:wards, stroke)
cells <- merge(expand.grid(gp = 0:1, hospital = 0:1, death = 0:1, wards = 0:1, other = 0:1)[-1, ],
               stroke, all.x = TRUE)
cells$count[is.na(cells$count)] <- 0
reference <- glm(count ~ . + gp:wards, poisson, cells, control = list(epsilon = 1e-12))

test_that("tidy() gives the coefficient table of a Poisson regression", {
  table <- tidy(fit, conf.int = TRUE, conf.level = 0.9)
  expect_s3_class(table, "data.frame", exact = TRUE)
  expect_named(table, c("term", "estimate", "std.error", "statistic", "p.value", "conf.low",
                        "conf.high"))
  expected <- cbind(coef(summary(reference)), confint.default(reference, level = 0.9))
  expect_equal(unname(as.matrix(table[-1])), unname(expected[table$term, ]), tolerance = 1e-5)
  expect_named(tidy(fit), names(table)[1:5])
})

test_that("exponentiate changes only estimates and limits", {
  expected <- tidy(fit, conf.int = TRUE)
  scaled <- c("estimate", "conf.low", "conf.high")
  expected[scaled] <- exp(expected[scaled])
  expect_equal(tidy(fit, conf.int = TRUE, exponentiate = TRUE), expected)
})

test_that("fixed and infinite coefficients have no test", {
  table <- tidy(ctmc_mse(count ~ . + a:b + a:c, sparse, fixed = c("a:b" = 0.5)))
  expect_equal(table$estimate[4:5], c(0.5, -Inf))
  expect_identical(is.na(table$p.value), rep(c(FALSE, TRUE), 3:2))
})

test_that("glance() agrees with a Poisson regression", {
  row <- glance(fit, conf.level = 0.8, method = "log")
  expect_equal(row$estimate, 642 + exp(coef(reference)[[1]]), tolerance = 1e-6)
  expect_equal(c(row$logLik, row$AIC, row$BIC, row$deviance, row$df.residual, row$nobs),
               c(logLik(reference), AIC(reference), AIC(reference, k = log(642)),
                 deviance(reference), 24, 642), tolerance = 1e-6)
  size <- population_size(fit, 0.8, "log")
  expect_equal(c(row$conf.low, row$conf.high), c(size$lower, size$upper))
})

test_that("glance() keeps its shape, and says what does not exist", {
  rows <- suppressWarnings(rbind(
    glance(ctmc_mse(count ~ . + a:b, sparse)), glance(ctmc_mse(count ~ ., two_strata, by = ~site))
  ))
  expect_identical(rows$status, c("unbounded", "unbounded"))
  expect_identical(rows$note, c("", "The total lacks south."))
  expect_identical(c(rows$estimate[1], rows$conf.high[1]), c(Inf, Inf))
  expect_equal(c(rows$observed[2], rows$nobs[2]), c(92, 92))
})

test_that("augment() has every cell, with the regression's fitted values and residuals", {
  rows <- merge(cells[1:5], augment(fit), sort = FALSE)
  expect_named(rows, c(names(stroke), ".fitted", ".resid"))
  expect_equal(rows$count, cells$count)
  expect_equal(rows$.fitted, unname(fitted(reference)), tolerance = 1e-6)
  expect_equal(rows$.resid, unname(residuals(reference)), tolerance = 1e-5)
  raw <- augment(fit, type.residuals = "response")
  expect_equal(raw$.resid, raw$count - raw$.fitted)
})

test_that("strata are named", {
  split <- suppressWarnings(ctmc_mse(count ~ ., two_strata, by = ~site))
  expect_identical(tidy(split)$stratum, rep(c("north", "south"), each = 3))
  expect_equal(c(with(augment(split), tapply(count, site, sum))), c(north = 47, south = 45))
})

test_that("a bootstrap is tidied with its unbounded replicates", {
  boot <- bootstrap_size(ctmc_mse(count ~ ., sparse), 100, seed = 1)
  draws <- as.data.frame(boot)$estimate
  row <- tidy(boot, conf.level = 0.5)
  expect_equal(c(row$conf.low, row$conf.high), unname(quantile(draws, c(0.25, 0.75))))
  expect_false("conf.low" %in% names(tidy(boot, conf.int = FALSE)))
  expect_equal(unlist(glance(boot)[c("conf.high", "replicates", "unbounded", "failures")]),
               c(conf.high = Inf, replicates = 100, unbounded = sum(draws == Inf), failures = 0))
  expect_equal(as.data.frame(summary(boot), what = "size"), population_size(boot))
  expect_equal(sum(as.data.frame(summary(boot), what = "statuses")$replicates), 100)
  expect_named(as.data.frame(summary(boot)), c("term", "replicates", "share"))
})

test_that("a study is tidied by method", {
  methods <- list(plain = function(x) ctmc_mse(count ~ ., x), broken = function(x) stop("no"))
  model <- ctmc_model(c(a = 0.5, b = 0.5, c = 0.5))
  study <- suppressWarnings(simulation_study(model, 300, methods, nsim = 4, seed = 7))
  expect_equal(tidy(study)$failures, c(0, 4))
  expect_equal(glance(study), data.frame(size = 300, tables = 4, methods = 2, unbounded = 0,
                                         failures = 4, conf.level = 0.95, seed = 7))
})

test_that("a fit's summary gives each of its parts", {
  report <- summary(fit)
  expect_equal(as.data.frame(report)$estimate, unname(exp(coef(reference)[-1])), tolerance = 1e-6)
  expect_equal(as.data.frame(report, what = "statistics")$AIC, AIC(reference))
  expect_equal(as.data.frame(report, what = "size"), population_size(fit))
})

test_that("bad and misspelt arguments are refused", {
  expect_error(tidy(fit, level = 0.9), class = "ctmcmse_error_argument")
  expect_error(glance(fit, conf.level = 95), "conf.level", class = "ctmcmse_error_argument")
  expect_error(augment(fit, type.residuals = "raw"), class = "ctmcmse_error_argument")
  expect_error(as.data.frame(summary(fit), what = "terms"), class = "ctmcmse_error_argument")
})

test_that("augment() keeps the rows and columns of `data` and `newdata`", {
  rows <- cbind(cells, id = seq_len(31))[c(9, 2, 2, 30), ]
  own <- augment(fit, data = rows)
  expect_equal(own[names(rows)], rows)
  expect_equal(own$.fitted, unname(fitted(reference))[rows$id], tolerance = 1e-6)
  expect_equal(own$.resid, unname(residuals(reference))[rows$id], tolerance = 1e-5)
  expect_identical(augment(fit, rows), own)
  new <- rbind(rows[1:5], 0)
  expect_equal(augment(fit, newdata = new),
               cbind(new, .fitted = unname(predict(reference, new, "response"))), tolerance = 1e-6)
  expect_equal(predict(fit, new, type = "response"), predict(reference, new, type = "response"),
               tolerance = 1e-6, ignore_attr = TRUE)
  expect_refusal(augment(fit, newdata = rows[1:4]), "unknown_column", "other")
})

test_that("broom's own generics work, and other arguments are ignored", {
  skip_if_not_installed("broom")
  expect_identical(broom::tidy(fit, vcov = NULL, coef_rename = FALSE), tidy(fit))
  expect_identical(broom::glance(fit, gof_map = NULL), glance(fit))
  expect_equal(broom::augment(fit, data = cells, se_fit = FALSE)$.resid,
               broom::augment(reference, data = cells)$.resid, tolerance = 1e-5, ignore_attr = TRUE)
})

test_that("modelsummary() sets a fit beside the same regression", {
  skip_if_not_installed("modelsummary")
  table <- modelsummary::modelsummary(list(ours = fit, theirs = reference), output = "data.frame")
  shared <- table$part == "estimates" | table$term == "AIC"
  expect_equal(sum(shared), 15)
  expect_identical(table$ours[shared], table$theirs[shared])
  expect_identical(table$ours[table$term == "Population size"], format_number(size_of(fit)))

  boot <- bootstrap_size(fit, 20, seed = 1)
  table <- modelsummary::modelsummary(list(boot = boot), fmt = 0, output = "data.frame")
  expect_identical(table$boot[1], format_number(size_of(fit)))
  split <- ctmc_mse(count ~ ., three_strata, by = ~group)
  table <- modelsummary::modelsummary(split, shape = term + stratum ~ model, output = "data.frame")
  expect_equal(sum(table$part == "estimates"), 18)
})
