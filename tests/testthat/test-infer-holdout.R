on_list <- function(list, data = stroke) {
  rows <- data[data[[list]] == 1, names(data) != list]
  rows[rowSums(rows[setdiff(stroke_lists, list)]) > 0, ]
}

test_that("each kind of result is repeated as it would be by hand", {
  analyses <- list(
    function(data, absorbing) {
      ctmc_mse(with_terms(if ("gp" %in% names(data)) "gp:wards"), data, absorbing)
    },
    function(data, absorbing) select_model(ctmc_mse(count ~ ., data, absorbing), threshold = 2),
    function(data, absorbing) {
      bootstrap_size(select_model(loglinear_mse(count ~ ., data, absorbing)), 20, seed = 3)
    },
    function(data, absorbing) {
      average_models(ctmc_mse(count ~ ., data, absorbing), seed = 3, steps = 50)
    }
  )
  for (analyse in analyses) {
    check <- quietly(holdout_check(analyse(stroke, "death")))
    expect_equal(check$size, unname(colSums(stroke[stroke_lists] * stroke$count)))
    for (list in c("gp", "death")) {
      size <- quietly(population_size(analyse(on_list(list), setdiff("death", list))))
      columns <- c("observed", "estimate", "lower", "upper")
      expect_equal(unlist(check[check$list == list, columns]), unlist(size[columns]),
                   tolerance = 1e-6)
    }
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
