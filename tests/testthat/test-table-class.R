table <- quietly(list_counts(transform(three_strata[1:14, ], group = as.integer(group == "y")),
                             strata = "group"))
pooled <- size_of(loglinear_mse(count ~ a + b + c, three_strata[1:14, ]))

expect_roles_kept <- function(tables) {
  for (x in tables) {
    expect_equal(size_of(expect_told(loglinear_mse(count ~ ., x), "summed_over", "`group`")),
                 pooled)
  }
}

test_that("a stratum coded 0 and 1 stays a stratum through R's verbs", {
  expect_roles_kept(list(
    table, table[14:1, ], table[5:1], subset(table, count > 0),
    rbind(table[1:3, ], table[-(1:3), ]),
    merge(table, data.frame(group = 0:1, urban = 1:0)), transform(table, extra = 1 - group),
    within(table, count <- count + 0), unserialize(serialize(table, NULL)),
    setNames(table, c("x", "y", "z", "count", "group"))
  ))
  expect_refusal(loglinear_mse(count ~ . + group, table), "column_role", "by = ~ group")
})

test_that("it does so through those of dplyr", {
  skip_if_not_installed("dplyr")
  grouped <- dplyr::group_by(table, a, b, c, group)
  expect_roles_kept(list(
    dplyr::filter(table, count > 0), dplyr::mutate(table, old = group),
    dplyr::arrange(table, count),
    dplyr::select(table, group, dplyr::everything()), dplyr::rename(table, first = a),
    dplyr::bind_rows(table[1:3, ], table[-(1:3), ]), dplyr::ungroup(grouped),
    dplyr::left_join(table, data.frame(group = 0:1, urban = 1:0), by = "group"),
    dplyr::summarise(grouped, count = sum(count), .groups = "drop")
  ))
})

test_that("the layouts of CARE1 and conting are read", {
  expected <- size_of(loglinear_mse(count ~ ., three_lists))
  across <- as.data.frame(as.list(three_lists$count))
  names(across) <- do.call(paste0, three_lists[1:3])
  factors <- data.frame(y = c(NA, three_lists$count), lapply(
    as.data.frame(all_histories(letters[1:3])), factor, labels = c("un", "obs")
  ))
  for (data in list(across, factors)) {
    expect_equal(size_of(loglinear_mse(count ~ ., quietly(list_counts(data)))), expected)
  }
})

test_that("more lists than a model takes can be held, and merged", {
  ids <- setNames(lapply(1:30, function(j) j + 0:5), paste0("source", 1:30))
  many <- quietly(list_counts(ids))
  expect_refusal(ctmc_mse(count ~ ., many), "too_many_lists", "`merge`")
  halves <- list(early = names(ids)[1:15], late = names(ids)[16:30])
  expect_equal(quietly(list_counts(many, merge = halves))$count, c(15, 15, 5))
})

test_that("one person with two values of a stratum is named", {
  records <- data.frame(id = c(1, 1, 2), list = c("a", "b", "a"), sex = c("f", "m", "f"))
  expect_refusal(list_counts(records, strata = "sex"), "two_values", "The ID 1")
})

test_that("a list that Rcapture's notation leaves out is explained", {
  expect_told(loglinear_mse("[12,3]", four_lists), "unnumbered_list", "fixed = c(d = 0)")
  skip_if_not_installed("Rcapture")
  theirs <- Rcapture::closedpCI.t(four_lists, dfreq = TRUE, mX = "[12,3]")$results[1, "abundance"]
  expect_near(size_of(quietly(loglinear_mse("[12,3]", four_lists, fixed = c(d = 0)))), theirs, 0.01)
})

test_that("a trait is told from a list in a long table too", {
  people <- stroke[rep(seq_len(nrow(stroke)), 3 * stroke$count), stroke_lists]
  people <- withr::with_seed(1, people[sample(nrow(people)), ])
  expect_equal(sum(quietly(list_counts(people))$count), 3 * 642)
  people$smoker <- rep_len(0:1, nrow(people))
  expect_refusal(list_counts(people), "unclear_column", "`smoker`")
})
