small <- stroke$count %in% 1:4
limited <- transform(stroke, lower = ifelse(small, 1, count), upper = ifelse(small, 4, count))
limited$count <- NULL
with_limits <- update(with_terms(numbered_terms("14 23 24 45"), stroke_lists),
                      cbind(lower, upper) ~ .)

test_that("suppressed stroke counts give the reference fit, however they are written", {
  fit <- ctmc_mse(with_limits, limited, absorbing = "death")
  expect_near(c(size_of(fit), AIC(fit)), c(816.394, 156.922), 0.001)
  text <- transform(stroke, count = ifelse(small, "1-4", count))
  expect_equal(size_of(update(stroke_fit(), count ~ ., data = text)), size_of(fit))
  expect_printed(fit, "7 counts within limits")
  printed <- rbind(transform(stroke, count = ifelse(small, "<5", count)), c(1, 1, 1, 1, 1, 0))
  expect_equal(size_of(quietly(update(stroke_fit(), count ~ ., data = printed))), size_of(fit))
})

test_that("an upper limit in the Scottish table gives the reference fit", {
  table <- shared_table("scotland_pwid")
  lists <- names(table)[1:4]
  table <- aggregate(table["count"], table[lists], sum)
  table$lower <- table$count * !(table$hcv == 1 & rowSums(table[lists]) == 1)
  formula <- update(with_terms(numbered_terms("13 23", lists), lists), cbind(lower, count) ~ .)
  fit <- ctmc_mse(formula, table)
  expect_near(size_of(fit), 27616.5, 0.1)
  expect_near(AIC(fit), 121.187, 0.001)
})

test_that("a range of one value is the plain fit", {
  exact <- transform(stroke, upper = count)
  fit <- ctmc_mse(cbind(count, upper) ~ . + gp:wards, exact, absorbing = "death")
  expect_identical(population_size(fit), population_size(stroke_fit("14")))
})

test_that("a log-linear fit maximises the probability of the ranges", {
  table <- transform(four_lists, lower = ifelse(count < 10, 0, pmin(count, 100)),
                     upper = ifelse(count < 10, 9, ifelse(count > 100, Inf, count)))
  fit <- loglinear_mse(cbind(lower, upper) ~ a * b + c + d, table[names(table) != "count"])
  design <- model.matrix(~ a * b + c + d, table)
  misfit <- function(x) {
    mean <- exp(design %*% x)
    -sum(log(ifelse(table$lower == table$upper, dpois(table$lower, mean),
                    ppois(table$upper, mean) - ppois(table$lower - 1, mean))))
  }
  start <- coef(poisson_glm(count ~ a * b + c + d, four_lists))
  best <- minimise(start, misfit)
  expect_near(logLik(fit), -best$objective, 1e-6)
  expect_relative(size_of(fit), sum(exp(c(best$par[1], design %*% best$par))), 1e-5)
  expect_relative(diag(vcov(fit)), diag(solve(optimHess(best$par, misfit)))[-1], 1e-3)
  expect_relative(predict(fit, data.frame(a = 0, b = 0, c = 0, d = 0)), exp(best$par[1]), 1e-4)
})

test_that("a search, a bootstrap and an average work on ranges", {
  fit <- ctmc_mse(with_limits, limited, absorbing = "death")
  expect_lte(AIC(select_model(fit)), AIC(fit))
  ends <- c("lower", "upper")
  expected <- unlist(population_size(fit)[ends])
  expect_relative(expected, unlist(population_size(stroke_fit())[ends]), 0.01)
  average <- average_models(fit, seed = 1, allowance = 0, max_order = 1,
                            keep = interactions_of(fit),
                            prior = list(heterogeneity = "none", interaction_sd = 5))
  for (result in list(bootstrap_size(fit, 400, 1), bootstrap_size(fit, 400, 1, "parametric"),
                      average)) {
    expect_relative(population_size(result)[ends], expected, 0.02)
  }
})

test_that("limits out of order and empty cells are refused", {
  expect_refusal(ctmc_mse(cbind(upper, lower) ~ ., limited), "count_limits")
  expect_refusal(ctmc_mse(with_limits, with_cell(limited, "upper", 2, NA)), "missing_count")
})
