# The table of classical estimators: printed, plotted, and row by row as results with a size.

# Columns can be taken from a table without changing its class.
is_classical <- function(x) {
  columns <- c("model", "kind", "lists", size_figures, "level", "deviance", "df", "AIC", "BIC",
               "status", "note")
  inherits(x, "ctmcmse_classical") && nrow(x) > 0 && all(columns %in% names(x))
}

#' @rdname classical_sizes
#' @export
print.ctmcmse_classical <- function(x, ...) {
  if (!is_classical(x) || length(unique(x$level)) > 1) {
    return(NextMethod())
  }
  blank <- function(values, digits) ifelse(is.na(values), "", format_number(values, digits))
  columns <- list(
    Analysis = one_line(x$model), Seen = format_number(x$observed),
    Estimate = format_size(x$estimate), SE = blank(x$se, 1),
    Interval = format_interval(x$lower, x$upper), AIC = blank(x$AIC, 1),
    Status = sub("^ok$", "", x$status)
  )
  cells <- marked_cells(c(list(columns = columns), footnotes(x$note)), identity, "[%s]")
  shown <- Filter(function(column) any(nzchar(column)), cells$columns)
  cat("Classical estimates, with ", format_percent(x$level[1]), " log-normal intervals\n\n",
      sep = "")
  cat_table(shown, left = which(names(shown) %in% c("Analysis", "Status")))
  if (length(cells$notes) > 0) {
    cat("\n")
    cat_wrapped(cells$notes, exdent = 4)
  }
  invisible(x)
}

#' @rdname classical_sizes
#' @export
plot.ctmcmse_classical <- function(x, ...) {
  if (!is_classical(x)) {
    stop_argument("x", "a whole result of `classical_sizes()`, or some of its rows", environment())
  }
  plot(size_table(list(x), level = x$level[1]), ...)
}

# A table that was given no name lends none to its rows.
classical_results <- function(x, label) {
  rows <- lapply(seq_len(nrow(x)), function(i) {
    structure(lapply(x, `[`, i), class = "ctmcmse_estimator")
  })
  stats::setNames(rows, if (grepl("^model [0-9]+$", label)) x$model else
    paste0(label, ": ", x$model))
}

# nolint start: object_name_linter. These are methods of generics that lintr cannot see.

#' @rdname classical_sizes
#' @exportS3Method ggplot2::autoplot
autoplot.ctmcmse_classical <- function(object, ...) plot(object, ...)

# Its rows are rival estimates, which must not be read as strata and their total.
#' @export
result_facts.ctmcmse_classical <- function(x) NULL

#' @export
result_facts.ctmcmse_estimator <- function(x) {
  scores <- c(unclass(x)[c("deviance", "df", "AIC", "BIC", "lists")],
              list(likelihood = "poisson", signature = x$AIC - x$deviance + 2 * x$df))
  list(kind = x$kind, terms = x$model, scores = if (!is.na(x$AIC)) scores)
}

#' @export
result_cautions.ctmcmse_estimator <- function(x) {
  strsplit(x$note, "\n", fixed = TRUE)[[1]]
}

#' @export
population_size.ctmcmse_estimator <- function(x, level = 0.95, method, ...) {
  hidden <- x$estimate - x$observed
  limits <- x$observed + lognormal_limits(hidden, x$se, level, x$upper %in% Inf)
  columns <- list(observed = x$observed, hidden = hidden, estimate = x$estimate, se = x$se,
                  lower = limits[1], upper = limits[2], method = "lognormal", status = x$status)
  plain_frame(columns, names(columns))
}

# nolint end
