reference_models <- function() {
  four <- function(...) ctmc_model(c(a = 0.3, b = 0.5, c = 0.4, d = 0.6), ...)
  usual <- c("a:b" = 1.5, "a:c" = 0.7, "b:c" = 2, "b:d" = 1.2, "a:b:c" = 0.5)
  spans <- list(b = c(0, 0.75), d = c(0.25, 1))
  late <- c(share = 0.3, rate = 2)
  list(
    standard = four(usual),
    absorbing = four(usual, "c"),
    two_absorbing = four(usual, c("c", "d")),
    ordered = four(usual, ordered = c("c", "d")),
    directed = four(c("a:c" = 1.8, "a %->% b" = 3, "b %->% a" = 0.7)),
    windows = four(usual, "c", windows = spans),
    exit = four(usual, exit = 0.7),
    entry = four(usual, entry = late),
    everything = four(c(usual, "d %->% a" = 2.5), "c", windows = spans, exit = 0.7, entry = late),
    equal_rates = ctmc_model(c(a = 0.5, b = 0.5, c = 0.5, d = 0.5), c("a:b" = 1.5, "a:c" = 1.5)),
    tiny_rates = ctmc_model(c(a = 1e-8, b = 2e-8, c = 1e-6, d = 0.3), c("a:b" = 1e7), "c"),
    stiff = four(c("a:b" = 1e8, "c:d" = 1e-8), "c"),
    fast = ctmc_model(c(a = 25, b = 20, c = 15, d = 0.1), c("a:b" = 2))
  )
}

random_process <- function() {
  lists <- letters[seq_len(sample(2:5, 1))]
  maybe <- function(value) if (runif(1) < 0.4) value
  terms <- c(possible_terms(lists), paste(lists, collapse = ":"))
  terms <- c(sample(terms, min(3, length(terms))), maybe("a %->% b"))
  spread <- sample(c(0.5, 2), 1)
  window <- function() sort(sample(c(0, 0.1, 0.4, 0.45, 0.9, 1), 2))
  list(
    rates = setNames(exp(rnorm(length(lists), -0.5, spread)), lists),
    interactions = setNames(exp(rnorm(length(terms), 0, spread)), terms),
    absorbing = maybe(unique(sample(lists[-1], 2, replace = TRUE))),
    ordered = maybe(c("a", sample(lists[-1], 1))),
    windows = maybe(setNames(list(c(0, runif(1)), window()), c("a", sample(lists[-1], 1)))),
    exit = maybe(rexp(1)), entry = maybe(c(share = runif(1), rate = 3 * rexp(1)))
  )
}

test_that("all 13 reference models match to a relative 1e-9", {
  reference <- read_fixture("cell-probabilities.csv")
  models <- reference_models()
  expect_setequal(names(models), reference$model)
  for (name in names(models)) {
    expected <- reference[reference$model == name, ]
    cells <- cell_probabilities(models[[name]])
    expect_named(cells, c("a", "b", "c", "d", "probability"))
    expect_equal(cells[1:4], expected[2:5], ignore_attr = TRUE)
    expect_relative(cells$probability, expected$probability, 1e-9)
  }
})

test_that("random processes agree with a dense exponential at any time", {
  withr::local_seed(1)
  for (i in 1:150) {
    case <- random_process()
    time <- sample(c(1, runif(1)), 1)
    model <- quietly(do.call(ctmc_model, case))
    expect_near(probabilities_of(model, time), case_probabilities(case, time), 1e-9)
  }
})

test_that("reordering a model's lists changes nothing", {
  withr::local_seed(2)
  for (i in 1:40) {
    case <- random_process()
    shuffled <- replace(case, "rates", list(case$rates[sample(length(case$rates))]))
    both <- lapply(list(case, shuffled), function(x) quietly(do.call(ctmc_model, x)))
    expect_relative(probabilities_of(both[[2]]), probabilities_of(both[[1]]), 1e-9)
  }
})

for (name in names(process_cases)) {
  test_that(paste("people simulated one by one fall into the cells of the process:", name), {
    withr::local_seed(3)
    case <- process_cases[[name]]
    people <- simulate_people(3e4, letters[1:4], case_theta(case), case)
    counts <- tabulate(history_rows(as.data.frame(people), letters[1:4]), 16)
    p <- probabilities_of(do.call(ctmc_model, case))
    expect_equal(sum(counts[p == 0]), 0)
    tail <- pmin(pbinom(counts, sum(counts), p), 1 - pbinom(counts - 1, sum(counts), p))
    expect_gt(min(tail), 1e-4)
  })
}

test_that("closed forms hold", {
  rates <- c(a = 0.3, b = 1.1, c = 0.02)
  independent <- function(p) apply(all_histories(names(rates)), 1, \(on) prod(dbinom(on, 1, p)))
  expect_relative(probabilities_of(ctmc_model(rates), 2.5), independent(pexp(2.5, rates)), 1e-12)
  part <- ctmc_model(rates, windows = list(b = c(0.2, 0.5)))
  expect_relative(probabilities_of(part), independent(pexp(c(1, 0.3, 1), rates)), 1e-12)
  rivals <- ctmc_model(rates, absorbing = names(rates))
  expect_relative(probabilities_of(rivals)[c(2, 3, 5)], rates / 1.42 * pexp(1.42), 1e-12)
  queue <- ctmc_model(c(a = 2, b = 2, c = 2), ordered = c("a", "b", "c"))
  expect_relative(cell_probabilities(queue)$probability, c(dpois(0:2, 2), pgamma(2, 3)), 1e-12)
  open <- ctmc_model(rates, exit = 0.5)
  expect_relative(probabilities_of(open)[1], 1 - 1.42 / 1.92 * pexp(1.92), 1e-12)
  expect_equal(probabilities_of(open, time = 0), c(1, numeric(7)))
})

test_that("sixteen independent lists have their closed form", {
  rates <- setNames(seq(0.01, 0.16, by = 0.01), letters[1:16])
  cells <- cell_probabilities(ctmc_model(rates))
  expected <- Reduce(function(p, rate) c(p * exp(-rate), p * pexp(rate)), rates, 1)
  expect_relative(cells$probability, expected, 1e-9)
})

test_that("each process reduces to the plain model", {
  rates <- c(a = 0.3, b = 0.5, c = 0.4)
  plain <- probabilities_of(ctmc_model(rates, c("a:b" = 2), "c"))
  same <- list(
    ctmc_model(rates, c("a %->% b" = 2, "b %->% a" = 2), "c"),
    ctmc_model(rates, c("a:b" = 2), "c", windows = list(a = c(0, 1))),
    ctmc_model(rates, c("a:b" = 2), "c", exit = 0),
    ctmc_model(rates, c("a:b" = 2), "c", entry = c(share = 0, rate = 1)),
    ctmc_model(rates, c("a:b" = 2), "c", entry = c(share = 1, rate = 1e15)),
    ctmc_model(rates, c("a:b" = 2, "a:b:c" = 1), "c")
  )
  for (model in same) {
    expect_relative(probabilities_of(model), plain, 1e-11)
  }
})

test_that("the matrices are those of the definition, with named states", {
  skip_if_not_installed("expm")
  on <- all_histories(letters[1:4])
  sets <- c("(none)", apply(on[-1, ], 1, function(x) paste(letters[1:4][x == 1], collapse = "+")))
  for (case in process_cases) {
    theta <- case_theta(case)
    states <- c(sets, if (!is.null(case$exit)) paste(sets, "(gone)"),
                if (!is.null(case$entry)) "(outside)")
    dense <- function(time) {
      q <- dense_generator(letters[1:4], names(theta), case)(theta, time)
      dimnames(q) <- list(states, states)
      q[c(which(rowSums(on[, case$absorbing, drop = FALSE]) > 0)), ] <- 0
      q
    }
    model <- do.call(ctmc_model, case)
    for (time in c(0, 0.5, 0.7)) {
      q <- generator_matrix(model, time)
      expect_near(q, dense(time)[rownames(q), colnames(q)], 1e-10)
    }
    cuts <- time_cuts(case, 0.8)
    steps <- Map(function(from, span) expm::expm(dense(from) * span), head(cuts, -1), diff(cuts))
    p <- transition_matrix(model, 0.8)
    expect_near(p, Reduce(`%*%`, steps)[rownames(p), colnames(p)], 1e-10)
    expect_near(rowSums(p), rep(1, nrow(p)), 1e-10)
    expect_near(transition_matrix(model, 0), diag(nrow(p)), 1e-15)
  }
})

test_that("a fit has the chain of its coefficients", {
  fit <- stroke_fit()
  model <- ctmc_model(exp(coef(fit)[1:5]), exp(coef(fit)[-(1:5)]), "death")
  expect_equal(generator_matrix(fit), generator_matrix(model))
  expect_equal(transition_matrix(fit, 2), transition_matrix(model, 2))
  expect_equal(cell_probabilities(fit), cell_probabilities(model))
  expect_equal(cell_probabilities(fit, 0.5), cell_probabilities(model, 0.5))
  edge <- stroke_fit("24 25 45 245")
  expect_identical(generator_matrix(edge)["hospital+wards", "hospital+wards+other"], 0)
  expect_equal(sum(cell_probabilities(edge)$probability), 1)
})

test_that("a stratum's chain is chosen by label or number", {
  fit <- ctmc_mse(count ~ . + a:b, three_strata, by = ~group)
  alone <- ctmc_mse(count ~ . + a:b, three_strata[three_strata$group == "y", 1:4])
  expect_equal(generator_matrix(fit, stratum = "y"), generator_matrix(alone), tolerance = 1e-6)
  expect_equal(cell_probabilities(fit, stratum = 2), cell_probabilities(alone), tolerance = 1e-6)
  expect_refusal(cell_probabilities(fit), "argument", "`stratum`", "`x`")
  expect_refusal(generator_matrix(fit, stratum = 4), "argument", "`stratum`")
})

test_that("a chain that does not exist is refused", {
  linear <- loglinear_mse(count ~ ., three_lists)
  expect_equal(cell_probabilities(linear)$probability[-1] * size_of(linear), unname(fitted(linear)))
  expect_refusal(generator_matrix(linear), "argument", "`x`")
  expect_refusal(cell_probabilities(linear, 0.5), "argument")
  expect_refusal(cell_probabilities(quietly(drug_fit("12"))), "no_estimate", "unbounded")
  expect_refusal(transition_matrix(paper_scenario(1), -1), "argument", "`time`")
  expect_refusal(generator_matrix(ctmc_model(setNames(1:13, letters[1:13]))), "too_large")
  late <- ctmc_model(c(a = 1, b = 1), entry = c(share = 1, rate = 1))
  expect_refusal(cell_probabilities(late, 0), "argument", "arrived")
})
