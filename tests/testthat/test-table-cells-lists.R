test_that("every spelling of yes and no is read", {
  spellings <- list(
    c(0, 1), c(FALSE, TRUE), c("0", "1"), c("no", "yes"), c(" N", "y "), c("False", "TRUE"),
    c("F", "T"), c("NO\u00a0", "\tYes"), c("", "x"), c(NA, "X"),
    c("0.0", "1.0"), c("0E+00", "1E+00")
  )
  for (words in spellings) {
    expect_table(list_counts(recode_stroke(function(x) words[x + 1])), stroke_counts())
  }
})

test_that("factors are read by label, in either order of levels", {
  for (levels in list(0:1, 1:0)) {
    words <- c("no", "yes")[levels + 1]
    expect_table(list_counts(recode_stroke(function(x) factor(x, levels))), stroke_counts())
    expect_table(
      list_counts(recode_stroke(function(x) factor(x, levels, words))), stroke_counts()
    )
  }
})

test_that("labelled columns are read by their labels", {
  skip_if_not_installed("haven")
  recodes <- list(
    function(x) haven::labelled(x, c(No = 0L, Yes = 1L)),
    function(x) haven::labelled(2 - x, c(Yes = 1, No = 2, Refused = 9)),
    function(x) haven::labelled(1 - x, c(Yes = 0, No = 1)),
    function(x) haven::labelled(x, c(`Not listed` = 0L, Listed = 1L)),
    function(x) haven::labelled(x, label = "On the list")
  )
  for (recode in recodes) {
    expect_table(list_counts(recode_stroke(recode)), stroke_counts())
  }
})

test_that("SPSS and Stata files survive the trip", {
  skip_if_not_installed("haven")
  x <- recode_stroke(function(x) haven::labelled(2L - x, c(Yes = 1L, No = 2L)))
  path <- withr::local_tempfile()
  haven::write_sav(x, path)
  expect_table(list_counts(haven::read_sav(path)), stroke_counts())
  haven::write_dta(x, path)
  expect_table(list_counts(haven::read_dta(path)), stroke_counts())
})

test_that("labels that are missing, unclear or at odds with the codes are refused", {
  skip_if_not_installed("haven")
  x <- stroke
  x$gp <- haven::labelled_spss(replace(x$gp, 3, 9L), c(No = 0L, Yes = 1L), na_values = 9L)
  expect_refusal(list_counts(x), "missing_value", "`gp`", "row 3")
  x$gp <- haven::labelled(stroke$gp + 1L, c(Out = 1L, In = 2L))
  expect_refusal(list_counts(x), "coded_one_two")
  x$gp <- haven::labelled(stroke$gp, c(Listed = 0L, `Not listed` = 1L))
  expect_refusal(list_counts(x), "list_value", "labels")
})

test_that("a fault names its column, row and value", {
  expect_refusal(
    list_counts(with_cell(stroke, "death", 4, NA)), "missing_value", "`death` has NA in row 4"
  )
  expect_refusal(list_counts(with_cell(stroke, "death", 4, " ")), "missing_value", "row 4")
  expect_refusal(
    list_counts(with_cell(stroke, "wards", 7, 9)), "list_value", "`wards` has 9 in row 7"
  )
  expect_refusal(list_counts(with_cell(stroke, "wards", 7, 0.5)), "list_value", "0.5 in row 7")
  expect_refusal(list_counts(with_cell(stroke, "gp", 2, "maybe")), "list_value", "\"maybe\"")
  marked <- recode_stroke(function(x) c("", "x")[x + 1])
  expect_refusal(list_counts(with_cell(marked, "gp", 9, "xx")), "list_value", "\"xx\" in row 9")
  marked$rare <- c("x", "x?", rep("", 23))
  expect_refusal(list_counts(marked), "list_value", "\"x?\" in row 2")
})

test_that("a fault far down a long column is found", {
  people <- stroke_people()[rep(1:642, 3), ]
  expect_refusal(list_counts(with_cell(people, "gp", 1900, 2L)), "list_value", "2 in row 1900")
  words <- recode_stroke(function(x) c("no", "yes")[x + 1], people)
  expect_refusal(list_counts(with_cell(words, "gp", 1900, "yse")), "list_value", "row 1900")
})

test_that("ones and blanks are not taken for ones and zeros", {
  expect_refusal(list_counts(recode_stroke(function(x) c(NA, 1)[x + 1])), "missing_value")
})

test_that("lists coded 1 and 2 are refused", {
  expect_refusal(list_counts(recode_stroke(function(x) x + 1)), "coded_one_two", "`gp`")
  expect_refusal(list_counts(recode_stroke(function(x) factor(2 - x))), "coded_one_two")
})

test_that("a stray column caught by the dot shows how to leave it out", {
  x <- cbind(`case no` = 1:642, stroke_people())
  expect_refusal(tabulate_lists(x, names(x), dotted = names(x)), "stray_column", "~ . - `case no`")
  x <- cbind(stroke, area = "north")
  lists <- setdiff(names(x), "count")
  expect_refusal(tabulate_lists(x, lists, "count", dotted = lists), "stray_column", "by = ~ area")
  expect_refusal(tabulate_lists(x, lists, "count"), "list_value", "\"north\"")
})
