table_of <- function(x) tabulate_lists(x, setdiff(names(x), "count"), "count")

test_that("ordinary, nested and disjoint lists pass", {
  for (x in list(stroke, drug_use, data.frame(a = 1:0, b = 0:1, count = 5))) {
    expect_identical(check_list_structure(table_of(x)), table_of(x))
  }
})

test_that("a list that nobody is on is explained", {
  expect_refusal(
    check_list_structure(table_of(cbind(stroke, `new list` = 0))),
    "empty_list", "~ . - `new list`"
  )
})

test_that("identical lists are explained, unless they may match", {
  table <- table_of(cbind(stroke, copy = stroke$hospital))
  expect_refusal(check_list_structure(table), "identical_lists", "`hospital` and `copy`")
  expect_refusal(check_list_structure(table, cbind(1L, 2L)), "identical_lists")
  expect_identical(check_list_structure(table, cbind(2L, 6L)), table)
  expect_identical(check_list_structure(table, cbind(6L, 2L)), table)
})
