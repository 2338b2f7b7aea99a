#' Compare fits, Rcapture's included
#'
#' Puts Markov fits, log-linear fits and the results of Rcapture's `closedp*` functions into one
#' table, ranked by AIC.
#'
#' AICs can be ranked only if they come from the same people, in the same cells, under the same
#' likelihood. Anything else is an error, unless `rank = FALSE`. For example, a log-linear fit
#' without `ordered` has more cells than one with it, and Rcapture's `closedp.0()` pools cells.
#' Rcapture's results do not all hold their table, so they are checked by their number of lists,
#' people and cells and by the likelihood of a perfect fit.
#'
#' Rcapture prints a size that does not exist as a number, and gives no status. Its rows have an
#' `NA` status, or `"warning"` where it flagged the fit; those are not ranked.
#'
#' @param ... Fits and Rcapture results, or one list of them. Names become the labels.
#' @param rank Whether to rank the models.
#' @inheritParams population_size
#' @return A data frame of class `ctmcmse_comparison`, with a row for each model: its label `model`;
#'   its `kind`; `terms`; `estimate`, `se`, `lower` and `upper`; `deviance` and its `df`; `AIC` and
#'   `BIC`; the `delta` from the best AIC and the Akaike `weight`; and `status`. With strata the
#'   size is the total. A model with no estimate comes last, with no weight.
#' @seealso [anova()][anova.ctmcmse_fit] for nested fits.
#' @export
#' @examples
#' formula <- count ~ . + gp:wards + hospital:death + hospital:wards + wards:other
#' compare_models(
#'   markov = ctmc_mse(formula, stroke, absorbing = "death"),
#'   loglinear = loglinear_mse(formula, stroke)
#' )
compare_models <- function(..., level = 0.95, method = "profile", rank = TRUE) {
  call <- environment()
  models <- labelled_models(list(...), as.list(substitute(list(...)))[-1], call)
  rows <- Map(function(model, label) {
    if (inherits(model, "ctmcmse_fit")) {
      fit_row(opened(model, call), label, level, method)
    } else {
      rcapture_rows(model, label, level, call)
    }
  }, models, names(models))
  table <- do.call(rbind, unname(rows))
  if (check_flag(rank, "rank")) {
    check_same_data(Filter(function(model) inherits(model, "ctmcmse_fit"), models), call)
    check_same_signature(table, call)
    table <- rank_by_aic(table, table$status %in% c(statuses[1:2], NA) & !is.na(table$AIC))
  }
  table <- table[setdiff(names(table), c("seen", "lists", "likelihood", "signature"))]
  class(table) <- c("ctmcmse_comparison", "data.frame")
  table
}

labelled_models <- function(models, expressions, call) {
  if (length(models) == 1 && rlang::is_bare_list(models[[1]])) {
    models <- models[[1]]
    expressions <- vector("list", length(models))
  }
  if (length(models) == 0) {
    stop_argument("...", "at least one fit", call)
  }
  labels <- rlang::names2(models)
  for (i in which(!nzchar(labels))) {
    given <- expressions[[i]]
    labels[i] <- if (is.name(given)) as.character(given) else paste("model", i)
  }
  stats::setNames(models, make.unique(labels))
}

fit_row <- function(fit, label, level, method) {
  size <- utils::tail(population_size(fit, level, method), 1)
  lacking <- any(nzchar(size[["note"]]))
  data.frame(
    model = label, kind = fit$setup$family, terms = fit_label(fit),
    size[c("estimate", "se", "lower", "upper")],
    deviance = stats::deviance(fit), df = stats::df.residual(fit), AIC = stats::AIC(fit),
    BIC = stats::BIC(fit), delta = NA_real_, weight = NA_real_,
    status = if (lacking) paste("total", size$note) else size$status,
    seen = stats::nobs(fit), lists = length(fit$setup$table$lists),
    likelihood = fit$setup$likelihood,
    signature = 2 * fit$setup$cells * strata_count(fit$setup) -
      2 * sum(stats::dgamma(fit$setup$table$count, fit$setup$table$count + 1, log = TRUE)),
    row.names = NULL
  )
}

rank_by_aic <- function(table, eligible) {
  table$delta <- ifelse(eligible, table$AIC - min(table$AIC[eligible], Inf), NA_real_)
  table$weight <- akaike_weights(table$AIC, eligible)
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
    first <- fits[[1]]$setup
    other <- fits[[i]]$setup
    recode <- function(pattern) reorder_masks(pattern, other$table$lists, first$table$lists)
    pattern <- recode(other$table$pattern)
    rows <- order(other$table$stratum, pattern)
    same <- length(first$table$lists) == length(other$table$lists) && identical(
      list(pattern[rows], other$table$count[rows], other$table$stratum),
      unname(first$table[c("pattern", "count", "stratum")])
    )
    reason <- if (!same) {
      "to different data"
    } else if (!setequal(recode(possible_cells(other$process)), possible_cells(first$process))) {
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
