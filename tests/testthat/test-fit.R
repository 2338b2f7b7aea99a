test_that("the reference Markov fits hold", {
  reference <- rbind(
    c(717.569, 350.917, 12.231, 29.448, 716.683, 694.812, 742.767),
    c(815.444, 169.770, 26.940, 39.258, 813.797, 766.741, 872.701),
    c(772.003, 156.849, 43.250, 51.406, 766.022, 701.562, 872.774),
    c(793.022, 157.706, 52.861, 59.894, 785.532, 708.289, 918.146),
    c(345.000, 32.889, 72.589, 74.927, 336.962, 242.890, 556.051),
    c(426.957, 30.831, 120.110, 121.875, 415.008, 268.630, 827.775)
  )
  terms <- c("", "14 23 24 45", "12 14 15 23 24 25 45 124", "12 13 14 15 23 24 25 45 124", "", "13")
  for (i in seq_along(terms)) {
    fitter <- if (i <= 4) stroke_fit else drug_fit
    fit <- fitter(terms[i])
    size <- population_size(fit)
    hessian <- (population_size(fit, method = "hessian")$upper - size$estimate) / qnorm(0.975)
    multinomial <- size_of(fitter(terms[i], likelihood = "multinomial"))
    expect_near(c(size$estimate, size$se, hessian, multinomial, size$lower, size$upper),
                reference[i, -2], 0.01)
    expect_near(AIC(fit), reference[i, 2], 0.001)
    expect_identical(size$status, "ok")
  }
  expect_near(coef(stroke_fit()), c(-0.42151, -0.68192, -1.78042, -1.96725, -2.55398,
                                    0.53929, 1.90441, 0.83522, -1.56391), 1e-5)
})

for (name in names(process_cases)) {
  test_that(paste("a process recovers its parameters from its expected counts:", name), {
    case <- process_cases[[name]]
    fit <- quietly(fit_case(case, expected_table(case, 1e12)))
    expect_identical(status_of(fit), "ok")
    expect_near(coef(fit)[names(case_theta(case))], case_theta(case), 1e-4)
    expect_relative(size_of(fit), 1e12, 1e-5)
  })

  test_that(paste("the score is zero and vcov inverts the observed information:", name), {
    withr::local_seed(4)
    case <- process_cases[[name]]
    size <- if (is.null(case$entry) && !name %in% c("fast", "stiff")) 2e4 else 1e7
    if (!is.null(case$entry)) size <- 1e9
    table <- table_of(rpois(15, size * case_probabilities(case)[-1]))
    fit <- quietly(fit_case(case, table))
    expect_identical(status_of(fit), "ok")
    model <- dense_markov(letters[1:4], names(coef(fit)), case)
    expect_poisson_maximum(fit, list(table$count), function(theta) list(model(theta)))
  })
}

test_that("the information is the observed one when the model fits badly", {
  for (case in process_cases[c("absorbing", "directed", "windows")]) {
    table <- table_of(120, 85, 141, 97, 20, 33, 15, 64, 119, 12, 9, 25, 6, 11, 44)
    fit <- fit_case(case, table)
    model <- dense_markov(letters[1:4], names(coef(fit)), case)
    expect_poisson_maximum(fit, list(table$count), function(theta) list(model(theta)))
  }
})

test_that("seven lists with many terms have the dense model's likelihood and score", {
  withr::local_seed(5)
  lists <- letters[1:7]
  pairs <- possible_terms(lists, 2)
  case <- list(rates = setNames(runif(7, 0.2, 0.8), lists), absorbing = "g",
               interactions = setNames(exp(rnorm(21, 0, 0.3)), pairs))
  fit <- fit_case(case, expected_table(case, 1e12))
  expect_near(coef(fit)[names(case_theta(case))], case_theta(case), 1e-6)
  table <- table_of(rpois(127, 5000 * case_probabilities(case)[-1]))
  fit <- fit_case(case, table)
  model <- dense_markov(lists, names(coef(fit)), case)
  log_lik <- function(theta) poisson_log_lik(table$count, model(theta), size_of(fit))
  expect_equal(c(logLik(fit)), log_lik(coef(fit)), tolerance = 1e-10)
  step <- rnorm(28) * 1e-5
  expect_near(log_lik(coef(fit) + step) - log_lik(coef(fit) - step), 0, 1e-8)
})

test_that("the order of lists and rows changes no fit", {
  withr::local_seed(6)
  for (case in process_cases[c("triple", "two_chains", "both_ways", "windows", "exit")]) {
    table <- table_of(rpois(15, 2e4 * case_probabilities(case)[-1]))
    fit <- fit_case(case, table)
    other <- fit_case(case, table[sample(15), sample(5)])
    expect_equal(population_size(other), population_size(fit), tolerance = 1e-6)
    expect_equal(sort(unname(coef(other))), sort(unname(coef(fit))), tolerance = 1e-6)
    expect_equal(logLik(other), logLik(fit))
  }
})

test_that("two lists give the Lincoln-Petersen estimate and its variance", {
  for (fitter in c(ctmc_mse, loglinear_mse)) {
    size <- population_size(fitter(count ~ a + b, table_of(70, 30, 20)))
    expect_equal(size$estimate, 90 * 50 / 20)
    expect_equal(size$se, sqrt(90 * 50 * 70 * 30 / 20^3))
  }
})

test_that("without interactions the two kinds of model agree", {
  for (table in list(stroke, three_lists, four_lists, drug_use)) {
    markov <- ctmc_mse(count ~ ., table)
    linear <- loglinear_mse(count ~ ., table)
    expect_equal(population_size(markov), population_size(linear), tolerance = 1e-7)
    expect_equal(AIC(markov), AIC(linear))
    expect_equal(pexp(exp(coef(markov))), plogis(coef(linear)[-1]), tolerance = 1e-7)
  }
})

test_that("each process reduces to the plain fit", {
  plain <- stroke_fit()
  same <- list(
    stroke_fit(windows = list(gp = c(0, 1))),
    stroke_fit(exit = TRUE, fixed = c("(exit)" = -Inf)),
    stroke_fit(entry = TRUE, fixed = c("(entry_share)" = -Inf, "(entry_rate)" = 0)),
    stroke_fit("12 14 23 24 45", fixed = c("gp:hospital" = 0))
  )
  for (fit in same) {
    expect_equal(population_size(fit), population_size(plain), tolerance = 1e-6)
    expect_equal(logLik(fit), logLik(plain))
  }
})

test_that("the three likelihoods are what their names say", {
  y <- four_lists$count
  for (fitter in c(ctmc_mse, loglinear_mse)) {
    fits <- lapply(c("poisson", "conditional", "multinomial"), function(likelihood) {
      fitter(count ~ . + a:b, four_lists, likelihood = likelihood)
    })
    dense <- if (inherits(fits[[1]], "ctmc_mse")) dense_markov else dense_loglinear
    model <- dense(letters[1:4], names(slopes_of(fits[[1]])))
    expect_equal(population_size(fits[[2]]), population_size(fits[[1]]))
    expect_equal(c(logLik(fits[[2]])),
                 dmultinom(y, prob = model(slopes_of(fits[[2]]))[-1], log = TRUE))
    best <- minimise(c(numeric(5), 5), \(x) -multinomial_log_lik(y, model(x[1:5]), exp(x[6])))
    expect_equal(c(logLik(fits[[3]])), -best$objective)
    expect_near(size_of(fits[[3]]), sum(y) + exp(best$par[6]), 0.01)
    expect_near(slopes_of(fits[[3]]), best$par[1:5], 1e-4)
    expect_equal(vapply(fits, function(fit) attr(logLik(fit), "df"), 0), c(6, 5, 6))
  }
})

test_that("counts near 1e12 scale the size and its error, and nothing else", {
  for (fitter in c(ctmc_mse, loglinear_mse)) {
    small <- fitter(count ~ . + a:b, four_lists, absorbing = "c")
    table <- transform(four_lists, count = count * 8e9)
    large <- fitter(count ~ . + a:b, table, absorbing = "c")
    size <- population_size(large)
    expect_equal(slopes_of(large), slopes_of(small), tolerance = 1e-7)
    expect_relative(c(size$estimate, size$se, deviance(large)),
                    c(size_of(small) * 8e9, population_size(small)$se * sqrt(8e9),
                      deviance(small) * 8e9), 1e-7)
    expect_near((c(size$lower, size$upper) - size$estimate) / size$se, qnorm(c(0.025, 0.975)), 0.01)
    boot <- population_size(bootstrap_size(large, 200, seed = 1))
    expect_true(boot$lower < size$estimate && size$estimate < boot$upper)
    expect_relative(boot$se, size$se, 0.2)
  }
})

test_that("restarts find the same maximum and leave the random state alone", {
  withr::local_seed(7)
  state <- .Random.seed
  expect_equal(coef(stroke_fit(control = list(restarts = 10))), coef(stroke_fit()),
               tolerance = 1e-6)
  expect_identical(.Random.seed, state)
})
