# Printing and tables of a bootstrap.

#' @rdname bootstrap_size
#' @param x,object A result of `bootstrap_size()`.
#' @param strata Whether to give rows for each stratum too.
#' @param row.names,optional,... Not used.
#' @export
as.data.frame.ctmcmse_bootstrap <- function(x, row.names = NULL, optional = FALSE, ..., # nolint
                                            strata = FALSE) {
  boot <- opened(x)
  replicates <- boot$replicates
  rows <- nrow(replicates$estimate)
  shown <- if (check_flag(strata, "strata")) seq_len(rows) else rows
  replicate <- rep(seq_len(ncol(replicates$estimate)), each = length(shown))
  labels <- c(stratum_labels(boot$fit), "Total")
  columns <- c(
    list(replicate = replicate),
    if (length(shown) > 1) list(stratum = rep_len(labels, length(replicate))),
    list(
      estimate = c(replicates$estimate[shown, ]), status = c(replicates$status[shown, ]),
      terms = model_labels(replicates$models, boot$fit$setup$table$lists)[replicate]
    )
  )
  as_whole_total(plain_frame(columns, names(columns)), boot$fit, shown == rows)
}

#' @rdname bootstrap_size
#' @param level The confidence level.
#' @export
summary.ctmcmse_bootstrap <- function(object, level = 0.95, ...) {
  check_dots(...)
  boot <- opened(object)
  replicates <- as.data.frame(boot)
  codes <- boot$replicates$models$codes
  terms <- term_labels(codes[is_interaction(codes)], boot$fit$setup$table$lists)
  models <- frequencies(replicates$terms, "terms", nrow(replicates))
  medians <- tapply(replicates$estimate, replicates$terms, stats::median, na.rm = TRUE)
  models$median <- as.numeric(medians[models$terms])
  new_result(list(
    level = level, size = population_size(boot, level), mcse = bootstrap_errors(boot, level),
    notes = bootstrap_notes(boot, level),
    terms = frequencies(terms, "term", nrow(replicates)), models = models,
    statuses = frequencies(replicates$status, "status", nrow(replicates))
  ), "summary.ctmcmse_bootstrap")
}

# The distinct values, commonest first.
frequencies <- function(values, name, replicates) {
  distinct <- unique(values)
  counts <- tabulate(match(values, distinct), length(distinct))
  order <- order(-counts)
  plain_frame(list(distinct[order], counts[order], counts[order] / replicates),
              c(name, "replicates", "share"))
}

bootstrap_errors <- function(boot, level) {
  draws <- stats::na.omit(last_row(boot$replicates$estimate))
  errors <- quantile_errors(draws, c(lower = 1 - level, upper = 1 + level) / 2, independent_error)
  replace(errors, !all(summed_strata(boot$fit)), NA)
}

bootstrap_notes <- function(boot, level) {
  status <- last_row(boot$replicates$status)
  counts <- table(factor(status, intersect(statuses, status)))
  analysis <- if (boot$searched) {
    paste("repeating", search_text(boot$fit$search$rules))
  } else {
    "refitting the same terms"
  }
  c(
    paste0(count_of(length(status), paste(boot$type, "replicate")), " of the ",
           family_name(boot$fit$setup$family), " model, each ", analysis, ": ",
           enumerate(paste(format_number(counts), names(counts))), "."),
    if ("unbounded" %in% status) "Unbounded replicates count as infinite.",
    lost_note(boot), error_note(bootstrap_errors(boot, level)), search_caution(boot),
    if (any(boot$fit$result$hidden %in% 0)) {
      paste0("The model hides nobody", if (is_stratified(boot$fit)) " in some strata",
             ", which is rarely credible, and the replicates take that as true.")
    }
  )
}

cat_bootstrap <- function(size, level, notes) {
  force(size)
  cat("Population size, by the bootstrap\n\n")
  cat_sizes(size, level)
  cat_notes(paste(notes, collapse = " "))
}

#' @export
print.ctmcmse_bootstrap <- function(x, level = 0.95, ...) {
  cat_bootstrap(population_size(x, level), level, bootstrap_notes(x, level))
  invisible(x)
}

#' @export
print.summary.ctmcmse_bootstrap <- function(x, ...) {
  cat_bootstrap(x$size, x$level, x$notes)
  share <- function(table) paste0(format_number(100 * table$share, 1), "%")
  if (nrow(x$terms) > 0) {
    cat("\nHow often each term was in the model:\n")
    cat_table(list(Term = x$terms$term, Share = share(x$terms)))
  }
  top <- utils::head(x$models, 5)
  cat("\nThe commonest of ", count_of(nrow(x$models), "model"), ":\n", sep = "")
  cat_table(list(Share = share(top), Median = format_size(top$median), Terms = top$terms), left = 3)
  invisible(x)
}
