test_that("counts and people give the same table, quietly", {
  expect_table(expect_silent(list_counts(stroke)), stroke_counts())
  expect_table(expect_silent(list_counts(stroke_people())), stroke_counts())
  expect_table(list_counts(stroke_counts()), stroke_counts())
  expect_table(list_counts(as.list(stroke)), stroke_counts())
})

test_that("a plain data frame passes through", {
  expect_identical(as_list_frame(stroke), stroke)
  expect_identical(as_list_frame(rev(stroke)), rev(stroke))
})

test_that("tibbles and data.tables become plain frames", {
  skip_if_not_installed("tibble")
  skip_if_not_installed("data.table")
  for (x in list(tibble::as_tibble(stroke), data.table::as.data.table(stroke))) {
    expect_identical(as_list_frame(x), stroke)
    expect_table(list_counts(x), stroke_counts())
  }
})

test_that("matrices are read, with or without names and frequencies", {
  numbered <- stroke_counts(paste0("c", 1:5))
  expect_table(list_counts(as.matrix(stroke)), stroke_counts())
  expect_table(list_counts(unname(as.matrix(stroke_people())) == 1), numbered)
  expect_table(list_counts(unname(as.matrix(stroke)), dfreq = TRUE), numbered)
  expect_refusal(list_counts(unname(as.matrix(stroke))), "count_left_out", "`c6`", "dfreq = TRUE")
})

test_that("frequencies that look like a list or a history are still frequencies", {
  expect_table(list_counts(cbind(c(1, 0), c(0, 1), c(1, 1)), dfreq = TRUE)$count, c(1, 1))
  expect_table(list_counts(cbind(c(1, 0), c(0, 1), c(10, 11)), dfreq = TRUE)$count, c(10, 11))
})

test_that("tables are read, and supply their own count", {
  crossed <- stats::xtabs(count ~ ., stroke)
  tables <- list(
    crossed, stats::ftable(crossed), unclass(crossed), table(stroke_people()),
    table(stroke_people(), useNA = "always")
  )
  for (x in tables) {
    expect_table(list_counts(x), stroke_counts())
    expect_identical(known_roles(as_list_frame(x))$count, "count")
  }
  square <- matrix(c(NA, 3, 4, 5), 2, dimnames = list(a = c("no", "yes"), b = c("no", "yes")))
  expect_table(
    list_counts(square), data.frame(a = c(1L, 0L, 1L), b = c(0L, 1L, 1L), count = c(3, 4, 5))
  )
  expect_named(list_counts(table(stroke$gp, stroke$hospital | !stroke$gp)), c("c1", "c2", "count"))
})

test_that("a table with margins or missing people is refused", {
  expect_refusal(list_counts(stats::addmargins(table(stroke_people()))), "list_value", "\"Sum\"")
  people <- with_cell(stroke_people(), "gp", 1, NA)
  expect_refusal(list_counts(table(people, useNA = "ifany")), "missing_value", "`gp`")
})

test_that("names are kept as they are, in results and in messages", {
  names <- c("GP visits", "h\u00f4pital", "100%s", "{wards}", "a:b")
  x <- stats::setNames(stroke, c(names, "count"))
  expect_table(list_counts(x), stroke_counts(names))
  crossed <- table(stats::setNames(stroke_people(), names))
  expect_table(list_counts(crossed), stroke_counts(names))
  for (name in names) {
    expect_refusal(list_counts(with_cell(x, name, 2, NA)), "missing_value", name)
  }
})

test_that("what is not data is refused", {
  expect_refusal(list_counts(NULL), "data_type")
  expect_refusal(list_counts(1:5), "data_type")
  expect_refusal(list_counts(sum), "data_type")
  expect_refusal(list_counts("lists.csv"), "data_type", "read_lists()")
  expect_refusal(list_counts(list(1:3, 2:4)), "unnamed_column")
  expect_refusal(list_counts(data.frame()), "no_rows")
  expect_refusal(list_counts(stroke[0, ]), "no_rows")
  expect_refusal(list_counts(data.frame(a = 1, b = I(list(1)))), "column_type", "`b`")
})
