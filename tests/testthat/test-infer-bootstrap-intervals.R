efron_limits <- function(draws, estimate, acceleration, level) {
  bias <- stats::qnorm(mean(draws < estimate))
  z <- bias + stats::qnorm((1 + c(-1, 1) * level) / 2)
  stats::quantile(draws, stats::pnorm(bias + z / (1 - acceleration * z)), names = FALSE)
}

# The influence of each person in one stratum's `rows` on `estimate(table)`, the hidden ones too.
influences <- function(table, rows, hidden, estimate) {
  without <- function(row) estimate(with_cell(table, "count", row, table$count[row] - 1))
  values <- c(vapply(rows, without, 0), estimate(table))
  people <- c(table$count[rows], hidden)
  data.frame(people, value = stats::weighted.mean(values, people) - values)
}

acceleration_of <- function(influence) {
  moment <- function(power) sum(influence$people * influence$value^power)
  moment(3) / (6 * moment(2)^1.5)
}

test_that("the three intervals follow their formulas, with the search in the jackknife", {
  analyse <- function(table) select_model(ctmc_mse(count ~ ., table, absorbing = "c"))
  best <- analyse(four_lists)
  boot <- bootstrap_size(best, 400, 1, method = "bca")
  draws <- as.data.frame(boot)$estimate
  limits <- function(...) unlist(population_size(boot, 0.9, ...)[c("lower", "upper")])
  expect_near(limits("percentile"), quantile(draws, c(0.05, 0.95)), 1e-9)
  expect_near(limits("bc"), efron_limits(draws, size_of(best), 0, 0.9), 1e-9)
  influence <- influences(four_lists, 1:15, size_of(best) - nobs(best), \(x) size_of(analyse(x)))
  expect_near(limits(), efron_limits(draws, size_of(best), acceleration_of(influence), 0.9), 0.01)
  expect_equal(unlist(population_size(boot)[c("estimate", "se")]),
               c(estimate = size_of(best), se = sd(draws)))
})

test_that("the jackknife of a total centres each stratum by itself", {
  refit <- function(x) loglinear_mse(count ~ . + a:b, x, by = ~group, common = "interactions")
  fit <- refit(three_strata)
  boot <- bootstrap_size(fit, 400, 1)
  total <- function(table) size_of(refit(table))[4]
  influence <- do.call(rbind, Map(influences, list(three_strata), split(1:21, three_strata$group),
                                  population_size(fit)$hidden[1:3], list(total)))
  expected <- efron_limits(as.data.frame(boot)$estimate, size_of(fit)[4],
                           acceleration_of(influence), 0.95)
  expect_near(population_size(boot, method = "bca")[4, c("lower", "upper")], expected, 0.01)
})

test_that("BCa is missing, with a warning, when one person holds up the estimate", {
  boot <- bootstrap_size(loglinear_mse(count ~ ., table_of(20, 15, 1)), 100, 1)
  size <- expect_caution(population_size(boot, method = "bca"), "interval", "percentile")
  expect_identical(c(size$lower, size$upper), c(NA_real_, NA_real_))
})

test_that("replicates that tie with the estimate count half, whatever their rounding", {
  table <- table_of(4, 4, 4)
  for (fitter in c(ctmc_mse, loglinear_mse)) {
    boot <- quietly(bootstrap_size(fitter(count ~ ., table), 2000, 1))
    draws <- round(na.omit(as.data.frame(boot)$estimate), 3)
    bias <- qnorm(mean(draws < 16) + mean(draws == 16) / 2)
    expect_near(population_size(boot, 0.8, "bc")[c("lower", "upper")],
                pmax(quantile(draws, pnorm(2 * bias + qnorm(c(0.1, 0.9)))), 12), 0.01)
  }
})
