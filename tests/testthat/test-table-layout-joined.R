people <- setNames(aged_people()[c("a", "b", "c")], c("gp", "clinic", "police"))
joined <- function(mark, names = colnames(people)) {
  unname(apply(people == 1, 1, function(on) paste(names[on], collapse = mark)))
}
counted <- function(...) quietly(list_counts(...))
written <- function(data, ...) capture.output(write.csv(data, na = "", ...))
ids <- lapply(people, function(x) which(x == 1))
padded <- function(ids) as.data.frame(lapply(ids, `[`, seq_len(max(lengths(ids)))))

test_that("joined names are read as records, people and counts", {
  for (mark in c(", ", ";", "&", " & ", "|", " + ", "/", " and ")) {
    names <- joined(mark)
    counts <- c(table(names))
    forms <- list(
      data.frame(id = seq_along(names), source = names), names, counts, table(names),
      data.frame(title = paste("Paper", seq_along(names)), databases = names), as.list(counts),
      data.frame(sets = names(counts), n = counts), data.frame(t(counts), check.names = FALSE),
      split(seq_along(names), names)
    )
    for (form in forms) expect_counts(counted(form), people)
    for (form in Filter(is.data.frame, forms)) {
      expect_counts(read_lines_quietly(written(form, row.names = FALSE)), people)
    }
  }
  expect_equal(size_of(quietly(loglinear_mse(count ~ ., counts))),
               size_of(loglinear_mse(~., people)))
  expect_equal(counted(c(gp = 9, "gp&clinic" = 2))$clinic, 0:1)
  expect_equal(counted(c("gp only" = 9, "clinic only" = 5, "clinic & gp" = 2))$count, c(9, 5, 2))
})

test_that("joined names keep strata and ranges, and a list's own name stays whole", {
  table <- counted(data.frame(sex = c("f", "m"), a = 9:8, b = 7:6, "a&b" = c("<5", "5"),
                              check.names = FALSE))
  expect_identical(table$count, c("9", "7", "0-4", "8", "6", "5"))
  on <- which(people == 1, arr.ind = TRUE)
  for (names in list(c("A&E", "Police, North", "Police, South"), c("gp", "gp, rural", "A/B"))) {
    expect_counts(counted(data.frame(id = on[, 1], source = names[on[, 2]])),
                  setNames(people, names))
  }
  names <- c("A&E", "gp", "Health and care")
  expect_counts(counted(data.frame(id = seq_len(nrow(people)), source = joined("; ", names))),
                setNames(people, names))
  names <- c("gp", "clinic", "gp/clinic")
  expect_counts(counted(data.frame(id = on[, 1], source = names[on[, 2]]), lists = names),
                setNames(people, names))
  slip <- data.frame(id = 1:4, source = c("gp", "clinic", "gp, clinic", "GP, clinic"))
  expect_refusal(counted(slip), "duplicate_names")
})

test_that("a column of IDs for each list is read, however long the longest", {
  labels <- list(identity, \(x) paste0("p", x), \(x) sprintf("%04d", x), \(x) paste0("#", x),
                 \(x) paste("A study of", x, "people"))
  for (label in labels) {
    columns <- padded(lapply(ids, label))
    expect_counts(counted(columns), people)
    expect_counts(read_lines_quietly(written(columns)), people)
    expect_counts(read_lines_quietly(c(delimited_lines(columns), "", "Note: as of May")), people)
  }
  expect_counts(counted(columns, lists = c("gp", "police")),
                subset(people, gp + police > 0, c(gp, police)))
  aligned <- as.data.frame(lapply(people, function(x) ifelse(x == 1, seq_along(x), NA)))
  expect_counts(counted(aligned), people)
})

test_that("other columns of numbers are not taken for IDs", {
  own_numbers <- as.data.frame(lapply(people, function(x) ifelse(x == 1, cumsum(x), NA)))
  expect_error(counted(own_numbers), class = "ctmcmse_error")
  expect_error(counted(data.frame(height = 150:190, weight = 60:100)), class = "ctmcmse_error")
  expect_error(counted(matrix(c(10, 20, 20, 5), 2)), class = "ctmcmse_error")
  histories <- data.frame(ch = c(1, 10, 11, 100, 101, 110, 111),
                          cases = c(100, 90, 11, 80, 10, 9, 1))
  expect_refusal(counted(histories), "count_left_out", "`cases`")
  measured <- cbind(people, weight = 70, height = 2, "weight/height" = 35)
  expect_counts(counted(measured), people)
})

test_that("damaged joined names, IDs and captures give a table or a classed error", {
  withr::local_seed(1)
  counts <- c(table(joined("&")))
  sources <- lapply(list(
    written(data.frame(id = 1:30, source = joined(", ")[1:30]), row.names = FALSE),
    paste(c("sets", names(counts)), c("n", counts), sep = ","),
    c(toString(names(counts)), toString(counts)), written(padded(ids)[1:25, ], row.names = FALSE),
    c("# Session ID Occasion Detector sex", paste(1:2, 1:9, c(1:3, -3), "T1", c("f", NA), "# x"))
  ), function(lines) charToRaw(paste0(lines, "\n", collapse = "")))
  marks <- charToRaw("\",,;&&|+/\t\n\r ##-.019 NA")
  path <- withr::local_tempfile()
  outcomes <- lapply(seq_len(random_cases(300)), function(case) {
    bytes <- sample(sources, 1)[[1]]
    places <- sample(length(bytes), sample(6, 1))
    bytes[places] <- sample(marks, length(places), TRUE)
    writeBin(head(bytes, sample(c(20:60, rep(Inf, 100)), 1)), path)
    unsound_outcome(function() read_lists(path))
  })
  expect_null(unlist(outcomes))
})
