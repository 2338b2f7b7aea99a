# Summaries of a simulation study.

#' @rdname simulation_study
#' @param object,x A result of `simulation_study()`.
#' @param row.names,optional,... Not used.
#' @export
summary.ctmcmse_study <- function(object, ...) {
  study <- opened(object)
  methods <- unique(study$results$method)
  by_method <- split(study$results, factor(study$results$method, methods))
  rows <- lapply(by_method, method_summary, study$size)
  data.frame(method = methods, do.call(rbind, rows), row.names = NULL)
}

#' @rdname simulation_study
#' @export
as.data.frame.ctmcmse_study <- function(x, row.names = NULL, optional = FALSE, ...) { # nolint
  opened(x)$results
}

method_summary <- function(results, size) {
  ranked <- results$estimate[!is.na(results$estimate)]
  errors <- ranked[is.finite(ranked)] - size
  n <- length(errors)
  spread <- stats::sd(errors)
  quartiles <- stats::quantile(ranked, 1:3 / 4, names = FALSE)
  coverage <- mean((results$lower <= size & size <= results$upper) %in% TRUE)
  row <- data.frame(
    tables = nrow(results), unbounded = sum(ranked == Inf),
    failures = nrow(results) - length(ranked),
    bias = mean(errors), bias_mcse = spread / sqrt(n),
    sd = spread, sd_mcse = stats::sd((errors - mean(errors))^2) / (2 * spread * sqrt(n)),
    rmse = sqrt(mean(errors^2)), q1 = quartiles[1], median = quartiles[2], q3 = quartiles[3],
    median_mcse = median_error(ranked), coverage = coverage,
    coverage_mcse = sqrt(coverage * (1 - coverage) / nrow(results)),
    width = stats::median(results$upper - results$lower, na.rm = TRUE)
  )
  replace(row, is.na(row), NA)
}

# From the order statistics that bound the median with 95% confidence.
median_error <- function(x) {
  reach <- min(0.98 / sqrt(length(x)), 0.5)
  diff(stats::quantile(x, 0.5 + c(-reach, reach), names = FALSE)) / (2 * 1.96)
}

#' @export
print.ctmcmse_study <- function(x, ...) {
  table <- summary(x)
  cat("Simulation study: ", count_of(table$tables[1], "table"), " from a population of ",
      format_number(x$size), "\n\n", sep = "")
  with_error <- function(value, error) {
    paste0(format_number(value, 1), " (", format_number(error, 1), ")")
  }
  cat_table(list(
    Method = table$method, Median = format_size(table$median),
    Bias = with_error(table$bias, table$bias_mcse), SD = with_error(table$sd, table$sd_mcse),
    "Coverage %" = with_error(100 * table$coverage, 100 * table$coverage_mcse),
    Width = format_size(table$width), Unbounded = format_number(table$unbounded),
    Failures = format_number(table$failures)
  ))
  cat_notes("Monte Carlo errors are in brackets. Bias and SD are those of the finite estimates.")
  invisible(x)
}
