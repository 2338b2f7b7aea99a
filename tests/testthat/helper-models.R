# Models, tables and expectations that many tests share.

expect_near <- function(object, expected, within) {
  object <- as.numeric(unlist(object))
  testthat::expect_length(object, length(expected))
  testthat::expect_lt(max(abs(object - expected)), within)
}

# For each element by itself, so that the small ones count. Zeros must be exact.
expect_relative <- function(object, expected, within) {
  object <- as.numeric(unlist(object))
  testthat::expect_length(object, length(expected))
  testthat::expect_lt(max(ifelse(object == expected, 0, abs(object / expected - 1))), within)
}

# The value of `object`, which must give a warning of this cause that holds each of `...`.
expect_caution <- function(object, cause, ...) {
  class <- paste0("ctmcmse_warning_", cause)
  said <- testthat::expect_warning(value <- object, class = class)
  testthat::expect_s3_class(said, "ctmcmse_warning")
  for (text in c(...)) {
    testthat::expect_match(conditionMessage(said), text, fixed = TRUE)
  }
  invisible(value)
}

expect_printed <- function(object, ...) {
  text <- gsub("\\s+", " ", paste(utils::capture.output(print(object)), collapse = " "))
  for (part in c(...)) {
    testthat::expect_match(text, part, fixed = TRUE)
  }
}

quietly <- function(code) {
  suppressWarnings(suppressMessages(code, "ctmcmse_message"), "ctmcmse_warning")
}

size_of <- function(fit) {
  population_size(fit, method = "log")$estimate
}

status_of <- function(fit) {
  population_size(fit, method = "log")$status
}

# From the paper's notation, in which "14 23" has the pairs of lists 1 and 4, and 2 and 3.
numbered_terms <- function(text, lists = names(ctmcmse::stroke)) {
  digits <- strsplit(strsplit(text, " ")[[1]], "")
  vapply(digits, function(digit) paste(lists[as.integer(digit)], collapse = ":"), "")
}

with_terms <- function(terms, lists = ".") {
  stats::reformulate(c(lists, terms), "count")
}

interactions_of <- function(fit) {
  unique(sub("\\[.*", "", grep(":|%->%", names(stats::coef(fit)), value = TRUE)))
}

stroke_fit <- function(terms = "14 23 24 45", ...) {
  ctmc_mse(with_terms(numbered_terms(terms)), ctmcmse::stroke, absorbing = "death", ...)
}

drug_fit <- function(terms = "13", fitter = ctmc_mse, ordered = c("treatment", "left"), ...) {
  formula <- with_terms(numbered_terms(terms, names(ctmcmse::drug_use)))
  fitter(formula, ctmcmse::drug_use, ordered = ordered, ...)
}

# The lists are a, b, c..., and the counts are those of a, b, ab, c, ac, bc, abc...
table_of <- function(...) {
  count <- c(...)
  data.frame(all_histories(letters[seq_len(log2(length(count) + 1))])[-1, ], count = count)
}

stack_strata <- function(...) {
  tables <- list(...)
  do.call(rbind, unname(Map(cbind, tables, group = names(tables))))
}

three_lists <- table_of(95, 60, 31, 74, 22, 17, 9)
four_lists <- table_of(120, 85, 41, 97, 20, 33, 15, 64, 19, 12, 9, 25, 6, 11, 4)
three_strata <- stack_strata(
  x = three_lists, y = table_of(40, 52, 25, 18, 7, 11, 6), z = table_of(21, 14, 5, 30, 8, 4, 3)
)

stratum_counts <- function(table, lists = c("a", "b", "c")) {
  unname(lapply(split(table, table$group), dense_counts, lists))
}

# The arguments of `ctmc_model()` for each process.
process_cases <- local({
  base <- list(rates = c(a = 0.5, b = 0.7, c = 0.4, d = 0.8),
               interactions = c("a:b" = 1.8, "b:c" = 0.6))
  windows <- list(b = c(0, 0.7), d = c(0.2, 1))
  entry <- c(share = 0.6, rate = 1.5)
  lapply(list(
    plain = list(),
    triple = list(interactions = c("a:b" = 1.8, "a:c" = 1.3, "b:c" = 0.6, "a:b:c" = 2)),
    absorbing = list(absorbing = "c"),
    two_absorbing = list(absorbing = c("c", "d")),
    ordered = list(ordered = c("c", "d")),
    two_chains = list(ordered = list(c("a", "c"), c("a", "d"))),
    directed = list(interactions = c("b:c" = 3, "a %->% b" = 2.5)),
    both_ways = list(interactions = c("a %->% b" = 3, "b %->% a" = 0.5), absorbing = "c"),
    windows = list(windows = windows, absorbing = "c"),
    exit = list(exit = 0.8),
    entry = list(entry = entry),
    fast = list(rates = c(a = 2, b = 1.5, c = 9, d = 3), absorbing = "c", windows = windows),
    stiff = list(interactions = c("a:b" = 300, "b:c" = 0.6), absorbing = "c"),
    everything = list(interactions = c("a:b" = 1.8, "a %->% c" = 2), absorbing = "c",
                      ordered = c("a", "d"), windows = windows, exit = 0.8, entry = entry)
  ), utils::modifyList, x = base)
})

case_theta <- function(case) {
  c(log(c(case$rates, case$interactions)), if (!is.null(case$exit)) c("(exit)" = log(case$exit)),
    if (!is.null(case$entry)) {
      c("(entry_rate)" = log(case$entry[["rate"]]),
        "(entry_share)" = stats::qlogis(case$entry[["share"]]))
    })
}

case_probabilities <- function(case, until = 1) {
  theta <- case_theta(case)
  dense_markov(names(case$rates), names(theta), case, until)(theta)
}

expected_table <- function(case, size) {
  table_of(round(size * case_probabilities(case)[-1]))
}

fit_case <- function(case, table, ...) {
  ctmc_mse(with_terms(names(case$interactions)), table, absorbing = case$absorbing,
           ordered = case$ordered, windows = case$windows, exit = !is.null(case$exit),
           entry = !is.null(case$entry), ...)
}

# The probability of each row of `all_histories()`, from the package.
probabilities_of <- function(x, ...) {
  cells <- cell_probabilities(x, ...)
  lists <- sort(setdiff(names(cells), "probability"))
  replace(numeric(2^length(lists)), history_rows(cells, lists), cells$probability)
}

# Public tables that cannot be shipped. They are looked for beside the checkout.
shared_table <- function(name) {
  beside <- testthat::test_path("..", "..", "..", "shared", "data")
  path <- file.path(Sys.getenv("CTMCMSE_SHARED_DATA", beside), paste0(name, ".csv"))
  testthat::skip_if_not(file.exists(path), "The public tables are not beside the checkout")
  utils::read.csv(path)
}

read_fixture <- function(name, ...) {
  utils::read.csv(testthat::test_path("fixtures", name), ...)
}

# Every cell that can be seen, empty ones too, as `glm()` needs them.
full_table <- function(table, lists = setdiff(names(table), "count")) {
  data.frame(all_histories(lists)[-1, ], count = dense_counts(table, lists))
}

poisson_glm <- function(formula, table) {
  stats::glm(formula, stats::poisson, table, control = list(epsilon = 1e-13, maxit = 100))
}
