test_that("pooling follows mice's own rules on the log of the number hidden", {
  skip_if_not_installed("mice")
  fits <- lapply(c(0, 4, 9), function(moved) {
    loglinear_mse(count ~ .,
                  transform(three_lists, count = count + moved * c(-1, 0, 1, 0, 0, 0, 0)))
  })
  sizes <- do.call(rbind, lapply(fits, population_size))
  rubin <- mice::pool.scalar(log(sizes$hidden), (sizes$se / sizes$hidden)^2)
  expected <- 308 + exp(rubin$qbar + qt(c(0.5, 0.05, 0.95), rubin$df) * sqrt(rubin$t))
  pooled <- pool_sizes(fits, level = 0.9)
  expect_named(pooled, names(sizes))
  expect_relative(pooled[c("estimate", "lower", "upper")], expected, 1e-4)
})

test_that("the analyses of a mice object pool by subtotal", {
  skip_if_not_installed("mice")
  people <- stroke_people()
  people$sex <- factor(replace(rep_len(c("f", "m", "m"), 642), seq(1, 642, by = 10), NA))
  imputed <- mice::mice(people, m = 3, maxit = 1, seed = 1, printFlag = FALSE)
  fits <- with(imputed, ctmc_mse(~., data.frame(gp, hospital, wards, death, other, sex),
                                 covariates = ~sex))
  pooled <- pool_sizes(fits, by = ~sex)
  each <- sapply(fits$analyses, \(fit) population_size(fit, by = ~sex)$estimate)
  expect_identical(pooled$stratum, c("f", "m", "Total"))
  expect_relative(pooled$estimate, rowMeans(each), 0.002)
})

test_that("a data set with no estimate is reported, and not skipped", {
  good <- loglinear_mse(count ~ ., three_lists)
  apart <- quietly(loglinear_mse(count ~ ., table_of(9, 9, 0, 9, 0, 0, 0)))
  pooled <- expect_caution(pool_sizes(list(good, apart, good)), "unpooled", "Data set 2")
  expect_identical(list(pooled$estimate, pooled$status), list(Inf, "unbounded"))
  expect_refusal(pool_sizes(good), "argument")
  expect_refusal(pool_sizes(list(good, ctmc_mse(count ~ ., three_strata, by = ~group))),
                 "not_comparable")
})
