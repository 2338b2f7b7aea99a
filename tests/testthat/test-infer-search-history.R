best <- select_model(stroke_fit(""), threshold = 2)
limits <- function(fit) population_size(bootstrap_size(fit, 30, seed = 1))

test_that("update() keeps a search while the model and data stay", {
  same <- update(best, formula(best), data = stroke, control = list(max_iterations = 500))
  expect_equal(limits(same), limits(best), tolerance = 1e-6)
  expect_identical(selection_path(same), selection_path(best))
})

test_that("a result that loses its search says so, then and later", {
  wider <- expect_told(update(best, . ~ . + gp:other, data = stroke), "search_dropped")
  expect_printed(wider, "follow a search")
  expect_printed(bootstrap_size(wider, 10, seed = 1), "does not repeat the model search")
  expect_printed(bootstrap_size(select_model(wider), 10, seed = 1), "does not repeat")
  expect_told(size_sensitivity(best, "gp:other", 0), "search_dropped")
  expect_told(population_size(best), "ignores_search")
})

test_that("a stratum that rules out a better model for all is named", {
  spina <- shared_table("spina_bifida_by_ethnicity")
  search <- function(data) select_model(loglinear_mse(count ~ ., data, by = ~ethnicity))
  expect_caution(search(spina), "veto", "(2 people)", "common", "average_models")
  expect_silent(search(spina[ave(spina$count, spina$ethnicity, FUN = sum) > 2, ]))
})

test_that("the bootstrap of a search on a sparse table warns", {
  best <- select_model(loglinear_mse(count ~ ., shared_table("new_orleans_8")))
  expect_caution(bootstrap_size(best, 5, seed = 1), "sparse", "average_models")
})

test_that("screening chooses the model that fitting every one does", {
  for (name in c("uk_slavery_6", "new_orleans_8", "taxicabs")) {
    for (fitter in c(ctmc_mse, loglinear_mse)) {
      paths <- lapply(c(TRUE, FALSE), function(screen) {
        selection_path(select_model(fitter(count ~ ., shared_table(name)), max_steps = 3,
                                    screen = screen))
      })
      expect_identical(paths[[1]][c("terms", "df", "chosen")],
                       paths[[2]][c("terms", "df", "chosen")])
      expect_gt(mean(paths[[1]]$screened), 0.4)
      expect_false(any(paths[[2]]$screened, paths[[1]]$screened & paths[[1]]$visited))
      fitted <- !paths[[1]]$screened
      expect_near(paths[[1]]$AIC[fitted], paths[[2]]$AIC[fitted], 1e-4)
      expect_relative(paths[[1]]$AIC, paths[[2]]$AIC, 0.05)
    }
  }
})
