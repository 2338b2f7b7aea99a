#' Compare results, Rcapture's included
#'
#' Puts fits, bootstraps, averages and the results of Rcapture's `closedp*` functions into one
#' table, ranked by AIC.
#'
#' AICs can be ranked only if they come from the same people, in the same cells, under the same
#' likelihood. Anything else is an error, unless `rank = FALSE`. For example, a log-linear fit
#' without `ordered` has more cells than one with it, and Rcapture's `closedp.0()` pools cells.
#' Rcapture's results do not all hold their table, so they are checked by their number of lists,
#' people and cells and by the likelihood of a perfect fit.
#'
#' A bootstrap has its own interval and the AIC of its fit. Beside that fit it repeats the fit's
#' weight, so that the model counts once. These come last, with no weight: a result with no AIC,
#' such as an average; one whose status is neither `ok` nor `boundary`; and a total that
#' lacks a stratum.
#'
#' @section Rcapture's results:
#' Rcapture prints a number even for a size that does not exist. Its `infoFit` code gives the
#' status, and the note says why.
#'
#' | `infoFit` | Meaning | Status |
#' |---|---|---|
#' | 0 | no warning | `ok` |
#' | 3 | a lesser warning, common with small counts | `ok` |
#' | 2 | some coefficients cannot be estimated | `unidentified` |
#' | 1 or -1 | a questionable fit, or an error | `failed` |
#'
#' A standard error over 100 times the estimate is `failed` too. `closedp.h()` and `closedp.mX()`
#' give no code, so their glm is checked instead. [compare_models()] keeps Rcapture's number in
#' such a row; [size_table()] and the plots do not show it as an estimate.
#'
#' An interval is shown only if it has the `level` asked for. An upper limit such as `">4175"` is
#' where Rcapture stopped looking, so it is `NA`, with a note. Raise `fmaxSupCL` to find it.
#'
#' @param ... Results, or one list of them: fits, bootstraps and whatever else [population_size()]
#'   takes or returns, and those of Rcapture's `closedp*` functions. Names become the labels.
#' @param level The confidence level.
#' @param method Kinds of interval, as in [population_size()]. Each result gives the first that it
#'   offers, or else its own default: `c("log", "bca")` sets those of fits and of bootstraps.
#' @param rank Whether to rank the models.
#' @return A data frame of class `ctmcmse_comparison`, with a row for each model: its label `model`;
#'   its `kind`; `terms`; `estimate`, `se`, `lower` and `upper`; `deviance` and its `df`; `AIC` and
#'   `BIC`; the `delta` from the best AIC and the Akaike `weight`; `status`; the `level` and
#'   `method` of the interval; and a `note`. With strata the size is the total.
#' @seealso [size_table()] for a report, and [anova()][anova.ctmcmse_fit] for nested fits.
#' @export
#' @examples
#' formula <- count ~ . + gp:wards + hospital:death + hospital:wards + wards:other
#' markov <- ctmc_mse(formula, stroke, absorbing = "death")
#' compare_models(
#'   markov, bootstrap = bootstrap_size(markov, replicates = 200, seed = 1),
#'   loglinear = loglinear_mse(formula, stroke)
#' )
compare_models <- function(..., level = 0.95, method = "profile", rank = TRUE) {
  call <- environment()
  results <- labelled_results(list(...), as.list(substitute(list(...)))[-1], call)
  facts <- lapply(results, result_facts)
  level <- check_level(level)
  check_intervals(method, facts, call)
  table <- stack_rows(Map(function(result, facts, label) {
    comparison_row(result_sizes(result, level, method, facts), facts, label)
  }, results, facts, names(results)))
  if (check_flag(rank, "rank")) {
    fits <- lapply(facts, `[[`, "fit")
    check_same_data(Filter(Negate(is.null), fits), call)
    check_same_signature(table, call)
    table <- rank_by_aic(table, original_rows(results, fits))
  }
  table <- table[setdiff(names(table), c("seen", "lists", "likelihood", "signature"))]
  class(table) <- c("ctmcmse_comparison", "data.frame")
  table
}

comparison_row <- function(sizes, facts, label) {
  size <- lapply(sizes, `[`, nrow(sizes))
  scores <- if (is.null(facts$fit)) facts$scores else fit_scores(facts$fit)
  c(
    list(model = label, kind = facts$kind, terms = c(facts$terms, NA_character_)[1]),
    size[c("estimate", "se", "lower", "upper")], utils::modifyList(no_scores, as.list(scores)),
    list(delta = NA_real_, weight = NA_real_), size[c("status", "level", "method")],
    list(note = note_sentence(size$note),
         seen = if (is.null(facts$fit)) size$observed else stats::nobs(facts$fit))
  )
}

no_scores <- list(deviance = NA_real_, df = NA_integer_, AIC = NA_real_, BIC = NA_real_,
                  lists = NA_real_, likelihood = NA_character_, signature = NA_real_)

fit_scores <- function(fit) {
  setup <- fit$setup
  counts <- evenly_shared(setup)$table$count
  list(
    deviance = stats::deviance(fit), df = stats::df.residual(fit), AIC = stats::AIC(fit),
    BIC = stats::BIC(fit), lists = length(setup$table$lists), likelihood = setup$likelihood,
    signature = 2 * setup$cells * strata_count(setup) -
      2 * sum(stats::dgamma(counts, counts + 1, log = TRUE))
  )
}

# For each result, the row that stands for its model: a bootstrap defers to its fit.
original_rows <- function(results, fits) {
  rows <- seq_along(results)
  is_fit <- vapply(results, inherits, TRUE, "ctmcmse_fit")
  candidates <- c(rows[is_fit], rows[!is_fit])
  for (i in rows[!is_fit & lengths(fits) > 0]) {
    rows[i] <- Find(function(j) identical(fits[[j]]$setup, fits[[i]]$setup), candidates)
  }
  rows
}

rank_by_aic <- function(table, originals = seq_len(nrow(table))) {
  eligible <- table$status %in% statuses[1:2] & !is.na(table$AIC)
  eligible[lacks_strata(table[["note"]])] <- FALSE
  table$delta <- ifelse(eligible, table$AIC - min(table$AIC[eligible], Inf), NA_real_)
  table$weight <- akaike_weights(table$AIC, eligible & originals == seq_along(originals))[originals]
  table <- table[order(!eligible, round(table$AIC, 6)), ]
  row.names(table) <- NULL
  table
}

stop_incomparable <- function(labels, reason, call) {
  stop_ctmcmse("not_comparable", c(
    paste0(name_all(labels), " were fitted ", reason, ", so their likelihoods cannot be compared."),
    i = "`compare_models(rank = FALSE)` shows fits side by side without ranking them."
  ), call = call)
}

# The order of the lists does not matter, nor their names if the counts are the same.
check_same_data <- function(fits, call) {
  for (i in seq_along(fits)[-1]) {
    first <- evenly_shared(fits[[1]]$setup)
    other <- evenly_shared(fits[[i]]$setup)
    recode <- function(pattern) reorder_masks(pattern, other$table$lists, first$table$lists)
    pattern <- recode(other$table$pattern)
    rows <- order(other$table$stratum, pattern)
    same <- length(first$table$lists) == length(other$table$lists) && identical(
      list(pattern[rows], other$table$count[rows], other$table$stratum, other$table$upper[rows]),
      lapply(c("pattern", "count", "stratum", "upper"), function(name) first$table[[name]])
    )
    reason <- if (!same) {
      "to different data"
    } else if (!setequal(recode(possible_cells(other$process)), possible_cells(first$process)) ||
                 !identical(if (!is.null(other$inactive)) recode(other$inactive), first$inactive)) {
      "on different cells"
    } else if (first$likelihood != other$likelihood) {
      "by different likelihoods"
    }
    if (!is.null(reason)) stop_incomparable(names(fits)[c(1, i)], reason, call)
  }
}

reorder_masks <- function(masks, from, to) {
  if (!setequal(from, to)) {
    return(masks)
  }
  as.integer(pattern_bits(masks, length(from)) %*% list_bits[match(from, to)])
}

# A table's signature is the Poisson AIC of a model that fits each of its cells exactly.
check_same_signature <- function(table, call) {
  table <- table[!is.na(table$likelihood), ]
  known <- table[!is.na(table$signature), ]
  reasons <- list(
    "to different data" = table$seen != table$seen[1] | table$lists != table$lists[1],
    "by different likelihoods" = table$likelihood != table$likelihood[1],
    "on different cells or data" = abs(table$signature - known$signature[1]) > 1e-3
  )
  for (reason in names(reasons)) {
    odd <- which(reasons[[reason]])
    if (length(odd) > 0) stop_incomparable(table$model[c(1, odd[1])], reason, call)
  }
}
