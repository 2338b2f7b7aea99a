on_list <- function(list, data = stroke) {
  rows <- data[data[[list]] == 1, names(data) != list]
  rows[rowSums(rows[setdiff(stroke_lists, list)]) > 0, ]
}

exact_table <- function(model, size) {
  cells <- cell_probabilities(model)[-1, ]
  data.frame(cells[names(cells) != "probability"], count = round(size * cells$probability))
}

five_rates <- c(a = 0.6, b = 0.5, c = 0.7, d = 0.4, death = 0.8)

test_that("a log-linear analysis is repeated as it would be by hand", {
  analyse <- function(data, absorbing) {
    bootstrap_size(select_model(loglinear_mse(count ~ ., data, absorbing)), 20, seed = 3)
  }
  check <- quietly(holdout_check(analyse(stroke, "death")))
  for (list in c("gp", "death")) {
    size <- quietly(population_size(analyse(on_list(list), setdiff("death", list))))
    columns <- c("observed", "estimate", "lower", "upper")
    expect_equal(unlist(check[check$list == list, columns]), unlist(size[columns]),
                 tolerance = 1e-6)
  }
})

test_that("a Markov analysis is repeated on those who are on no absorbing list", {
  analyses <- list(
    function(data, absorbing) {
      ctmc_mse(with_terms(if ("gp" %in% names(data)) "gp:wards"), data, absorbing)
    },
    function(data, absorbing) select_model(ctmc_mse(count ~ ., data, absorbing), threshold = 2),
    function(data, absorbing) {
      average_models(ctmc_mse(count ~ ., data, absorbing), seed = 3, steps = 50)
    }
  )
  for (analyse in analyses) {
    check <- quietly(holdout_check(analyse(stroke, "death")))
    expect_equal(check$size, unname(colSums(stroke[stroke_lists] * stroke$count)))
    people <- on_list("gp")
    alive <- people[people$death == 0, names(people) != "death"]
    size <- quietly(population_size(analyse(alive, NULL)))
    columns <- c("observed", "estimate", "lower", "upper")
    expect_equal(unlist(check[1, columns]),
                 unlist(size[columns]) + sum(people$count[people$death == 1]), tolerance = 1e-6)
    expect_identical(check$covered[3], NA)
    expect_match(check$note[3], "It is absorbing")
    checked <- check[!is.na(check$lower), ]
    expect_identical(checked$covered, with(checked, lower <= size & size <= upper))
  }
})

test_that("strata, covariates, classes and fixed terms go with the people", {
  both <- stack_strata(x = stroke, y = transform(stroke, count = count + gp))
  fitters <- list(
    function(data) ctmc_mse(count ~ ., data, by = ~group, common = "all"),
    function(data) loglinear_mse(count ~ ., data, covariates = list(wards = ~group)),
    function(data) {
      ctmc_mse(count ~ . + death:wards, data, by = ~group, fixed = c("death:wards" = 1))
    },
    function(data) loglinear_mse(count ~ ., data, by = ~group, heterogeneity = "chao")
  )
  for (fitter in fitters) {
    expect_equal(quietly(holdout_check(fitter(both)))$estimate[2],
                 tail(size_of(quietly(fitter(on_list("hospital", both)))), 1), tolerance = 1e-6)
  }
})

test_that("it says what cannot be checked", {
  check <- expect_told(holdout_check(ctmc_mse(count ~ ., three_lists)), "unchecked", "four lists")
  expect_identical(check$covered, rep(NA, 3))
  thin <- table_of(90, 80, 9, 70, 8, 7, 1, 60, 6, 5, 0, 4, 0, 0, 0)
  expect_told(holdout_check(ctmc_mse(count ~ ., thin)), "unchecked", "Fewer than 30")
  expect_printed(check, "not checked")
  expect_refusal(holdout_check(stroke), "argument")
  skip_if_not_installed("ggplot2")
  for (x in list(check, quietly(holdout_check(stroke_fit())))) {
    expect_s3_class(ggplot2::ggplot_build(plot(x)), "ggplot_built")
  }
})

test_that("exact counts give back each list's size, whatever the process", {
  windows <- list(a = c(0, 0.5), b = c(0.3, 1), death = c(0.2, 0.9))
  cases <- list(
    list(rules = list(absorbing = "death"), unchecked = "death"),
    list(rules = list(absorbing = c("d", "death")), unchecked = c("d", "death")),
    list(rules = list(windows = windows), unchecked = character()),
    list(rules = list(ordered = c("a", "b")), unchecked = "b"),
    list(rules = list(absorbing = "death", windows = windows,
                      ordered = list(c("a", "b"), c("c", "death"))), unchecked = c("b", "death"))
  )
  for (case in cases) {
    table <- exact_table(do.call(ctmc_model, c(list(five_rates), case$rules)), 1e9)
    check <- quietly(holdout_check(do.call(ctmc_mse, c(list(count ~ ., table), case$rules))))
    checked <- !is.na(check$covered)
    expect_identical(check$list[!checked], case$unchecked)
    expect_true(all(check$covered[checked], nzchar(check$note[!checked])))
    expect_relative(check$estimate[checked], check$size[checked], 1e-6)
  }
})

test_that("with four lists, one absorbing, only a model that is given can be checked", {
  table <- exact_table(ctmc_model(five_rates[-4], absorbing = "death"), 5000)
  fit <- ctmc_mse(count ~ ., table, "death")
  expect_identical(quietly(holdout_check(fit))$covered, c(TRUE, TRUE, TRUE, NA))
  expect_told(holdout_check(select_model(fit)), "unchecked", "No list", "too few lists are left")
})

test_that("a list is not checked if the check would blame a true model", {
  table <- exact_table(ctmc_model(five_rates, exit = 0.7), 1e6)
  check <- quietly(holdout_check(ctmc_mse(count ~ ., table, exit = TRUE)))
  expect_identical(check$covered, rep(NA, 5))
  on_a <- table[table$a == 1, -1]
  ratio <- population_size(ctmc_mse(count ~ ., on_a[-1, ], exit = TRUE))$hidden / on_a$count[1]
  expect_match(check$note[1], paste0("find ", round(100 * (ratio - 1)), "% too many"))

  model <- ctmc_model(five_rates, c("a:b" = 3, "a:c" = 2, "c:death" = 2), absorbing = "death")
  covered <- function(size) {
    fit <- ctmc_mse(count ~ . + a:b + a:c + c:death, exact_table(model, size), "death")
    quietly(holdout_check(fit))$covered
  }
  expect_identical(covered(5000), c(TRUE, TRUE, TRUE, TRUE, NA))
  expect_identical(covered(1e8), c(NA, TRUE, TRUE, NA, NA))
})

test_that("strata and covariates go with an absorbing list", {
  tables <- lapply(c(x = 1, y = 2), function(pace) {
    exact_table(ctmc_model(pace * five_rates, c("b:c" = 2), absorbing = "death"), 1e7)
  })
  both <- do.call(stack_strata, tables)
  for (grouping in list(list(by = ~group), list(covariates = ~group))) {
    fit <- do.call(ctmc_mse, c(list(count ~ . + b:c, both, "death"), grouping))
    check <- quietly(holdout_check(fit))
    expect_relative(check$estimate[1:4], check$size[1:4], 1e-4)
  }
})
