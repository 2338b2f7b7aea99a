test_that("bad data and models are refused by both kinds of fit", {
  for (fitter in c(ctmc_mse, loglinear_mse)) {
    expect_refusal(fitter(count ~ . + gp:nurse, stroke), "unknown_list", "`nurse`")
    expect_refusal(fitter(count ~ ., stroke, absorbing = "dead"), "unknown_list", "`dead`")
    expect_refusal(fitter(count ~ ., stroke, ordered = c("gp", "x")), "unknown_list", "`x`")
    expect_refusal(fitter(count ~ ., three_lists, ordered = c("a", "b")), "impossible_cell",
                   "60 people on `b` only: row 2", "row 6")
    expect_refusal(drug_fit("12 13", fitter), "too_many_parameters", "6 parameters for 5 cells")
    expect_refusal(fitter(count ~ a * b * c, three_lists), "too_many_parameters")
    cycle <- list(c("a", "b"), c("b", "c"), c("c", "a"))
    expect_refusal(fitter(count ~ ., three_lists, ordered = cycle), "order_cycle", "`a`")
    for (count in c(NA, -1, 2.5, Inf)) {
      expect_error(fitter(count ~ ., with_cell(stroke, "count", 3, count)), "row 3",
                   class = "ctmcmse_error")
    }
    many <- data.frame(diag(21), count = 1)
    expect_error(fitter(count ~ .^2, many), "20", class = "ctmcmse_error")
    expect_error(fitter(count ~ gp, stroke), class = "ctmcmse_error")
    expect_error(fitter(count ~ ., with_cell(three_strata, "group", 2, NA), by = ~group), "group",
                 class = "ctmcmse_error")
    expect_refusal(fitter(count ~ ., stroke, likelihood = "normal"), "argument", "`likelihood`")
    expect_refusal(fitter(count ~ ., stroke, common = "all"), "argument", "`common`")
    expect_refusal(fitter(count ~ ., three_strata, by = 5), "argument", "`by`")
    expect_refusal(fitter(count ~ ., stroke, control = list(tol = 1)), "argument", "`control`")
    expect_refusal(fitter(count ~ .), "argument", "`data`")
  }
})

test_that("processes that contradict the data or themselves are refused", {
  fit <- function(formula = count ~ ., ...) ctmc_mse(formula, three_lists, ...)
  expect_refusal(fit(absorbing = c("b", "c")), "impossible_cell", "row 6", "row 7")
  expect_refusal(fit(count ~ . + a %->% a), "direction", "itself")
  expect_refusal(fit(count ~ . + c %->% a, absorbing = "c"), "direction", "absorbing")
  expect_refusal(fit(absorbing = "a", ordered = c("a", "b")), "unreachable_list", "`b`")
  expect_refusal(fit(ordered = "a"), "argument", "`ordered`")
  expect_refusal(fit(exit = 0.5), "argument", "`exit`")
  expect_refusal(loglinear_mse(count ~ . + a %->% b, three_lists), "direction", "log-linear")
})

test_that("a term that an order makes redundant is dropped with a message", {
  fit <- expect_told(drug_fit("13 23"), "redundant_term", "`treatment:left`")
  expect_identical(coef(fit), coef(drug_fit("13")))
})

test_that("twenty lists fit, and equal the log-linear model without interactions", {
  withr::local_seed(1)
  people <- as.data.frame(matrix(rbinom(20 * 300, 1, 0.06), 300))
  people <- people[rowSums(people) > 0, ]
  missed <- function(size) prod(1 - colSums(people) / size) - (1 - nrow(people) / size)
  size <- uniroot(missed, c(nrow(people), 1000), tol = 1e-10)$root
  for (fitter in c(ctmc_mse, loglinear_mse)) {
    expect_equal(size_of(fitter(~., people)), size, tolerance = 1e-7)
  }
})

test_that("separate strata are the fits of each alone, in rows that end with the total", {
  table <- cbind(rbind(three_strata, three_strata[c(8:21, 1:7), ]), age = rep(c(20, 40), each = 21))
  table$count[22:42] <- three_strata$count
  fit <- ctmc_mse(count ~ . + a:b, table, absorbing = "c", by = ~ group + age)
  size <- population_size(fit)
  expect_identical(size$stratum[7], "Total")
  expect_equal(size$estimate[7], sum(size$estimate[1:6]))
  alone <- lapply(1:6, function(s) {
    rows <- table$group == size$group[s] & table$age == size$age[s]
    ctmc_mse(count ~ . + a:b, table[rows, 1:4], absorbing = "c")
  })
  expect_equal(size[1:6, 4:11], do.call(rbind, lapply(alone, population_size)), tolerance = 1e-6)
  expect_equal(AIC(fit), sum(vapply(alone, AIC, 0)))
})

test_that("strata that share all rates have those of the pooled table", {
  fit <- ctmc_mse(count ~ . + a:b, three_strata, absorbing = "c", by = ~group, common = "all")
  pooled <- ctmc_mse(count ~ . + a:b, three_strata[1:4], absorbing = "c")
  expect_equal(coef(fit), coef(pooled), tolerance = 1e-7)
  expect_equal(population_size(fit)[4, 3:6], population_size(pooled)[1:4], ignore_attr = TRUE,
               tolerance = 1e-6)
})

test_that("hundreds of strata give the same result on any number of threads", {
  tables <- simulate(paper_scenario(7), 200, seed = 1, size = 600)
  table <- do.call(stack_strata, setNames(tables, 1:200))
  run <- function(threads, common) {
    withr::local_options(ctmcmse.threads = threads)
    fit <- ctmc_mse(count ~ . + L1:L2, table, absorbing = "L3", by = ~group, common = common)
    population_size(fit, method = "log")
  }
  for (common in c("none", "interactions")) {
    expect_identical(run(1, common), run(2, common))
  }
})
