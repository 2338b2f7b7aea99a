draw_areas <- function(sizes, spread = 0) {
  do.call(rbind, lapply(seq_along(sizes), function(area) {
    model <- ctmc_model(c(a = 0.25, b = 0.2, c = 0.3) * exp(rnorm(3, 0, spread)))
    cbind(simulate(model, size = sizes[area])[[1]], area)
  }))
}

# Strata on two independent lists, whose log rates are an even mixture of normals with these
# covariances between strata.
pooled_posterior <- function(table, covariances) {
  precisions <- sapply(covariances, solve)
  heights <- -sapply(covariances, function(x) determinant(x)$modulus)
  seen <- colSums(matrix(table$count, 3))
  strata <- length(seen)
  chances <- function(x) 1 - exp(-exp(matrix(x, strata)))
  list(
    log_density = function(x) {
      p <- chances(x)
      cells <- rbind(p[, 1] * (1 - p[, 2]), (1 - p[, 1]) * p[, 2], p[, 1] * p[, 2])
      sum(table$count * log(proportions(cells, 2))) +
        log(mean(exp(heights - c(tcrossprod(matrix(x + 1.5, strata))) %*% precisions / 2)))
    },
    draw_size = function(x) {
      sum(seen, rnbinom(strata, seen, 1 - (1 - chances(x)[, 1]) * (1 - chances(x)[, 2])))
    }
  )
}

test_that("the pooled posterior is that of importance sampling", {
  withr::local_seed(1)
  table <- rbind(cbind(table_of(30, 22, 9), year = 2001), cbind(table_of(12, 25, 2), year = 2002),
                 cbind(table_of(40, 10, 6), year = 2004))
  correlation <- exp(-2 * as.matrix(dist(c(1, 2, 4))) / 3)
  spreads <- expand.grid(own = qnorm(0.5 + ppoints(12) / 2), year = qnorm(0.5 + ppoints(12) / 2))
  covariances <-
    Map(function(own, year) 9 + own^2 * diag(3) + year^2 * correlation, spreads$own, spreads$year)
  exact <- pooled_posterior(table, covariances)
  average <- bare_average(ctmc_mse(count ~ a + b, table, by = ~year), prior = only, steps = 4000)
  expect_relative(limits_of(average),
                  importance_limits(exact$log_density, rep(-1.5, 6), exact$draw_size), 0.04)
})

test_that("pooling removes the bias of many small strata, and a peak survives it", {
  withr::local_seed(1)
  sizes <- replace(rep(150, 100), 7, 750)
  average <- bare_average(quietly(ctmc_mse(count ~ ., draw_areas(sizes), by = ~area)))
  estimates <- population_size(average)$estimate
  expect_relative(estimates[101], sum(sizes), 0.08)
  expect_near(estimates[7] / median(estimates[1:100]), 5, 0.8)
  expect_lt(summary(average)$pooling$sd[1], 0.12)
  differing <- quiet_average(quietly(ctmc_mse(count ~ ., draw_areas(sizes[1:40], 0.5), by = ~area)))
  expect_near(summary(differing)$pooling$sd[1], 0.5, 0.15)
  expect_printed(summary(differing), "How far the pooled coefficients differ")
})

test_that("each variable has effects, which are smooth in time", {
  withr::local_seed(1)
  areas <- transform(draw_areas(rep(200, 11)), region = c("n", "s", "w")[(area - 1) %% 3 + 1],
                     year = 2010 + (area - 1) %/% 3)
  fit <- quietly(ctmc_mse(count ~ a + b + c, areas, by = ~ region + year))
  by_of <- function(...) summary(quiet_average(fit, steps = 50, ...))$pooling$by[-(1:2)]
  expect_identical(by_of(), c("region", "year (neighbours alike)"))
  expect_identical(by_of(pool = ~region), "region")
  expect_null(by_of(pool = FALSE))
  expect_refusal(average_models(fit, pool = ~sex), "argument", "`sex`")
  average <- quiet_average(fit, steps = 100)
  expect_printed(average, "Nobody was seen in 1 of the 12 combinations")
  expect_printed(methods_text(average), "partly pooled", "1 of the 12")
  expect_identical(as_time(c("2023-12", "2024-01"), "x"), 2023 + c(12, 13) / 12)
  expect_null(as_time(c(5, 8, 11), "region"))
  skip_if_not_installed("ggplot2")
  built <- ggplot2::ggplot_build(plot(average, "trend"))
  expect_identical(as.character(built$layout$layout$panel), c("n", "s", "w"))
  expect_setequal(built$data[[1]]$ymax, population_size(average)$upper[1:11])
})

test_that("with effects of region and year, the posterior is that of a plain random walk", {
  withr::local_seed(1)
  strata <- expand.grid(region = c("n", "s"), year = c(2001, 2002, 2004))
  counts <- list(c(60, 44, 18), c(24, 50, 9), c(80, 20, 12), c(45, 45, 30), c(70, 30, 25), 5:3 * 9)
  table <- do.call(rbind, lapply(1:6, function(i) {
    data.frame(do.call(table_of, as.list(counts[[i]])), strata[i, ], row.names = NULL)
  }))
  parts <- list(diag(6), outer(strata$region, strata$region, `==`),
                exp(-2 * as.matrix(dist(strata$year)) / 3))
  spreads <- expand.grid(rep(list(qnorm(0.5 + ppoints(10) / 2)), 3))
  covariances <- apply(spreads^2, 1, function(x) 9 + Reduce(`+`, Map(`*`, x, parts)),
                       simplify = FALSE)
  exact <- pooled_posterior(table, covariances)
  average <-
    bare_average(ctmc_mse(count ~ a + b, table, by = ~ region + year), prior = only, steps = 3000)
  expect_relative(limits_of(average),
                  metropolis_limits(exact$log_density, rep(-1, 12), exact$draw_size), 0.02)
})

test_that("only the variable with the most values may have very many", {
  strata <- function(regions) {
    list(table = list(strata = expand.grid(day = 1:900, region = seq_len(regions)), lists = 1:3))
  }
  expect_length(pooling_plan(strata(2), list("day", "region"))$factors, 2)
  expect_refusal(pooling_plan(strata(850), list("day", "region")), "too_large", "2,550 effects")
})

test_that("ratios are those of the joint draws", {
  table <- rbind(cbind(three_strata, year = 2011),
                 cbind(transform(three_strata, count = 2 * count), year = 2012))
  fit <- ctmc_mse(count ~ a + b + c, table, by = ~ group + year)
  for (result in list(bare_average(fit), bootstrap_size(fit, 200, seed = 1))) {
    draws <- size_draws(result, by = ~year)
    ratio <- draws$size[draws$year == 2012] / draws$size[draws$year == 2011]
    ratios <- size_ratios(result, by = ~year, reference = 2011)
    expect_named(ratios, c("year", "ratio", "lower", "upper", "p_greater"))
    expect_equal(unlist(ratios[2, 3:5]), c(quantile(ratio, c(0.025, 0.975)), mean(ratio > 1)),
                 ignore_attr = TRUE)
    expect_relative(ratios$ratio, 1:2, 0.03)
    expect_relative(size_ratios(result, reference = list(year = 2012))$ratio, rep(c(0.5, 1), 3),
                    0.06)
  }
  expect_refusal(size_ratios(result, by = ~year, reference = 1999), "argument", "`reference`")
})
