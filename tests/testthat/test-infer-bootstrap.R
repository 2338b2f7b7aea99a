draws_of <- function(...) {
  as.data.frame(bootstrap_size(...))$estimate
}

# The two-sample Kolmogorov-Smirnov distance must be below its 0.1% point.
expect_same_distribution <- function(x, y) {
  at <- c(x, y) + 1e-4
  distance <- max(abs(stats::ecdf(x)(at) - stats::ecdf(y)(at)))
  testthat::expect_lt(distance, 1.95 * sqrt(1 / length(x) + 1 / length(y)))
}

test_that("replicates are those of round(N) people, the hidden ones included", {
  withr::local_seed(1)
  y <- rmultinom(2e4, 59, c(26.67, 16, 10, 6))
  petersen <- (y[2, ] + y[4, ]) * (y[3, ] + y[4, ]) / y[4, ]
  for (fitter in c(ctmc_mse, loglinear_mse)) {
    expect_same_distribution(draws_of(fitter(count ~ ., table_of(16, 10, 6)), 1e4, 1), petersen)
  }
})

test_that("the two types draw from the observed and from the fitted counts", {
  withr::local_seed(2)
  table <- table_of(95, 60, 3, 74, 2, 4, 40)
  fit <- loglinear_mse(count ~ ., table)
  weights <- list(nonparametric = table$count, parametric = fitted(fit))
  on <- all_histories(letters[1:3])[-1, ]
  independent <- function(y) {
    gap <- function(size) prod(1 - colSums(on * y) / size) - 1 + sum(y) / size
    uniroot(gap, c(sum(y), 1e4), tol = 1e-8)$root
  }
  for (type in names(weights)) {
    y <- rmultinom(1500, round(size_of(fit)), c(size_of(fit) - nobs(fit), weights[[type]]))
    expect_same_distribution(draws_of(fit, 1e4, 1, type), apply(y[-1, ], 2, independent))
  }
})

test_that("a search is repeated from its start, by its rules", {
  withr::local_seed(3)
  analyse <- function(table) {
    select_model(select_model(ctmc_mse(count ~ ., table, absorbing = "c")), "backward", "BIC")
  }
  best <- analyse(four_lists)
  y <- rmultinom(200, round(size_of(best)), c(size_of(best) - nobs(best), four_lists$count))
  plain <- apply(y[-1, ], 2, function(count) size_of(analyse(table_of(count))))
  boot <- bootstrap_size(best, 1000, 1)
  expect_same_distribution(as.data.frame(boot)$estimate, plain)
  expect_gt(nrow(summary(boot)$models), 3)
  expect_printed(boot, "repeating a forward search by AIC, then a backward search by BIC")
  same <- as.data.frame(bootstrap_size(best, 20, 1, search = FALSE))
  expect_identical(unique(path_keys(same)), model_key(interactions_of(best)))
})

test_that("every process is carried into the replicates", {
  for (case in process_cases) {
    fit <- fit_case(case, expected_table(case, 1e12))
    expect_relative(draws_of(fit, 3, 1, "parametric"), rep(1e12, 3), 0.01)
  }
})

test_that("a replicate depends on the seed and its number alone", {
  best <- select_model(stroke_fit(""), threshold = 2)
  one <- withr::with_options(list(ctmcmse.threads = 1), draws_of(best, 30, 9))
  expect_identical(withr::with_options(list(ctmcmse.threads = 2), draws_of(best, 30, 9)), one)
  expect_identical(draws_of(best, 10, 9), one[1:10])
  expect_length(intersect(draws_of(best, 30, 10), one), 0)
})

test_that("forked processes can bootstrap on threads after their parent has", {
  # Two processes with two threads each are more than CRAN allows.
  skip_on_cran()
  skip_on_os("windows")
  withr::local_options(ctmcmse.threads = 2)
  run <- function(seed) draws_of(stroke_fit(), 50, seed)
  expected <- lapply(1:2, run)
  expect_identical(parallel::mclapply(1:2, run, mc.cores = 2), expected)
})

test_that("unbounded replicates count as infinite", {
  boot <- bootstrap_size(loglinear_mse(count ~ ., table_of(20, 15, 2)), 2000, 1)
  replicates <- as.data.frame(boot)
  expect_identical(replicates$replicate, 1:2000)
  expect_identical(replicates$status == "unbounded", replicates$estimate == Inf)
  expect_near(mean(replicates$estimate == Inf), dbinom(0, 187, 2 / 187), 0.025)
  size <- population_size(boot)
  expect_identical(c(size$se, size$upper), c(Inf, Inf))
  expect_true(is.finite(population_size(boot, 0.5)$upper))
  expect_printed(boot, "to infinity", "count as infinite")
})

test_that("replicates with no estimate are kept, counted and reported", {
  tiny <- loglinear_mse(count ~ ., table_of(1, 1, 1))
  boot <- expect_caution(bootstrap_size(tiny, 2000, 1), "replicates", "gave no estimate")
  replicates <- as.data.frame(boot)
  expect_identical(nrow(replicates), 2000L)
  lost <- is.na(replicates$estimate)
  expect_identical(lost, replicates$status %in% c("unidentified", "failed"))
  expect_printed(boot, paste(sum(lost), "of 2,000 replicates"))
  expect_equal(sum(summary(boot)$statuses$replicates), 2000)
  hurried <- stroke_fit()
  hurried$setup$control$max_iterations <- 1
  boot <- expect_caution(bootstrap_size(hurried, 10, 1), "replicates", "10 failed")
  expect_true(all(is.na(population_size(boot)[c("se", "lower", "upper")])))
})

test_that("strata are drawn separately, and the total is their sum", {
  fit <- loglinear_mse(count ~ ., three_strata, by = ~group)
  boot <- bootstrap_size(fit, 2000, 1, "parametric")
  rows <- as.data.frame(boot, strata = TRUE)
  draws <- matrix(rows$estimate, 4)
  expect_identical(rows$stratum[1:4], c("x", "y", "z", "Total"))
  expect_equal(draws[4, ], colSums(draws[1:3, ]))
  expect_identical(as.data.frame(boot)$estimate, draws[4, ])
  expect_lt(max(abs(cor(t(draws[1:3, ])) - diag(3))), 0.08)
  expect_relative(population_size(boot)$se, population_size(fit)$se, 0.12)
  expect_equal(population_size(boot)$upper, apply(draws, 1, quantile, 0.975, names = FALSE))
})

test_that("a stratum with no estimate stays out of every replicate's total", {
  table <- rbind(three_strata, stack_strata(zz = table_of(1, 1, 0, 0, 0, 0, 0)))
  boot <- bootstrap_size(quietly(select_model(ctmc_mse(count ~ ., table, by = ~group))), 50, 1)
  draws <- matrix(as.data.frame(boot, strata = TRUE)$estimate, 5)
  expect_identical(unique(draws[5, ]), Inf)
  expect_equal(population_size(boot, partial = TRUE)$lower[5],
               quantile(colSums(draws[1:3, ]), 0.025, names = FALSE))
  for (method in c("percentile", "bca")) {
    size <- population_size(boot, method = method, partial = TRUE)
    expect_identical(c(size$note[5], size$status[4]), c("lacks zz", "unbounded"))
    expect_true(is.finite(size$lower[5]))
  }
})

test_that("the summary counts terms and models", {
  boot <- bootstrap_size(select_model(loglinear_mse(count ~ ., four_lists)), 100, 1)
  replicates <- as.data.frame(boot)
  summary <- summary(boot)
  terms <- table(unlist(strsplit(replicates$terms, " + ", fixed = TRUE)))
  expect_equal(summary$terms$share, c(terms[summary$terms$term]) / 100, ignore_attr = TRUE)
  expect_equal(summary$models$replicates, sort(c(table(replicates$terms)), TRUE),
               ignore_attr = TRUE)
  expect_printed(summary, "How often each term", "95% percentile interval")
})

test_that("a model that hides nobody is not given a confident interval in silence", {
  nobody <- drug_fit("12", loglinear_mse, ordered = NULL)
  expect_printed(quietly(bootstrap_size(nobody, 20, 1)), "hides nobody")
})

test_that("bad arguments are refused", {
  bad <- list(replicates = 1, type = "wild", method = "normal", search = NA)
  for (name in names(bad)) {
    expect_refusal(do.call(bootstrap_size, c(list(drug_fit()), bad[name])), "argument", name)
  }
  expect_refusal(bootstrap_size(quietly(drug_fit("12"))), "no_estimate", "unbounded")
})
