people <- aged_people()

test_that("labels that are nearly the same are named, as strata and as covariates", {
  pairs <- list(c("North", "north"), c("St. Ives", "St Ives"), c("Bogot\u00e1", "Bogota\u0301"),
                c("Bogot\u00e1", "Bogota"), c("\uff21\uff11", "A1"), c("15-19", "15 \u2013 19"),
                c("North East", "North-East"), c("\ud55c", "\u1112\u1161\u11ab"))
  for (pair in pairs) {
    data <- transform(people, region = pair[sex])
    shown <- encodeString(pair, quote = "\"")
    expect_caution(loglinear_mse(~ a + b + c, data, by = ~region), "similar_labels", shown)
    expect_caution(size_given(data, ~region), "similar_labels", shown)
    expect_caution(read_lines_quietly(delimited_lines(data)), "similar_labels", shown)
  }
  apart <- c("A+", "A-", "A", "<5", ">5", "1.5", "15", "1-5", "-15", "1 5", "\u304b", "\u304c")
  expect_no_warning(list_counts(data.frame(a = 1, b = 0, x = apart), strata = "x"))
  mended <- transform(people, x = c("N", "n")[sex])
  expect_no_warning(size_given(mended, ~ age + I(toupper(x) == "N")))
})

test_that("a name may be typed in another case, if only one column can be meant", {
  loud <- setNames(people, toupper(names(people)))
  fit <- function(data) {
    size_of(quietly(ctmc_mse(~ a + b + c, data, absorbing = "c", by = ~sex,
                             covariates = list(a = ~age))))
  }
  expect_equal(fit(loud), fit(people))
  expect_equal(fit(read_lines_quietly(delimited_lines(loud))), fit(people))
  read <- function(data) {
    read_lines_quietly(delimited_lines(data), lists = c("a", "b"), strata = "sex",
                       covariates = "age")
  }
  expect_table(read(loud), read(people))
  expect_told(list_counts(loud, strata = "sex"), "assumed", "`sex` is taken to be the column `SEX`")
  expect_refusal(list_counts(cbind(loud, Sex = 1), strata = "sex"), "unknown_column")
  long <- data.frame(Who = c(1, 1, 2, 3), Where = c("GP", "Clinic", "GP", "Clinic"))
  expect_named(quietly(list_counts(long, id = "who", source = "where", lists = c("gp", "clinic"))),
               c("gp", "clinic", "count"))
  k <- 40
  expect_equal(size_given(cbind(people, K = people$sex), ~ I(age > k)),
               size_given(people, ~ I(age > 40)))
})
