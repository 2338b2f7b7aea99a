test_that("faulty counts name their row and value", {
  refuse <- function(value, cause, ...) {
    expect_refusal(list_counts(with_cell(stroke, "count", 3, value)), cause, "row 3", ...)
  }
  refuse(NA, "missing_count")
  refuse(NaN, "missing_count")
  refuse("?", "missing_count")
  refuse(-9, "negative_count", "-9")
  refuse(2.5, "fractional_count", "2.5")
  refuse("2,5", "fractional_count")
  refuse(Inf, "count_too_large")
  refuse(1e12 + 1, "count_too_large")
  refuse("many", "count_value", "\"many\"")
  refuse("0x10", "count_value")
  refuse("1.234", "ambiguous_count", "thousands")
  for (value in c("*", "[c]", "~5")) {
    refuse(value, "suppressed_count")
  }
})

test_that("a count may be a range, and \"<5\" leaves out 0 only if the table prints one", {
  read <- function(...) quietly(list_counts(table_of(..., "30")))$count[1]
  texts <- c("<5", "< 5", "1 - 4", "\u22645", ">=100", ">9")
  expect_identical(unname(vapply(texts, read, "", "20")),
                   c("0-4", "0-4", "1-4", "0-5", ">=100", ">=10"))
  expect_identical(read("<5", "0"), "1-4")
})

test_that("counts may be text, factors or nearly whole", {
  for (recode in list(as.character, factor, function(x) x * 0.07 / 0.07, function(x) I(x))) {
    expect_table(list_counts(transform(stroke, count = recode(count))), stroke_counts())
  }
})

test_that("the unknown cell may be empty, NA, ? or 0", {
  x <- rbind(stroke, 0L)
  for (value in list("", NA, "?", 0)) {
    unknown <- with_cell(x, "count", 26, value)
    expect_table(expect_silent(list_counts(unknown)), stroke_counts())
  }
  expect_refusal(list_counts(with_cell(x, "count", 26, 7)), "on_no_list", "7 people", "row 26")
  expect_refusal(list_counts(rbind(stroke_people(), 0L)), "on_no_list", "row 643")
})

test_that("counts up to the limit are summed exactly", {
  x <- data.frame(a = c(1, 1, 0), b = c(0, 0, 1), count = c(1e12, 1e12 - 1, 1))
  expect_table(list_counts(x)$count, c(2e12 - 1, 1))
  x$count <- .Machine$integer.max
  expect_table(list_counts(x)$count, c(2, 1) * .Machine$integer.max)
  expect_refusal(list_counts(data.frame(a = 1, b = 0, count = rep(1e12, 1001))), "count_too_large")
})

test_that("a count is never taken for a list, or ignored", {
  expect_refusal(
    tabulate_lists(stroke, names(stroke), dotted = names(stroke)), "count_as_list", "count ~ ."
  )
  expect_refusal(tabulate_lists(stroke, names(stroke), "count"), "count_as_list")
  ones <- cbind(stroke_people(), Freq = 1)
  expect_refusal(tabulate_lists(ones, names(ones), dotted = names(ones)), "count_as_list")
  expect_equal(sum(tabulate_lists(ones, stroke_lists)$count), 642)
  expect_refusal(tabulate_lists(stroke, stroke_lists), "count_left_out", "count ~ .")
})

test_that("a count with an unusual name is noticed", {
  x <- stats::setNames(stroke, c(stroke_lists, "cases"))
  expect_refusal(tabulate_lists(x, stroke_lists), "count_left_out", "`cases`")
  expect_refusal(tabulate_lists(x, stroke_lists[1:2]), "count_left_out", "`cases`")
  expect_refusal(tabulate_lists(x, names(x), dotted = names(x)), "stray_column", "cases ~ .")
  expect_refusal(list_counts(x), "count_left_out", "count = \"cases\"")
  expect_table(list_counts(x, count = "cases"), stroke_counts())
  years <- rbind(cbind(x, year = 1994), cbind(x, year = 1995))
  expect_refusal(list_counts(years), "count_left_out", "`cases`")
  expect_warning(list_counts(x[stroke_lists]), class = "ctmcmse_warning_no_count")
})

test_that("numbers that describe people are not taken for counts", {
  x <- cbind(stroke_people(), age = 20 + 1:642 %% 61, postcode = 1000 + (1:642 * 7) %% 401)
  expect_equal(sum(expect_silent(tabulate_lists(x, stroke_lists))$count), 642)
})

test_that("a list may be called N", {
  names <- c("J", "K", "L", "M", "N")
  expect_table(list_counts(stats::setNames(stroke_people(), names)), stroke_counts(names))
  expect_table(list_counts(stats::setNames(stroke, c(names, "count"))), stroke_counts(names))
})

test_that("a mark for a suppressed count needs its limits, and then takes them", {
  for (mark in c("[REDACTED]", "redacted", "[c]", "*", "n.p.", "(S)", "Suppressed")) {
    table <- data.frame(a = c(1, 0, 1), b = c(0, 1, 1), count = c("20", "<9", mark))
    expect_refusal(list_counts(table), "suppressed_count", mark, "suppressed = c(1, 4)")
    expect_identical(quietly(list_counts(table, suppressed = c(1, 7)))$count, c("20", "0-8", "1-7"))
    expect_identical(read_lines_quietly(delimited_lines(table), suppressed = c(0, Inf))$count[3],
                     ">=0")
  }
  expect_refusal(list_counts(table, suppressed = c(4, 1)), "argument", "`suppressed`")
})
