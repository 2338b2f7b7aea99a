test_that("separators and line ends are detected", {
  for (sep in c(",", ";", "\t", "|", " ", ", ")) {
    for (eol in c("\n", "\r\n", "\r")) {
      path <- local_text_file(delimited_lines(stroke, sep), eol)
      expect_table(read_quietly(path), stroke_counts())
    }
  }
  unended <- local_text_file(paste(delimited_lines(stroke), collapse = "\n"), eol = "")
  expect_table(read_quietly(unended), stroke_counts())
  expect_table(read_lines_quietly(c("sep=;", delimited_lines(stroke, ";"))), stroke_counts())
  expect_table(read_lines_quietly(delimited_lines(stroke, ":"), sep = ":"), stroke_counts())
})

test_that("encodings are detected", {
  names <- c("m\u00e9decin", "h\u00f4pital", "d\u00e9c\u00e8s", "ward\u2019s", "other")
  lines <- delimited_lines(stats::setNames(stroke, c(names, "n")))
  for (encoding in c("UTF-8", "UTF-16LE", "UTF-16BE")) {
    for (bom in c(TRUE, FALSE)) {
      path <- local_text_file(lines, "\r\n", encoding, bom)
      expect_table(read_quietly(path), stroke_counts(names))
    }
  }
  path <- local_text_file(lines, encoding = "CP1252")
  expect_table(expect_told(read_lists(path), "assumed", "Windows-1252"), stroke_counts(names))
  path <- local_text_file(c("\u0141\u00f3d\u017a,b", "1,0"), encoding = "CP1250")
  expect_named(read_quietly(path, encoding = "CP1250"), c("\u0141\u00f3d\u017a", "b", "count"))
  expect_refusal(read_lists(path, encoding = "UTF-8"), "encoding")
  expect_refusal(read_lists(path, encoding = "none such"), "encoding")
})

test_that("a file in two encodings is refused", {
  path <- withr::local_tempfile()
  writeBin(c(charToRaw("\u00e9,b,area\n1,0,Z"), as.raw(0xfc), charToRaw("rich\n")), path)
  expect_refusal(read_lists(path), "encoding", "line 2")
})

test_that("quoted fields may hold separators and line breaks", {
  lines <- c("\"a, b\",\"c", "d\",notes", "1,0,\"said \"\"no\"\",", "twice\"", "", "1,1,", "1,,")
  expect_refusal(read_lines_quietly(lines), "missing_value", "`c d`", "line 7")
  expect_table(
    read_lines_quietly(lines[1:6]),
    data.frame(`a, b` = 1L, `c d` = 0:1, count = 1, check.names = FALSE)
  )
})

test_that("a stray quote never swallows people", {
  lines <- c("a,b,notes", "1,0,5\" scar", "1,1,", "0,1,2\" scar")
  expect_identical(read_lines_quietly(lines)$count, c(1, 1, 1))
  expect_refusal(read_lines_quietly(c("a,b", "1,0", "\"1,1", "0,1")), "quote", "Line 3")
  expect_refusal(read_lines_quietly(c("a b", "1 0", "1 \"1")), "quote")
})

test_that("thousands separators are read", {
  grouped <- function(mark, sep, times = 100) {
    digits <- formatC(stroke$count * times, format = "d", big.mark = ",")
    count <- paste0("\"", gsub(",", mark, digits, fixed = TRUE), "\"")
    delimited_lines(with_cell(stroke, "count", 1:25, count), sep)
  }
  for (mark in c(",", " ", "\u00a0", "\u202f", "'")) {
    expect_table(read_lines_quietly(grouped(mark, ",")), stroke_counts(times = 100))
  }
  expect_table(read_lines_quietly(grouped(",", "\t", 1e6)), stroke_counts(times = 1e6))
  path <- local_text_file(grouped(".", ";"))
  counts <- expect_told(read_lists(path), "assumed", "\"15.800\" is in thousands: 15800")
  expect_table(counts, stroke_counts(times = 100))
  expect_refusal(read_lines_quietly(grouped(".", ",")), "ambiguous_count", "line 2")
  expect_refusal(read_lines_quietly(grouped(",", ";")), "ambiguous_count")
  expect_table(read_lines_quietly(grouped(".", ","), thousands = "."), counts)
  decimals <- grouped(",", "\t", 1000)
  expect_refusal(read_lines_quietly(decimals), "ambiguous_count")
  expect_table(read_lines_quietly(decimals, thousands = "."), stroke_counts())
  expect_refusal(read_lines_quietly(c("a,b,n", "1,0,1,234", "0,1,5")), "unnamed_column", "line 2")
})

test_that("what is not a table is refused", {
  expect_refusal(read_lists(file.path(tempdir(), "none.csv")), "no_file")
  expect_refusal(read_lists(tempdir()), "no_file")
  expect_refusal(read_lists(stroke), "argument", "list_counts()")
  expect_refusal(read_lists(local_text_file("", eol = "")), "no_rows")
  expect_refusal(read_lines_quietly(c(",,", " ")), "no_rows")
  expect_refusal(read_lines_quietly("a,b,count"), "no_rows")
  expect_refusal(read_lines_quietly("a,b", sheet = 1), "argument", "`sheet`")
  expect_refusal(read_lines_quietly("a,b", skip = -1), "argument", "`skip`")
  path <- withr::local_tempfile(fileext = ".csv")
  save(stroke, file = path)
  expect_refusal(read_lists(path), "file_format")
})

test_that("size is limited", {
  expect_refusal(check_file_limit(5e8 + 1, NULL), "file_too_large", "500 MB")
  expect_refusal(read_lines_quietly(c(strrep(",", 3e5), rep("1,0", 20))), "file_too_large")
})
