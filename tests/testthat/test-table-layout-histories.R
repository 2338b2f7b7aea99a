numbered <- stroke_counts(paste0("c", 1:5))

test_that("histories are read from a column, a vector, a table and names", {
  people <- stroke_histories(stroke_people())
  forms <- list(
    people, factor(people), paste0(" ", people), table(people), data.frame(seen = people),
    data.frame(h = stroke_histories(), freq = stroke$count),
    stats::setNames(stroke$count, stroke_histories())
  )
  for (x in forms) {
    expect_table(list_counts(x), numbered)
  }
})

test_that("lost leading zeros are put back, with a message", {
  x <- data.frame(ch = as.numeric(stroke_histories()), n = stroke$count)
  expect_table(expect_told(list_counts(x), "assumed", "leading zeros"), numbered)
})

test_that("faulty histories are refused", {
  x <- data.frame(ch = stroke_histories(), n = stroke$count)
  expect_refusal(list_counts(with_cell(x, "ch", 3, "0010")), "history", "\"0010\" in row 3")
  expect_refusal(list_counts(with_cell(x, "ch", 3, "001000")), "history", "row 3", "5 digits")
  expect_refusal(list_counts(with_cell(x, "ch", 3, "00200")), "history", "row 3")
  expect_refusal(list_counts(with_cell(x, "ch", 3, NA)), "history", "row 3")
})

test_that("a 0/1 trait beside histories is not a list", {
  x <- data.frame(ch = c("01", "11", "11"), female = c(0, 1, 1))
  counts <- expect_told(list_counts(x), "assumed", "Kept as strata: `female`")
  expect_table(counts, data.frame(c1 = 0:1, c2 = 1L, count = c(1, 2), female = c(0, 1)))
  expect_told(loglinear_mse(~., rbind(x, list("10", 1))), "summed_over", "`female`")
})

test_that("codes beside real lists are not histories, unless named so", {
  x <- cbind(area = rep_len(c("01", "10"), 25), stroke)
  expect_named(as_list_frame(x), names(x))
  repeated <- cbind(pattern = stroke_histories(), stroke)
  expect_table(expect_told(list_counts(repeated), "assumed", "`pattern`"), stroke_counts())
  two <- data.frame(spring = c("01", "11"), autumn = c("10", "10"))
  expect_table(suppressMessages(list_counts(two, history = "spring", count = FALSE))$c1, 0:1)
})
