test_that("the count is found by name, in any case", {
  for (name in c("Count", "n", "N", "FREQ", "Frequency")) {
    expect_table(list_counts(stats::setNames(stroke, c(stroke_lists, name))), stroke_counts())
  }
  expect_refusal(list_counts(cbind(stroke, n = 2)), "ambiguous_count", "`count` and `n`")
  expect_equal(sum(suppressMessages(list_counts(cbind(stroke, n = 2), count = "n"))$count), 50)
  expect_equal(sum(suppressMessages(list_counts(stroke, count = FALSE))$count), 25)
})

test_that("IDs, notes and row totals are left out, with a message", {
  people <- stroke_people()
  x <- cbind(ref = paste0("r", 1:642), people, Total = rowSums(people), notes = "", spare = NA)
  counts <- expect_told(list_counts(x), "assumed", "`ref`, `Total`, `notes` and `spare`")
  expect_table(counts, stroke_counts())
})

test_that("roles can be given", {
  x <- cbind(stroke, female = rep_len(0:1, 25))
  counts <- expect_silent(list_counts(x, strata = "female"))
  expect_table(counts$female, rep(0:1, c(13, 12)))
  expect_named(counts, c(stroke_lists, "count", "female"))
  pooled <- suppressMessages(list_counts(cbind(stroke, area = "north"), strata = character()))
  expect_table(pooled, stroke_counts())
  two <- suppressMessages(list_counts(drug_use, lists = c("treatment", "justice")))
  expect_table(two, data.frame(treatment = c(1L, 0L, 1L), justice = c(0L, 1L, 1L),
                               count = c(12, 154, 11)))
})

test_that("arguments are checked", {
  expect_refusal(list_counts(stroke, TRUE), "argument", "by name")
  expect_refusal(list_counts(stroke, dfrq = TRUE), "argument", "`dfrq`")
  expect_refusal(list_counts(stroke, dfreq = NA), "argument", "`dfreq`")
  expect_refusal(list_counts(stroke, lists = 1:3), "argument", "`lists`")
  expect_refusal(list_counts(stroke, id = "gp"), "argument", "`source`")
  expect_refusal(list_counts(stroke, dfreq = TRUE, count = "count"), "argument")
  expect_refusal(list_counts(stroke, count = "n"), "unknown_column", "`n`")
})
