#' A table of sizes for a report
#'
#' Gives the people seen, the estimate and its interval, the completeness of the lists and any rate,
#' with each caution as a footnote. The table prints in the console, and as the value of a knitr
#' chunk it renders in HTML, Word and PDF. Labels stay plain text there, whatever they hold.
#'
#' The data frame keeps every digit, and `format()` gives its cells as text for another table maker.
#' There, an estimate and its limits are rounded alike, to the estimate's first `digits` significant
#' digits. They keep more if the interval is narrow, and never go below the number seen.
#'
#' Completeness is the share of the estimated population that is on some list. A total that lacks
#' a stratum leaves out its people and its denominator too. A data frame from [population_size()]
#' does not record its level, so its interval is shown as supplied. A size or an upper limit above
#' its denominator gets a footnote.
#'
#' @inheritSection compare_models Rcapture's results
#' @inheritParams compare_models
#' @param denominator The population at risk, for a rate. Give one number for the total, or a vector
#'   named by the strata, or one named by the labels of the results.
#' @param per The rate is per this many.
#' @param strata Whether to give a row for each stratum as well as the total.
#' @param digits The significant digits of a printed size. `Inf` gives whole people.
#' @param caption A title for the table.
#' @param by Groups to show in place of the strata, as in [population_size()]. A denominator is then
#'   named by these groups. A result that is only a total, such as a row of [classical_sizes()],
#'   stays one.
#' @return A data frame of class `ctmcmse_size_table`, with a row for each result and stratum:
#'   * `model` and `stratum`, which is `NA` without strata.
#'   * `observed`, `estimate`, `lower` and `upper`.
#'   * `completeness`, `completeness_lower` and `completeness_upper`, as shares.
#'   * With a denominator: `denominator`, `per`, `rate`, `rate_lower` and `rate_upper`.
#'   * The `level` and `method` of the interval, the `status`, and a `note` with a line for each
#'     caution.
#'
#'   `plot()` draws it as a forest plot.
#' @export
#' @examples
#' best <- select_model(ctmc_mse(count ~ ., stroke, absorbing = "death"))
#' table <- size_table(
#'   "Chosen model" = best, "With the search" = bootstrap_size(best, replicates = 200, seed = 1),
#'   denominator = 400000 # an invented population
#' )
#' table
#' format(table)
size_table <- function(..., level = 0.95, method = NULL, denominator = NULL, per = 1e5,
                       strata = TRUE, digits = 3, caption = NULL, by = NULL) {
  call <- environment()
  results <- labelled_results(list(...), as.list(substitute(list(...)))[-1], call)
  level <- check_level(level)
  check_intervals(method, lapply(results, result_facts), call)
  if (!is.null(caption) && !rlang::is_string(caption)) {
    stop_argument("caption", "one string", call)
  }
  by <- if (!is.null(by)) group_formula(by, call)
  tables <- Map(function(result, label) size_rows(result, label, level, method, by, call), results,
                names(results))
  if (!is.null(denominator)) {
    check_denominator(denominator, tables, call)
    tables <- lapply(tables, with_rates, denominator, check_number(per, "per", 1, 1e12), call)
  }
  if (!check_flag(strata, "strata")) {
    tables <- lapply(tables, function(rows) replace(rows[nrow(rows), ], "stratum", NA_character_))
  }
  table <- stack_rows(tables)
  last <- c("level", "method", "status", "note")
  structure(table[c(setdiff(names(table), last), last)], caption = caption,
            digits = check_number(digits, "digits", 1, whole = TRUE),
            class = c("ctmcmse_size_table", "data.frame"))
}

size_rows <- function(result, label, level, method, by, call) {
  sizes <- withhold_doubtful(grouped_sizes(result, label, level, method, by, call), result)
  shares <- listed_shares(result, sizes, level, by)
  columns <- c(
    list(model = rep(label, nrow(sizes))),
    sizes[c("stratum", "observed", "estimate", "lower", "upper")],
    list(completeness = shares[, 1], completeness_lower = shares[, 2],
         completeness_upper = shares[, 3]),
    sizes[c("level", "method", "status")], list(note = row_notes(sizes, result_cautions(result)))
  )
  plain_frame(columns, names(columns))
}

grouped_sizes <- function(result, label, level, method, by, call) {
  takes_by <- function(class) {
    found <- utils::getS3method("population_size", class, optional = TRUE)
    !is.null(found) && "by" %in% names(formals(found))
  }
  is_summed <- is.data.frame(result) && !is_pooled(result)
  if (!is.null(by) && !is_summed && any(vapply(class(result), takes_by, TRUE))) {
    return(result_sizes(result, level, method, by = by))
  }
  sizes <- result_sizes(result, level, method)
  if (!is.null(by) && nrow(sizes) > 1) {
    stop_ctmcmse("argument", c(
      paste0("`by` cannot regroup ", backtick(label), ", whose rows are already summed."),
      i = "Give the fit, bootstrap or average itself, or make it with these groups and omit `by`."
    ), argument = "by", call = call)
  }
  sizes
}

# Rcapture prints a number whatever became of its fit.
withhold_doubtful <- function(sizes, result) {
  if (inherits(result, "ctmcmse_rcapture") && sizes$status != "ok") {
    sizes[c("estimate", "lower", "upper")] <- NA_real_
  }
  sizes
}

# Every caution belongs to the total, and one that is named by a status to its strata too.
row_notes <- function(sizes, cautions) {
  vapply(seq_len(nrow(sizes)), function(i) {
    own <- i == nrow(sizes) | rlang::names2(c(cautions, character())) == sizes$status[i]
    notes <- c(note_sentence(sizes$note[i]), cautions[own])
    notes <- gsub("`([^`]*)`", "\\1", one_line(notes[nzchar(notes)]))
    paste(notes, collapse = "\n")
  }, "")
}

one_line <- function(text) {
  gsub("[[:cntrl:]]+", " ", text)
}

check_denominator <- function(denominator, tables, call) {
  positive <- is.numeric(denominator) && length(denominator) > 0 &&
    all(is.finite(denominator) & denominator > 0)
  named <- rlang::is_dictionaryish(c(denominator))
  if (!positive || !named && length(denominator) > 1) {
    stop_argument("denominator", "a positive number, or several named by strata or results", call)
  }
  known <- c(names(tables), unlist(lapply(tables, function(rows) utils::head(rows$stratum, -1))))
  unknown <- setdiff(if (named) names(denominator), known)
  if (length(unknown) > 0) {
    stop_ctmcmse("argument", c(
      paste0("`denominator` names ", name_all(unknown),
             ", but there is no such stratum or result."),
      i = paste0("There are ", name_all(unique(known)), ".")
    ), argument = "denominator", call = call)
  }
}

with_rates <- function(rows, denominator, per, call) {
  rows$denominator <- row_denominators(rows, denominator, call)
  rows$per <- per
  rows[c("rate", "rate_lower", "rate_upper")] <-
    per * rows[c("estimate", "lower", "upper")] / rows$denominator
  excess <- excess_notes(rows)
  rows$note <- paste0(rows$note, ifelse(nzchar(rows$note) & nzchar(excess), "\n", ""), excess)
  rows
}

excess_notes <- function(rows) {
  above <- function(size) which(is.finite(size) & size > rows$denominator)
  notes <- character(nrow(rows))
  notes[above(rows$upper)] <- "The upper limit is above the denominator."
  notes[above(rows$estimate)] <-
    "The estimate is above its denominator, so at least one of them is wrong."
  notes[above(rows$observed)] <-
    "More people were seen than the denominator holds. Check that it is for the same population."
  notes
}

row_denominators <- function(rows, denominator, call) {
  parts <- utils::head(rows, -1)
  given <- c(denominator)
  own <- as.numeric(given[match(parts$stratum, names(given))])
  whole <- if (is.null(names(given))) given else given[match(rows$model[1], names(given))]
  partial <- lacks_strata(rows$note[nrow(rows)])
  if (all(is.na(own)) && !is.na(whole)) {
    return(c(own, if (partial) NA else as.numeric(whole)))
  }
  if (nrow(parts) == 0 || anyNA(own)) {
    absent <- if (nrow(parts) == 0) rows$model else parts$stratum[is.na(own)]
    stop_argument("denominator", paste("given for", name_all(absent), "too"), call)
  }
  c(own, sum(own[is.finite(parts$estimate) | !partial]))
}
