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

render_report <- function(...) {
  testthat::skip_if_not_installed("rmarkdown")
  testthat::skip_if_not(rmarkdown::pandoc_available("2.0"))
  path <- file.path(withr::local_tempdir(), "report.Rmd")
  rmarkdown::draft(path, "report", "ctmcmse", edit = FALSE)
  page <- rmarkdown::render(path, params = list(...), envir = new.env(), quiet = TRUE)
  gsub("\\s+", " ", paste(readLines(page, encoding = "UTF-8"), collapse = " "))
}

test_that("the template renders on the stroke table", {
  page <- render_report()
  expected <- format(size_table(average_models(stroke_fit(""), seed = 1)))
  for (part in c(expected[[4]], "holds the truth for", "death absorbing", "Best Markov model")) {
    expect_match(page, part, fixed = TRUE)
  }
})

test_that("the template renders on a sparse table with strata, whose labels stay text", {
  thin <- table_of(30, 22, 2, 18, 1, 0, 0, 9, 1, 0, 0, 0, 0, 0, 0)
  table <- stack_strata("<b>north</b>" = thin, south = transform(thin, count = count %/% 9))
  page <- render_report(file = local_text_file(delimited_lines(table)), by = "group",
                        denominator = 50000)
  for (part in c("&lt;b&gt;north&lt;/b&gt;", "the priors, not the data", "not checked",
                 "Rate per")) {
    expect_match(page, part, fixed = TRUE)
  }
  expect_no_match(page, "<b>north", fixed = TRUE)
})
