#' Test an analysis on your own data
#'
#' The people on one list are a population whose size is known. This hides each list in turn,
#' repeats the analysis on its people with the other lists, and compares the interval with the
#' truth.
#'
#' The process, terms, strata and covariates are those of `x`, less whatever involves the hidden
#' list. A search is run again, and so is a bootstrap or an average, with its own settings and seed.
#'
#' A miss shows that the analysis can fail on data like yours. A pass is weaker evidence: the checks
#' share people, and those on a list need not resemble those on none.
#'
#' @section Absorbing lists:
#' In a Markov model, somebody on an absorbing list had only part of the period to join the others.
#' So the analysis is repeated on the people who are on no absorbing list, and the rest, who are all
#' seen, are added to its result. An absorbing list cannot itself be checked.
#'
#' @section What cannot be checked:
#' * Any list, if there are fewer than four.
#' * A list whose size is known only within limits, or that can only be joined after another.
#' * A list with people on fewer than three others, with fewer than 30 people on those, or with
#'   fewer than three on two or more. People on an absorbing list do not count towards the 30 or the
#'   three. A search or an average also needs three other lists that are not absorbing.
#' * A list whose people would not follow the model even if it were true. With absorbing lists,
#'   order or windows, they follow it exactly if the model has only main effects, and otherwise
#'   nearly. With exit or entry they do not. So for these Markov models the check is also run on the
#'   counts that the fit expects, without any covariates. If it misses those by over half a standard
#'   error, the list is not checked.
#'
#' @param x A fit, or a result of [select_model()], [bootstrap_size()] or [average_models()]. For
#'   `print()` and `plot()`, a check.
#' @param object A check.
#' @param level The confidence level.
#' @param ... Passed to [population_size()], such as `method` or `allowance`.
#' @return A data frame of class `ctmcmse_holdout`, with a row for each `list`: its true `size`; how
#'   many of its people are `observed` on the others; the `estimate`, `lower` and `upper`; whether
#'   the truth is `covered`; and the `status`, `level` and `method`. For a list that cannot be
#'   checked, `covered` is `NA` and the `note` says why. An analysis that gives no interval has not
#'   covered.
#' @export
#' @examples
#' holdout_check(select_model(ctmc_mse(count ~ ., stroke, absorbing = "death")))
holdout_check <- function(x, level = 0.95, ...) {
  fit <- fit_behind(x)
  refuse_with_errors(fit$setup, "`holdout_check()`", "It needs to know who is on each list.")
  level <- check_level(level)
  lists <- fit$setup$table$lists
  bar <- new_progress("Checking")
  on.exit(bar$clear())
  table <- stack_rows(lapply(seq_along(lists), function(j) {
    bar$show(j - 1, length(lists))
    holdout_row(x, fit, j, function(result) population_size(result, level, ...), level)
  }))
  unchecked <- is.na(table$covered)
  if (any(unchecked)) {
    reasons <- split(table$list[unchecked], table$note[unchecked])
    inform_ctmcmse("unchecked", c(
      if (all(unchecked)) "No list can be checked." else "Some lists cannot be checked.",
      paste0(vapply(reasons, name_all, ""), ": ", names(reasons))
    ))
  }
  structure(table, class = c("ctmcmse_holdout", "data.frame"))
}

holdout_row <- function(x, fit, j, sizes_of, level) {
  table <- fit$setup$table
  on <- bitwAnd(table$pattern, list_bits[j]) > 0L
  chooses_terms <- inherits(x, "ctmcmse_average") || !is.null(fit$search)
  row <- list(
    list = table$lists[j], size = sum(table$count[on]),
    observed = sum(table$count[on & table$pattern != list_bits[j]]), estimate = NA_real_,
    lower = NA_real_, upper = NA_real_, covered = NA, status = NA_character_, level = level,
    method = NA_character_,
    note = process_obstacle(fit$setup, j, on) %||% data_obstacle(fit$setup, j, on, chooses_terms)
  )
  if (nzchar(row$note)) {
    return(row)
  }
  rlang::local_options(ctmcmse.progress = FALSE)
  cannot_fit <- function(error) sub("\n.*", "", conditionMessage(error))
  sizes <- tryCatch(
    suppressMessages(suppressWarnings(sizes_of(repeat_analysis(x, fit, j)), "ctmcmse_warning"),
                     "ctmcmse_message"),
    ctmcmse_error_too_many_parameters = cannot_fit, ctmcmse_error_identical_lists = cannot_fit,
    ctmcmse_error_no_estimate = function(error) data.frame(status = "failed")
  )
  if (is.character(sizes)) {
    return(replace(row, "note", sizes))
  }
  obstacle <- bias_obstacle(fit, j, sizes[nrow(sizes), ], level, chooses_terms)
  if (!is.null(obstacle)) {
    return(replace(row, "note", obstacle))
  }
  kept <- intersect(c("estimate", "lower", "upper", "status", "method"), names(sizes))
  row[kept] <- sizes[nrow(sizes), kept, drop = FALSE]
  absorbed <- sum(table$count[on & bitwAnd(table$pattern, fit$setup$process$absorbing) > 0L])
  figures <- c("estimate", "lower", "upper")
  row[figures] <- lapply(row[figures], `+`, absorbed)
  row$covered <- isTRUE(row$lower <= row$size && row$size <= row$upper)
  row
}

# Why a list cannot be checked whatever its counts, or NULL. `on` flags the table's rows on it.
process_obstacle <- function(setup, j, on) {
  table <- setup$table
  if (length(table$lists) < 4) {
    "Hiding one of fewer than four lists leaves too few to model their dependence."
  } else if (any(table$upper[on] > table$count[on])) {
    "Its size is known only within limits."
  } else if (any(bitwAnd(setup$incomplete$patterns %||% 0L, list_bits[j]) > 0L)) {
    "Some of its people have a missing stratum or covariate. Check a fit without those variables."
  } else if (setup$process$before[j] > 0L) {
    "Everybody on it is on the list that comes before it, so nobody would be hidden."
  } else if (bitwAnd(setup$process$absorbing, list_bits[j]) > 0L) {
    "It is absorbing, so its people had unequal and unknown times in which to join the others."
  }
}

# Why its people are too few, or "".
data_obstacle <- function(setup, j, on, chooses_terms) {
  table <- setup$table
  bits <- function(rows) pattern_bits(table$pattern[rows], length(table$lists))[, -j, drop = FALSE]
  used <- informs_holdout(table$pattern, j, setup$process)
  others <- bits(used)
  count <- table$count[used]
  ending <- if (setup$process$absorbing > 0L) ", leaving out those on an absorbing list." else "."
  if (sum(colSums(bits(on)) > 0) < 3) {
    "Fewer than three other lists hold any of its people."
  } else if (chooses_terms && sum(colSums(others) > 0) < 3) {
    "Without it and any absorbing list, too few lists are left to model their dependence."
  } else if (sum(count) < 30) {
    paste0("Fewer than 30 of its people are on another list", ending)
  } else if (sum(count[rowSums(others) > 1]) < 3) {
    paste0("Fewer than three of its people are on two other lists", ending)
  } else {
    ""
  }
}

repeat_analysis <- function(x, fit, j) {
  fit$setup$terms <- starting_terms(fit)
  within <- within_list(fit$setup, j)
  if (inherits(x, "ctmcmse_average")) {
    x$plan$kept <- within$recode(x$plan$kept)
    x$plan$evidence <- NULL
    within$setup$terms <- x$plan$kept
    seen <- unname(rowsum(within$setup$table$count, within$setup$table$stratum)[, 1])
    return(new_average(list(setup = within$setup, result = list(seen = seen)), x$plan, x$allowance,
                       allowance_settings("calibrated", x)))
  }
  check_list_structure(within$setup$table, ordered_pairs(within$setup$process), NULL)
  result <- new_fit(check_capacity(within$setup, NULL), fit$call)
  for (rules in fit$search$rules) {
    result <- run_search(result, replace(rules, "keep", list(within$recode(rules$keep))))
  }
  if (inherits(x, "ctmcmse_bootstrap")) {
    result <- bootstrap_size(result, ncol(x$replicates$estimate), x$seed, x$type, x$method,
                             x$searched)
  }
  result
}

#' @rdname holdout_check
#' @export
print.ctmcmse_holdout <- function(x, ...) {
  columns <- c("list", "size", "observed", "estimate", "lower", "upper", "covered", "note")
  if (nrow(x) == 0 || !all(columns %in% names(x))) {
    return(NextMethod())
  }
  checked <- !is.na(x$covered)
  cat("Each list hidden in turn, and estimated from the others\n\n")
  cat_table(list(
    List = x$list, "True size" = format_number(x$size), Seen = format_number(x$observed),
    Estimate = ifelse(checked, format_size(x$estimate), ""),
    Interval = ifelse(checked, format_interval(x$lower, x$upper), ""),
    Covered = ifelse(checked, ifelse(x$covered, "yes", "no"), "not checked")
  ))
  cat_notes(c(
    if (any(checked)) {
      paste0("The ", interval_phrase(x), " holds the truth for ", sum(x$covered[checked]), " of ",
             count_of(sum(checked), "list"), ".")
    },
    paste0(x$list, ": ", x$note)[!checked]
  ))
  invisible(x)
}
