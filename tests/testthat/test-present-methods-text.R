test_that("the paragraph is made from the settings", {
  fit <- ctmc_mse(count ~ ., three_lists, absorbing = "c", fixed = c(a = -1))
  average <- average_models(fit, allowance = 0.25, seed = 7, prior = list(rate_sd = 2))
  expect_printed(methods_text(average, 0.9), "308 people on 3 lists (a, b and c)", "c absorbing",
                 "a fixed at", "deviation 2 for main", "seed 7", "90% interval", "deviation 0.25",
                 "arXiv:2605.21283")
  boot <- bootstrap_size(select_model(fit, criterion = "BIC"), 10, seed = 2)
  expect_printed(methods_text(boot), "a forward search by BIC", "10 replicates",
                 "repeated the search")
})

test_that("every argument of an analysis is described", {
  named <- function(...) unlist(strsplit(names(c(...)), " "))
  expect_setequal(setdiff(names(formals(ctmc_mse)), named(fit_sentences, one_model_sentences)),
                  character())
  expect_true(all(names(formals(loglinear_mse)) %in% names(formals(ctmc_mse))))
  expect_setequal(setdiff(names(formals(average_models)), named(average_sentences)),
                  c("fit", "..."))
  expect_setequal(setdiff(names(formals(bootstrap_size)), named(one_model_sentences)), "fit")
})

# Each element of `changes` holds arguments. No two may give one text, nor that of no change.
expect_distinct_texts <- function(analyse, changes) {
  texts <- vapply(c(list(list()), changes),
                  function(x) methods_text(quietly(do.call(analyse, x)))[1], "")
  # Diagnostics differ by chance, and must not be what tells two texts apart.
  texts <- gsub("(At worst, )?R-hat is .* of the table is [0-9.]+|moved the median from .*", "",
                texts)
  testthat::expect_identical(unname(c(list(list()), changes)[duplicated(texts)]), list())
}

test_that("fits and searches that differ have texts that differ", {
  people <- rbind(cbind(four_lists, g = 1, age = 1:15 %% 4),
                  cbind(four_lists[1:7, ], g = 2, age = 1:7 %% 4))
  fit <- function(formula = count ~ a + b + c + d, data = people, ...) ctmc_mse(formula, data, ...)
  gappy <- transform(people, g = replace(g, 1, NA))
  expect_distinct_texts(fit, list(
    list(formula = count ~ a * b + c + d), list(absorbing = "a"), list(absorbing = "b"),
    list(exit = TRUE), list(entry = TRUE),
    list(windows = list(a = c(0, 0.5))), list(fixed = c(a = -1)), list(by = ~g), list(by = ~age),
    list(by = ~g, common = "all"), list(by = ~g, inactive = list(d = ~ g == 2)),
    list(data = gappy, by = ~g, missing = "at_random"), list(likelihood = "multinomial"),
    list(likelihood = "conditional"), list(control = list(restarts = 5)),
    list(heterogeneity = "gamma"),
    list(equal_rates = TRUE), list(covariates = ~age), list(covariates = list(.all = ~age)),
    list(covariates = list(a = ~age)), list(covariates = list(a = ~ poly(age, 2)))
  ))
  expect_distinct_texts(function(...) select_model(fit(), ...), list(
    list(direction = "both"), list(criterion = "BIC"), list(threshold = 2), list(max_order = 2),
    list(max_steps = 50), list(keep = "a:b"), list(boundary = "skip"), list(screen = FALSE)
  ))
})

test_that("averages that differ have texts that differ, and name no form that has no weight", {
  table <- stack_strata(x = four_lists, y = four_lists)
  fit <- ctmc_mse(count ~ a + b + c + d, rbind(cbind(table, h = 1), cbind(table, h = 2)),
                  by = ~group, covariates = list(a = ~h))
  average <-
    function(seed = 1, steps = 10, ...) average_models(fit, seed = seed, steps = steps, ...)
  gamma <- function(weight) list(heterogeneity = data.frame(form = "gamma", variance = 1:2, weight))
  priors <- list(list(rate_mean = 0), list(rate_sd = 2), list(interaction_sd = 1),
                 list(triple_odds = 1),
                 list(other_sd = 1), list(heterogeneity = "none"), gamma(1), gamma(1:2),
                 list(size = c(2000, 9000)), list(most = 9000))
  expect_distinct_texts(average, c(lapply(priors, function(prior) list(prior = prior)), list(
    list(allowance = 0), list(allowance = 0.4), list(seed = 2), list(steps = 11),
    list(keep = "a:b"),
    list(max_order = 2), list(max_order = 1), list(pool = FALSE)
  )))
  expect_no_match(methods_text(quietly(average(prior = gamma(1))))[1], "none", fixed = TRUE)
})
