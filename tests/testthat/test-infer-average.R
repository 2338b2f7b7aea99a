test_that("weights and sizes are those of importance sampling from each model's posterior", {
  withr::local_seed(1)
  pairs <- c("a:b", "a:c", "b:c")
  y <- three_lists$count
  models <- lapply(0:7, function(bits) pairs[bitwAnd(bits, c(1, 2, 4)) > 0])
  drawn <- lapply(models, function(terms) {
    cells <- dense_loglinear(c("a", "b", "c"), c("a", "b", "c", terms))
    log_density <- function(x) {
      p <- cells(x)
      sum(y * log(p[-1] / sum(p[-1])), dnorm(x[1:3], -1.5, 3, TRUE), dnorm(x[-(1:3)], log = TRUE))
    }
    mode <- optim(numeric(3 + length(terms)), \(x) -log_density(x), method = "BFGS", hessian = TRUE)
    root <- 1.2 * chol(solve(mode$hessian))
    z <- matrix(rnorm(4000 * length(mode$par)), ncol = 4000)
    x <- mode$par + crossprod(root, z)
    data.frame(missed = apply(x, 2, \(x) cells(x)[1]),
               weight = apply(x, 2, log_density) - colSums(dnorm(z, log = TRUE)) +
                 sum(log(diag(root))) - lchoose(3, length(terms)))
  })
  all <- do.call(rbind, drawn)
  weights <- proportions(exp(all$weight - max(all$weight)))
  by_model <- tapply(weights, rep(1:8, each = 4000), sum)
  sizes <- sum(y) + rnbinom(1e5, sum(y), 1 - sample(all$missed, 1e5, TRUE, weights))
  average <- bare_average(loglinear_mse(count ~ ., three_lists), prior = only)
  inclusion <- vapply(pairs, \(pair) sum(by_model[vapply(models, \(x) pair %in% x, TRUE)]), 0)
  expect_near(summary(average)$terms$weight, inclusion, 0.02)
  expect_relative(limits_of(average), quantile(sizes, c(0.5, 0.025, 0.975)), 0.04)
})

test_that("the posterior is that of plain Metropolis sampling", {
  cases <- read_fixture("posteriors.csv", colClasses = c(pairs = "character"))
  for (case in split(cases, cases$case)) {
    counts <- function(text) scan(text = text, quiet = TRUE)
    table <- cbind(table_of(counts(case$lower_counts)), upper = counts(case$upper_counts))
    fit <- quietly(ctmc_mse(cbind(count, upper) ~ a + b + c, table,
                            absorbing = if (nzchar(case$absorbing)) case$absorbing))
    forms <- data.frame(form = "gamma", variance = case$gamma_variance, weight = 1)
    average <- quiet_average(fit, allowance = 0, keep = if (case$pairs == "12") ~ a:b,
                             max_order = if (case$pairs == "any") 2 else 1,
                             prior = list(interaction_sd = 1, heterogeneity = forms))
    errors <- abs(limits_of(average) / unlist(case[c("estimate", "lower", "upper")]) - 1)
    expect_true(all(errors < c(0.03, 0.05, 0.08)), label = case$case)
  }
})

test_that("two runs agree within their stated error", {
  fit <- ctmc_mse(count ~ ., four_lists, absorbing = "c")
  first <- summary(bare_average(fit))
  second <- summary(average_models(fit, seed = 2, allowance = 0, steps = 5000))
  expect_near(second$terms$weight, first$terms$weight, 0.08)
  expect_near(second$heterogeneity$weight, first$heterogeneity$weight, 0.05)
  errors <- sqrt(second$mcse^2 + first$mcse^2)
  gaps <- unlist(second$size[names(errors)] - first$size[names(errors)])
  expect_lt(max(abs(gaps) / pmax(errors, 1)), 4)
  expect_equal(sum(first$heterogeneity$weight), 1)
})

test_that("where the data cannot tell the models apart, their weights are the prior's", {
  lists <- paste0("L", 1:6)
  table <- data.frame(setNames(as.data.frame(diag(6)), lists), count = 1)
  forms <- data.frame(form = c("none", "gamma", "gamma"), variance = c(0, 0.5, 2), weight = 3:1)
  average <- quiet_average(quietly(ctmc_mse(count ~ ., table)), max_order = 2, steps = 1500,
                           prior = list(rate_mean = -14, rate_sd = 0.3, heterogeneity = forms))
  weights <- summary(average)
  expect_near(weights$terms$weight, rep(0.5, 15), 0.05)
  expect_near(weights$scales$weight, rep(0.25, 4), 0.05)
  expect_near(weights$heterogeneity$weight, 3:1 / 6, 0.04)
})

test_that("a dense table fits every model, and settles", {
  dense <- ctmc_mse(count ~ ., table_of(150, 130, 340, 120, 360, 330, 950))
  expect_identical(population_size(expect_silent(average_models(dense, seed = 1)))$status, "ok")
})

test_that("with one model and much data, the average is the fit", {
  for (name in c("absorbing", "ordered", "directed", "windows", "exit", "everything")) {
    case <- process_cases[[name]]
    held <- case_theta(case)[grepl("^[(]", names(case_theta(case)))]
    fit <- fit_case(case, expected_table(case, 1e6), fixed = held)
    average <- bare_average(fit, prior = only, max_order = 1,
                            keep = grep(":", names(case$interactions), value = TRUE), steps = 3000)
    expect_relative(limits_of(average), limits_of(fit), 5e-4)
  }
})

test_that("a frailty is found, whether or not the lists have windows", {
  for (name in c("absorbing", "windows")) {
    case <- c(process_cases[[name]], list(heterogeneity = c(gamma = 0.5)))
    table <- table_of(round(1e7 * probabilities_of(do.call(ctmc_model, case))[-1]))
    average <- bare_average(fit_case(case, table), max_order = 1, keep = c("a:b", "b:c"))
    forms <- tidy(average, what = "heterogeneity")
    expect_gt(forms$weight[forms$form == "gamma 0.5"], 0.95)
    expect_relative(limits_of(average)[1], 1e7, 0.002)
  }
})

test_that("a number as the allowance is a normal error in the log of the number hidden", {
  fit <- loglinear_mse(count ~ ., transform(three_lists, count = 1e5 * count))
  average <- quiet_average(fit, allowance = 0.4, prior = only, max_order = 1, steps = 5000)
  hidden <- function(...) limits_of(average, ...) - nobs(fit)
  centre <- size_of(fit) - nobs(fit)
  expect_relative(hidden(), centre * exp(0.4 * qnorm(c(0.5, 0.025, 0.975))), 0.003)
  expect_relative(hidden(allowance = 1, level = 0.8), centre * exp(qnorm(c(0.5, 0.1, 0.9))), 0.003)
})

test_that("strata share the allowance, and two people get a finite answer", {
  tables <- rep(list(three_lists), 30)
  many <- do.call(stack_strata, setNames(tables, seq_along(tables)))
  average <- average_models(ctmc_mse(count ~ ., many, by = "group"), seed = 1, allowance = 0.4)
  hidden <- limits_of(average) - 30 * sum(three_lists$count)
  expect_gt(log(hidden[3] / hidden[2]), 2 * 1.96 * 0.4 * 0.98)
  tiny <- quietly(ctmc_mse(count ~ .,
                           stack_strata(x = three_lists, y = table_of(1, 1, 0, 0, 0, 0, 0)),
                           by = ~group))
  average <- expect_caution(average_models(tiny, seed = 1, pool = FALSE), "prior", "`y`")
  expect_true(all(is.finite(population_size(average)$upper)))
})

test_that("shared coefficients give the fit's intervals for strata and their total", {
  large <- transform(three_strata, count = 1000 * count)
  for (common in c("interactions", "all")) {
    fit <- ctmc_mse(count ~ . + a:b, large, by = ~group, common = common)
    average <- quiet_average(fit, allowance = 0, prior = only, max_order = 1, keep = "a:b",
                             pool = FALSE, steps = 3000)
    ends <- c("estimate", "lower", "upper")
    expect_relative(population_size(average)[ends], unlist(population_size(fit)[ends]), 0.001)
  }
})

test_that("the result depends on the seed alone", {
  run <- function(threads, fit, seed = 1) {
    withr::with_options(list(ctmcmse.threads = threads),
                        population_size(quietly(average_models(fit, seed = seed, steps = 100,
                                                               pool = FALSE))))
  }
  fit <- stroke_fit("")
  withr::local_seed(5)
  state <- .Random.seed
  expect_identical(run(1, fit), run(2, fit))
  expect_identical(.Random.seed, state)
  expect_false(identical(run(2, fit), run(2, fit, 2)))
  skip_if_not_installed("future")
  strata <- ctmc_mse(count ~ ., three_strata, by = ~group)
  alone <- run(1, strata)
  old <- future::plan(future::multisession, workers = 2)
  withr::defer(future::plan(old))
  expect_identical(run(2, strata), alone)
})

test_that("an average prints, tidies, plots, compares and joins a study", {
  fit <- drug_fit("")
  average <- quietly(average_models(fit, seed = 1))
  expect_printed(summary(average), "Without the allowance", "justice:left", "Monte Carlo error")
  expect_identical(as.data.frame(average), population_size(average))
  expect_identical(tidy(average)$conf.high, glance(average)$conf.high)
  expect_identical(compare_models(fit, average)$upper[2], population_size(average)$upper)
  expect_identical(size_table(average)$upper, population_size(average)$upper)
  averaged <- function(table) average_models(ctmc_mse(count ~ ., table), max_order = 1)
  study <- simulation_study(paper_scenario(1), methods = list(a = averaged), nsim = 2, seed = 1)
  expect_identical(summary(study)$failures, 0L)
  skip_if_not_installed("ggplot2")
  for (what in c("size", "terms", "heterogeneity", "cells")) {
    expect_s3_class(ggplot2::ggplot_build(plot(average, what)), "ggplot_built")
  }
})

test_that("wrong arguments are named", {
  fit <- drug_fit("")
  expect_refusal(average_models(fit, 0.3), "argument")
  expect_refusal(average_models(fit, allowance = -1), "argument", "`allowance`")
  expect_refusal(average_models(fit, prior = list(rate = 1)), "argument", "`rate_sd`")
  expect_refusal(average_models(fit, prior = list(interaction_sd = 0)), "argument",
                 "interaction_sd")
  wrong <- list(heterogeneity = data.frame(form = "chao", variance = 1, weight = 1))
  expect_refusal(average_models(fit, prior = wrong), "argument", "\"gamma\"")
})

test_that("confint() gives an average's limits, and update() says what to do", {
  average <- average_models(loglinear_mse(count ~ ., three_lists), seed = 1)
  expect_equal(confint(average, level = 0.8)[1, ], limits_of(average, 0.8)[-1], ignore_attr = TRUE)
  expect_refusal(update(average, allowance = 0), "argument", "Update its fit")
})
