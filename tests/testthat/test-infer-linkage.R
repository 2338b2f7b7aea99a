records_of <- function(source, ...) data.frame(id = seq_along(source), source = source, ...)

pairs_of <- function(...) {
  stats::setNames(as.data.frame(matrix(c(...), ncol = 3, byrow = TRUE)),
                  c("id1", "id2", "probability"))
}

test_that("certain pairs give the table of the true people", {
  people <- stroke_people()
  on <- which(people == 1, arr.ind = TRUE)
  person <- unname(on[, 1])
  long <- data.frame(person, source = stroke_lists[on[, 2]], sex = c("m", "f")[person %% 2 + 1],
                     area = factor(person %% 3, 2:0), weight = person %% 7 + 0.5)
  records <- data.frame(id = paste0("r", seq_along(person)), long[-1])
  # Each person's records form a chain.
  sorted <- order(person)
  joined <- which(diff(person[sorted]) == 0)
  pairs <- data.frame(id1 = records$id[sorted[joined + 1]], id2 = records$id[sorted[joined]],
                      probability = 1)
  for (columns in list(1:2, 1:4, 1:5)) {
    tables <- expect_silent(draw_linkages(records[columns], pairs, n = 2, seed = 1))
    expect_identical(tables[[2]], quietly(list_counts(long[columns], id = "person",
                                                      source = "source")))
  }
  fit <- quietly(ctmc_mse(count ~ ., tables[[1]], "death"))
  expect_equal(size_of(fit), size_of(stroke_fit("")))
  expect_equal(draw_linkages(records[1:2], pairs[0, ], 1)[[1]]$count, unname(colSums(people)))
})

test_that("doubtful pairs give a binomial overlap", {
  records <- records_of(rep(c("a", "b"), each = 100))
  pairs <- data.frame(id1 = 1:50, id2 = 101:150, probability = 0.3)
  tables <- draw_linkages(records, pairs, 2000, seed = 1)
  both <- vapply(tables, function(one) sum(one$count * one$a * one$b), 0)
  expect_near(mean(both), 15, 4 * sqrt(10.5 / 2000))
  expect_relative(var(both), 10.5, 4 * sqrt(2 / 2000))
  expect_equal(sum(attr(tables, "linked")), mean(both))
})

test_that("no record is lost, whatever the pairs", {
  withr::local_seed(1)
  for (case in 1:30) {
    records <- records_of(sample(letters[1:4], 40, TRUE), sex = sample(c("f", "m", NA), 40, TRUE))
    ends <- combn(40, 2)[, sample(780, sample(c(10, 60, 400), 1))]
    pairs <- data.frame(id1 = ends[1, ], id2 = ends[2, ],
                        probability = round(runif(ncol(ends)), case %% 3))
    across <- pairs[records$source[pairs$id1] != records$source[pairs$id2], ]
    sizes <- c(table(records$source))
    for (one in quietly(draw_linkages(records, across, 3))) {
      expect_equal(colSums(as.data.frame(one)[names(sizes)] * one$count), sizes)
    }
    repeats <- 0
    one <- withCallingHandlers(draw_linkages(records, pairs, 1)[[1]], message = function(said) {
      repeats <<- repeats + sum(said$records)
      invokeRestart("muffleMessage")
    })
    expect_equal(sum(as.data.frame(one)[names(sizes)] * one$count) + repeats, 40)
  }
})

test_that("rivals, repeats and conflicts are resolved aloud", {
  records <- records_of(c("a", "b", "b"))
  tables <- expect_silent(draw_linkages(records, pairs_of(1, 2, 0.6, 1, 3, 0.3), 4000, 1))
  expect_near(attr(tables, "linked"), c(0.6, 0.3), 0.03)
  tables <- expect_told(draw_linkages(records, pairs_of(1, 2, 0.9, 1, 3, 1), seed = 1),
                        "rival_pairs", "row 1 of `pairs`")
  expect_identical(attr(tables, "linked"), c(0, 1))
  tables <- expect_told(draw_linkages(records, pairs_of(1, 2, 1, 2, 3, 1), seed = 1),
                        "repeated_records", "1 record repeats")
  expect_table(tables[[1]], data.frame(a = 1L, b = 1L, count = 1))

  records <- records_of(c("a", "b", "c", "c"), sex = c("f", "m", NA, NA), age = c(NA, NA, 30, NA))
  tables <- expect_told(draw_linkages(records, pairs_of(1, 2, 1, 2, 3, 1), 1000, 1),
                        "conflicting_strata", "`sex`: 1 person")
  expect_near(mean(vapply(tables, function(one) one$sex[1] == "f", TRUE)), 0.5, 0.05)
  expect_identical(list(tables[[1]]$age, tables[[1]]$sex[2]), list(c(30, NA), NA_character_))
})

test_that("a table depends on the seed and its position alone", {
  records <- records_of(rep(c("a", "b"), each = 3000))
  pairs <- data.frame(id1 = 1:2000, id2 = 3001:5000, probability = 0.5)
  draw <- function(n, seed, threads) {
    withr::local_options(ctmcmse.threads = threads)
    draw_linkages(records, pairs, n, seed)[1:2]
  }
  expect_identical(draw(2, 1, 1), draw(9, 1, 2))
  expect_false(identical(draw(2, 1, 1), draw(2, 2, 1)))
  expect_identical(withr::with_seed(1, draw(2, NULL, 1)), withr::with_seed(1, draw(2, NULL, 1)))
})

test_that("bad records and pairs are refused by row", {
  records <- records_of(c("a", "b", "b"))
  refused <- function(pairs, cause, ..., data = records) {
    expect_refusal(draw_linkages(data, pairs), cause, ...)
  }
  good <- pairs_of(1, 2, 0.5, 1, 3, 0.5)
  refused(pairs_of(1, 2, 0.5, 1, 9, 0.5), "unknown_id", "`id2` has 9 in row 2")
  refused(pairs_of(1, 2, 0.5, 1, 3, 0.1, 2, 1, 0.5), "duplicate_pair", "Row 3", "row 1")
  refused(pairs_of(1, 2, 0.5, 3, 3, 0.5), "self_pair", "row 2")
  for (value in c(1.2, -0.1, NA)) {
    refused(with_cell(good, "probability", 2, value), "probability", "row 2")
  }
  refused(transform(good, probability = "0.5"), "probability", "row 1")
  refused(with_cell(good, "id1", 2, NA), "missing_id", "row 2")
  refused(transform(good, id1 = "1"), "id_type")
  refused(good[-3], "unknown_column", "`probability`")
  refused(as.matrix(good), "argument")
  refused(good, "duplicate_id", "row 3", data = with_cell(records, "id", 3, 1))
  refused(good, "missing_id", "row 2", data = with_cell(records, "source", 2, NA))
  refused(good, "too_few_lists", data = records_of(rep("a", 3)))
  refused(good, "too_many_lists", data = records_of(letters))
  refused(good, "column_role", data = cbind(records, count = 2))
  refused(good, "duplicate_names", data = cbind(records, a = "x"))
  expect_refusal(draw_linkages(records, good, n = 0), "argument")
})
