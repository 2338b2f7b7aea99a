two_groups <- rbind(cbind(table_of(60, 45, 20, 55, 22, 15, 8), g = 0),
                    cbind(table_of(30, 25, 4, 28, 3, 5, 1), g = 1))

# The Poisson means of each group's cells, the hidden one first, at the log size and the rates.
group_means <- function(x) {
  cells <- dense_markov(c("a", "b", "c"), c("a", "b", "c"), list(absorbing = "c"))
  cbind(exp(x[7]) * cells(x[1:3] - x[4:6]), exp(x[8]) * cells(x[1:3] + x[4:6]))
}

test_that("the posterior with a covariate and ranges is that of importance sampling", {
  withr::local_seed(1)
  table <- transform(two_groups, count = 2 * count)
  table <- transform(table, upper = ifelse(count < 12, 11, count),
                     count = ifelse(count < 12, 4, count))
  table[c(1, 14), c("count", "upper")] <- c(100, 0, 150, 4)
  log_density <- function(x) {
    means <- pmax(c(group_means(x)[-1, ]), 0)
    sum(log(pmax(ppois(table$upper, means) - ppois(table$count - 1, means), 0)),
        dnorm(x[1:3], -1.5, 3, TRUE), dnorm(x[4:6], 0, 1.5, TRUE))
  }
  draw_size <- function(x) {
    means <- group_means(x)
    ends <- lapply(list(table$count - 1, table$upper), ppois, c(means[-1, ]))
    sum(rpois(2, means[1, ]), qpois(runif(14, ends[[1]], ends[[2]]), c(means[-1, ])))
  }
  exact <- importance_limits(log_density, c(-1, -1, -1, 0, 0, 0, 6, 5), draw_size, 8000)
  fit <- ctmc_mse(cbind(count, upper) ~ a + b + c, table, "c", covariates = ~g)
  average <- quiet_average(fit, allowance = 0, prior = only, max_order = 1)
  expect_relative(limits_of(average), exact, 0.04)
  log_prior <- function(x) sum(dnorm(x[1:3], -1.5, 3, TRUE), dnorm(x[4:6], 0, 1.5, TRUE))
  mode <- optim(c(-1, -1, -1, 0, 0, 0, 6, 5), function(x) log_prior(x) - log_density(x),
                method = "BFGS", control = list(reltol = 1e-14))
  expect_relative(size_of(fit), sum(exp(mode$par[7:8])), 1e-3)
  expect_near(logLik(fit), -mode$value, 1e-4)
  boot <- population_size(bootstrap_size(fit, 50, seed = 1), by = ~g)
  expect_true(all(boot$lower < boot$estimate & boot$estimate < boot$upper))
})

test_that("a unit in which nobody is known to be listed is taken to have somebody", {
  table <- rbind(cbind(table_of(600, 450, 200, 550, 220, 150, 80), g = "x"),
                 cbind(table_of(rep("0-4", 7)), g = "y"))
  fit <- quietly(ctmc_mse(count ~ a + b + c, table, by = ~g, common = "all"))
  sizes <- size_draws(quiet_average(fit, allowance = 0, prior = only, max_order = 1, steps = 3000),
                      by = ~g)
  chances <- probabilities_of(ctmc_mse(count ~ ., table_of(600, 450, 200, 550, 220, 150, 80)))
  withr::local_seed(1)
  size <- sample(120, 1e5, TRUE, 1 / 1:120)
  counts <- vapply(size, function(n) rmultinom(1, n, chances)[-1], numeric(7))
  expect_relative(mean(sizes$size[sizes$g == "y"]),
                  mean(size[colSums(counts > 4) == 0 & colSums(counts) > 0]), 0.05)
})

test_that("the answer does not depend on how a covariate is coded", {
  limits <- function(data, terms) {
    fit <- quietly(ctmc_mse(count ~ a + b + c, data, covariates = terms))
    limits_of(quiet_average(fit, allowance = 0, steps = 2500))
  }
  first <- limits(two_groups, ~g)
  expect_relative(limits(transform(two_groups, g = g + 1), ~g), first, 0.01)
  expect_relative(limits(transform(two_groups, g = 2020 - 7 * g), ~g), first, 0.05)
  expect_relative(limits(two_groups, ~ factor(g, 1:0)), first, 0.05)
})

test_that("a product with calendar years is not lost, and coefficients are on the user's scale", {
  withr::local_seed(1)
  people <- data.frame(year = sample(2010:2020, 12000, TRUE),
                       sex = sample(c("f", "m"), 12000, TRUE))
  people <-
    caught(people, plogis(-1.2 + ifelse(people$sex == "m", 0.15, -0.15) * (people$year - 2015)))
  for (terms in c(~ year * sex, ~ I(year - 2015) * sex)) {
    fit <- loglinear_mse(~ a + b + c, people, covariates = terms)
    average <- bare_average(fit, prior = only, max_order = 1)
    groups <- ~ sex + I(year < 2013)
    expect_relative(population_size(average, by = groups)$estimate,
                    population_size(fit, by = groups)$estimate, 0.02)
    expect_near((coef(average) - coef(fit)) / sqrt(diag(vcov(fit))), numeric(12), 0.25)
    expect_relative(diag(vcov(average)), diag(vcov(fit)), 0.25)
  }
})

test_that("the grid of a continuous covariate gives the likelihood of its rows", {
  withr::local_seed(1)
  people <- data.frame(x = rnorm(1500), sex = sample(c("f", "m"), 1500, TRUE))
  people <- caught(people, plogis(-0.8 + 0.9 * people$x * (people$sex == "m")))
  fit <- ctmc_mse(~ a + b + c, people, "c", covariates = ~ x * sex)
  chances <- predict(fit, people, "probability")
  missed <- predict(fit, people[c("x", "sex")], "probability")
  expect_relative(size_of(fit), sum(1 / (1 - missed)), 1e-7)
  expect_relative(deviance(fit), -2 * sum(log(chances / (1 - missed))), 1e-8)
  average <- quiet_average(fit, allowance = 0, prior = only, max_order = 1)
  expect_lt(average$posteriors[[1]]$likelihood_error, 0.01)
  expect_relative(limits_of(average)[1], size_of(fit), 0.05)
  expect_relative(predict(average, people[1:5, ], "probability"), chances[1:5], 0.05)
})
