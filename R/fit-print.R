#' Print and summarise a fit
#'
#' `print()` gives the answer: the people seen, those hidden, the total and its interval.
#' `summary()` adds the rates and interactions on their natural scale, the fit to the cells, and
#' every caution.
#'
#' @param x,object A fit.
#' @param level The confidence level.
#' @param method The kind of interval, as in [population_size()]. The default is `"profile"`,
#'   except for a model so large that a profile takes many seconds, which gets `"log"`.
#' @param ... Not used.
#' @return `print()` returns `x`. `summary()` returns a list with the data frames `size` and
#'   `coefficients` (natural scale), the named vector `statistics` and the sentences `cautions`.
#' @export
#' @examples
#' summary(ctmc_mse(count ~ . + justice:left, drug_use, ordered = c("treatment", "left")))
summary.ctmcmse_fit <- function(object, level = 0.95, method = NULL, ...) {
  check_dots(...)
  fit <- opened(object)
  statistics <- c(
    logLik = fit$result$log_likelihood, AIC = stats::AIC(fit), BIC = stats::BIC(fit),
    deviance = stats::deviance(fit), df.residual = stats::df.residual(fit)
  )
  size <- shown_size(fit, level, method)
  new_result(list(
    title = setup_title(fit$setup), family = fit$setup$family, likelihood = fit$setup$likelihood,
    level = level, size = size, coefficients = natural_coefficients(fit, level),
    statistics = statistics,
    cautions = c(people_note(fit), caution_notes(fit), misfit_note(fit),
                 search_notes(fit, in_full = TRUE))
  ), "summary.ctmcmse_fit")
}

#' @rdname summary.ctmcmse_fit
#' @export
print.ctmcmse_fit <- function(x, level = 0.95, method = NULL, ...) {
  fit <- opened(x)
  sizes <- shown_size(fit, level, method)
  cat("Population size from", length(fit$setup$table$lists), "lists\n\n")
  cat_sizes(sizes, level)
  cat("\n")
  cat_wrapped(c(setup_title(fit$setup), paste("Interactions:", fit_label(fit)),
                paste("AIC:", format_number(stats::AIC(fit), 2))))
  cat_notes(c(people_note(fit), caution_notes(fit), misfit_note(fit),
              search_notes(fit, in_full = FALSE)))
  invisible(x)
}

#' @export
print.summary.ctmcmse_fit <- function(x, ...) {
  cat_wrapped(x$title)
  cat("\n")
  cat_sizes(x$size, x$level)
  for (kind in unique(x$coefficients$kind)) {
    cat("\n", kind_headings[[x$family]][[kind]], "\n", sep = "")
    cat_coefficients(x$coefficients[x$coefficients$kind == kind, ], x$level)
  }
  figures <- format_number(x$statistics, 2)
  cat("\n")
  cat_wrapped(paste0(
    "Log-likelihood ", figures[1], " (", sub("poisson", "Poisson", x$likelihood), "), AIC ",
    figures[2], ", BIC ", figures[3], ". Deviance ", figures[4], " on ",
    count_of(x$statistics[[5]], "degree"), " of freedom."
  ), exdent = 0)
  cat_notes(x$cautions)
  invisible(x)
}

kind_headings <- list(
  markov = c(
    list = "Rates of joining each list, per period:",
    interaction = "Interactions, which multiply those rates:",
    population = "Exit and entry:",
    covariate = "Covariates, as multipliers per unit:",
    heterogeneity = "How people differ, as a variance or as a class's size against the first's:"
  ),
  loglinear = c(
    list = "Odds of being on each list, for those on no other:",
    interaction = "Interactions, as odds ratios:",
    covariate = "Covariates, as odds ratios per unit:",
    heterogeneity = "How people differ, as the exponential of each coefficient:"
  )
)

shown_size <- function(fit, level, method) {
  is_slow <- is.null(fit$setup$covariates) && setup_size(fit$setup) > 2^21
  fit_sizes(fit, level, method %||% if (is_slow) "log", call = rlang::caller_env())
}

family_name <- function(family) {
  c(markov = "Markov", loglinear = "log-linear")[[family]]
}

fit_label <- function(fit) {
  model_label(fit$setup$terms, fit$setup$table$lists)
}

# The interactions, and how people differ.
full_label <- function(fit) {
  paste(c(fit_label(fit), heterogeneity_text(fit$setup$terms), covariate_text(fit$setup)),
        collapse = ", ")
}

covariate_text <- function(setup) {
  if (!is.null(setup$covariates)) paste("covariates", enumerate(names(setup$covariates$data)))
}

sharing_text <- c(none = "fitted separately", interactions = "with common interactions",
                  all = "with all rates in common")

# A phrase for each held coefficient, on its natural scale and then as it was given.
fixed_text <- function(setup, columns = colnames(setup$covariates$x)) {
  if (length(setup$fixed_terms) > 0) {
    scale <- ifelse(setup$fixed_terms == special_terms[["(entry_share)"]], "logit", "log")
    paste0(term_labels(setup$fixed_terms, setup$table$lists, columns), " fixed at ",
           signif(natural_scale(setup$fixed_terms, setup$fixed_values), 3), " (", scale, " ",
           signif(setup$fixed_values, 3), ")")
  }
}

sharing_phrase <- function(setup, plan) {
  if (setup$common == "none" &&
        !is.null(plan[["pool"]])) "partly pooled" else sharing_text[[setup$common]]
}

setup_title <- function(setup, plan = NULL) {
  paste0("Model: ",
         paste(c(family_name(setup$family), setup_features(setup, plan = plan)), collapse = ", "))
}

# An average's `plan` may pool the strata.
setup_features <- function(setup, columns = colnames(setup$covariates$x), plan = NULL) {
  c(
    process_text(setup$process, setup$table$lists), heterogeneity_text(setup$terms),
    if (!is.null(setup$absorbing)) paste(enumerate(setup$absorbing), "absorbing (by pairs)"),
    covariate_text(setup), fixed_text(setup, columns), inactive_text(setup), incomplete_text(setup),
    record_error_text(setup$process$errors, setup$table$lists),
    if (!is.null(setup$table$upper)) {
      paste(count_of(sum(setup$table$upper > setup$table$count), "count"), "within limits")
    },
    if (!is.null(setup$table$strata)) {
      paste(count_of(strata_count(setup), "stratum", "strata"), sharing_phrase(setup, plan))
    }
  )
}

natural_coefficients <- function(fit, level) {
  table <- coefficient_table(fit)
  table <- table[!is.na(table$code), ]
  values <- cbind(table$estimate, wald_limits(table, level))
  natural <- natural_scale(table$code, values)
  kind <- ifelse(table$code %in% special_terms, "population", "list")
  kind[is_heterogeneity(table$code) & !is_class_effect(table$code)] <- "heterogeneity"
  kind[is_covariate(table$code)] <- "covariate"
  data.frame(
    term = table$name, kind = replace(kind, is_interaction(table$code), "interaction"),
    estimate = natural[, 1], lower = natural[, 2], upper = natural[, 3], fixed = table$fixed
  )
}

cat_coefficients <- function(table, level) {
  show <- function(x) trimws(formatC(x, digits = 3, format = "g", flag = "#"))
  show_all <- function(x) sub("\\.$", "", ifelse(x %in% 0, "0", show(x)))
  interval <- paste(show_all(table$lower), "to", show_all(table$upper))
  interval[is.na(table$lower)] <- "on a boundary"
  interval[is.na(table$estimate)] <- "not determined"
  interval[table$fixed] <- "fixed"
  columns <- list(table$term, show_all(table$estimate), interval)
  cat_table(stats::setNames(columns, c("", "Estimate", paste(format_percent(level), "interval"))))
}

caution_notes <- function(fit) {
  unname(caution_texts(fit_cautions(fit)))
}
