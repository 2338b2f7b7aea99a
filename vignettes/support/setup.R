# Options and formats that the vignettes share.

options(ctmcmse.threads = 2, width = 90, knitr.kable.NA = "")
knitr::opts_chunk$set(
  collapse = TRUE, comment = "#>", fig.width = 6.5, fig.height = 3.4, dpi = 96, fig.retina = 1
)
plots <- requireNamespace("ggplot2", quietly = TRUE)

number <- function(x, digits = 0) {
  text <- formatC(round(x, digits) + 0, format = "f", digits = digits, big.mark = ",")
  ifelse(is.na(x), "none", trimws(text))
}

percent <- function(x, digits = 0) {
  paste0(number(100 * x, digits), "%")
}

interval <- function(size, digits = 0) {
  text <- paste(number(size$lower, digits), "to", number(size$upper, digits))
  ifelse(is.na(size$lower) | is.na(size$upper), "none", text)
}

# The smallest and largest of some values, as text.
span <- function(x, format = number, ...) {
  paste(unique(format(range(x), ...)), collapse = " to ")
}

estimate <- function(fit) {
  ctmcmse::population_size(fit)$estimate
}

# Prints columns of text, those after the first `left` aligned to the right.
show_table <- function(..., left = 1) {
  table <- data.frame(..., check.names = FALSE)
  knitr::kable(table, row.names = FALSE, align = ifelse(seq_along(table) <= left, "l", "r"))
}

# The summary that `make studies` wrote for a study.
study_result <- function(name) {
  utils::read.csv(system.file("studies", "results", paste0(name, ".csv"), package = "ctmcmse"))
}

# A study's coverage, with its Monte Carlo error in points.
covers <- function(rows) {
  paste0(percent(rows$coverage, 1), " (", number(100 * rows$coverage_mcse, 1), ")")
}
