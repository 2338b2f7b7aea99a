split <- ctmc_mse(count ~ ., three_strata, by = ~group)
partial <- quietly(ctmc_mse(
  count ~ ., stack_strata(x = three_lists, y = table_of(9, 8, 0, 7, 0, 0, 0)), by = ~group
))

supplied <- function(observed, estimate, lower, upper) {
  data.frame(observed, estimate, se = NA, lower, upper, status = "ok")
}

test_that("each result has its own size, completeness and rate", {
  fit <- stroke_fit()
  boot <- bootstrap_size(fit, 40, seed = 1)
  table <- size_table(fit, resampled = boot, level = 0.9, denominator = 4e5)
  sizes <- rbind(population_size(fit, 0.9), population_size(boot, 0.9))
  columns <- c("observed", "estimate", "lower", "upper", "method", "status")
  expect_s3_class(table, "data.frame")
  expect_equal(table[columns], sizes[columns], ignore_attr = TRUE)
  expect_identical(table$model, c("fit", "resampled"))
  expect_equal(table$completeness_lower, 642 / sizes$upper)
  expect_equal(table$rate_upper, sizes$upper / 4)
  expect_printed(table, "90% interval", "percentile bootstrap", "Rate per 100,000",
                 paste(642, round(sizes$estimate[1]), round(sizes$lower[1]), "to"))
})

test_that("sizes are rounded, but not below the number seen or onto each other", {
  shown <- function(..., digits = 3) {
    unlist(format(size_table(supplied(...), digits = digits))[3:5], use.names = FALSE)
  }
  expect_identical(shown(4400, 14342.4, 12471, 16689),
                   c("14,300", "12,500 to 16,700", "31% (26% to 35%)"))
  expect_identical(shown(4400, 14342.4, 12471, 16689, digits = Inf)[1], "14,342")
  expect_identical(shown(4412, 4950, 4413, 5600)[2], "4,412 to 5,600")
  expect_identical(shown(1230000, 1234567, 1234367, 1234781),
                   c("1,234,570", "1,234,370 to 1,234,780", ">99% (>99% to >99%)"))
  expect_identical(shown(10, 12.4, 10, Inf), c("12", "10 to infinity", "81% (0% to 100%)"))
})

test_that("a size that does not exist is a word, with its reason", {
  sparse <- table_of(20, 15, 2, 10, 0, 0, 0)
  table <- quietly(size_table(ctmc_mse(count ~ . + a:b, sparse), loglinear_mse(count ~ .^2, sparse),
                              denominator = 1000))
  text <- format(table)
  expect_identical(text$Estimate, c("unbounded", "unknown"))
  expect_identical(c(text$Completeness, text[["Rate per 100,000"]]), character(4))
  expect_printed(table, "[a] There is no finite estimate", "is not identified")
})

test_that("each caution is one footnote, on the rows that it concerns", {
  poor <- stroke_fit("")
  best <- select_model(poor)
  table <- size_table(poor, again = poor, best, boot = bootstrap_size(best, 10, 1),
                      once = bootstrap_size(best, 10, 1, search = FALSE))
  expect_printed(table, "poor [a] ", "again [a] ", "best [b,c] ", "boot [b] ", "once [b,d] ",
                 "[a] The model fits the cells poorly", "[b] The maximum lies on a boundary",
                 "[c] The interval ignores the model search", "[d] The bootstrap does not repeat")
  expect_printed(table[3, ], "best [a,b] ", "[b] The interval ignores")
  expect_identical(grepl("no finite estimate", size_table(partial)$note), c(FALSE, TRUE, TRUE))
  expect_printed(size_table(partial, strata = FALSE), "The total lacks y.")
})

test_that("denominators are matched by name, and a total has those of its strata alone", {
  table <- size_table(split, denominator = c(z = 4000, x = 1000, y = 2000), per = 1000)
  expect_equal(table$rate, population_size(split)$estimate / c(1, 2, 4, 7))
  expect_equal(size_table(split, denominator = 5000)$denominator, c(NA, NA, NA, 5000))
  expect_equal(size_table(partial, denominator = c(x = 1e3, y = 9e3))$denominator, c(1e3, 9e3, 1e3))
  expect_identical(size_table(partial, denominator = 1e4)$rate[3], NA_real_)
  areas <- size_table(north = stroke_fit(), south = drug_fit(),
                      denominator = c(south = 10, north = 20))
  expect_equal(areas$denominator, c(20, 10))
  counted <- as.table(c(x = 1000, y = 2000, z = 4000))
  expect_equal(size_table(split, denominator = counted, per = 1000), table)
})

test_that("bad arguments are refused", {
  for (denominator in list(1:3, c(x = 1, y = 2), c(x = 1, y = 2, z = 3, w = 4), -1, "9", NA)) {
    expect_refusal(size_table(split, denominator = denominator), "argument", "`denominator`")
  }
  expect_refusal(size_table(split, population = 5), "argument", "`population`")
  expect_refusal(size_table(stroke), "argument", "`stroke`")
  expect_refusal(size_table(split, digits = 0), "argument", "`digits`")
  expect_refusal(size_table(split, method = "exact"), "argument", "`method`")
  expect_refusal(size_table(), "argument")
})

test_that("a supplied interval is given no level, and some columns print as a data frame", {
  table <- size_table(population_size(split, 0.5))
  expect_identical(names(format(table))[1:4], c("Stratum", "Seen", "Estimate", "Profile interval"))
  expect_printed(table[c("stratum", "observed")], "stratum observed 1 x 308")
})

test_that("a new class joins tables, comparisons, plots and studies with two methods", {
  namespace <- asNamespace("ctmcmse")
  registerS3method("population_size", "toy", function(x, level = 0.95, ...) {
    cbind(supplied(642, 800, 800 - 100 * level, 900), method = "posterior")
  }, namespace)
  registerS3method("result_facts", "toy", function(x) list(kind = "toy"), namespace)
  toy <- structure(list(), class = "toy")
  expect_printed(size_table(toy, level = 0.5), "50% posterior interval", "750 to 900")
  expect_identical(compare_models(toy, stroke_fit())$kind, c("markov", "toy"))
  study <- simulation_study(paper_scenario(1), 800, list(toy = function(table) toy), 2, 1)
  expect_equal(summary(study)$coverage, 1)
  skip_if_not_installed("ggplot2")
  expect_match(caption_of(plot(size_table(toy))), "95% posterior intervals")
})

test_that("a size above its denominator gets a note", {
  fit <- ctmc_mse(count ~ ., three_lists)
  size <- population_size(fit)
  note <- function(denominator) size_table(fit, denominator = denominator)$note
  expect_match(note(size$observed - 1), "More people were seen than the denominator")
  expect_match(note(size$estimate - 1), "The estimate is above its denominator")
  expect_match(note(size$upper - 1), "The upper limit is above the denominator")
  expect_no_match(note(size$upper + 1), "denominator")
  strata <- ctmc_mse(count ~ ., stack_strata(x = three_lists, y = three_lists), by = ~group)
  table <- size_table(strata, denominator = c(x = 200, y = 1e5))
  expect_identical(grepl("denominator", table$note), c(TRUE, FALSE, FALSE))
})

test_that("`by` gives the subtotals of `population_size()`", {
  data <- stack_strata(x = three_lists, y = transform(three_lists, count = count + 9))
  data <- rbind(cbind(data, year = 1), cbind(transform(data, count = 2 * count), year = 2))
  fit <- ctmc_mse(count ~ ., data, by = ~ group + year)
  results <- list(fit, bootstrap_size(fit, 20, seed = 1),
                  loglinear_mse(count ~ ., data, covariates = ~ group + year))
  columns <- c("stratum", "observed", "estimate", "lower", "upper")
  for (result in results) {
    table <- size_table(result, by = ~year, denominator = c("1" = 1e4, "2" = 2e4))
    expect_equal(as.list(table)[columns], as.list(population_size(result, by = ~year))[columns])
    expect_equal(table$denominator, c(1e4, 2e4, 3e4))
  }
  table <- size_table(fit, classical_sizes(three_lists)[1, ], by = "group", method = "log")
  expect_identical(table$stratum, c("x", "y", "Total", NA))
  expect_identical(table$method[1], "log")
  expect_refusal(size_table(population_size(fit), by = ~year), "argument", "cannot regroup")
  expect_refusal(size_table(fit, by = ~age), "unknown_column", "`age`")
})
