hidden_limits <- function(size, row = 1) {
  c(size$lower[row], size$upper[row]) - size$observed[row]
}

test_that("the log and hessian intervals follow their formulas", {
  for (level in c(0.5, 0.95, 0.999)) {
    log <- population_size(drug_fit(), level, "log")
    hessian <- population_size(drug_fit(), level, "hessian")
    z <- c(-1, 1) * qnorm((1 + level) / 2)
    expect_named(log, c("observed", "hidden", "estimate", "se", "lower", "upper", "method",
                        "status"))
    expect_equal(hidden_limits(log), log$hidden * exp(z * sqrt(log$se^2 - log$hidden) / log$hidden))
    expect_equal(c(hessian$lower, hessian$upper),
                 pmax(log$estimate + z * sqrt(log$se^2 + log$estimate), 177))
    expect_identical(c(log$method, hessian$method), c("log", "hessian"))
  }
})

for (name in c("absorbing", "ordered", "directed", "windows", "exit")) {
  test_that(paste("profile limits are on the contour of a plain likelihood:", name), {
    case <- process_cases[[name]]
    table <- expected_table(case, if (name == "exit") 2e4 else 300)
    fit <- fit_case(case, table)
    model <- dense_markov(letters[1:4], names(coef(fit)), case)
    size <- population_size(fit, 0.9)
    fall <- profile_fall(list(table$count), \(x) list(model(x)), coef(fit), hidden_limits(size))
    expect_near(fall, rep(qchisq(0.9, 1), 2), 1e-3)
    expect_true(size$lower < size$estimate && size$estimate < size$upper)
  })
}

test_that("a boundary fit keeps its profile interval", {
  fit <- stroke_fit("24 25 45 245")
  model <- dense_markov(stroke_lists, names(coef(fit)), list(absorbing = "death"))
  fall <- profile_fall(list(dense_counts(stroke, stroke_lists)), \(x) list(model(c(x, -Inf))),
                       head(coef(fit), -1), hidden_limits(population_size(fit)))
  expect_near(fall, rep(qchisq(0.95, 1), 2), 1e-3)
})

test_that("the lower limit is the number seen when the data allow nobody hidden", {
  table <- table_of(2, 1, 9, 2, 8, 7, 30)
  fit <- loglinear_mse(count ~ ., table)
  model <- dense_loglinear(letters[1:3], letters[1:3])
  limits <- hidden_limits(population_size(fit))
  expect_identical(limits[1], 0)
  expect_near(profile_fall(list(table$count), \(x) list(model(x)), numeric(3), limits[2]),
              qchisq(0.95, 1), 1e-3)
})

test_that("an unbounded size has the lower limit of its profile", {
  table <- table_of(12, 9, 0)
  size <- population_size(quietly(loglinear_mse(count ~ ., table)))
  profile <- function(hidden) {
    p <- c(12, 9) / (21 + hidden)
    multinomial_log_lik(table$count, c(c(1 - p[1], p[1]) %o% c(1 - p[2], p[2])), hidden)
  }
  supremum <- sum(dpois(c(12, 9), c(12, 9), log = TRUE))
  expect_near(2 * (supremum - profile(size$lower - 21)), qchisq(0.95, 1), 1e-3)
  expect_identical(c(size$estimate, size$upper), c(Inf, Inf))
  expect_equal(population_size(quietly(ctmc_mse(count ~ ., table))), size, tolerance = 1e-5)
})

for (common in c("none", "interactions", "all")) {
  for (family in c("markov", "loglinear")) {
    test_that(paste("strata and their total are on the contour:", family, common), {
      terms <- c("a", "b", "c", "a:b")
      table <- three_strata[family == "loglinear" | three_strata$group != "x", ]
      counts <- stratum_counts(table)
      if (family == "markov") {
        fit <- ctmc_mse(count ~ . + a:b, table, absorbing = "c", by = ~group, common = common)
        model <- dense_markov(terms[1:3], terms, list(absorbing = "c"))
      } else {
        fit <- loglinear_mse(count ~ . + a:b, table, by = ~group, common = common)
        model <- dense_loglinear(terms[1:3], terms)
      }
      shared <- c(rep(common == "all", 3), common != "none")
      probabilities <- stratum_probabilities(model, shared, length(counts))
      expect_poisson_maximum(fit, counts, probabilities)
      size <- population_size(fit)
      fall <- function(row, held) {
        profile_fall(counts, probabilities, slopes_of(fit), hidden_limits(size, row), held)
      }
      expect_near(c(fall(2, 2), fall(nrow(size), seq_along(counts))), rep(qchisq(0.95, 1), 4), 2e-3)
    })
  }
}

test_that("a stratum among more than 30 is close to its exact profile", {
  withr::local_seed(1)
  model <- dense_loglinear(letters[1:3], c("a", "b", "c", "a:b"))
  p <- model(c(-0.5, -0.8, -0.3, 0.6))[-1]
  tables <- lapply(c(2000, rep(150, 34)), function(size) table_of(rpois(7, size * p)))
  table <- do.call(stack_strata, setNames(tables, sprintf("s%02d", 1:35)))
  fit <- loglinear_mse(count ~ . + a:b, table, by = ~group, common = "all")
  size <- population_size(fit)
  probabilities <- function(x) rep(list(model(x)), 35)
  for (row in 1:2) {
    fall <- profile_fall(stratum_counts(table), probabilities, slopes_of(fit),
                         hidden_limits(size, row), row)
    expect_near(fall, rep(qchisq(0.95, 1), 2), 0.05)
  }
  expect_printed(fit, "s20", "...", "Total")
})

test_that("bad arguments are refused", {
  fit <- drug_fit()
  for (level in list(0, 1, 95, NA, "0.9", c(0.9, 0.95))) {
    expect_refusal(population_size(fit, level), "argument", "`level`")
  }
  expect_refusal(population_size(fit, method = "wald"), "argument", "\"profile\"")
  expect_refusal(population_size(fit, levl = 0.9), "argument", "`levl`")
  expect_refusal(population_size(stroke), "argument", "`x`")
})
