test_that("sizes, overlaps and frequencies are those of the people", {
  people <- as.matrix(stroke_people())
  description <- describe_lists(stroke)
  expect_s3_class(description, "ctmcmse_description")
  expect_equal(description$observed, 642)
  expect_equal(description$overlaps, crossprod(people))
  expect_equal(description$frequencies$people, tabulate(rowSums(people), 5))
  expect_identical(description$table, tabulate_lists(stroke, stroke_lists, "count"))
  expect_identical(description$notes, character())
  expect_table(
    as.data.frame(description),
    data.frame(list = stroke_lists, size = c(359, 318, 237, 125, 50), only = c(158, 68, 65, 25, 15))
  )
  expect_table(
    as.data.frame(describe_lists(drug_use), what = "overlaps"),
    data.frame(first = c("justice", "justice", "treatment"),
               second = c("treatment", "left", "left"), both = c(11, 9, 14))
  )
  expect_refusal(as.data.frame(description, what = "size"), "argument")
})

test_that("strata are pooled", {
  x <- rbind(cbind(stroke, area = "a"), cbind(stroke, area = "b"))
  description <- describe_lists(x, strata = "area")
  expect_equal(description$overlaps, 2 * describe_lists(stroke)$overlaps)
  expect_output(print(description), "1,284 people on 5 lists, pooled over 2 strata")
})

test_that("empty, identical and disjoint lists each get a note", {
  x <- data.frame(a = c(1, 0, 1), b = c(1, 0, 1), c = c(0, 1, 0), d = 0, count = 4)
  notes <- describe_lists(x)$notes
  expect_match(notes[1], "Nobody is on `d`")
  expect_match(notes[2], "same people: `a` with `b`")
  expect_match(notes[3], "never overlap: `a` with `c` and `b` with `c`")
  expect_match(describe_lists(x[c("a", "c", "count")])$notes, "no upper limit")
  expect_output(print(describe_lists(x)), "Note: Nobody is on `d`")
})

test_that("the printed description has its three tables", {
  text <- capture.output(print(describe_lists(drug_use)))
  expect_identical(text[1], "177 people on 3 lists")
  expect_match(text, "^justice +165 +154$", all = FALSE)
  expect_match(text, "^left +9 +14$", all = FALSE)
  expect_match(text, "^people +161 +7 +9$", all = FALSE)
})
