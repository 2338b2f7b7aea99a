test_that("frailty gives the reference cells", {
  reference <- read_fixture("frailty-probabilities.csv")
  rates <- c(a = 0.3, b = 0.5, c = 0.4, d = 0.6)
  terms <- c("a:b" = 1.5, "a:c" = 0.7, "b:c" = 2, "b:d" = 1.2, "a:b:c" = 0.5)
  rules <- list(
    standard = list(), absorbing = list(absorbing = "c"),
    windows_exit = list(absorbing = "c", windows = list(b = c(0, 0.75), d = c(0.25, 1)), exit = 0.7)
  )
  for (rows in split(reference, reference[c("model", "heterogeneity", "variance")], drop = TRUE)) {
    people <- list(heterogeneity = setNames(rows$variance[1], rows$heterogeneity[1]))
    model <- do.call(ctmc_model, c(list(rates, terms), rules[[rows$model[1]]], people))
    expect_relative(probabilities_of(model)[history_rows(rows, names(rates))], rows$probability,
                    1e-7)
  }
})

people_who_differ <- list(
  gamma = list(form = c(gamma = 0.7), draw = \(n) rgamma(n, 1 / 0.7, 1 / 0.7)),
  lognormal = list(form = c(lognormal = 0.7), draw = \(n) rlnorm(n, -log(1.7) / 2, sqrt(log(1.7)))),
  classes = list(form = list(shares = c(0.7, 0.3), multipliers = c(0.5, 3)),
                 draw = \(n) sample(c(0.5, 3), n, TRUE, c(0.7, 0.3)))
)

for (name in c("plain", "absorbing", "ordered", "directed", "windows", "exit", "entry",
               "everything")) {
  test_that(paste("people simulated one by one, each with a multiplier, agree:", name), {
    withr::local_seed(1)
    case <- process_cases[[name]]
    for (people in people_who_differ) {
      on <- simulate_people(2e4, names(case$rates), case_theta(case), case, people$draw)
      counts <- tabulate(history_rows(as.data.frame(on), colnames(on)), 16)
      p <- probabilities_of(do.call(ctmc_model, c(case, heterogeneity = list(people$form))))
      expect_identical(sum(counts[p == 0]), 0L)
      expect_gt(suppressWarnings(chisq.test(counts[p > 0], p = p[p > 0]))$p.value, 0.001)
    }
  })

  test_that(paste("a fit recovers a frailty from its expected counts:", name), {
    case <- process_cases[[name]]
    held <- case_theta(case)[intersect(c("(entry_rate)", "(entry_share)"), names(case_theta(case)))]
    for (form in c("gamma", "lognormal")) {
      model <- do.call(ctmc_model, c(case, heterogeneity = list(setNames(0.7, form))))
      table <- table_of(round(1e10 * probabilities_of(model)[-1]))
      fit <- fit_case(case, table, heterogeneity = form, fixed = held)
      expect_relative(c(size_of(fit), exp(coef(fit)[["(frailty)"]])), c(1e10, 0.7), 1e-4)
    }
  })
}

test_that("a gamma fit is the maximum of the closed form, with its covariance", {
  fit <- stroke_fit(heterogeneity = "gamma")
  terms <- setdiff(names(coef(fit)), "(frailty)")
  generator <- dense_generator(stroke_lists, terms, list(absorbing = "death"))
  cells <- function(x) {
    variance <- exp(x[length(x)])
    base <- diag(32) - variance * generator(x[-length(x)])
    list(pmax(expm::expm(-expm::logm(base) / variance)[1, ], 0))
  }
  skip_if_not_installed("expm")
  expect_poisson_maximum(fit, list(dense_counts(stroke, stroke_lists)), cells)
})

markov_references <- read.csv(text = "data,terms,form,estimate,aic,variance,within
stroke,,gamma,1887.139,291.825,4.3084,0.001
stroke,23 24,gamma,880.129,183.439,0.29982,0.001
stroke,14 23 24 45,gamma,899.442,167.899,0.27333,0.001
stroke,14 23 24 45,lognormal,872.958,168.498,0.22559,0.001
uk_slavery_5,,gamma,15418.1,219.605,0.16212,0.001
kosovo,23 34,gamma,25651.0,183.825,3.0898,0.001
kosovo,,gamma,65131,220.096,11.29,0.01
kosovo,,lognormal,13279.7,224.629,1.7271,0.001
kosovo,,classes,9563.35,193.290,,0.001
hiv_rome,,lognormal,22099,89.332,1.159,0.01")

for (row in split(markov_references, seq_len(nrow(markov_references)))) {
  test_that(paste("the reference Markov fit:", row$data, row$terms, row$form), {
    table <- if (row$data == "stroke") stroke else shared_table(row$data)
    fit <- quietly(ctmc_mse(with_terms(numbered_terms(row$terms, names(table))), table,
                            if (row$data == "stroke") "death", heterogeneity = row$form))
    expect_relative(size_of(fit), row$estimate, row$within)
    expect_near(AIC(fit), row$aic, 0.002)
    if (row$form != "classes") expect_relative(exp(coef(fit)["(frailty)"]), row$variance,
                                               row$within)
  })
}

rcapture_references <- read_fixture("rcapture-heterogeneity.csv")

for (rows in split(rcapture_references, rcapture_references$data)) {
  test_that(paste("Rcapture's models of heterogeneity:", rows$data[1]), {
    table <- if (rows$data[1] == "stroke") stroke else shared_table(rows$data[1])
    for (row in split(rows, seq_len(nrow(rows)))) {
      fit <- loglinear_mse(as.formula(row$formula), table, heterogeneity = row$heterogeneity,
                           equal_rates = row$equal_rates)
      size <- population_size(fit)
      ours <- c(unlist(size[c("estimate", "se", "lower", "upper")]), deviance = deviance(fit),
                AIC = AIC(fit))
      theirs <- unlist(row[names(ours)])
      error <- abs(ours - theirs) / pmax(theirs, 1)
      expect_lt(max(error[!is.na(theirs)]), if (row$heterogeneity == "normal") 0.005 else 0.002,
                label = paste(row$formula, row$heterogeneity, row$equal_rates,
                              names(which.max(error))))
      expect_equal(df.residual(fit), row$df)
    }
  })
}

# As the variance grows, the chance of being on none of some lists falls with -log(1 + their rates).
limiting_aic <- function(table) {
  on <- all_histories(setdiff(names(table), "count"))
  y <- dense_counts(table, colnames(on))
  within <- on %*% t(on) == rep(rowSums(on), each = nrow(on))
  signs <- within * (-1)^outer(rowSums(on), rowSums(on), "-")
  misfit <- function(x) {
    shares <- proportions((signs %*% -log1p((1 - on) %*% exp(x)))[-1])
    -sum(dpois(y, sum(y) * shares, log = TRUE))
  }
  2 * minimise(numeric(ncol(on)), misfit)$objective + 2 * (ncol(on) + 2)
}

test_that("a size that runs away with the variance is unbounded", {
  for (name in c("hiv_rome", "hepatitis_a_taiwan")) {
    fit <- expect_caution(ctmc_mse(count ~ ., shared_table(name), heterogeneity = "gamma"),
                          "unbounded")
    expect_identical(size_of(fit), Inf)
    expect_near(AIC(fit), limiting_aic(shared_table(name)), 0.002)
  }
})

test_that("a variance of 0 is a boundary, with the plain fit's size", {
  table <- table_of(100, 100, 20, 100, 20, 20, 1)
  for (case in list(c(ctmc_mse, "gamma"), c(ctmc_mse, "lognormal"), c(loglinear_mse, "normal"))) {
    fit <- case[[1]](count ~ ., table, heterogeneity = case[[2]])
    expect_identical(status_of(fit), "boundary")
    expect_identical(coef(fit)[["(frailty)"]], -Inf)
    expect_relative(size_of(fit), size_of(case[[1]](count ~ ., table)), 1e-6)
  }
})

test_that("classes find the better maximum, and the larger class comes first", {
  fit <- stroke_fit("", heterogeneity = "classes")
  expect_identical(status_of(fit), "boundary")
  expect_lt(AIC(fit), 182.69)
  expect_lt(coef(fit)[["(class2)"]], 0)
  reversed <- ctmc_mse(count ~ ., stroke[6:1], absorbing = "death", heterogeneity = "classes")
  expect_relative(size_of(reversed), size_of(fit), 1e-5)
})

test_that("more classes than the cells can carry are refused or unidentified", {
  expect_refusal(ctmc_mse(count ~ ., three_lists, heterogeneity = "classes"), "too_many_parameters")
  expect_refusal(loglinear_mse(count ~ .^2, three_lists, heterogeneity = "darroch"),
                 "too_many_parameters")
  ridge <- expect_caution(loglinear_mse(count ~ .^2, four_lists, heterogeneity = "darroch"),
                          "unidentified")
  expect_relative(size_of(ridge), size_of(loglinear_mse(count ~ .^2, four_lists)), 1e-6)
})

test_that("a search and its bootstrap keep the heterogeneity", {
  start <- stroke_fit("", heterogeneity = "gamma")
  for (direction in c("forward", "both", "exhaustive")) {
    best <- select_model(start, direction, max_order = 2)
    expect_true("(frailty)" %in% names(coef(best)))
    expect_equal(AIC(update(best, data = stroke)), AIC(best), tolerance = 1e-7)
  }
  alike <- select_model(loglinear_mse(count ~ ., stroke, heterogeneity = "chao",
                                      equal_rates = TRUE),
                        keep = "gp:wards", max_steps = 2)
  expect_false("gp" %in% names(coef(alike)))
  fit <- stroke_fit(heterogeneity = "gamma")
  boot <- population_size(bootstrap_size(fit, 100, seed = 1))
  expect_relative(boot[c("lower", "upper")], unlist(population_size(fit)[c("lower", "upper")]), 0.1)
})

test_that("strata share a frailty with their interactions", {
  twice <- stack_strata(x = stroke, y = stroke)
  fit <- ctmc_mse(with_terms(numbered_terms("14 23 24 45")), twice, absorbing = "death",
                  by = ~group, common = "interactions", heterogeneity = "gamma")
  expect_relative(size_of(fit), 899.442 * c(1, 1, 2), 1e-5)
  expect_relative(exp(coef(fit)[["(frailty)"]]), 0.27333, 1e-3)
})

test_that("a sensitivity holds the frailty, from none upwards", {
  fit <- stroke_fit(heterogeneity = "gamma")
  sizes <- size_sensitivity(fit, "(frailty)", log(c(0, 0.27333, 1)))
  expect_relative(sizes$estimate[1:2], c(815.444, 899.442), 1e-5)
  expect_gt(sizes$estimate[3], 1100)
})

test_that("a variance of 0 is tested against a mixture of chi-squares", {
  plain <- stroke_fit()
  gamma <- stroke_fit(heterogeneity = "gamma")
  gain <- 169.770 - 167.899 + 2
  expect_near(anova(plain, gamma)[2, "Pr(>Chi)"], pchisq(gain, 1, lower.tail = FALSE) / 2, 1e-4)
  wider <- anova(stroke_fit("14 23 24"), gamma)
  expect_equal(wider[2, "Pr(>Chi)"], mean(pchisq(wider$Deviance[2], 1:2, lower.tail = FALSE)))
  expect_refusal(anova(gamma, stroke_fit(heterogeneity = "lognormal")), "not_nested")
  classes <- anova(stroke_fit(""), stroke_fit("", heterogeneity = "classes"))
  expect_identical(classes[2, "Pr(>Chi)"], NA_real_)
  rates <- anova(stroke_fit("", equal_rates = TRUE), stroke_fit(""))
  expect_equal(rates[2, "Pr(>Chi)"], pchisq(rates$Deviance[2], 4, lower.tail = FALSE))
})

test_that("every form prints, tidies, plots, simulates and saves", {
  fits <- quietly(c(
    lapply(c("gamma", "lognormal", "classes"), \(form) stroke_fit("24", heterogeneity = form)),
    lapply(c("chao", "poisson", "normal", "classes"), function(form) {
      loglinear_mse(count ~ ., stroke, heterogeneity = form, equal_rates = TRUE)
    }),
    list(stroke_fit("24", equal_rates = TRUE))
  ))
  for (fit in fits) {
    expect_printed(summary(fit), "Model:")
    expect_identical(tidy(fit)$term, names(coef(fit)))
    expect_equal(sum(fitted(fit)), 642)
    expect_identical(report_of(unserialize(serialize(fit, NULL))), report_of(fit))
    if (!is.finite(size_of(fit))) next
    expect_near(sum(simulate(fit, seed = 1)[[1]]$count), 642, 80)
    if (requireNamespace("ggplot2", quietly = TRUE) && inherits(fit, "ctmc_mse")) {
      expect_s3_class(ggplot2::ggplot_build(quietly(plot(fit, "chain"))), "ggplot_built")
    }
  }
  expect_printed(fits[[4]], "lower bound")
  expect_match(compare_models(fits[[1]], stroke_fit("24"))$terms, "gamma", all = FALSE)
})

test_that("a wrong form names the right ones", {
  expect_refusal(stroke_fit(heterogeneity = "chao"), "argument", "\"lognormal\"")
  expect_refusal(stroke_fit(classes = 3), "argument", "`classes`")
  expect_refusal(ctmc_model(c(a = 1, b = 1), heterogeneity = 0.5), "argument", "c(gamma = 0.5)")
})
