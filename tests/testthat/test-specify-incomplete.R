gappy <- rbind(cbind(table_of(60, 45, 20, 55, 22, 15, 8), sex = "f"),
               cbind(table_of(70, 25, 24, 38, 30, 9, 7), sex = "m"),
               cbind(table_of(50, 31, 4, 44, 6, 0, 1), sex = NA))
counts <- matrix(gappy$count, 7)

# The means of each sex's cells, the hidden one first, from its log size and rates.
sex_means <- function(x) {
  cells <- dense_markov(c("a", "b", "c"), c("a", "b", "c"), list(absorbing = "c"))
  cbind(exp(x[1]) * cells(x[2:4]), exp(x[5]) * cells(x[6:8]))
}

gappy_log_likelihood <- function(x) {
  means <- sex_means(x)[-1, ]
  sum(counts * log(cbind(means, rowSums(means)))) - sum(means) - sum(lfactorial(counts))
}

test_that("the fit maximises the likelihood of what was recorded, and has its errors", {
  best <- optim(c(6, -1, -1, -1, 6, -1, -1, -1), \(x) -gappy_log_likelihood(x), method = "BFGS",
                hessian = TRUE, control = list(reltol = 1e-15))
  sizes <- exp(best$par[c(1, 5)])
  covariance <- solve(best$hessian)
  of_sizes <- covariance[c(1, 5), c(1, 5)] * sizes %o% sizes - diag(sizes)
  fits <- list(ctmc_mse(count ~ ., gappy, "c", by = ~sex, missing = "at_random"),
               ctmc_mse(count ~ a + b + c, gappy, "c", covariates = ~sex, missing = "at_random"))
  for (fit in fits) {
    estimates <- population_size(fit, by = ~sex)
    expect_relative(estimates$estimate, c(sizes, sum(sizes)), 1e-5)
    expect_relative(estimates$se, sqrt(c(diag(of_sizes), sum(of_sizes))), 1e-3)
    expect_near(logLik(fit), -best$value, 1e-6)
    expect_equal(nobs(fit), sum(counts))
    expect_printed(fit, "sex for 136 people missing at random")
  }
  expect_near(vcov(fits[[1]]), c(covariance[-c(1, 5), -c(1, 5)]), 1e-5)
})

test_that("the posterior is that of importance sampling", {
  withr::local_seed(1)
  log_density <- function(x) {
    slopes <- (x[6:8] - x[2:4]) / 2
    gappy_log_likelihood(x) +
      sum(dnorm(x[2:4] + slopes, -1.5, 3, TRUE), dnorm(slopes, 0, 1.5, TRUE))
  }
  draw_women <- function(x) {
    means <- sex_means(x)
    sum(counts[, 1], rpois(1, means[1, 1]),
        rbinom(7, counts[, 3], proportions(means[-1, ], 1)[, 1]))
  }
  fit <- ctmc_mse(count ~ a + b + c, gappy, "c", covariates = ~sex, missing = "at_random")
  sampled <- quiet_average(fit, allowance = 0, prior = only, max_order = 1, steps = 2000)
  sizes <- population_size(sampled, by = ~sex)
  exact <- importance_limits(log_density, c(6, -1, -1, -1, 6, -1, -1, -1), draw_women, 8000)
  expect_relative(sizes[1, c("estimate", "lower", "upper")], exact, 0.02)
})

test_that("searches, bootstraps, tests and pooled averages share the records out again", {
  fit <- ctmc_mse(count ~ ., gappy, by = ~sex, missing = "at_random")
  larger <- update(fit, . ~ . + a:c)
  expect_equal(anova(fit, larger)[2, "Pr(>Chi)"],
               pchisq(2 * c(logLik(larger) - logLik(fit)), 2, lower.tail = FALSE))
  best <- select_model(fit)
  expect_lte(AIC(best), min(AIC(fit), AIC(larger)) + 1e-6)
  expect_relative(population_size(bootstrap_size(fit, 300, seed = 1))$se, population_size(fit)$se,
                  0.15)
  expect_relative(population_size(bare_average(fit, prior = only, max_order = 1))$estimate,
                  size_of(fit), 0.04)
  expect_refusal(average_models(fit, pool = FALSE), "argument", "`pool`")
})

test_that("a stratum of unknowns is no longer advised", {
  withr::local_seed(1)
  people <- caught(data.frame(sex = sample(c("f", "m"), 5000, TRUE)), 0.25)
  people$sex[runif(nrow(people)) < 0.3^rowSums(people[c("a", "b", "c")])] <- NA
  expect_refusal(ctmc_mse(~ a + b + c, people, by = ~sex), "missing_stratum", "at_random")
  size <- population_size(ctmc_mse(~ a + b + c, people, by = ~sex, missing = "at_random"))[3, ]
  expect_true(size$lower < 5000 && 5000 < size$upper)
})

test_that("nobody is put where their list is inactive", {
  table <- rbind(cbind(table_of(60, 45, 20, 0, 0, 0, 0), year = 1),
                 cbind(table_of(70, 25, 24, 38, 30, 9, 7), year = 2),
                 cbind(table_of(0, 0, 0, 10, 3, 0, 0), year = NA))
  fit <- ctmc_mse(count ~ ., table, by = ~year, inactive = list(c = ~ year == 1),
                  missing = "at_random")
  expect_equal(population_size(fit)$observed, c(125, 216, 341))
})

test_that("what cannot be shared out is an error", {
  refit <- function(data, ...) ctmc_mse(count ~ a + b + c, data, missing = "at_random", ...)
  expect_refusal(refit(transform(gappy, age = 1:21), covariates = ~ sex + age), "missing",
                 "`age` = 15")
  expect_refusal(refit(transform(gappy, count = replace(count, 1, "1-4")), by = ~sex), "missing",
                 "limits")
  expect_refusal(refit(gappy, by = ~sex, likelihood = "multinomial"), "missing", "Poisson")
  expect_refusal(refit(transform(gappy, sex = NA), by = ~sex), "missing", "Nobody has all")
})

test_that("the text NA is a gap once values are said to be missing, but not among codes", {
  withr::local_seed(1)
  people <- caught(data.frame(sex = sample(c("f", "m"), 2000, TRUE)), 0.25)
  people$sex[1:200] <- NA
  expect_refusal(list_counts(people, strata = "sex"), "missing_stratum", "`covariates`")
  written <- transform(people, sex = ifelse(is.na(sex), "NA", sex))
  for (role in c("by", "covariates")) {
    size <- function(data) {
      population_size(do.call(ctmc_mse, c(list(~ a + b + c, data, missing = "at_random"),
                                          stats::setNames(list(~sex), role))))
    }
    expect_equal(expect_told(size(written), "assumed", "taken as missing"), size(people))
  }
  codes <- transform(written, sex = c(f = "ZA", m = "BW", "NA" = "NA")[sex])
  fit <- ctmc_mse(~ a + b + c, codes, by = ~sex, missing = "at_random")
  expect_equal(population_size(fit)$stratum[1:3], c("BW", "NA", "ZA"))
})
