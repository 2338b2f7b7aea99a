# Data and files for the tests of input.

stroke_lists <- c("gp", "hospital", "death", "wards", "other")

# What every form of the stroke data must give, worked out without the package.
stroke_counts <- function(names = stroke_lists, times = 1) {
  stroke <- ctmcmse::stroke
  sorted <- stroke[do.call(order, rev(stroke[stroke_lists])), ]
  sorted$count <- sorted$count * times
  rownames(sorted) <- NULL
  stats::setNames(sorted, c(names, "count"))
}

stroke_people <- function() {
  stroke <- ctmcmse::stroke
  people <- stroke[rep(seq_len(nrow(stroke)), stroke$count), stroke_lists]
  rownames(people) <- NULL
  people
}

stroke_histories <- function(data = stroke) {
  do.call(paste0, data[stroke_lists])
}

recode_stroke <- function(recode, data = stroke) {
  data[stroke_lists] <- lapply(data[stroke_lists], recode)
  data
}

with_cell <- function(data, column, row, value) {
  data[[column]][row] <- value
  data
}

delimited_lines <- function(data, sep = ",") {
  c(paste(names(data), collapse = sep), do.call(paste, c(unname(as.list(data)), sep = sep)))
}

local_text_file <- function(lines, eol = "\n", encoding = "UTF-8", bom = FALSE, ext = ".csv",
                            env = parent.frame()) {
  path <- withr::local_tempfile(fileext = ext, .local_envir = env)
  text <- paste0(if (bom) "\ufeff", paste0(lines, eol, collapse = ""))
  writeBin(iconv(enc2utf8(text), "UTF-8", encoding, toRaw = TRUE)[[1]], path)
  path
}

read_quietly <- function(path, ...) {
  suppressMessages(read_lists(path, ...))
}

read_lines_quietly <- function(lines, ...) {
  read_quietly(local_text_file(lines), ...)
}

# Compares tables by their rows and columns, whatever roles they carry.
expect_table <- function(object, expected) {
  bare <- function(x) if (inherits(x, "ctmcmse_table")) as.data.frame(x) else x
  testthat::expect_identical(bare(object), bare(expected))
}

# An error of this cause, whose message holds each of `...`.
expect_refusal <- function(object, cause, ...) {
  error <- testthat::expect_error(object, class = paste0("ctmcmse_error_", cause))
  for (text in c(...)) {
    testthat::expect_match(conditionMessage(error), text, fixed = TRUE)
  }
}

# The value of `object`, which must give a message of this cause that holds each of `...`.
expect_told <- function(object, cause, ...) {
  class <- paste0("ctmcmse_message_", cause)
  said <- testthat::expect_message(value <- object, class = class)
  for (text in c(...)) {
    testthat::expect_match(conditionMessage(said), text, fixed = TRUE)
  }
  invisible(value)
}

aged_people <- function() {
  withr::local_seed(1)
  people <- data.frame(age = round(stats::runif(600, 18, 70)),
                       region = sample(c("east", "north", "west"), 600, TRUE),
                       sex = sample(1:2, 600, TRUE))
  caught(people, stats::plogis(-0.5 + 0.02 * (people$age - 40)))
}

# The total size, when these terms act on the lists `a`, `b` and `c` alike.
size_given <- function(data, terms, ...) {
  fit <- suppressMessages(loglinear_mse(~ a + b + c, data, covariates = list(.all = terms), ...))
  utils::tail(population_size(fit)$estimate, 1)
}

expect_counts <- function(table, people) {
  lists <- sort(attr(table, "roles")$lists)
  testthat::expect_identical(lists, sort(names(people)))
  tally <- function(data, count) tapply(count, do.call(paste0, data[lists]), sum)
  testthat::expect_equal(tally(table, table$count), tally(people, rep(1, nrow(people))))
}

# Outcomes of `read()` other than a table or a classed error, as text.
unsound_outcome <- function(read) {
  refusal <- function(error) {
    is_sound <- inherits(error, "ctmcmse_error") && !inherits(error, "ctmcmse_error_internal")
    if (!is_sound) paste(conditionMessage(error), deparse1(conditionCall(error)))
  }
  tryCatch(if (!is.data.frame(quietly(read()))) "no table", error = refusal, warning = refusal)
}

random_cases <- function(default) {
  as.integer(Sys.getenv("CTMCMSE_RANDOM_CASES", default))
}
