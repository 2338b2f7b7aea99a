people <- aged_people()
slope <- size_given(people, ~age)
with_age <- function(age) replace(people, "age", list(age))
in_file <- function(data, sep = ",", ...) read_lines_quietly(delimited_lines(data, sep), ...)

# As records, as a table, and as a file whose columns are declared or not.
expect_slope <- function(age, file = TRUE) {
  data <- with_age(age)
  forms <- list(data, quietly(list_counts(data)), quietly(list_counts(data, covariates = "age")))
  if (file) forms <- c(forms, list(in_file(data, "\t"), in_file(data, "\t", covariates = "age")))
  for (form in forms) expect_equal(size_given(form, ~age), slope, tolerance = 1e-7)
}

test_that("labelled and 64-bit numbers are numbers", {
  expect_near(slope, 612.05, 0.005)
  skip_if_not_installed("haven")
  skip_if_not_installed("bit64")
  expect_slope(haven::labelled(people$age, c(unknown = 999, oldest = 70)), file = FALSE)
  expect_slope(bit64::as.integer64(people$age), file = FALSE)
  coded <- replace(people$age, 1:3, 999)
  expect_caution(size_given(with_age(haven::labelled(coded, c(unknown = 999))), ~age),
                 "labelled_number", "999")
  for (age in list(haven::labelled_spss(coded, na_values = 999),
                   haven::labelled_spss(coded, c(unknown = 999), na_range = c(900, Inf)))) {
    expect_refusal(size_given(with_age(age), ~age), "missing_covariate", "3 people")
  }
  regions <- haven::labelled(as.integer(factor(people$region)), c(e = 1L, n = 2L, w = 3L))
  fit <- expect_told(loglinear_mse(~ a + b + c, with_age(regions), covariates = list(.all = ~age)),
                     "assumed", "factor")
  expect_equal(size_of(fit), size_given(people, ~region))
  expect_equal(predict(fit, data.frame(age = regions[1])),
               predict(fit, data.frame(age = substr(people$region[1], 1, 1))))
})

test_that("numbers in text are numbers, however they are written", {
  wide <- chartr("0123456789", intToUtf8(0xff10 + 0:9), people$age)
  expect_slope(as.character(people$age))
  expect_slope(wide)
  expect_slope(ifelse(people$sex == 1, wide, people$age))
  expect_slope(chartr(".", ",", people$age / 4))
  expect_slope(formatC(people$age * 50.25, 2, format = "f", big.mark = ","))
  expect_slope(formatC(people$age * 50.25, 2, format = "f", big.mark = ".", decimal.mark = ","))
  expect_slope(formatC(people$age * 50, format = "d", big.mark = " "))
  expect_slope(sub("-", "\u2212", people$age - 40))
  points <- with_age(formatC(people$age * 50, format = "d", big.mark = ".", decimal.mark = ","))
  expect_refusal(size_given(in_file(points, "\t"), ~age), "ambiguous_number")
  expect_equal(size_given(in_file(points, "\t", thousands = "."), ~age), slope)
  expect_slope(sprintf("%.3f", people$age / 8))
  thousands <- with_age(formatC(people$age * 50, format = "d", big.mark = ","))
  expect_refusal(size_given(thousands, ~age), "ambiguous_number", "thousands")
  expect_equal(size_given(in_file(thousands, "\t", thousands = ","), ~age), slope)
})

test_that("a stray cell among numbers is named, unless the formula asks for levels", {
  for (cell in c("70+", "<18", "7O", "about 70", "70-74")) {
    dirty <- with_age(replace(people$age, 5, cell))
    for (terms in c(~age, ~ I(age > 40), ~ log(age))) {
      expect_refusal(size_given(dirty, terms), "covariate_value", cell, "row 5")
    }
    expect_refusal(size_given(with_age(factor(dirty$age)), ~age), "covariate_value", cell)
    expect_refusal(in_file(dirty, covariates = "age"), "covariate_value", cell, "line 6")
  }
  expect_refusal(size_given(with_age(paste(people$age, "yrs")), ~age), "covariate_value", "yrs")
  expect_refusal(size_given(with_age(replace(people$age, 5, "n/a")), ~age), "missing_covariate")
  topped <- with_age(sub("70", "70+", people$age))
  expect_equal(size_given(topped, ~ as.numeric(sub("+", "", age, fixed = TRUE))), slope)
  for (levels in list(c("01", "02", "03"), c("0", "1", "2+"))) {
    expect_equal(size_given(with_age(levels[factor(people$region)]), ~age),
                 size_given(people, ~region))
  }
})

test_that("a few numbers beside other text are a factor, with a message", {
  stages <- with_age(c("1", "2a", "2b")[factor(people$region)])
  expect_told(loglinear_mse(~ a + b + c, stages, covariates = ~age), "assumed", "is a factor")
})

test_that("dates in text are dates, or an error if their order is unclear", {
  withr::local_locale(LC_TIME = "C")
  dates <- as.Date("2020-01-01") + 7 * people$age
  for (form in c("%Y-%m-%d", "%Y/%m/%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d-%b-%Y",
                 "%B %d, %Y", "%d%b%Y", "%Y-%m-%dT00:00:00Z", "%m/%d/%Y 1:30 PM")) {
    expect_slope(format(dates, form))
    if (!grepl("PM", form)) {
      table <- in_file(with_age(format(dates, form)), "\t", covariates = "age")
      expect_identical(sort(unique(table$age)), sort(unique(dates)))
    }
  }
  fit <- quietly(loglinear_mse(~ a + b + c, with_age(format(dates)), covariates = ~age))
  expect_equal(predict(fit, data.frame(age = "2020-07-02")),
               predict(fit, data.frame(age = as.Date("2020-07-02"))))
  unclear <- with_age(sprintf("%02d/%02d/2020", 1 + people$age %% 12, people$age %/% 10))
  expect_refusal(size_given(unclear, ~age), "ambiguous_date", "month")
  expect_refusal(in_file(unclear, covariates = "age"), "ambiguous_date", "line")
  expect_equal(size_given(unclear, ~ as.Date(age, "%d/%m/%Y")),
               size_given(with_age(as.Date(unclear$age, "%d/%m/%Y")), ~age))
  expect_refusal(size_given(with_age(format(dates, "%d/%m/%y")), ~age), "ambiguous_date")
  expect_refusal(size_given(with_age(replace(format(dates), 3, "2020-02-30")), ~age),
                 "covariate_value", "2020-02-30")
})

test_that("damaged numbers and dates are read, kept as text or refused by name", {
  withr::local_seed(1)
  dates <- as.POSIXct("2020-01-01", "UTC") + 1e6 * 1:20
  sources <- list(format(dates), format(dates, "%d/%m/%Y"), format(dates, "%b %d, %Y %I:%M %p"),
                  format(1:20 * 123.5, big.mark = ","), as.character(1:20), paste0(1:20, "%"))
  marks <- c(strsplit("0019-/.,: +eT%'$", "")[[1]], "", "\uff11", "\u2212", "\xff", "may", "99999")
  outcomes <- lapply(seq_len(random_cases(300)), function(case) {
    cells <- strsplit(sample(sample(sources, 1)[[1]], sample(c(1, 2, 20), 1)), "")
    for (i in sample(length(cells), sample(8, 1), TRUE)) {
      cells[[i]][sample(length(cells[[i]]), 1)] <- sample(marks, 1)
    }
    data <- data.frame(a = 0:1, b = 1:0, x = rep(vapply(cells, paste, "", collapse = ""), each = 2))
    unsound_outcome(function() list_counts(data, covariates = "x"))
  })
  expect_null(unlist(outcomes))
})
