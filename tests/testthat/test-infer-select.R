all_pairs <- "12 13 14 15 23 24 25 34 35 45"

expect_choice <- function(best, terms, estimate, aic) {
  testthat::expect_identical(interactions_of(best), numbered_terms(terms))
  expect_near(size_of(best), estimate, 0.01)
  expect_near(AIC(best), aic, 0.001)
}

test_that("the reference Markov searches of the stroke data hold", {
  none <- stroke_fit("")
  pairs <- stroke_fit(all_pairs)
  expect_choice(select_model(none, threshold = 2), "14 23 24 45", 815.444, 169.770)
  expect_choice(select_model(none, boundary = "skip"), "12 14 15 23 24 25 45 124", 772.003, 156.849)
  expect_choice(select_model(pairs, "backward_forward", boundary = "skip"),
                "12 13 14 15 23 24 25 45 124", 793.022, 157.706)
  expect_choice(select_model(none), "12 14 15 23 24 25 45 124 245", 784.797, 154.280)
  expect_choice(select_model(pairs, "backward"), "12 13 14 23 24 25 45", 944.157, 163.248)
  expect_choice(select_model(pairs, "backward_forward"),
                "12 13 14 23 24 25 45 124 245", 854.636, 154.858)
})

test_that("the exhaustive Markov search of the stroke data holds, and no model fails", {
  withr::local_seed(1)
  best <- select_model(stroke_fit(""), "exhaustive")
  expect_choice(best, "12 13 14 23 24 25 34 45 124 134 245", 916.283, 148.634)
  path <- selection_path(best)
  expect_identical(c(nrow(path), length(unique(path$terms))), c(6893L, 6893L))
  expect_false("failed" %in% path$status)
  expect_printed(summary(best), "among 6,893 models", "give estimates from")
  for (i in sample(6893, 60)) {
    fit <- quietly(ctmc_mse(with_terms(path$terms[i]), stroke, absorbing = "death"))
    expect_near(path$AIC[i], AIC(fit), 1e-3)
    expect_identical(path$status[i], status_of(fit))
    expect_equal(path$estimate[i], size_of(fit), tolerance = 1e-4)
  }
})

test_that("the reference log-linear searches of the stroke data hold", {
  free <- loglinear_mse(count ~ ., stroke)
  forced <- loglinear_mse(count ~ ., stroke, absorbing = "death")
  expect_choice(select_model(free, threshold = 2), "12 14 23 24 25 34 45 124 245",
                1015.776, 157.149)
  for (best in list(select_model(free), select_model(forced), select_model(free, "exhaustive"))) {
    expect_choice(best, "12 13 14 23 24 25 34 35 45 124 134 245 345", 1000.407, 149.136)
  }
  expect_choice(select_model(forced, threshold = 2), "12 13 14 23 24 25 34 35 45 124 134 245",
                997.160, 149.882)
})

for (direction in c("forward", "backward", "backward_forward", "both")) {
  test_that(paste("a search takes the steps of a plain one:", direction), {
    withr::local_seed(2)
    terms <- possible_terms(letters[1:4])
    start <- switch(direction, forward = character(), both = terms[c(1, 6)], terms[1:7])
    options <- list(list(), list(criterion = "BIC"), list(threshold = 2), list(max_steps = 2),
                    list(keep = "c:d"), list(boundary = "skip"))
    for (i in seq_along(options)) {
      table <- table_of(rpois(15, four_lists$count * exp(rnorm(15, 0, 0.5))))
      if (i == 6) table$count[c(14, 15)] <- 0
      refits <- list(function(x) ctmc_mse(with_terms(x), table, absorbing = "c"),
                     function(x) loglinear_mse(with_terms(x), table))
      for (refit in refits) {
        do.call(expect_same_search, c(list(refit, start, terms, direction), options[[i]]))
      }
    }
  })
}

test_that("searches respect `max_order`, orders, windows, fixed terms, likelihoods and strata", {
  terms <- possible_terms(letters[1:4])
  table <- table_of(120, 85, 141, 97, 20, 33, 95, 64, 119, 12, 9, 25, 6, 11, 44)
  search <- function(fitter, data, ..., candidates = terms, keep = NULL, max_order = Inf) {
    refit <- function(x) fitter(with_terms(union(x, keep)), data, ...)
    expect_same_search(refit, keep, candidates, "both", keep = keep, max_order = max_order)
  }
  for (fitter in c(ctmc_mse, loglinear_mse)) {
    search(fitter, table, candidates = terms[1:6], max_order = 2)
    search(fitter, table[table$d <= table$c, ], ordered = c("c", "d"),
           candidates = grep("c:d", terms, value = TRUE, invert = TRUE))
    search(fitter, table, fixed = c("a:c" = 0.3), keep = "a:c")
    search(fitter, table, likelihood = "multinomial")
    search(fitter, table, likelihood = "conditional")
    for (common in c("none", "interactions", "all")) {
      search(fitter, stack_strata(x = table, y = four_lists), by = ~group, common = common)
    }
  }
  search(ctmc_mse, table, windows = list(a = c(0, 0.5)), absorbing = "d")
  search(ctmc_mse, table, exit = TRUE, fixed = c("(exit)" = -1))
})

test_that("an exhaustive search fits every hierarchical model once", {
  models <- hierarchical_models(possible_terms(letters[1:4]))
  expect_length(models, 113)
  for (fitter in c(ctmc_mse, loglinear_mse)) {
    refit <- function(terms) fitter(with_terms(terms), four_lists)
    scores <- vapply(models, plain_score, 0, refit, "BIC")
    keys <- vapply(models, model_key, "")
    best <- select_model(refit("a:d"), "exhaustive", "BIC")
    path <- selection_path(best)
    expect_identical(sort(path_keys(path)), sort(keys))
    expect_near(path$BIC[match(keys, path_keys(path))][scores < Inf], scores[scores < Inf], 1e-4)
    expect_identical(interactions_of(best), models[[which.min(scores)]])
    count <- function(...) nrow(selection_path(select_model(refit(NULL), "exhaustive", ...)))
    expect_identical(c(count(max_order = 2), count(max_order = 1)), c(64L, 1L))
    expect_identical(count(keep = ~ a * b * c), sum(grepl("a:b:c", keys)))
    expect_identical(count(keep = "a:b:c"), sum(grepl("a:b:c", keys)))
  }
})

test_that("an exhaustive search that is too large is refused with its size and a way out", {
  six <- loglinear_mse(count ~ ., table_of(63:1))
  expect_refusal(select_model(six, "exhaustive"), "too_many_models", "7,785,061", "`max_order`")
  expect_refusal(select_model(stroke_fit(), "exhaustive", max_models = 6892), "too_many_models",
                 "6,893")
  ten <- loglinear_mse(count ~ ., table_of(1023:1))
  expect_refusal(select_model(ten, "exhaustive"), "too_many_models", "at least")
})

test_that("a search stays within the cells and never chooses a model with no estimate", {
  for (direction in c("forward", "both", "exhaustive")) {
    best <- select_model(drug_fit(""), direction)
    path <- selection_path(best)
    expect_identical(interactions_of(best), "justice:left")
    expect_setequal(path$terms, c("none", "justice:treatment", "justice:left"))
    lost <- path[path$terms == "justice:treatment", ]
    expect_identical(list(lost$status, lost$estimate, lost$weight), list("unbounded", Inf, 0))
  }
  expect_identical(status_of(select_model(quietly(drug_fit("12")), "backward")), "ok")
  disjoint <- quietly(ctmc_mse(count ~ ., table_of(5, 6, 0, 7, 0, 0, 0)))
  expect_identical(size_of(expect_caution(select_model(disjoint), "unbounded")), Inf)
  two <- select_model(ctmc_mse(count ~ ., table_of(5, 6, 7)), directed = TRUE)
  expect_identical(selection_path(two)$terms, "none")
})

test_that("a log-linear search keeps the pairs of an absorbing list", {
  start <- loglinear_mse(count ~ .^2, four_lists, absorbing = "d")
  for (direction in c("backward", "exhaustive")) {
    path <- selection_path(select_model(start, direction, "BIC"))
    expect_match(path$terms, "a:d.*b:d.*c:d")
  }
})

test_that("ties go to list order", {
  table <- table_of(50, 50, 12, 50, 12, 12, 40)
  for (fitter in c(ctmc_mse, loglinear_mse)) {
    first <- function(data) interactions_of(select_model(fitter(count ~ ., data), max_steps = 1))
    expect_identical(c(first(table), first(table[c(3, 2, 1, 4)])), c("a:b", "c:b"))
  }
})

test_that("a search finds a directed term on request, and scores it as a fresh fit does", {
  case <- process_cases$both_ways
  case$interactions <- c("b %->% a" = 4)
  table <- expected_table(case, 1e6)
  start <- ctmc_mse(count ~ ., table, absorbing = "c")
  expect_false(any(grepl("%->%", selection_path(select_model(start))$terms)))
  best <- select_model(start, "both", directed = TRUE)
  expect_identical(interactions_of(best), "b %->% a")
  path <- selection_path(best)[-1, ]
  expect_false(any(grepl("c %->%", path$terms)))
  afresh <- function(terms) AIC(quietly(ctmc_mse(with_terms(terms), table, absorbing = "c")))
  expect_near(path$AIC, vapply(path$terms, afresh, 0), 1e-3)
})

test_that("the number of threads changes nothing", {
  for (direction in c("both", "exhaustive")) {
    run <- function(threads) {
      withr::local_options(ctmcmse.threads = threads)
      select_model(stroke_fit(""), direction, max_order = if (direction == "both") 4 else 2)
    }
    expect_identical(run(1), run(2))
  }
})

test_that("bad rules are refused", {
  fit <- stroke_fit()
  bad <- list(direction = "up", criterion = "aic", threshold = -1, boundary = TRUE, max_order = 0,
              max_steps = 1.5, directed = NA, keep = 1)
  for (name in names(bad)) {
    expect_refusal(do.call(select_model, c(list(fit), bad[name])), "argument", name)
  }
  expect_refusal(select_model(fit, keep = "gp:nurse"), "unknown_list", "`nurse`")
  expect_refusal(select_model(stroke), "argument", "`fit`")
  expect_refusal(select_model(loglinear_mse(count ~ ., stroke), directed = TRUE), "argument")
  expect_refusal(select_model(drug_fit(), keep = "justice:treatment"), "too_many_parameters")
  expect_error(select_model(loglinear_mse(count ~ ., stroke), keep = "gp %->% wards"),
               class = "ctmcmse_error")
})
