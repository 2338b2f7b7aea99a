test_that("tables have the multinomial's means and variances, and can be fitted", {
  case <- process_cases$everything
  tables <- simulate(do.call(ctmc_model, case), 1000, seed = 1, size = 2000)
  counts <- vapply(tables, dense_counts, numeric(15), letters[1:4])
  counts <- rbind(2000 - colSums(counts), counts)
  p <- case_probabilities(case)
  expect_true(all(counts[p == 0, ] == 0))
  variance <- (2000 * p * (1 - p))[p > 0]
  expect_lt(max(abs(rowMeans(counts) - 2000 * p)[p > 0] / sqrt(variance / 1000)), 4)
  expect_relative(apply(counts[p > 0, ], 1, var), variance, 0.2)
  expect_equal(nobs(fit_case(case, tables[[1]], fixed = tail(case_theta(case), 3))),
               sum(tables[[1]]$count))
})

test_that("a fit simulates its own expected counts, stratum by stratum", {
  for (fitter in c(ctmc_mse, loglinear_mse)) {
    fit <- fitter(count ~ . + a:b, three_strata, absorbing = "c", by = ~group, common = "all")
    sizes <- c(1e12, 3e9 + 1, 1e10)
    table <- simulate(fit, seed = 1, size = sizes)[[1]]
    expected <- predict(fit, table, "probability") * rep(sizes, each = 7)
    expect_lt(max(abs(table$count - expected) / sqrt(expected)), 4)
    expect_identical(simulate(fit, seed = 1), simulate(fit, 1, 1, round(size_of(fit)[1:3])))
    expect_refusal(simulate(fit, size = 100), "argument", "each of the 3 strata")
  }
})

test_that("with many lists only the filled cells are kept", {
  table <- simulate(ctmc_model(setNames(rep(0.2, 12), letters[1:12])), seed = 1, size = 500)[[1]]
  expect_true(all(table$count > 0))
  expect_near(colSums(table[1:12] * table$count), rep(500 * pexp(0.2), 12), 35)
})

test_that("bad sizes are refused", {
  model <- ctmc_model(c(a = 1, b = 1))
  for (size in list(NULL, 0, 1.5, NA, Inf, 1:2)) {
    expect_refusal(simulate(model, size = size), "argument", "`size`")
  }
  expect_refusal(simulate(model, 0, size = 10), "argument", "`nsim`")
  expect_refusal(simulate(quietly(drug_fit("12"))), "no_estimate")
})
