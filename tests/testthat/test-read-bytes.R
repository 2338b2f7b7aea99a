people <- stroke_people()
text <- charToRaw(paste0(delimited_lines(people), "\n", collapse = ""))
read_bytes <- function(bytes, ...) {
  path <- withr::local_tempfile()
  writeBin(bytes, path)
  read_quietly(path, ...)
}

packed_by <- function(open, bytes = text) {
  path <- withr::local_tempfile()
  connection <- open(path, "wb")
  writeBin(bytes, connection)
  close(connection)
  readBin(path, "raw", 1e6)
}

# A zip archive of one member, whose checksum and deflated bytes are taken from R's gzip.
zipped <- function(name = charToRaw("lists.csv"), method = 8, flags = 0, zip64 = FALSE) {
  number <- function(x, size) as.raw(rep(x, each = size) %/% 256^(seq_len(size) - 1) %% 256)
  gzip <- packed_by(gzfile)
  body <- switch(as.character(method), "0" = text, "12" = packed_by(bzfile),
                 head(gzip[-(1:10)], -8))
  sizes <- c(length(body), length(text))
  extra <- if (zip64) c(number(c(1, 16), 2), number(rev(sizes), 8))
  fields <- c(number(c(45, flags, method, 0, 33), 2), head(tail(gzip, 8), 4),
              number(if (zip64) rep(2^32 - 1, 2) else sizes, 4),
              number(c(length(name), length(extra)), 2))
  local <- c(number(0x04034b50, 4), fields, name, extra, body)
  central <- c(number(0x02014b50, 4), number(45, 2), fields, raw(14), name, extra)
  extent <- c(length(central), length(local))
  long <- c(number(0x06064b50, 4), number(44, 8), raw(12), number(c(1, 1, extent), 8),
            number(c(0x07064b50, 0), 4), number(sum(extent), 8), number(1, 4))
  c(local, central, if (zip64) long, number(c(0x06054b50, 0), 4), number(c(1, 1), 2),
    number(if (zip64) rep(2^32 - 1, 2) else extent, 4), raw(2))
}

archives <- list(packed_by(gzfile), packed_by(bzfile), packed_by(xzfile), zipped(),
                 zipped(method = 0), zipped(method = 12), zipped(zip64 = TRUE))

test_that("whole archives are read, in one stream or several", {
  for (bytes in archives) expect_counts(read_bytes(bytes), people)
  for (open in c(gzfile, bzfile, xzfile)) {
    streams <- c(packed_by(open, text[1:1000]), packed_by(open, text[-(1:1000)]))
    expect_counts(read_bytes(c(streams, raw(8))), people)
    expect_refusal(read_bytes(head(streams, -30)), "file_format", "cut short")
  }
})

test_that("an archive that is cut short or fails its checksum is refused", {
  for (bytes in archives) {
    for (lost in c(1, 4, 8, 30, length(bytes) %/% 2)) {
      expect_refusal(read_bytes(head(bytes, -lost)), "file_format", "cut short")
    }
  }
  stored <- zipped(method = 0)
  stored[200 + match(charToRaw("0"), stored[-(1:200)])] <- charToRaw("1")
  expect_refusal(read_bytes(stored), "file_format", "checksum")
  expect_refusal(read_bytes(zipped(flags = 1)), "file_format", "password")
})

test_that("a damaged archive gives the whole table or a classed error", {
  withr::local_seed(1)
  whole <- read_bytes(text)
  outcomes <- lapply(seq_len(random_cases(300)), function(case) {
    bytes <- sample(archives, 1)[[1]]
    # Headers and directories are at the ends. Without its signature, a file is not an archive.
    places <- sample(c(11:60, length(bytes) - 0:150, sample(11:length(bytes), 100)), sample(3, 1))
    bytes[places] <- as.raw(sample(c(0:255, rep(c(0, 255), 50)), length(places), TRUE))
    bytes <- head(bytes, if (case %% 5 == 0) sample(11:length(bytes), 1) else Inf)
    unsound_outcome(function() if (identical(read_bytes(bytes), whole)) whole)
  })
  expect_null(unlist(outcomes))
})

test_that("the names in a zip archive may be in code page 437 or UTF-8", {
  name <- "donn\u00e9es.csv"
  for (bytes in list(zipped(iconv(name, "UTF-8", "CP437", toRaw = TRUE)[[1]]),
                     zipped(charToRaw(name), flags = 2048),
                     zipped(charToRaw("donne\u0301es.csv")))) {
    expect_counts(read_bytes(bytes), people)
    expect_counts(read_bytes(bytes, member = name), people)
  }
})

test_that("a header may start like the signature of another format", {
  for (name in c("PAR1", "RDX2", "$FL2", "BZh1")) {
    table <- read_lines_quietly(c(paste0(name, ",b,n"), "1,0,5", "0,1,6", "1,1,3"))
    expect_identical(sum(table$count), 14)
  }
})

test_that("a workbook's dates are dates, and one among the counts is refused", {
  skip_if_not_installed("readxl")
  skip_if_not_installed("openxlsx")
  path <- withr::local_tempfile(fileext = ".xlsx")
  saved <- function(form, ...) {
    table <- data.frame(all_histories(letters[1:3])[-1, ],
                        count = c(120, 95, 20, 80, 18, 12, 45295),
                        day = as.Date("2021-03-01") + 1:7)
    book <- openxlsx::buildWorkbook(table)
    openxlsx::addStyle(book, 1, openxlsx::createStyle(numFmt = form), rows = 8, cols = 4)
    openxlsx::saveWorkbook(book, path, overwrite = TRUE)
    read_quietly(path, ...)
  }
  for (form in c("d-mmm", "mmm-yy", "DATE")) expect_refusal(saved(form), "date_as_count", "D8")
  table <- saved("#,##0", covariates = "day")
  expect_identical(table$count[7], 45295)
  expect_identical(table$day, as.Date("2021-03-01") + 1:7)
  for (cell in c("04-Jan", "Jan-50", "1/4/2024")) {
    expect_refusal(read_lines_quietly(c("a,b,n", "1,0,5", "0,1,6", paste0("1,1,", cell))),
                   "date_as_count", cell)
  }
  bytes <- readBin(path, "raw", 1e6)
  entry <- max(grepRaw("xl/worksheets/sheet1.xml", bytes, fixed = TRUE, all = TRUE))
  bytes[entry - 30] <- xor(bytes[entry - 30], as.raw(1))
  expect_refusal(read_bytes(bytes), "file_format", "checksum")
})
