frame <- data.frame(a = 0, b = 0, c = 0, d = 0, count = 0)

labels_of <- function(formula, data = frame) {
  model <- read_formula(formula, data, character(), NULL)
  sort(term_labels(model$codes, model$lists))
}

test_that("formulas expand as they do in `terms()`", {
  formulas <- c(
    count ~ ., count ~ .^2, count ~ .^3 - a:b:c, count ~ (. - d)^2, count ~ a * b * c + d,
    count ~ 1 + a + b + a:a, count ~ (a + b) * (c + d), count ~ +a + b + c + (a + b):c,
    count ~ . - a - b + a, count ~ (a + b + c)^2 - a:b + d
  )
  in_order <- function(labels) {
    sort(vapply(strsplit(labels, ":"), function(x) toString(sort(x)), ""))
  }
  for (formula in formulas) {
    expected <- attr(terms(formula, data = frame), "term.labels")
    expect_identical(in_order(labels_of(formula)), in_order(expected))
  }
})

test_that("lists can lie past the 30th column", {
  wide <- cbind(as.data.frame(matrix(0, 1, 40)), frame)
  formula <- as.formula(paste("count ~ .", paste("-", names(wide)[1:40], collapse = " "), "+ a:d"))
  expect_identical(labels_of(formula, wide), c("a", "a:d", "b", "c", "d"))
})

test_that("anything but names and operators is refused, and never run", {
  formulas <- c(
    count ~ . + log(a), count ~ . + a(b), count ~ . + stop("run"), count ~ . - 1, count ~ 0 + .,
    count ~ . + 2, count ~ . + a:1, count ~ . + a * 1, count ~ .^a, count ~ .^1.5, count ~ -a + b,
    count ~ . + "a", count ~ . + a / b, count ~ . + (a %->% b):c, count ~ . + a:b %->% c
  )
  for (formula in formulas) {
    expect_error(labels_of(formula), class = "ctmcmse_error_formula")
  }
})
