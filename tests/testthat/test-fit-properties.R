# What must hold for every table, and the tables on which it once did not.

test_that("a multinomial maximum where nobody is hidden is found", {
  fit <- drug_fit("12", likelihood = "multinomial")
  lists <- names(drug_use)[1:3]
  cells <- dense_markov(lists, names(coef(fit)), list(ordered = lists[2:3]))
  best <- minimise(c(2, 0, 0, -3),
                   \(x) -multinomial_log_lik(dense_counts(drug_use, lists), cells(x), 0))
  expect_near(c(logLik(fit), size_of(fit)), c(-best$objective, 177), 1e-5)
  expect_gt(logLik(fit), logLik(drug_fit("", likelihood = "multinomial")))
  expect_identical(status_of(fit), "boundary")
})

test_that("a likelihood that is flat out to infinity gives only a lower limit", {
  few <- data.frame(treat = c(1, 1, 0, 0, 0, 0, 0), arrest = c(0, 0, 1, 1, 0, 0, 0),
                    exchange = c(1, 0, 1, 0, 1, 1, 0), survey = c(0, 0, 1, 0, 1, 0, 1),
                    count = c(2, 9, 2, 3, 6, 64, 12))
  fit <- expect_caution(ctmc_mse(count ~ .^2 - treat:survey, few), "lower_limit_only")
  expect_false(any(grepl("no harm", capture.output(print(fit)))))
})

test_that("a size beyond any integer can be bootstrapped", {
  fit <- loglinear_mse(count ~ ., table_of(1e12, 1e12, 1e3))
  for (result in list(fit, bootstrap_size(fit, 400, seed = 1))) {
    expect_relative(population_size(result)[c("lower", "upper")],
                    1e21 * exp(c(-1.96, 1.96) / sqrt(1e3)), 0.015)
  }
})

test_that("a simulated p-value is the chi-squared one when counts are large", {
  fit <- loglinear_mse(count ~ . + a:b + b:c, transform(three_lists, count = 3 * count))
  expect_identical(goodness_of_fit(fit)$method, "chisq")
  expect_near(goodness_of_fit(fit, "simulated", 4000, seed = 1)$p.value,
              pchisq(deviance(fit), 1, lower.tail = FALSE), 0.025)
  expect_identical(goodness_of_fit(stroke_fit(), replicates = 9)$method, "simulated")
  expect_printed(stroke_fit(""), "fits the cells poorly")
})

test_that("a bootstrap has confint() and the Monte Carlo error of its limits", {
  boots <- lapply(1:30, \(seed) bootstrap_size(drug_fit(""), 200, seed))
  lower <- vapply(boots, \(boot) confint(boot)[1, "2.5 %"], 0)
  expect_relative(mean(vapply(boots, \(boot) summary(boot)$mcse[["lower"]], 0)), sd(lower), 0.4)
})

test_that("a fit's description is complete, and in the user's own units", {
  fit <- loglinear_mse(count ~ ., stroke, absorbing = "death", fixed = c("gp:death" = log(2)))
  expect_printed(fit, "death absorbing", "gp:death fixed at 2 (log 0.693)")
  dates <- as.Date(c("2020-01-01", "2020-07-01", "2021-01-01"))
  expect_printed(ctmc_mse(count ~ ., three_lists, windows = list(a = dates[1:2]),
                          period = dates[-2]),
                 "a recording from 2020-01-01 to 2020-07-01")
  fits <- lapply(c("all", "none"), \(x) ctmc_mse(count ~ ., three_strata, by = "group", common = x))
  expect_printed(anova(fits[[1]], fits[[2]]), "all rates in common", "fitted separately")
  expect_equal(size_sensitivity(fit, "gp:wards", log(3))$natural, 3)
})

cases <- as.integer(Sys.getenv("CTMCMSE_RANDOM_CASES", "300")) %/% 3

attempt <- function(fitter, ...) {
  tryCatch(quietly(fitter(...)), ctmcmse_error = function(error) NULL)
}

test_that("adding a term never lowers the maximum", {
  falls <- unlist(lapply(seq_len(cases), function(seed) {
    set.seed(seed)
    lists <- LETTERS[seq_len(sample(3:4, 1))]
    table <- random_table(lists, 1)
    pairs <- sample(combn(lists, 2, paste, collapse = ":"))
    fitter <- if (seed %% 2 == 0) ctmc_mse else loglinear_mse
    absorbing <- if (seed %% 4 == 0) lists[1]
    lapply(c("poisson", "conditional", "multinomial"), function(likelihood) {
      logs <- unlist(lapply(0:3, function(terms) {
        fit <- attempt(fitter, with_terms(pairs[seq_len(terms)]), table, absorbing,
                       likelihood = likelihood)
        if (!is.null(fit)) c(logLik(fit))
      }))
      setNames(min(0, diff(logs) / (1 + 1e-9 * sum(table$count))), paste(seed, likelihood))
    })
  }))
  expect_identical(names(which(falls < -1e-4)), character())
})

test_that("an interval holds its estimate, and no order of lists, rows or strata matters", {
  faults <- unlist(lapply(seq_len(cases), function(seed) {
    set.seed(seed)
    lists <- LETTERS[seq_len(sample(3:4, 1))]
    table <- random_table(lists, 3)
    fitter <- if (seed %% 2 == 0) ctmc_mse else loglinear_mse
    common <- sample(c("none", "interactions", "all"), 1)
    total <- function(table) {
      fit <- attempt(fitter, count ~ . + A:B, table, by = ~group, common = common)
      columns <- c("lower", "estimate", "upper")
      if (!is.null(fit)) unlist(tail(quietly(population_size(fit)), 1)[columns])
    }
    shuffled <- table[sample(nrow(table)), sample(ncol(table))]
    shuffled$group <- chartr("abc", "zxy", shuffled$group)
    first <- total(table)
    c(if (!isTRUE(all.equal(first, total(shuffled), tolerance = 1e-3))) paste(seed, "order"),
      if (isTRUE(is.unsorted(first))) paste(seed, "interval"))
  }))
  expect_null(faults)
})
