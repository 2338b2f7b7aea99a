skip_if_not_installed("readxl")
skip_if_not_installed("openxlsx")

local_workbook <- function(sheets, ..., env = parent.frame()) {
  path <- withr::local_tempfile(fileext = ".xlsx", .local_envir = env)
  openxlsx::write.xlsx(sheets, path, ...)
  path
}

test_that("sheets of numbers, logicals and marks are read, wherever the table is", {
  for (recode in list(identity, as.logical, function(x) c(NA, "x")[x + 1])) {
    path <- local_workbook(recode_stroke(recode), startRow = 3, startCol = 2)
    expect_table(read_quietly(path), stroke_counts())
  }
  path <- local_workbook(transform(stroke, count = count * 1e9))
  expect_table(read_quietly(path), stroke_counts(times = 1e9))
})

test_that("histories are read whether they are text or numbers", {
  for (store in list(identity, as.numeric)) {
    path <- local_workbook(data.frame(ch = store(stroke_histories()), n = stroke$count))
    expect_table(read_quietly(path), stroke_counts(paste0("c", 1:5)))
  }
})

test_that("the first sheet with a table is read, and the others are named", {
  path <- local_workbook(list(Cover = data.frame(About = "Lists"), S = stroke, D = drug_use))
  counts <- expect_told(read_lists(path), "assumed", "sheet `S`", "`Cover` or `D`")
  expect_table(counts, stroke_counts())
  expect_table(read_quietly(path, sheet = "D"), list_counts(drug_use))
  expect_table(read_quietly(path, sheet = 3), list_counts(drug_use))
  expect_refusal(read_lists(path, sheet = 4), "no_sheet", "`Cover`")
  expect_refusal(read_lists(path, sep = ";"), "argument")
})

test_that("errors give the row of the sheet", {
  path <- local_workbook(with_cell(stroke, "count", 2, NA), startRow = 3)
  expect_refusal(read_lists(path), "missing_count", "row 5")
})

test_that("the contents decide the format, not the name", {
  misnamed <- withr::local_tempfile(fileext = ".xls")
  file.copy(local_workbook(stroke), misnamed)
  expect_table(read_quietly(misnamed), stroke_counts())
  text <- local_text_file(delimited_lines(stroke, "\t"), ext = ".xls")
  expect_table(read_quietly(text), stroke_counts())
  writeBin(readBin(misnamed, "raw", 500), misnamed)
  expect_refusal(read_lists(misnamed), "file_format")
})

test_that("the older xls format is opened", {
  path <- readxl::readxl_example("datasets.xls")
  error <- expect_error(
    read_lists(path, sheet = "mtcars", lists = c("vs", "am"), count = FALSE),
    class = "ctmcmse_error_on_no_list"
  )
  expect_identical(error$rows, which(datasets::mtcars$vs + datasets::mtcars$am == 0))
})
