test_that("the count is found by name, in any case", {
  for (name in c("Count", "n", "N", "FREQ", "Frequency")) {
    expect_table(list_counts(stats::setNames(stroke, c(stroke_lists, name))), stroke_counts())
  }
  expect_refusal(list_counts(cbind(stroke, n = 2)), "ambiguous_count", "`count` and `n`")
  expect_equal(sum(suppressMessages(list_counts(cbind(stroke, n = 2), count = "n"))$count), 50)
  expect_equal(sum(suppressMessages(list_counts(stroke, count = FALSE))$count), 25)
})

test_that("IDs, notes and row totals are left out, with a message", {
  people <- stroke_people()
  x <- cbind(ref = paste0("r", 1:642), people, Total = rowSums(people), notes = "", spare = NA)
  counts <- expect_told(list_counts(x), "assumed", "`ref`, `Total`, `notes` and `spare`")
  expect_table(counts, stroke_counts())
})

test_that("roles can be given", {
  x <- cbind(stroke, female = rep_len(0:1, 25))
  counts <- expect_silent(list_counts(x, strata = "female"))
  expect_table(counts$female, rep(0:1, c(13, 12)))
  expect_named(counts, c(stroke_lists, "count", "female"))
  pooled <- suppressMessages(list_counts(cbind(stroke, area = "north"), strata = character()))
  expect_table(pooled, stroke_counts())
  two <- suppressMessages(list_counts(drug_use, lists = c("treatment", "justice")))
  expect_table(two, data.frame(treatment = c(1L, 0L, 1L), justice = c(0L, 1L, 1L),
                               count = c(12, 154, 11)))
})

test_that("arguments are checked", {
  expect_refusal(list_counts(stroke, TRUE), "argument", "by name")
  expect_refusal(list_counts(stroke, dfrq = TRUE), "argument", "`dfrq`")
  expect_refusal(list_counts(stroke, dfreq = NA), "argument", "`dfreq`")
  expect_refusal(list_counts(stroke, lists = 1:3), "argument", "`lists`")
  expect_refusal(list_counts(stroke, id = "gp"), "argument", "`source`")
  expect_refusal(list_counts(stroke, dfreq = TRUE, count = "count"), "argument")
  expect_refusal(list_counts(stroke, count = "n"), "unknown_column", "`n`")
})

test_that("a column that is yes for everybody is no list, unless it is named as one", {
  people <- aged_people()[c("a", "b", "c")]
  on <- which(people == 1, arr.ind = TRUE)
  counts <- list_counts(people)
  forms <- list(
    cbind(session = 1, people), cbind(people, consent = "yes", valid = TRUE),
    cbind(as.data.frame(counts), wave = 1), cbind(counts, wave = 1),
    data.frame(id = on[, 1], source = letters[on[, 2]], consent = "yes"),
    data.frame(ch = do.call(paste0, people), session = 1)
  )
  for (data in forms) {
    expect_length(attr(quietly(list_counts(data)), "roles")$lists, 3)
    fit <- quietly(loglinear_mse(if ("count" %in% names(data)) count ~ . else ~., data))
    expect_equal(size_of(fit), size_of(loglinear_mse(~., people)))
  }
  suppressMessages(expect_told(list_counts(forms[[1]]), "assumed", "says yes for `session`"))
  expect_length(coef(quietly(loglinear_mse(~ . + session, forms[[1]]))), 5)
  expect_caution(list_counts(cbind(session = 1, rbind(people, 0))), "constant_list", "`session`")
})

test_that("a coded column beside IDs is not the count", {
  withr::local_seed(1)
  coded <- data.frame(id = 1:3000, agent = sample(1:4, 3000, TRUE, c(0.5, 0.2, 0.1, 0.2)))
  coded <- caught(coded, c(0.5, 0.25, 0.15, 0.08)[coded$agent])
  for (name in c("id", "record")) {
    expect_near(size_of(loglinear_mse(~ a + b + c, setNames(coded, c(name, names(coded)[-1])))),
                2384.16, 0.005)
  }
  expect_equal(sum(read_lines_quietly(delimited_lines(coded))$count), nrow(coded))
  names(coded)[2] <- "frequency"
  expect_refusal(list_counts(coded), "ambiguous_count", "`frequency`")
})
