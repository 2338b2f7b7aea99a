test_that("the size and its error match a simulation of single records", {
  withr::local_seed(1)
  theta <- log(c(a = 1.2, b = 1, c = 0.9, d = 0.5, "a:b" = 1.5))
  everybody <- simulate_people(1e5, letters[1:4], theta, list(absorbing = "d"))
  sizes <- do.call(rbind, replicate(300, simplify = FALSE, {
    people <- spoil_records(everybody[sample.int(1e5, 1000), ], rep(0.15, 4), c(0.2, 0, 0, 0))
    fit <- quietly(ctmc_mse(~ . + a:b, people, "d", unlinked = 0.15, false_cases = c(a = 0.2)))
    population_size(fit)
  }))
  # Each within three Monte Carlo errors.
  expect_near(mean(sizes$estimate), 1000, 3 * sd(sizes$estimate) / sqrt(300))
  expect_relative(mean(sizes$se), sd(sizes$estimate), 3 / sqrt(600))
  expect_near(mean(sizes$lower < 1000 & 1000 < sizes$upper), 0.95, 3 * sqrt(0.0475 / 300))
  expect_true(all(sizes$upper < sizes$apparent))
})

test_that("simulated tables have the enumerated means, from models, fits and averages", {
  model <- spoilt_model()
  means <- function(x) rowMeans(sapply(simulate(x, 200, 1), dense_counts, c("a", "b", "c")))
  expected <- expected_apparent(c("a", "b", "c"), cell_probabilities(model)$probability, 1e5,
                                rep(0.15, 3), c(0.2, 0, 0))
  model$size <- 1e5
  clerical <- spoilt_fit(expected, unlinked = list(wrong = 15, checked = 100))
  for (x in list(model, spoilt_fit(expected), spoilt_fit(rbind(cbind(expected, g = 1)), by = ~g),
                 plain_average(clerical))) {
    expect_relative(means(x), expected$count, 0.003)
  }
})

test_that("bootstraps and averages have the spread of the sandwich", {
  fits <- list(spoilt_fit(), spoilt_fit(spoilt_strata(), by = ~g),
               spoilt_fit(spoilt_strata(), by = ~g, common = "all"))
  for (fit in fits) {
    size <- population_size(fit)
    others <- list(bootstrap_size(fit, 1500, 1), bootstrap_size(fit, 1500, 1, "parametric"),
                   plain_average(fit, pool = FALSE))
    for (other in lapply(others, population_size)) {
      expect_relative(other$se, size$se, 0.08)
      expect_near((other$lower + other$upper - size$lower - size$upper) / 2 / size$se, 0 * size$se,
                  0.25)
      expect_identical(other[c("observed", "apparent")], size[c("observed", "apparent")])
    }
  }
})

test_that("covariates give the sizes of their groups", {
  fit <- spoilt_fit(spoilt_strata(c(0.4, 0.8, 1.6)), covariates = list(.all = ~g))
  size <- population_size(fit, by = ~g)
  expect_near((size$estimate - c(1000, 1000, 1000, 3000)) / size$se, numeric(4), 3)
  boot <- bootstrap_size(fit, 1000, 1, "parametric")
  expect_relative(population_size(boot)$se, size$se[4], 0.08)
  expect_relative(population_size(boot, by = ~g)$se, size$se, 0.15)
  expect_relative(population_size(plain_average(fit), by = ~g)$estimate, size$estimate, 0.01)
  expect_relative(sum(simulate(fit, 1, 1)[[1]]$count), size$apparent[4], 0.04)
})

test_that("a search compares the sizes of people", {
  best <- select_model(spoilt_fit())
  path <- selection_path(best)
  expect_relative(path$estimate[path$chosen], quietly(size_of(best)), 1e-6)
})

test_that("a clerical sample gives two lists the posterior of its rate", {
  # Two lists say nothing of the rate. Given it, so many people make the size normal.
  table <- transform(two_lists, count = 10 * count)
  withr::local_seed(1)
  for (wrong in c(0, 10)) {
    fit <- ctmc_mse(count ~ ., table, false_cases = list(list = "a", wrong = wrong, checked = 50))
    average <- average_models(fit, seed = 1, allowance = 0, steps = 3000,
                              prior = list(heterogeneity = "none", rate_sd = 100))
    rate <- rbeta(1e5, wrong + 0.5, 50.5 - wrong)
    size <- 1.2e4 * (1 - rate)
    size <- size * (1 + rnorm(1e5) * sqrt(1 / 1e3 - 1 / 4e3 - 1 / 3e3 + (1 + 2 * rate) / size))
    shares <- c(0.025, 0.1, 0.5, 0.9)
    below <- colMeans(outer(size_draws(average)$size, quantile(size, shares), `<`))
    expect_near((below - shares) / sqrt(shares * (1 - shares) / 400), numeric(4), 3)
  }
})

test_that("pooled strata share a sampled rate, through to the report", {
  table <- spoilt_strata()
  known <- average_models(spoilt_fit(table, by = ~g), seed = 1, allowance = 0)
  sampled <- average_models(spoilt_fit(table, by = ~g, unlinked = list(wrong = 6, checked = 40)),
                            seed = 1, allowance = 0)
  expect_gt(population_size(sampled)$se[4], 1.3 * population_size(known)$se[4])
  expect_gt(summary(sampled)$p_value, 0.05)
  expect_false(anyNA(names(coef(sampled))))
  expect_printed(size_table(sampled), format_number(population_size(sampled)$observed[4]))
  expect_near(size_ratios(sampled, ~g)$ratio, c(1, 1, 1), 0.1)
})

test_that("the sensitivity to a rate finds where the estimate crosses a size", {
  fit <- ctmc_mse(count ~ ., two_lists)
  varied <- size_sensitivity(fit, "(unlinked)", size = 1000)
  expect_relative(varied$estimate, 1200 * (1 - seq(0, 0.2, 0.025))^2, 1e-7)
  expect_near(attr(varied, "crossing")$value, 1 - sqrt(1000 / 1200), 1e-7)
  expect_printed(varied, "crosses 1,000 where (unlinked) is 0.0871")
  expect_printed(size_sensitivity(fit, "unlinked", size = 5000), "does not cross 5,000")
  false <- expect_caution(
    size_sensitivity(update(fit, unlinked = 0.1), "(false_cases)", c(0, 0.5, 0.9), lists = "a",
                     size = 800),
    "contradicted_rates", "no estimate at 0.9"
  )
  expect_equal(false$estimate, c(972, 486, NA), tolerance = 1e-7)
  expect_near(attr(false, "crossing")$value, 1 - 800 / 972, 1e-7)
  expect_error(size_sensitivity(fit, "(false_cases)"), "lists", class = "ctmcmse_error_argument")
  expect_error(size_sensitivity(fit, "(unlinked)", log(0.1)), "values",
               class = "ctmcmse_error_argument")
  held <- size_sensitivity(loglinear_mse(count ~ ., two_lists), "a:b", size = 1500)
  expect_near(attr(held, "crossing")$natural, 900 / 600, 1e-6)
  skip_if_not_installed("ggplot2")
  layers <- ggplot2::ggplot_build(plot(varied))$data
  expect_near(unlist(lapply(layers, `[[`, "xintercept")), 1 - sqrt(1000 / 1200), 1e-7)
  expect_s3_class(ggplot2::ggplot_build(plot(false))$plot, "ggplot")
})

test_that("pooling copies of one result gives its interval back, below the number seen too", {
  fit <- spoilt_fit(simulate(spoilt_model(2), seed = 1, size = 1000)[[1]])
  size <- population_size(fit, method = "lognormal")
  pooled <- pool_sizes(list(fit, fit))
  expect_lt(size$lower, size$observed)
  expect_relative(pooled[c(1:3, 9)], unlist(size[c(1:3, 9)]), 1e-10)
  expect_near(pooled[c("lower", "upper")], c(size$lower, size$upper), 0.1 * size$se)
})

test_that("pooling keeps the whole error of a fit with false cases that hides few", {
  model <- ctmc_model(c(a = 0.9, b = 0.8, c = 0.7, d = 0.6), false_cases = c(a = 0.2))
  table <- simulate(model, seed = 1, size = 2000)[[1]]
  fit <- ctmc_mse(count ~ ., table, false_cases = c(a = 0.2))
  size <- population_size(fit)
  pooled <- pool_sizes(list(fit, fit))
  expect_relative(pooled$se, size$se, 1e-10)
  expect_near(pooled[c("lower", "upper")], c(size$lower, size$upper), 0.1 * size$se)
})

test_that("an average reports a sampled rate, and warns if the table overrules the sample", {
  table <- simulate(spoilt_model(), seed = 1, size = 1e5)[[1]]
  fit <- spoilt_fit(table, unlinked = list(wrong = 10, checked = 200))
  average <- expect_caution(plain_average(fit), "clerical_conflict", "unlinked records")
  expect_printed(average, "the rate of unlinked records is 15%")
})
