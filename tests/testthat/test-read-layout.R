test_that("titles, notes, and empty rows and columns are left out, and reported", {
  table <- paste0(",", sub(",", ",,", delimited_lines(stroke)), ",")
  lines <- c("Table 1. Strokes, by source", "Exported:,2020", "", table[1:9], ",,,", table[-(1:9)],
             "", "Source: the registry")
  counts <- expect_told(
    read_lists(local_text_file(lines)), "assumed",
    "642 people on 5 lists", "header is in line 4", "notes in line 32", "The count is `count`"
  )
  expect_table(counts, stroke_counts())
})

test_that("a title as wide as the table is still a title, and `skip` overrules the search", {
  lines <- c("Drug use, London, by source, all ages", delimited_lines(drug_use))
  expect_table(read_lines_quietly(lines), list_counts(drug_use))
  lines <- c("1,0,1", delimited_lines(drug_use))
  expect_table(read_lines_quietly(lines, skip = 1), list_counts(drug_use))
})

test_that("a faulty first row is never taken for the header", {
  for (first in c("?,?,5", "?,NA,<5", "-,-,people", "maybe,1,5")) {
    lines <- c("a,b,n", first, "1,0,3", "0,1,2", "1,1,1")
    expect_error(read_lines_quietly(lines), "line 2", class = "ctmcmse_error")
  }
})

test_that("lists may have names that look like values", {
  for (names in list(c("1", "2", "3", "4", "5"), c("X", "Y", "Z", "T", "F"), paste(2010:2014))) {
    lines <- delimited_lines(stats::setNames(stroke, c(names, "n")))
    expect_table(read_lines_quietly(lines), stroke_counts(names))
  }
})

test_that("a file with no header loses nobody", {
  numbered <- stroke_counts(paste0("c", 1:5))
  people <- stroke_people()
  marked <- recode_stroke(function(x) c("", "x")[x + 1], people)
  for (lines in list(delimited_lines(people)[-1], delimited_lines(marked)[-1],
                     stroke_histories(people))) {
    expect_table(read_lines_quietly(lines), numbered)
  }
  expect_table(read_lines_quietly(delimited_lines(stroke)[-1], dfreq = TRUE), numbered)
  expect_table(read_lines_quietly(c("y,n", "n,y", "y,n"))$count, c(2, 1))
  expect_table(read_lines_quietly(c("1", "10", "11", "1"))$count, c(1, 2, 1))
})

test_that("the row names that R writes are left out", {
  path <- withr::local_tempfile(fileext = ".csv")
  for (write in list(utils::write.csv, utils::write.csv2, utils::write.table)) {
    for (x in list(stroke, stroke[25:1, ], stroke_people())) {
      write(x, path)
      expect_table(read_quietly(path), stroke_counts())
    }
  }
})

test_that("histories keep their leading zeros", {
  for (form in c("%s", "\"%s\"", "'%s", "=\"%s\"")) {
    lines <- c("history,freq", paste0(sprintf(form, stroke_histories()), ",", stroke$count))
    expect_table(read_lines_quietly(lines), stroke_counts(paste0("c", 1:5)))
  }
  expect_named(read_lines_quietly(c("capture history", "001", "010")), c("c1", "c2", "c3", "count"))
})

test_that("people marked with an x are read, with their strata", {
  lines <- c("ID,a,b,area,year", "1,x,,01,2020", "2,X,x,01,2020", "3,,x,07,999", "4,x,,01,2020")
  expect_table(read_lines_quietly(lines), data.frame(
    a = c(1L, 1L, 0L), b = c(0L, 1L, 1L), count = c(2, 1, 1), area = c("01", "01", "07"),
    year = c(2020L, 2020L, 999L)
  ))
})

test_that("long data are read", {
  lines <- c("Referrals", "id,source", "007,police", "008,police", "007,clinic")
  expect_table(read_lines_quietly(lines), data.frame(police = 1L, clinic = 0:1, count = 1))
})

test_that("errors give the line of the file", {
  lines <- c("Title", "", delimited_lines(with_cell(stroke, "count", 2, "*")))
  expect_refusal(read_lines_quietly(lines), "suppressed_count", "\"*\" in line 5")
  expect_refusal(read_lines_quietly(c(delimited_lines(stroke), "1,0")), "missing_value", "line 27")
})
