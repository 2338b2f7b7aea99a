test_that("patterns are masks, sorted and summed, with zeros left out", {
  x <- data.frame(a = c(1, 0, 1, 1), b = c(1, 1, 0, 1), n = c(2L, 0L, 5L, 3L))
  expect_identical(
    tabulate_lists(x, c("a", "b"), "n"),
    list(lists = c("a", "b"), pattern = c(1L, 3L), count = c(5, 5), stratum = c(1L, 1L),
         strata = NULL)
  )
  expect_identical(tabulate_lists(x, c("b", "a"), "n")$pattern, c(2L, 3L))
})

test_that("random tables agree with a sum by text key", {
  withr::local_seed(6)
  for (case in 1:60) {
    k <- sample(2:20, 1)
    lists <- paste0("L", seq_len(k))
    masks <- sample.int(2^k - 1, sample(1:30, 1), replace = TRUE)
    mask <- masks[sample.int(length(masks), 50, replace = TRUE)]
    x <- cbind(pattern_frame(mask, lists), s = sample(3, 50, TRUE), y = sample(1:9, 50, TRUE))
    count <- if (case %% 2 == 0) "y"
    strata <- if (case %% 3 == 0) "s" else character()
    table <- tabulate_lists(x[c(lists, count, strata)], lists, count, strata)
    key <- sprintf("%d %07d", if (length(strata) > 0) x$s else 1L, mask)
    sums <- tapply(if (is.null(count)) rep(1, 50) else as.numeric(x$y), key, sum)
    expect_identical(sprintf("%d %07d", table$stratum, table$pattern), names(sums))
    expect_table(table$count, as.vector(sums))
    expect_type(table$pattern, "integer")
  }
})

test_that("a list left out is summed over, and its own people are reported", {
  table <- expect_told(
    tabulate_lists(stroke, stroke_lists[1:4], "count"), "list_left_out", "`other`", "15 people"
  )
  expect_equal(sum(table$count), 627)
  expect_equal(table$count[1], 158 + 6)
  expect_told(tabulate_lists(stroke_people(), stroke_lists[1:3]), "list_left_out", "40 people")
  expect_told(tabulate_lists(drug_use, names(drug_use)[1:2], "count"), "list_left_out", "Nobody")
  unknown <- with_cell(stroke, "count", 5, NA)
  expect_told(tabulate_lists(unknown, stroke_lists[1:4], "count"), "list_left_out", "At least")
})

test_that("leaving a list out does not excuse people who are on none", {
  x <- rbind(stroke, c(0, 0, 0, 0, 0, 9))
  expect_refusal(tabulate_lists(x, stroke_lists[1:4], "count"), "on_no_list", "row 26")
})

test_that("names and shape are checked", {
  twice <- stats::setNames(stroke, c("gp", "gp", "death", "wards", "other", "count"))
  expect_refusal(tabulate_lists(twice, c("gp", "death"), "count"), "duplicate_names", "`gp`")
  expect_refusal(tabulate_lists(twice, c("gp", "none"), "count"), "duplicate_names")
  expect_refusal(list_counts(twice), "duplicate_names")
  expect_refusal(tabulate_lists(stroke, c("gp", "GP"), "count"), "unknown_column", "`GP`")
  expect_refusal(tabulate_lists(stroke, stroke_lists, "count", "gp"), "column_role", "`gp`")
  expect_refusal(tabulate_lists(stroke, "gp", "count"), "too_few_lists", "only `gp`")
  expect_refusal(tabulate_lists(stroke[0, ], stroke_lists, "count"), "no_rows")
  expect_refusal(list_counts(transform(stroke, count = 0)), "no_people")
})

test_that("20 lists are allowed and 21 are not", {
  expect_identical(tabulate_lists(as_list_frame(diag(20)), paste0("c", 1:20))$pattern,
                   as.integer(2^(0:19)))
  expect_refusal(ctmc_mse(~., diag(21)), "too_many_lists", "21 lists")
  expect_refusal(list_counts(strrep("1", 5000)), "too_many_lists")
  expect_refusal(ctmc_mse(~., data.frame(id = 1:50, list = paste("L", 1:50))), "too_many_lists")
})

test_that("errors carry the call they are given", {
  error <- expect_error(tabulate_lists(stroke, "gp", "count", call = quote(fit(x))))
  expect_identical(conditionCall(error), quote(fit(x)))
  expect_identical(conditionCall(expect_error(list_counts(NULL))), quote(list_counts(NULL)))
})

test_that("masks go back to columns and rows", {
  expect_table(
    pattern_frame(c(0L, 1L, 6L), c("a b", "%", "c")),
    data.frame(`a b` = c(0L, 1L, 0L), `%` = c(0L, 0L, 1L), c = c(0L, 0L, 1L), check.names = FALSE)
  )
  words <- recode_stroke(function(x) c("no", "yes")[x + 1])
  expect_identical(offending_rows(words, stroke_lists, c(3L, 4L)), c(3L, 6L))
})
