# What tables, comparisons, plots and studies ask of any result that has a size. A class joins them
# all with a method of `population_size()` and one of `result_facts()`.

# A list, or `NULL` if `x` is no such result. Only `kind` is required.
# * `kind`: a word for the analysis.
# * `terms`: a label of its model.
# * `methods`: the kinds of interval that its `population_size()` takes.
# * `fit`: the one fit behind it, whose likelihood ranks it.
# * `scores`: what `fit_scores()` would give, for a result with a likelihood and no such fit.
result_facts <- function(x) {
  UseMethod("result_facts")
}

# Sentences that a reader of the size must see. One that is named by a status is about the strata
# with that status.
result_cautions <- function(x) {
  UseMethod("result_cautions")
}

#' @export
result_facts.default <- function(x) NULL

#' @export
result_cautions.default <- function(x) character()

#' @export
result_facts.ctmcmse_fit <- function(x) {
  fit <- opened(x)
  list(kind = fit$setup$family, terms = full_label(fit), methods = intervals_of(fit), fit = fit)
}

#' @export
result_cautions.ctmcmse_fit <- function(x) {
  c(model_cautions(x),
    if (follows_search(x)) "The interval ignores the model search and is usually too narrow.")
}

#' @export
result_facts.ctmcmse_bootstrap <- function(x) {
  replace(result_facts(opened(x)$fit), "methods", list(bootstrap_methods))
}

#' @export
result_cautions.ctmcmse_bootstrap <- function(x) {
  c(
    model_cautions(x$fit), lost_note(x),
    tally_note(last_row(x$replicates$estimate) %in% Inf, "replicates",
               "is unbounded, and counts as infinite", "are unbounded, and count as infinite"),
    search_caution(x)
  )
}

model_cautions <- function(fit) {
  c(caution_texts(fit_cautions(fit)), misfit_note(fit))
}

# A data frame counts if it has the figures of `population_size()`. Their types are checked, since
# one result's text would turn every result's column into text.
#' @export
result_facts.data.frame <- function(x) {
  sound <- nrow(x) > 0 && all(c(size_figures, "status") %in% names(x)) &&
    all(vapply(x[size_figures], function(column) is.numeric(column) || all(is.na(column)), TRUE))
  if (sound) list(kind = "supplied")
}

size_figures <- c("observed", "estimate", "se", "lower", "upper")

# The columns that every result has, with the total in the last row. The interval is the first of
# `method` that the result offers, or else its own default.
result_sizes <- function(x, level, method = NULL, facts = result_facts(x), ...) {
  method <- intersect(method, facts$methods)
  x <- if (is_pooled(x)) tabled_pool(x, level, ...) else x
  sizes <- if (is.data.frame(x)) x else quiet_sizes(x, level, if (length(method)) method[1], ...)
  if (is.data.frame(x)) {
    level <- if (is.null(attr(x, "level"))) NA_real_ else attr(x, "level")
  }
  text <- function(name, absent) {
    column <- as.character(if (is.null(sizes[[name]])) rep(absent, nrow(sizes)) else sizes[[name]])
    replace(column, is.na(column), absent)
  }
  columns <- c(
    list(stratum = part_labels(sizes)), lapply(unclass(sizes)[size_figures], as.numeric),
    list(status = text("status", ""), level = rep(level, nrow(sizes)),
         method = text("method", NA_character_), note = text("note", ""))
  )
  known_statuses(plain_frame(columns, names(columns)))
}

# The fit that `x` is, or was made from.
fit_behind <- function(x, call = rlang::caller_env()) {
  fit <- if (inherits(x, c("ctmcmse_bootstrap", "ctmcmse_average"))) opened(x, call)$fit else x
  if (!inherits(fit, "ctmcmse_fit")) {
    stop_argument("x", "a fit, an average or a bootstrap from ctmcmse", call)
  }
  opened(fit, call)
}

# For a caller that gives the caution about a search in its own way.
quiet_sizes <- function(x, level, method = NULL, ...) {
  size <- function(...) population_size(x, level, ...)
  suppressMessages(if (is.null(method)) size(...) else size(method, ...),
                   "ctmcmse_message_ignores_search")
}

# Groups are named by `stratum`, or else by the columns that come before the figures.
part_labels <- function(sizes) {
  if (!is.null(sizes[["stratum"]])) {
    return(as.character(sizes$stratum))
  }
  groups <- unclass(sizes)[seq_len(match("observed", names(sizes)) - 1)]
  if (nrow(sizes) == 1 || length(groups) == 0) {
    return(rep(NA_character_, nrow(sizes)))
  }
  labels <- do.call(paste, c(unname(groups), sep = ", "))
  total <- all(vapply(groups, function(column) is.na(column[nrow(sizes)]), TRUE))
  if (total) replace(labels, nrow(sizes), "Total") else labels
}

# Any other word moves to the note, and the estimate decides the status.
known_statuses <- function(sizes) {
  odd <- !sizes$status %in% ranked_statuses
  if (any(odd)) {
    sizes$note[odd] <- trimws(paste(sizes$note, sizes$status))[odd]
    estimate <- sizes$estimate[odd]
    sizes$status[odd] <- ifelse(is.na(estimate), "failed",
                                ifelse(estimate == Inf, "unbounded", "ok"))
  }
  sizes
}

# Whether a note says that its total leaves out a stratum with no estimate.
lacks_strata <- function(note) {
  grepl("^(The total )?lacks ", note)
}

# The note of a total is a phrase such as "lacks north".
note_sentence <- function(note) {
  sub("^((lacks|hides) .*)", "The total \\1.", note)
}

# The results in `...`, by label. Rcapture's become one for each model that they hold.
labelled_results <- function(results, expressions, call) {
  if (length(results) == 1 && rlang::is_bare_list(results[[1]])) {
    results <- results[[1]]
    expressions <- vector("list", length(results))
  }
  if (length(results) == 0) {
    stop_argument("...", "at least one result", call)
  }
  labels <- rlang::names2(results)
  for (i in which(!nzchar(labels))) {
    given <- expressions[[i]]
    labels[i] <- if (is.name(given)) as.character(given) else paste("model", i)
  }
  results <- Map(function(result, label) split_result(result, label, call), results,
                 make.unique(labels))
  results <- do.call(c, unname(results))
  stats::setNames(results, make.unique(names(results)))
}

split_result <- function(result, label, call) {
  if (is_rcapture(result)) {
    return(rcapture_models(result, label))
  }
  if (is_classical(result)) {
    return(classical_results(result, label))
  }
  if (is.null(result_facts(result))) {
    stop_ctmcmse("argument", c(
      paste0(backtick(label), " is not an estimate of a population's size."),
      i = "Give results of this package, or of Rcapture's `closedp` functions."
    ), call = call)
  }
  stats::setNames(list(result), label)
}

check_intervals <- function(method, facts, call) {
  offered <- unique(c(fit_intervals, bootstrap_methods, unlist(lapply(facts, `[[`, "methods"))))
  for (one in method) {
    check_choice(one, offered, "method", call)
  }
  method
}

# One data frame from lists or frames with the same columns. `rbind()` is slow for thousands.
stack_rows <- function(rows) {
  names <- names(rows[[1]])
  plain_frame(lapply(names, function(name) unlist(lapply(rows, `[[`, name), FALSE, FALSE)), names)
}
