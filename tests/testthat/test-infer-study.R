markov <- function(table) ctmc_mse(count ~ . + L1:L2, table, absorbing = "L3")

test_that("every method gets the same tables, and its results are recorded", {
  tables <- list()
  spy <- function(table) {
    tables[[length(tables) + 1]] <<- table
    population_size(markov(table), 0.8, "log")
  }
  methods <- list(fit = markov, frame = spy, boot = \(x) bootstrap_size(markov(x), 20, 1))
  results <- as.data.frame(simulation_study(paper_scenario(1), 800, methods, 4, 1, 0.8, "log"))
  expect_identical(results$table, rep(1:4, each = 3))
  columns <- c("observed", "estimate", "se", "lower", "upper", "status")
  of <- function(method) results[results$method == method, columns]
  each <- function(f) do.call(rbind, lapply(tables, f))[columns]
  expect_equal(of("fit"), each(\(x) population_size(markov(x), 0.8, "log")), ignore_attr = TRUE)
  expect_equal(of("frame"), of("fit"), ignore_attr = TRUE)
  expect_equal(of("boot"), each(\(x) population_size(methods$boot(x), 0.8)), ignore_attr = TRUE)
  expect_length(unique(tables), 4)
})

test_that("a correct model is unbiased and covers, and the summary follows its formulas", {
  true <- function(x) ctmc_mse(count ~ . + L1:L2 + L1:L3 + L2:L3, x, absorbing = "L3")
  study <- simulation_study(paper_scenario(1), 5000, list(true = true), 300, 1)
  results <- as.data.frame(study)
  summary <- summary(study)
  errors <- results$estimate - 5000
  covered <- mean(results$lower <= 5000 & 5000 <= results$upper)
  expect_near(summary[c("bias", "bias_mcse", "sd", "rmse", "coverage", "coverage_mcse", "width")],
              c(mean(errors), sd(errors) / sqrt(300), sd(errors), sqrt(mean(errors^2)), covered,
                sqrt(covered * (1 - covered) / 300), median(results$upper - results$lower)), 1e-9)
  expect_near(summary[c("q1", "median", "q3")], quantile(results$estimate, 1:3 / 4), 1e-9)
  expect_relative(summary[c("sd_mcse", "median_mcse")],
                  sd(errors) * sqrt(c(0.5, pi / 2) / 300), 0.35)
  expect_lt(abs(summary$bias), 3 * summary$bias_mcse)
  expect_near(covered, 0.95, 0.04)
  expect_relative(mean(results$se), summary$sd, 0.12)
  expect_printed(study, "300 tables from a population of 5,000", "Monte Carlo errors")
})

test_that("a method that throws loses that one result", {
  fussy <- function(table) if (sum(table$count) %% 2 == 0) stop("even 100%s {x}") else markov(table)
  methods <- list(fussy = fussy, steady = markov)
  study <- expect_caution(simulation_study(paper_scenario(1), 500, methods, 12, 1), "method_failed",
                          "`fussy`", "even 100%s {x}")
  results <- split(as.data.frame(study), ~method)
  even <- results$steady$observed %% 2 == 0
  expect_identical(results$fussy$estimate, replace(results$steady$estimate, even, NA))
  expect_equal(summary(study)$failures, c(sum(even), 0))
  expect_lte(summary(study)$coverage[1], mean(!even))
})

test_that("a method that returns nonsense spoils no other", {
  text <- function(table) transform(population_size(markov(table)), estimate = "many")
  methods <- list(number = function(table) 3, text = text, steady = markov)
  study <- expect_caution(simulation_study(paper_scenario(1), 500, methods, 3, 1), "method_failed")
  expect_equal(summary(study)$failures, c(3, 3, 0))
  expect_printed(study, "steady")
})

test_that("unbounded estimates are counted, and foreign warnings are kept", {
  noisy <- function(table) {
    warning("look out")
    loglinear_mse(count ~ ., table)
  }
  model <- ctmc_model(c(a = 0.1, b = 0.1))
  study <- expect_silent(simulation_study(model, 120, list(noisy = noisy), 40, 1))
  results <- as.data.frame(study)
  expect_gt(summary(study)$unbounded, 0)
  expect_equal(summary(study)$unbounded, sum(results$status == "unbounded"))
  expect_equal(summary(study)$bias, mean(results$estimate[is.finite(results$estimate)]) - 120)
  expect_identical(unique(results$message), "look out")
})

test_that("a fit with strata can be the truth", {
  refit <- function(table) loglinear_mse(count ~ ., table, by = ~group)
  study <- simulation_study(refit(three_strata), c(1e8, 2e8, 3e8), list(refit = refit), 2, 1)
  expect_relative(as.data.frame(study)$estimate, c(6e8, 6e8), 1e-3)
})

test_that("bad methods are refused", {
  for (methods in list(markov, list(markov), list(a = 1), list(a = markov, a = markov))) {
    expect_refusal(simulation_study(paper_scenario(1), 500, methods), "argument", "`methods`")
  }
  expect_refusal(simulation_study(stroke, 500, list(a = markov)), "argument", "`model`")
})

test_that("a status of the method's own moves to the message", {
  own <- function(table) transform(population_size(markov(table)), status = "fine")
  results <- as.data.frame(simulation_study(paper_scenario(1), 500, list(own = own), 2, 1))
  expect_identical(c(results$status, results$message), rep(c("ok", "fine"), each = 2))
})

test_that("a time limit stops the study, unless the method set it", {
  withr::defer(setTimeLimit())
  endless <- function(table) for (i in 1:2000) Sys.sleep(0.01)
  limited <- function(table) {
    setTimeLimit(elapsed = 0.05, transient = TRUE)
    endless(table)
  }
  run <- function(method) simulation_study(paper_scenario(1), 500, list(slow = method), 2, 1)
  expect_equal(summary(expect_caution(run(limited), "method_failed"))$failures, 2)
  expect_error({
    setTimeLimit(elapsed = 0.5, transient = TRUE)
    run(endless)
  }, "elapsed time limit")
})

test_that("bad globals and packages are refused", {
  run <- function(...) simulation_study(paper_scenario(1), 500, list(a = markov), 1, 1, ...)
  expect_refusal(run(globals = "no_such_thing"), "argument", "no_such_thing")
  expect_refusal(run(globals = list(1)), "argument", "`globals`")
  expect_refusal(run(packages = 1), "argument", "`packages`")
})
