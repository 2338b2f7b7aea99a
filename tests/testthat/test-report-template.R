render_report <- function(...) {
  testthat::skip_if_not_installed("rmarkdown")
  testthat::skip_if_not(rmarkdown::pandoc_available("2.0"))
  path <- file.path(withr::local_tempdir(), "report.Rmd")
  rmarkdown::draft(path, "report", "ctmcmse", edit = FALSE)
  page <- rmarkdown::render(path, params = list(..., steps = 100), envir = new.env(),
                            quiet = TRUE)
  gsub("\\s+", " ", paste(readLines(page, encoding = "UTF-8"), collapse = " "))
}

test_that("the template renders on the stroke table", {
  page <- render_report()
  expected <- format(size_table(quietly(average_models(stroke_fit(""), seed = 1, steps = 100))))
  for (part in c(expected[[4]], "holds the truth for", "death absorbing", "Best Markov model",
                 "Mth Darroch", "Worth in tails")) {
    expect_match(page, part, fixed = TRUE)
  }
  expect_no_match(page, "The groups", fixed = TRUE)
})

test_that("the template renders on a sparse table with strata, whose labels stay text", {
  thin <- table_of(30, 22, 2, 18, 1, 0, 0, 9, 1, 0, 0, 0, 0, 0, 0)
  table <- stack_strata("<b>north</b>" = thin, south = transform(thin, count = count %/% 9))
  page <- render_report(file = local_text_file(delimited_lines(table)), by = "group",
                        denominator = 50000, pool = FALSE)
  for (part in c("&lt;b&gt;north&lt;/b&gt;", "the priors, not the data", "not checked",
                 "Rate per")) {
    expect_match(page, part, fixed = TRUE)
  }
  expect_no_match(page, "<b>north", fixed = TRUE)
})

test_that("the template takes settings as a header gives them, and a file's NA as unknown", {
  years <- rbind(cbind(three_lists, year = 2011), cbind(three_lists, year = 2012))
  table <- rbind(cbind(years, sex = "f"), cbind(transform(years, count = count + 3), sex = "m"),
                 cbind(years[8, ], sex = NA))
  table <- table[!(table$year == 2011 & table$c == 1), ]
  file <- withr::local_tempfile(fileext = ".csv")
  utils::write.csv(cbind(table, extra = 1), file, row.names = FALSE)
  page <- render_report(file = file, lists = c("a", "b", "c"), by = "~ year + sex",
                        missing = "at_random", inactive = list(c = "~ year < 2012"),
                        groups = "sex", denominator = list(f = 5000, m = 6000), allowance = 0.2,
                        prior = list(most = 4000))
  fit <- ctmc_mse(count ~ ., table, by = ~ year + sex, missing = "at_random",
                  inactive = list(c = ~ year < 2012))
  average <- quietly(average_models(fit, allowance = 0.2, seed = 1, prior = list(most = 4000),
                                    steps = 100))
  expected <- format(size_table(average, by = ~sex, denominator = c(f = 5000, m = 6000)))
  for (part in c(expected[[4]], expected[[6]], "The groups")) {
    expect_match(page, part, fixed = TRUE)
  }
})
