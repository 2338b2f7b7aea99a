test_that("the data sets have the published totals", {
  expect_named(stroke, c(stroke_lists, "count"))
  expect_identical(class(stroke), "data.frame")
  expect_equal(sum(stroke$count), 642)
  expect_equal(unname(colSums(stroke[1:5] * stroke$count)), c(359, 318, 237, 125, 50))
  expect_named(drug_use, c("justice", "treatment", "left", "count"))
  expect_equal(sum(drug_use$count), 177)
  expect_true(all(drug_use$left <= drug_use$treatment))
})

test_that("the example files hold the stroke data", {
  for (name in c("stroke.csv", "stroke-spreadsheet.csv")) {
    path <- system.file("extdata", name, package = "ctmcmse")
    expect_table(read_quietly(path), stroke_counts())
  }
})
