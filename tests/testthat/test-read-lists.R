# Every file here holds the same 94 invented people.

input <- function(name) test_path("fixtures", "inputs", name)
size_from <- function(table, ...) tail(size_of(quietly(loglinear_mse(count ~ ., table, ...))), 1)
size_in <- function(path, ...) size_from(read_quietly(path, ...))
clean <- read.csv(input("clean.csv"))
clean_counts <- read_quietly(input("clean.csv"))

readable <- list(
  stratum_01.csv = list(strata = "female"), with_sex.csv = list(), row_total.csv = list(),
  count_named_cases.csv = list(count = "cases"), lists_per_person.csv = list(),
  long_with_zeros.csv = list(), missing_means_absent.csv = list(na = "absent"),
  histories_no_header.txt = list(), ids_histories_no_header.txt = list(),
  quoted_newline.csv = list(),
  secr_captures.txt = list(id = "ID", source = "Occasion"), covariate.inp = list(),
  two_groups.inp = list(groups = c("male", "female"))
)

for (name in names(readable)) {
  test_that(paste("it reads, in any encoding and with any line ends:", name), {
    lines <- readLines(input(name))
    forms <- list(list(), list(eol = "\r\n", bom = TRUE), list(eol = "\r"),
                  list(encoding = "UTF-16LE", bom = TRUE))
    for (form in forms) {
      path <- do.call(local_text_file, c(list(lines, env = environment()), form))
      expect_near(do.call(size_in, c(path, readable[[name]])), 164.100, 0.001)
    }
  })
}

test_that("a doubt that could change the answer is an error that names it", {
  refusals <- list(
    count_named_cases.csv = c("count_left_out", "`cases`"),
    rounded_ids.csv = c("rounded_ids", "rounded"),
    missing_means_absent.csv = c("missing_value", "absent"),
    two_groups.inp = c("groups", "groups =")
  )
  for (name in names(refusals)) {
    expect_refusal(size_in(input(name)), refusals[[name]][1], refusals[[name]][2])
  }
  expect_caution(read_quietly(input("list_name_slips.csv")), "similar_lists", "`sheltr`",
                 "`shelter`")
})

test_that("MARK's groups, covariates and losses on capture are kept", {
  groups <- read_quietly(input("two_groups.inp"), groups = c("male", "female"))
  expect_near(size_from(groups, by = ~group), 166.282, 0.001)
  weights <- read_quietly(input("covariate.inp"), covariates = "weight")
  expect_true(17.4 %in% weights$weight)
  expect_table(read_lines_quietly(c("10 3; 01 -2; /* lost; */", "11 1;"))$count, c(3, 2, 1))
  expect_refusal(read_lines_quietly(c("10 3;", "01 2", "11 1;", "10 1;")), "mark_record", "line 2")
})

test_that("archives and stored frames read as their contents do", {
  path <- withr::local_tempfile()
  for (open in list(gzfile, bzfile, xzfile)) {
    connection <- open(path, "w")
    write.csv(clean, connection, row.names = FALSE)
    close(connection)
    expect_table(read_quietly(path), clean_counts)
  }
  saveRDS(clean, path)
  expect_table(read_quietly(path), clean_counts)
  expect_table(read_quietly(input("archive.zip")), clean_counts)
  expect_refusal(read_quietly(input("archive.zip"), member = "other.csv"), "archive_member")
  writeBin(head(readBin(input("archive.zip"), "raw", 1000), -40), path)
  expect_refusal(read_quietly(path), "file_format")
  skip_if_not_installed("haven")
  for (write in list(haven::write_sav, haven::write_dta)) {
    write(clean, path)
    expect_table(read_quietly(path), clean_counts)
  }
  expect_near(size_in(input("ja_nein.sav")), 183.078, 0.001)
  skip_if_not_installed("nanoparquet")
  nanoparquet::write_parquet(clean, path)
  expect_table(read_quietly(path), clean_counts)
})

test_that("a workbook's errors, hidden sheets, merged cells and far corners are seen", {
  skip_if_not_installed("readxl")
  skip_if_not_installed("openxlsx")
  expect_refusal(read_quietly(input("error_cells.xlsx"), na = "absent"), "error_cell", "#N/A")
  path <- withr::local_tempfile(fileext = ".xlsx")
  saved <- function(change) {
    book <- openxlsx::buildWorkbook(list(old = three_lists, new = three_strata[c(5, 1:4)]))
    openxlsx::sheetVisibility(book)[1] <- "hidden"
    change(book)
    openxlsx::saveWorkbook(book, path, overwrite = TRUE)
    read_quietly(path)
  }
  merged <- saved(function(book) {
    openxlsx::writeData(book, "new", "NA", 1, 2)
    openxlsx::deleteData(book, "new", 1, 3:8, gridExpand = TRUE)
    openxlsx::mergeCells(book, "new", 1, 2:8)
  })
  expect_equal(merged$count[merged$group == "NA"], three_lists$count)
  expect_refusal(saved(\(book) openxlsx::writeFormula(book, "new", "1+0", 2, 3)), "error_cell",
                 "B3")
  expect_refusal(saved(\(book) openxlsx::mergeCells(book, "new", 5, 2:3)), "merged_count")
  expect_refusal(saved(\(book) openxlsx::writeData(book, "new", "x", 16000, 1e6)), "file_too_large")
})

test_that("a long file is counted exactly, with or without IDs", {
  people <- stroke_people()[withr::with_seed(1, sample(rep(1:642, 40))), ]
  for (data in list(people, cbind(id = seq_len(nrow(people)), people))) {
    table <- read_lines_quietly(delimited_lines(data))
    expect_equal(as.data.frame(table), stroke_counts(times = 40))
  }
  data$id[9000] <- 8000
  expect_caution(read_lines_quietly(delimited_lines(data)), "repeated_id", "8000")
})

test_that("R's own options and names of encodings change nothing", {
  withr::local_options(OutDec = ",")
  path <- local_text_file(delimited_lines(transform(clean_counts, count = count * 100)), bom = TRUE)
  expect_near(size_in(path, encoding = "UTF-8-BOM"), 16410, 0.1)
  expect_no_warning(capture.output(summary(loglinear_mse(count ~ ., read_quietly(path)))))
})

test_that("damaged text gives a table or a classed error", {
  withr::local_seed(1)
  path <- withr::local_tempfile()
  sources <- lapply(names(readable), \(name) readBin(input(name), "raw", 600))
  marks <- c(charToRaw("\"\",;\t\n\r #/*<-.01 NA"), as.raw(c(0, 26, 233, 255)))
  outcomes <- replicate(as.integer(Sys.getenv("CTMCMSE_RANDOM_CASES", "300")), {
    bytes <- sample(sources, 1)[[1]]
    places <- sample(length(bytes), sample(6, 1))
    bytes[places] <- sample(marks, length(places), TRUE)
    writeBin(head(bytes, sample(c(0:20, rep(600, 60)), 1)), path)
    refusal <- function(error) {
      is_sound <- inherits(error, "ctmcmse_error") && !inherits(error, "ctmcmse_error_internal")
      if (is_sound) "refused" else paste(conditionMessage(error), deparse1(conditionCall(error)))
    }
    tryCatch(class(quietly(read_lists(path)))[1], error = refusal, warning = refusal)
  })
  expect_identical(setdiff(outcomes, c("refused", "ctmcmse_table")), character())
})
