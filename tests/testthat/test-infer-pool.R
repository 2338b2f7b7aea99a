test_that("pooling follows mice's own rules on the log of the number hidden", {
  skip_if_not_installed("mice")
  fits <- lapply(c(0, 4, 9), function(moved) {
    loglinear_mse(count ~ .,
                  transform(three_lists, count = count + moved * c(-1, 0, 1, 0, 0, 0, 0)))
  })
  sizes <- do.call(rbind, lapply(fits, population_size))
  rubin <- mice::pool.scalar(log(sizes$hidden), (sizes$se / sizes$hidden)^2)
  expected <- 308 + exp(rubin$qbar + qt(c(0.5, 0.05, 0.95), rubin$df) * sqrt(rubin$t))
  pooled <- pool_sizes(fits, level = 0.9)
  expect_named(pooled, names(sizes))
  expect_relative(pooled[c("estimate", "lower", "upper")], expected, 1e-4)
})

test_that("the analyses of a mice object pool by subtotal", {
  skip_if_not_installed("mice")
  people <- stroke_people()
  people$sex <- factor(replace(rep_len(c("f", "m", "m"), 642), seq(1, 642, by = 10), NA))
  imputed <- mice::mice(people, m = 3, maxit = 1, seed = 1, printFlag = FALSE)
  fits <- with(imputed, ctmc_mse(~., data.frame(gp, hospital, wards, death, other, sex),
                                 covariates = ~sex))
  pooled <- pool_sizes(fits, by = ~sex)
  each <- sapply(fits$analyses, \(fit) population_size(fit, by = ~sex)$estimate)
  expect_identical(pooled$stratum, c("f", "m", "Total"))
  expect_relative(pooled$estimate, rowMeans(each), 0.002)
})

test_that("a data set with no estimate is reported, and not skipped", {
  good <- loglinear_mse(count ~ ., three_lists)
  apart <- quietly(loglinear_mse(count ~ ., table_of(9, 9, 0, 9, 0, 0, 0)))
  pooled <- expect_caution(pool_sizes(list(good, apart, good)), "unpooled", "Data set 2")
  expect_identical(list(pooled$estimate, pooled$status), list(Inf, "unbounded"))
  expect_refusal(pool_sizes(good), "argument")
  expect_refusal(pool_sizes(list(good, ctmc_mse(count ~ ., three_strata, by = ~group))),
                 "not_comparable")
})

relinked <- function(table, moved) {
  replace(table, "count", table$count + moved * c(-1, -1, 1, 0, 0, 0, 0))
}
brief_average <- function(table, ..., steps = 300) {
  quietly(average_models(loglinear_mse(count ~ ., table, ...), seed = 1, steps = steps))
}
limits <- c("estimate", "lower", "upper")

test_that("copies of a result, or of its frame, pool to it", {
  sparse <- brief_average(table_of(100, 80, 1, 60, 0, 0, 0))
  complete <- brief_average(table_of(1, 2, 30, 1, 28, 25, 300))
  for (average in list(sparse, complete)) {
    size <- population_size(average)
    pooled <- expect_no_warning(pool_sizes(list(average, average)))
    # The draws are the same, so a quantile can only move within the gap that holds it.
    draws <- sort(size_draws(average)$size)
    at <- 1 + (length(draws) - 1) * c(0.5, 0.025, 0.975)
    expect_true(all(pooled[limits] >= draws[floor(at)] & pooled[limits] <= draws[floor(at) + 1]))
    expect_named(pooled, names(size))
    frames <- expect_caution(pool_sizes(list(size, size)), "approximate")
    expect_relative(frames[limits], unlist(size[limits]), 1e-10)
  }
  boot <- bootstrap_size(loglinear_mse(count ~ ., three_lists), 100, seed = 1)
  expect_relative(pool_sizes(list(boot, boot), 0.8)[limits],
                  unlist(population_size(boot, 0.8)[limits]), 1e-10)
  expect_printed(quietly(pool_sizes(list(sparse, complete))),
                 "In data set 1: The overlaps are so few")
})

test_that("averages pool as an even mixture, whoever was seen and however many draws they have", {
  parts <- list(brief_average(three_strata, by = ~group, steps = 200),
                brief_average(relinked(three_strata, 3), by = ~group, steps = 600))
  pooled <- quietly(pool_sizes(parts, level = 0.9))
  each <- lapply(parts, size_draws, by = ~group)
  expect_false(nrow(each[[1]]) == nrow(each[[2]]))
  expect_identical(pooled$observed[4], sum(three_strata$count) - 4.5)
  for (row in 1:3) {
    below <- function(size, is_below) {
      mean(sapply(each, \(one) mean(is_below(one$size[one$group == pooled$group[row]], size))))
    }
    shares <- c(0.5, 0.05, 0.95)
    expect_true(all(sapply(pooled[row, limits], below, `<`) <= shares + 0.002))
    expect_true(all(sapply(pooled[row, limits], below, `<=`) >= shares - 0.002))
  }
  draws <- size_draws(pooled, by = ~group)
  expect_identical(unique(draws$.chain), 1:8)
  ratio <- draws$size[draws$group == "y"] / draws$size[draws$group == "x"]
  expect_equal(size_ratios(pooled)$ratio[2], median(ratio))

  total <- size_draws(pooled)
  set <- 1 + (total$.chain > 4)
  seen <- sum(three_strata$count) - c(0, 9)
  table <- size_table(pooled)
  expect_equal(table[limits], as.data.frame(pooled)[limits], ignore_attr = TRUE)
  expect_equal(table$completeness_lower[4], quantile(seen[set] / total$size, 0.05, names = FALSE))
  on_a <- sum(three_strata$count[three_strata$a == 1])
  expect_equal(unlist(list_completeness(pooled)[10, c("listed", "completeness", "upper")]),
               c(on_a, quantile(on_a / total$size, c(0.5, 0.95))), ignore_attr = TRUE)
  expect_lt(quietly(population_size(pooled, allowance = 0))$upper[4], pooled$upper[4])
  by <- ~ I(group == "x")
  expect_equal(size_table(pooled, by = by)$upper, quietly(pool_sizes(parts, 0.9, by))$upper)

  skip_if_not_installed("ggplot2")
  expect_setequal(drawn(plot(pooled, "trend"), "GeomLinerange")$ymax, pooled$upper[1:3])
  expect_equal(drawn(plot(pooled, "groups"), "GeomPoint")$y, pooled$estimate)
  expect_identical(axis_text(plot(pooled)), c("Data set 1", "Data set 2", "Pooled"))
})

test_that("a mixture of too few data sets says so", {
  parts <- lapply(c(1, 5), \(times) brief_average(transform(three_lists, count = times * count)))
  pooled <- expect_caution(pool_sizes(parts), "few_sets", "2 data sets")
  expect_match(size_table(pooled)$note, "may be too narrow")
})

test_that("pooled fits keep their cautions, and have completeness and a methods text", {
  fits <- lapply(c(0, 4), function(moved) {
    select_model(loglinear_mse(count ~ ., relinked(three_lists, moved)))
  })
  pooled <- pool_sizes(fits, level = 0.9)
  expect_match(size_table(pooled)$note, "^The interval ignores the model search")
  expect_identical(size_table(pooled)$level, 0.9)
  expect_equal(size_table(pooled, level = 0.8)$upper, pool_sizes(fits, 0.8)$upper)
  on <- colSums(three_lists[1:3] * three_lists$count)
  expect_equal(unlist(list_completeness(pooled)[c("completeness", "lower", "upper")]),
               c(on %o% (1 / unlist(pooled[c("estimate", "upper", "lower")]))), ignore_attr = TRUE)
  text <- pooled_methods_text(pooled)
  expect_s3_class(text, "ctmcmse_text")
  expect_printed(text, "2 versions of the data", "Rubin's rules", "pooled 90% interval",
                 "between 304 and 308 people", "The ctmcmse developers (2026)")
  expect_refusal(size_draws(pooled), "argument", "average_models()")
})

test_that("lists whose numbers differ between data sets have wider limits of completeness", {
  fits <- lapply(c(0, 30), function(more) {
    loglinear_mse(count ~ ., transform(three_lists, count = count + c(more, 0, 0, 0, 0, 0, 0)))
  })
  pooled <- pool_sizes(fits)
  shares <- list_completeness(pooled)
  expect_equal(shares$listed, c(157 + 15, 117, 122))
  expect_lt(shares$lower[1], shares$listed[1] / pooled$upper)
  expect_equal(shares$lower[2], 117 / pooled$upper)
})

test_that("statements merge their figures, but no labels or seeds", {
  years <- rbind(cbind(three_lists, year = 2011), cbind(three_lists, year = 2012))
  fit <- loglinear_mse(count ~ ., years, by = ~year)
  said <- list(c("It is 1,200 in 2011.", "It has the seed 7, and 5%."),
               c("It is 900 in 2011.", "It has the seed 3, and 5%."),
               c("It is 950 in 2012.", "It has the seed 4, and 5%."))
  expect_identical(unname(merged_statements(said, list(fit))), c(
    "In data sets 1 and 2: It is between 900 and 1,200 in 2011.",
    "It has the seed 7, 3 and 4 in turn, and 5%.", "In data set 3: It is 950 in 2012."
  ))
})

test_that("frames are not regrouped, and a changed result is a plain frame", {
  fit <- loglinear_mse(count ~ ., three_strata, by = ~group)
  frames <- rep(list(population_size(fit)), 2)
  expect_refusal(pool_sizes(frames, by = ~ I(group == "x")), "argument", "cannot regroup")
  from_frames <- quietly(pool_sizes(frames, by = ~group))
  pooled <- pool_sizes(list(fit, fit))
  expect_equal(from_frames$upper, pooled$upper)
  expect_refusal(list_completeness(from_frames), "argument", "data frames")
  expect_printed(pooled_methods_text(from_frames), "only an approximation")
  changed <- replace(pooled, "upper", pooled$upper + 1)
  expect_identical(size_table(changed, level = 0.5)$upper, changed$upper)
  for (other in list(changed, pooled[1:2, ], rbind(pooled, pooled))) {
    expect_refusal(population_size(other), "argument", "whole result")
  }
})

test_that("with() needs no data, and its pooled result regroups", {
  skip_if_not_installed("mice")
  people <- stroke_people()
  people$sex <- factor(replace(rep_len(c("f", "m", "m"), 642), seq(1, 642, by = 10), NA))
  imputed <- mice::mice(people, m = 2, maxit = 1, seed = 1, printFlag = FALSE)
  fits <- with(imputed, loglinear_mse(~ gp + hospital + wards + death + other, covariates = ~sex))
  pooled <- pool_sizes(fits)
  expect_equal(population_size(pooled, by = ~sex), pool_sizes(fits, by = ~sex), ignore_attr = TRUE)
  expect_identical(list_completeness(pooled, by = ~sex)$stratum,
                   rep(c("f", "m", "Total"), each = 5))
  expect_printed(pooled_methods_text(pooled), "imputed with mice")
})

test_that("counts within limits pool with the completeness of their parts", {
  table <- transform(three_lists, upper = count + c(0, 0, 0, 0, 0, 0, 6))
  fit <- ctmc_mse(cbind(count, upper) ~ ., table, absorbing = "c")
  pooled <- pool_sizes(list(fit, fit))
  expect_equal(size_table(pooled)$completeness, size_table(fit)$completeness)
  expect_equal(list_completeness(pooled)$completeness, list_completeness(fit)$completeness)
})

test_that("an average with very many draws loses none of them", {
  average <- brief_average(three_lists)
  many <- rep_len(seq_len(nrow(average$draws$hidden)), 48000)
  average$draws <- lapply(average$draws, function(draws) draws[many, , drop = FALSE])
  average$posteriors[[1]]$form <- average$posteriors[[1]]$form[many]
  expect_identical(size_draws(pool_sizes(list(average, average)))$size,
                   rep(size_draws(average)$size, 2))
})
