test_that("two lists give the corrected Petersen estimate, and its variance", {
  for (fitter in list(ctmc_mse, loglinear_mse)) {
    fit <- fitter(count ~ ., two_lists, unlinked = c(b = 0.05, a = 0.1), false_cases = c(a = 0.2))
    size <- population_size(fit)
    expect_relative(size$estimate, 400 * 300 / 100 * 0.9 * 0.95 * 0.8, 1e-8)
    expect_relative(size$observed, 320 + 300 - 100 / (0.9 * 0.95), 1e-10)
    expect_identical(size$apparent, 600)
    # The delta method for the log of the estimate over the size, with Poisson counts of people.
    variance <- 1 / 100 - 1 / 400 - 1 / 300 + (1 + 2 * 0.2) / size$estimate +
      2 * (100 / (0.9 * 0.95) / (400 * 300) - 1 / size$estimate)
    expect_relative(size$se, size$estimate * sqrt(variance), 1e-5)
  }
})

test_that("rates of 0 give the plain fit", {
  plain <- ctmc_mse(count ~ ., stroke, "death")
  expect_identical(ctmc_mse(count ~ ., stroke, "death", unlinked = 0,
                            false_cases = c(gp = 0))$result,
                   plain$result)
  expect_relative(population_size(update(plain, unlinked = 1e-9))[1:6],
                  unlist(population_size(plain)[1:6]), 1e-5)
})

test_that("every process recovers its coefficients and size from an expected table", {
  lists <- c("a", "b", "c", "d")
  unlinked <- c(a = 0.1, b = 0.02, c = 0.2, d = 0.05)
  false_cases <- c(a = 0.2, b = 0, c = 0.1, d = 0)
  rates <- c(a = 0.5, b = 0.7, c = 0.4, d = 0.6)
  cases <- list(
    list(absorbing = "d"), list(ordered = c("b", "c")), list(windows = list(a = c(0.2, 0.6))),
    list(exit = 0.5, absorbing = "d"), list(heterogeneity = c(gamma = 0.5))
  )
  for (case in cases) {
    model <- do.call(ctmc_model, c(list(rates, c("a:b" = 2)), case))
    cells <- cell_probabilities(model)
    chances <- replace(numeric(16), history_rows(cells, lists), cells$probability)
    table <- expected_apparent(lists, chances, 1e9, unlinked, false_cases)
    case[c("exit", "heterogeneity")] <- list(!is.null(case$exit),
                                             c(names(case$heterogeneity), "none")[1])
    fit <- quietly(do.call(ctmc_mse, c(
      list(count ~ . + a:b, table, unlinked = unlinked, false_cases = false_cases), case
    )))
    expect_near(coef(fit), coef(model), 1e-4)
    expect_relative(size_of(fit), 1e9, 1e-5)
    expect_near(cell_probabilities(fit)$probability, cells$probability, 1e-5)
  }
})

test_that("a sparse table is at the maximum of an enumerated likelihood", {
  lists <- c("a", "b", "c", "d")
  table <- simulate(ctmc_model(c(a = 0.3, b = 0.2, c = 0.2, d = 0.1), unlinked = 0.1), 1, 3,
                    90)[[1]]
  map <- apparent_matrix(lists, rep(0.1, 4), numeric(4))
  chances <- dense_loglinear(lists, c(lists, "a:b"))
  counts <- dense_counts(table, lists)
  best <- stats::optim(c(-1, -1, -1, -1, 0, 4.5), function(x) {
    -sum(stats::dpois(counts, exp(x[6]) * map %*% chances(x[1:5]), log = TRUE))
  }, method = "BFGS", control = list(reltol = 1e-14))
  fit <- loglinear_mse(count ~ . + a:b, table, unlinked = 0.1)
  expect_gt(sum(counts == 0), 3)
  expect_near(logLik(fit), -best$value, 1e-6)
  expect_near(coef(fit)[c(lists, "a:b")], best$par[1:5], 1e-3)
})

test_that("the statuses keep their meanings", {
  none <- transform(two_lists, count = c(30, 20, 0))
  size <- population_size(expect_caution(ctmc_mse(count ~ ., none, unlinked = 0.1), "unbounded"))
  expect_identical(c(size$estimate, size$upper), c(Inf, Inf))
  expect_gt(size$lower, 50)
  table <- data.frame(all_histories(c("a", "b", "c"))[-1, ] + 0, count = c(40, 30, 0, 50, 9, 8, 0))
  fit <- ctmc_mse(count ~ . + a:b, table, unlinked = 0.05)
  expect_identical(status_of(fit), "boundary")
  expect_identical(coef(fit)[["a:b"]], -Inf)
})

test_that("a list that is not operating has no errors", {
  table <- rbind(cbind(simulate(spoilt_model(), seed = 1, size = 900)[[1]], g = 1),
                 cbind(two_lists, c = 0, g = 2))
  for (fitter in list(ctmc_mse, loglinear_mse)) {
    fit <- fitter(count ~ ., table, by = ~g, inactive = list(c = ~ g == 2), unlinked = 0.1)
    alone <- population_size(fitter(count ~ ., two_lists, unlinked = 0.1))
    expect_relative(population_size(fit)[2, names(alone)[1:6]], unlist(alone[1:6]), 1e-5)
  }
})

test_that("rates that the table contradicts are refused or warned of", {
  expect_error(ctmc_mse(count ~ ., two_lists, false_cases = c(a = 0.9)),
               "`a` has 300 of its 400 records alone", class = "ctmcmse_error_contradicted_rates")
  expect_error(ctmc_mse(count ~ ., two_lists, unlinked = 0.6),
               class = "ctmcmse_error_contradicted_rates")
  said <-
    testthat::capture_warnings(fit <- ctmc_mse(count ~ ., two_lists, false_cases = c(a = 0.76)))
  expect_match(said, "would leave about 304 alone", all = FALSE)
  expect_printed(fit, "seem too high")
  expect_caution(plain_average(fit), "contradicted_rates")
})

test_that("bad rates and unsound combinations are errors", {
  bad <- list(
    list(unlinked = 5), list(unlinked = -0.1), list(unlinked = NA), list(unlinked = "0.1"),
    list(unlinked = c(0.1, 0.2)), list(unlinked = c(a = 0.1, a = 0.2)), list(false_cases = 0.1),
    list(unlinked = list(wrong = 5)), list(unlinked = list(wrong = 5, checked = 5)),
    list(unlinked = list(wrong = 0.05, checked = 200)),
    list(false_cases = list(wrong = 1, checked = 9)),
    list(unlinked = list(wrong = c(a = 1, b = 2), checked = c(b = 50, a = 90)))
  )
  fit_with <- function(..., data = two_lists) ctmc_mse(count ~ ., data, ...)
  for (arguments in bad) {
    expect_error(do.call(fit_with, arguments), names(arguments), class = "ctmcmse_error_argument")
  }
  expect_error(fit_with(unlinked = c(z = 0.1)), class = "ctmcmse_error_unknown_list")
  refused <- function(code) expect_error(code, class = "ctmcmse_error_record_errors")
  refused(fit_with(unlinked = 0.1, likelihood = "multinomial"))
  refused(fit_with(unlinked = 0.1, data = transform(two_lists, count = c("30", "20", "1-4"))))
  gaps <- spoilt_strata()
  gaps$g[1] <- NA
  refused(spoilt_fit(gaps, by = ~g, missing = "at_random"))
  fit <- spoilt_fit()
  refused(holdout_check(fit))
  refused(bootstrap_size(fit, 10, method = "bca"))
  refused(predict(fit, type = "probability"))
  refused(bootstrap_size(spoilt_fit(spoilt_strata(), covariates = ~g), 10))
  clerical <- spoilt_fit(spoilt_strata(), by = ~g, unlinked = list(wrong = 15, checked = 100))
  refused(average_models(clerical, pool = FALSE))
})

test_that("the output gives the records, the people and the assumptions", {
  fit <- ctmc_mse(count ~ ., two_lists, false_cases = c(a = 0.2),
                  unlinked = data.frame(list = c("b", "a"), wrong = c(5, 20),
                                        checked = c(100, 200)))
  expect_printed(fit, "700 records appear as 600 people, and are estimated to be 503",
                 "10% (20 of 200 checked) on a and 5% (5 of 100 checked) on b", "as known")
  expect_printed(methods_text(fit), "false cases at 20% on a", "taken as known", "sandwich")
  expect_printed(methods_text(plain_average(fit)), "sampled too")
  expect_equal(list_completeness(fit)$listed, c(320, 300))
  expect_error(anova(spoilt_fit(),
                     ctmc_mse(count ~ . + a:b, simulate(spoilt_model(), 1, 1, 3000)[[1]])),
               class = "ctmcmse_error")
})
