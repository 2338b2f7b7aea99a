test_that("the path has every model tried, with Akaike weights", {
  best <- select_model(stroke_fit(""), threshold = 2)
  path <- selection_path(best)
  expect_identical(path$step[path$visited], 0:4)
  expect_identical(sum(path$step == 1), 10L)
  expect_equal(path$weight, proportions(exp(-path$AIC / 2)))
  expect_equal(unlist(path[path$chosen, c("AIC", "BIC", "estimate")]),
               c(AIC = AIC(best), BIC = BIC(best), estimate = size_of(best)), tolerance = 1e-6)
  expect_refusal(selection_path(stroke_fit()), "no_search")
})

test_that("the summary says that the interval ignores the search, and how far rivals range", {
  best <- select_model(stroke_fit(""))
  path <- selection_path(best)
  close <- path$estimate[path$AIC <= min(path$AIC) + 2]
  expect_printed(best, "ignores the search")
  expect_printed(summary(best), "ignores the search", paste("The", length(close), "models"),
                 paste("from", round(min(close)), "to", round(max(close))))
  expect_printed(select_model(best, "backward", "BIC"), "by AIC, then a backward search by BIC")
})
