two_areas <- function(first = "south", second = "north") {
  x <- rbind(cbind(ctmcmse::drug_use, area = first), cbind(ctmcmse::drug_use, area = second))
  x$count <- x$count * rep(1:2, each = 5)
  x
}

by_area <- function(x, strata = "area") tabulate_lists(x, names(x)[1:3], "count", strata)

test_that("strata are sorted, factors by their levels", {
  table <- by_area(two_areas())
  expect_table(table$strata, data.frame(area = c("north", "south")))
  expect_table(table$stratum, rep(1:2, each = 5))
  expect_table(table$count, c(308, 14, 4, 10, 18, 154, 7, 2, 5, 9))
  x <- transform(two_areas(), area = factor(area, c("south", "east", "north")))
  expect_identical(by_area(x)$strata$area, factor(c("south", "north"), c("south", "north")))
  expect_identical(by_area(two_areas(10, 9))$strata$area, c(9, 10))
  days <- as.Date(c("2020-01-01", "2021-01-01"))
  expect_identical(by_area(two_areas(days[2], days[1]))$strata$area, days)
  expect_identical(by_area(two_areas("north ", "north"))$strata$area, "north")
})

test_that("several columns make the strata that are present", {
  x <- cbind(two_areas(), sex = c("m", "m", "m", "m", "f", rep("m", 5)))
  expect_table(
    by_area(x, c("area", "sex"))$strata,
    data.frame(area = c("north", "south", "south"), sex = c("m", "f", "m"))
  )
})

test_that("labelled strata keep their labels", {
  skip_if_not_installed("haven")
  x <- two_areas(1, 2)
  x$area <- haven::labelled(x$area, c(South = 1, North = 2))
  expect_identical(as.character(by_area(x)$strata$area), c("South", "North"))
})

test_that("a missing stratum is refused when it is used, and kept when it is only carried", {
  x <- with_cell(two_areas(), "area", 4, "")
  expect_refusal(by_area(x), "missing_stratum", "`area`", "row 4")
  counts <- expect_told(list_counts(x), "assumed", "Kept as strata: `area`")
  expect_table(counts$count[is.na(counts$area)], 5)
  expect_equal(sum(counts$count), 531)
})

test_that("a stratum in which nobody was seen is reported", {
  x <- with_cell(two_areas(), "count", 1:5, 0)
  table <- expect_told(by_area(x), "empty_stratum", "area = south")
  expect_table(table$strata$area, "north")
})

test_that("a stratum of totals is refused, used or not", {
  totals <- function(label) {
    rbind(two_areas(), cbind(transform(drug_use, count = 3 * count), area = label))
  }
  expect_refusal(by_area(totals("Total")), "total_rows", "row 11")
  expect_refusal(by_area(totals("All areas"), character()), "total_rows")
  expect_equal(sum(by_area(two_areas("both"))$count), 531)
})

test_that("strata are limited", {
  x <- data.frame(a = 1, b = 0, count = 2, s = 1:10001)
  expect_refusal(tabulate_lists(x, c("a", "b"), "count", "s"), "too_many_strata", "10,001")
  expect_equal(nrow(tabulate_lists(x[-1, ], c("a", "b"), "count", "s")$strata), 10000)
})
