stroke_ids <- function() lapply(stroke_people(), function(on) which(on == 1))
stroke_records <- function() {
  ids <- stroke_ids()
  data.frame(id = unlist(ids, use.names = FALSE), list = rep(names(ids), lengths(ids)))
}

test_that("vectors of IDs are matched", {
  ids <- stroke_ids()
  expect_table(expect_silent(list_counts(ids)), stroke_counts())
  expect_table(list_counts(lapply(ids, function(x) factor(paste0("P", x)))), stroke_counts())
  expect_identical(known_roles(as_list_frame(ids))$count, "count")
  expect_table(list_counts(list(a = 100000L, b = 1e5))$count, 1)
  expect_table(list_counts(list(a = "p ", b = factor("p"), c = NULL)),
               data.frame(a = 1L, b = 1L, c = 0L, count = 1))
})

test_that("long data are widened", {
  records <- stroke_records()
  expect_table(expect_silent(list_counts(records)), stroke_counts())
  expect_table(list_counts(stats::setNames(records, c("who", "Source"))[2:1]), stroke_counts())
  expect_table(list_counts(stats::setNames(records, c("PatientID", "where"))), stroke_counts())
  names(records) <- c("who", "where")
  expect_table(list_counts(records, id = "who", source = "where"), stroke_counts())
  expect_refusal(list_counts(records), "too_few_lists", "source = ")
})

test_that("a repeated record counts once", {
  records <- stroke_records()[c(1:1089, 1:3), ]
  counts <- expect_told(list_counts(records), "repeated_records", "3 records")
  expect_table(counts, stroke_counts())
})

test_that("what describes a person is kept, and what describes a record is not", {
  records <- data.frame(
    id = c(1, 1, 2, 3), list = c("a", "b", "a", "b"), sex = c("f", "f", "m", "f"), day = 1:4
  )
  expect_identical(
    as.list(expect_told(as_list_frame(records), "column_left_out", "`day`"))[1:4],
    list(a = c(1L, 1L, 0L), b = c(1L, 0L, 1L), sex = c("f", "m", "f"), count = c(1, 1, 1))
  )
})

test_that("IDs that cannot be matched safely are refused or flagged", {
  expect_refusal(list_counts(list(a = c(1, NA), b = 2)), "missing_id", "`a`", "row 2")
  expect_refusal(list_counts(with_cell(stroke_records(), "list", 5, "")), "missing_id", "row 5")
  expect_refusal(list_counts(list(a = 7, b = "007")), "id_type")
  expect_refusal(list_counts(list(a = 1e17, b = 1e17 + 1)), "id_type")
  expect_refusal(list_counts(list(a = 2, a = 3)), "duplicate_names")
  expect_refusal(list_counts(with_cell(stroke_records(), "list", 5, "GP")), "duplicate_names", "GP")
  expect_refusal(list_counts(cbind(stroke_records(), n = 2)), "column_role", "`n`")
  expect_warning(list_counts(list(a = "ab1", b = "AB1")), class = "ctmcmse_warning_similar_ids")
})

test_that("an ID in two rows of people is flagged", {
  people <- cbind(id = c(1:641, 5), stroke_people())
  expect_warning(
    tabulate_lists(people, stroke_lists), "rows 5 and 642", class = "ctmcmse_warning_repeated_id"
  )
})
