#' Methods for an average
#'
#' * `print()` gives the answer, and `as.data.frame()` is [population_size()]. `confint()` has its
#'   limits alone.
#' * `summary()` gives the size with and without the allowance, its Monte Carlo error, the
#'   chains' diagnostics, and the posterior weight of each term, model and form of heterogeneity.
#' * `tidy()` gives the size under broom's names, or one of those tables of weights. `glance()` has
#'   one row, of the total.
#' * `plot()` draws the posterior of the size, with and without the allowance; the weights; or,
#'   with `"cells"`, the observed counts against those of tables drawn from the posterior.
#'   `"trend"` draws the groups' sizes with their band, and the numbers seen.
#' * [average_model] has `coef()`, `fitted()`, `predict()`, `simulate()` and their kin.
#'
#' @param x,object A result of [average_models()].
#' @param level,conf.level The level of the interval.
#' @param what The table: `"size"`, `"terms"`, `"heterogeneity"` or `"models"`.
#' @param type The plot: `"size"`, `"terms"`, `"heterogeneity"`, `"cells"` or `"trend"`.
#' @param by For a trend, the variable along the axis and then any that makes panels. The default is
#'   the strata's, with time first.
#' @param parm The labels or positions of rows. The default is all.
#' @param conf.int Whether to give the limits.
#' @param stratum The label or number of a stratum. The default is the total, or the mean weight.
#' @param row.names,optional Not used.
#' @param ... Passed to [population_size()] by `as.data.frame()` and `confint()`, and otherwise not
#'   used.
#' @return `summary()` returns a list:
#'   * the data frames `size` and `without_allowance`, and the `mcse` of the total's estimate and
#'     limits.
#'   * `diagnostics`, with a row for each size: the rank-normalised `rhat`, and the effective
#'     numbers of draws `ess_bulk` and `ess_tail` (Vehtari et al. 2021). They are of the size
#'     without the allowance, whose independent noise would flatter them.
#'   * `p_value`, the share of tables drawn from the posterior that lie as far from it as yours.
#'   * the weights of `terms`, `models`, `heterogeneity` and `scales`. `models` has up to 100, each
#'     with its typical size. Strata that were averaged separately have their own rows.
#'   * `pooling`, the spreads of pooled strata: standard deviations of their coefficients on the
#'     log scale. A small one means that the strata were drawn close together.
#'   * the sentences `notes`.
#' @references Vehtari, A., Gelman, A., Simpson, D., Carpenter, B. and Bürkner, P.-C. (2021).
#'   Rank-normalization, folding, and localization: an improved R-hat for assessing convergence of
#'   MCMC. *Bayesian Analysis* 16, 667-718.
#' @name average_methods
#' @examples
#' average <- average_models(ctmc_mse(count ~ ., drug_use, ordered = c("treatment", "left")),
#'                           seed = 1)
#' summary(average)
#' tidy(average, what = "heterogeneity")
NULL

#' @rdname average_methods
#' @export
print.ctmcmse_average <- function(x, level = 0.95, ...) {
  sizes <- population_size(x, level)
  cat("Population size, averaged over models\n\n")
  cat_sizes(sizes, level)
  cat_notes(c(paste(average_notes(x), collapse = " "), result_cautions(x)))
  invisible(x)
}

average_notes <- function(average) {
  setup <- average$fit$setup
  setup$terms <- average$plan$kept
  c(
    paste0(setup_title(setup, average$plan), "."),
    people_note(average$fit), sampled_rates_note(average),
    if (!is.null(average$draws)) {
      c(paste0("There are ", count_of(nrow(average$draws$hidden), "draw"), "."),
        convergence_text(average$evidence$convergence %||% average$convergence))
    },
    pooling_text(average),
    if (!is.null(average$plan$evidence)) paste0("The prior of the size is ",
                                                evidence_text(average$plan$evidence), "."),
    if (average$allowance != 0) {
      paste0("The interval includes ", allowance_text(average),
             " for dependence that the table cannot show.")
    },
    moved_median_text(average)
  )
}

#' @export
result_facts.ctmcmse_average <- function(x) { # nolint: object_name_linter.
  list(kind = paste(opened(x)$fit$setup$family, "average"), terms = "averaged", methods = "average")
}

#' @export
result_cautions.ctmcmse_average <- function(x) { # nolint: object_name_linter.
  c(caution_texts(c(average_cautions(x), absent_strata_caution(x$fit$setup))),
    if (x$allowance == 0) "The interval has no allowance for dependence that no table can show.")
}

#' @rdname average_methods
#' @export
summary.ctmcmse_average <- function(object, level = 0.95, ...) {
  check_dots(...)
  average <- opened(object)
  drawn <- drawn_sizes(average, NULL, environment())
  at <- c(estimate = 0.5, lower = (1 - check_level(level)) / 2, upper = (1 + level) / 2)
  share_error <- if (is.null(average$draws)) batch_error(average) else chain_error
  errors <- quantile_errors(drawn$sizes[, ncol(drawn$sizes)], at, share_error)
  diagnostics <- drawn$convergence
  if (NROW(diagnostics) > 1) {
    diagnostics <- data.frame(stratum = c(stratum_labels(average$fit), "Total"), diagnostics)
  }
  new_result(c(
    list(level = level, size = average_sizes(drawn, level), mcse = errors,
         without_allowance = population_size(average, level, allowance = 0),
         diagnostics = diagnostics, p_value = average$check$p_value,
         pooling = pooling_spreads(average, level)),
    lapply(rlang::set_names(c(weight_tables, "scales")), average_weights, average = average),
    list(notes = c(paste(c(average_notes(average), error_note(errors), check_note(average$check)),
                         collapse = " "),
                   result_cautions(average)))
  ), "summary.ctmcmse_average")
}

check_note <- function(check) {
  if (!is.null(check)) {
    least <- ceiling(100 / check$draws) / 100
    paste0("The posterior predictive p-value of the table is ", if (check$p_value < least) "under ",
           sprintf("%.2f", max(check$p_value, least)), ".")
  }
}

weight_tables <- c("terms", "models", "heterogeneity")

average_weights <- function(what, average) {
  lists <- average$fit$setup$table$lists
  forms <- average$plan$forms
  separate <- length(average$posteriors) > 1
  seen <- if (separate) people_seen(average$fit) else sum(people_seen(average$fit))
  stack_rows(Map(function(one, label, seen) {
    open <- one$terms > 0L & !one$terms %in% average$plan$kept & one$term_weights > 0
    table <- switch(what,
      terms = list(term = term_labels(one$terms[open], lists), weight = one$term_weights[open]),
      models = list(terms = model_labels(one$models, lists),
                    heterogeneity = form_labels(forms)[one$model_forms],
                    weight = one$model_weights, estimate = seen + one$model_hidden),
      heterogeneity = list(form = form_labels(forms), prior = forms$weight,
                           weight = one$form_weights),
      scales = list(interaction_sd = average$plan$prior$interaction_sd, weight = one$scale_weights)
    )
    c(if (separate) list(stratum = rep(label, length(table$weight))), table)
  }, average$posteriors, if (separate) stratum_labels(average$fit) else "", seen))
}

# One weight for each value of the column `name`, as a mean over any strata.
mean_weights <- function(table, name) {
  sums <- rowsum(table$weight, table[[name]], reorder = FALSE)
  strata <- max(1, length(unique(table[["stratum"]])))
  data.frame(label = as.character(rownames(sums)), weight = unname(sums[, 1]) / strata)
}

#' @export
print.summary.ctmcmse_average <- function(x, ...) {
  cat("Population size, averaged over models\n\n")
  cat_sizes(x$size, x$level)
  bare <- x$without_allowance[nrow(x$without_allowance), ]
  cat("\nWithout the allowance: ", size_text(bare), "\n", sep = "")
  share <- function(weight) paste0(format_number(100 * weight, 1), "%")
  separate <- !is.null(x$terms[["stratum"]])
  show <- function(title, table) {
    if (nrow(table) > 0) {
      cat("\n", title, if (separate) ", as a mean over the strata", ":\n", sep = "")
      cat_table(list(" " = table$label, Weight = share(table$weight)))
    }
  }
  terms <- mean_weights(x$terms, "term")
  show(if (nrow(terms) > 15) "The 15 likeliest terms" else "Terms",
       utils::head(terms[order(-terms$weight), ], 15))
  show("Heterogeneity, by form and variance", mean_weights(x$heterogeneity, "form"))
  if (!is.null(x$pooling)) {
    cat("\nHow far the pooled coefficients differ, as standard deviations of logs:\n")
    spreads <- lapply(x$pooling[c("sd", "lower", "upper")], format_number, 2)
    cat_table(list(" " = x$pooling$coefficients, By = x$pooling$by, Spread = spreads$sd,
                   Interval = paste(spreads$lower, "to", spreads$upper)), left = 1:2)
  }
  if (!separate) {
    top <- utils::head(x$models, 5)
    cat("\nThe likeliest models:\n")
    cat_table(list(Weight = share(top$weight), Size = format_size(top$estimate),
                   Heterogeneity = top$heterogeneity, Terms = top$terms), left = 3:4)
  }
  cat_notes(x$notes)
  invisible(x)
}

# nolint start: object_name_linter. The arguments are named as in broom and base R.

#' @rdname average_methods
#' @export
as.data.frame.ctmcmse_average <- function(x, row.names = NULL, optional = FALSE, ...) {
  options <- list(...)
  do.call(population_size, c(list(x), options[names(options) %in% c("level", "allowance", "by")]))
}

#' @rdname average_methods
#' @method tidy ctmcmse_average
#' @export
tidy.ctmcmse_average <- function(x, conf.int = TRUE, conf.level = 0.95, what = "size", ...) {
  check_tidy_dots(...)
  if (check_choice(what, c("size", weight_tables), "what") != "size") {
    return(average_weights(what, opened(x)))
  }
  tidy_size(population_size(x, check_conf_level(conf.level)), check_flag(conf.int, "conf.int"))
}

#' @rdname average_methods
#' @method glance ctmcmse_average
#' @export
glance.ctmcmse_average <- function(x, conf.level = 0.95, ...) {
  check_tidy_dots(...)
  total <- utils::tail(x$convergence %||% convergence_of(1:4, 1L), 1)
  glance_size(population_size(x, check_conf_level(conf.level)), allowance = x$allowance,
              models = sum(vapply(x$posteriors, function(one) one$visited %||% one$fitted, 0)),
              rhat = total$rhat, ess_bulk = total$ess_bulk, ess_tail = total$ess_tail)
}

# nolint end

#' @rdname average_methods
#' @export
confint.ctmcmse_average <- function(object, parm, level = 0.95, ...) {
  size_limits(population_size(object, level, ...), if (!missing(parm)) parm, level, environment())
}

#' @export
update.ctmcmse_average <- function(object, ...) {
  stop_ctmcmse("argument", c(
    "An average or a bootstrap cannot be updated.", i = "Update its fit, and repeat the analysis."
  ))
}

#' @export
update.ctmcmse_bootstrap <- update.ctmcmse_average
