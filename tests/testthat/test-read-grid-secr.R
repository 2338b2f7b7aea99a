animals <- setNames(aged_people()[c("a", "b", "c")], c("c1", "c2", "c3"))
on <- which(animals == 1, arr.ind = TRUE)
captures <- function(session = 1, occasion = on[, 2], ...) paste(session, on[, 1], occasion, ...)
header <- "# Session ID Occasion Detector"

test_that("a capture file is read by position, with comments anywhere", {
  records <- captures(1, on[, 2], "T1")
  files <- list(
    c(header, records), c(header, captures("site", on[, 2], 1)),
    c("# Exported", "#", "#SessionID AnimalID Occ TrapID", records, "#1 9999 1 T1", "#A1 9 1 T1"),
    c(header, paste0(records, c("#checked", " #2nd, \"wet\" day", ""))),
    c(header, gsub(" ", "\t", records)), c(gsub(" ", "\t", header), sub(" ", "\t", records)),
    c(header, gsub(" ", ",", records), "# the end, at last"), gsub(" ", ",", c(header, records)),
    c("# Session ID Occasion x y", captures(1, on[, 2], on[, 2] %% 2, 0)),
    c("# Session ID Occasion", captures()), c(header, paste(records, "yes")),
    c(header, captures(1, ifelse(on[, 2] == 3, -3, on[, 2]), "T1"), "2 NONE 3 0")
  )
  for (lines in files) expect_counts(read_lines_quietly(lines), animals)
  expect_refusal(read_lines_quietly(c(header, records, "1 7#x 2 T1")), "secr_record")
})

test_that("an ID holds within its session, and an animal has its first known covariate", {
  table <- read_lines_quietly(covariates = "weight", c(
    header, "1 A 2 T1 12", "1 A 1 T1 NA", "1 A 3 T1 14", "1 B 1 T1 9", "2 A 1 T2 20"
  ))
  expect_equal(table$weight, c(9, 12, 20))
  expect_equal(table$c1 + table$c2 + table$c3, c(1, 3, 1))
})

test_that("an occasion with no capture is named", {
  read <- function(...) read_lists(local_text_file(c(header, ...)))
  expect_told(read(captures(1, c(1, 2, 4)[on[, 2]], "T1")), "assumed", "occasion 3 of 4")
  expect_told(read(captures(1, on[, 2], "T1"), "1 NONE 5 0"), "assumed", "occasions 4 and 5 of 5")
})
