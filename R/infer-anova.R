#' Likelihood ratio tests of nested fits
#'
#' Tests each fit against the one before it. They must be of the same kind and process, on the same
#' data, and one of each pair must be a special case of the other.
#'
#' A frailty's variance cannot be negative, so a model without it is tested against an equal
#' mixture of chi-squares, with and without its degree of freedom (a binomial mixture, if each
#' stratum has its own). No chi-square holds for the number of latent classes or for Chao's
#' coefficients, which get no p-value.
#'
#' The chi-squared distribution is only a guide when cells are sparse or a fit is on a boundary.
#' When the smaller model has no exit or entry it lies on the edge of the larger, and the p-value
#' tends to be too large. A fit that is not identified has fewer free parameters than it seems to,
#' and gets no p-value.
#'
#' @param object,... Two or more fits.
#' @param test Not used: the test is always the likelihood ratio.
#' @return An analysis of deviance table of class `anova`, with each model's estimate of the size.
#' @export
#' @examples
#' small <- ctmc_mse(count ~ . + gp:wards, stroke, absorbing = "death")
#' anova(small, update(small, . ~ . + hospital:death))
anova.ctmcmse_fit <- function(object, ..., test = NULL) {
  call <- environment()
  fits <- lapply(list(object, ...), check_fit, call)
  names(fits) <- paste("Model", seq_along(fits))
  if (length(fits) < 2) {
    stop_argument("...", "one or more other fits to test against", call)
  }
  check_same_data(fits, call)
  for (i in seq_along(fits)[-1]) {
    pair <- lapply(fits[c(i - 1, i)], `[[`, "setup")
    if (!is_nested(pair[[1]], pair[[2]]) && !is_nested(pair[[2]], pair[[1]])) {
      stop_ctmcmse("not_nested", c(
        paste0(enumerate(names(pair)), " are not nested."),
        i = "`compare_models()` ranks fits by AIC, whether or not they are nested."
      ), call = call)
    }
  }
  each <- function(f) unname(vapply(fits, f, 0))
  df <- c(NA, diff(each(function(fit) fit$result$df)))
  gain <- c(NA, 2 * diff(each(function(fit) fit$result$log_likelihood)))
  p <- c(NA, vapply(seq_along(fits)[-1], function(i) {
    pair <- fits[if (df[i] < 0) c(i, i - 1) else c(i - 1, i)]
    ratio_p_value(pair[[1]]$setup, pair[[2]]$setup, gain[i] * sign(df[i]), abs(df[i]))
  }, 0))
  unsound <- vapply(fits, function(fit) any(fit$result$status %in% statuses[4:5]), TRUE)
  p[df %in% 0 | unsound | c(FALSE, unsound[-length(fits)])] <- NA
  table <- data.frame(
    Estimate = each(function(fit) utils::tail(size_moments(fit)$estimate, 1)),
    "Resid. Df" = each(stats::df.residual), "Resid. Dev" = each(stats::deviance), Df = df,
    Deviance = gain, "Pr(>Chi)" = p, check.names = FALSE
  )
  labels <- paste0(names(fits), ": ", vapply(fits, tested_label, ""), collapse = "\n")
  structure(table, heading = c("Likelihood ratio tests\n", labels),
            class = c("anova", "data.frame"))
}

ratio_p_value <- function(small, large, gain, df) {
  estimated <- function(setup) setdiff(setup$terms, setup$fixed_terms)
  added <- setdiff(estimated(large), estimated(small))
  if (any(is_class_share(added) | is_chao(added))) {
    return(NA_real_)
  }
  held <- small$fixed_terms[small$fixed_values > -Inf]
  at_zero <- large$terms %in% setdiff(intersect(added, frailty_terms), held)
  variances <- sum(ifelse(is_common(large), 1, strata_count(large))[at_zero])
  tails <- stats::pchisq(gain, df - 0:variances, lower.tail = FALSE)
  if (variances > 0 && isTRUE(gain < 1e-6)) {
    return(1)
  }
  sum(stats::dbinom(0:variances, variances, 0.5) * tails)
}

tested_label <- function(fit) {
  setup <- fit$setup
  flags <- c(if (is_stratified(fit)) sharing_text[[setup$common]], fixed_text(setup),
             intersect(statuses[-1], fit$result$status),
             if (!all(summed_strata(fit))) "some strata have no estimate")
  paste0(full_label(fit), if (length(flags) > 0) paste0(" (", paste(flags, collapse = "; "), ")"))
}

# Whether every model of `small` is one of `large`, or the limit of some.
is_nested <- function(small, large) {
  if (small$family != large$family || !same_rules(small, large)) {
    return(FALSE)
  }
  columns <- union(colnames(large$covariates$x), colnames(small$covariates$x))
  inner <- term_states(small, large$table$lists, columns)
  outer <- term_states(large, large$table$lists, columns)
  codes <- union(inner$code, outer$code)
  absent <- ifelse(codes %in% c(special_terms, frailty_terms) | is_class_share(codes), -Inf, 0)
  spread <- function(states) {
    index <- match(codes, states$code)
    list(value = ifelse(is.na(index), absent, states$value[index]),
         reach = ifelse(is.na(index), 0, states$reach[index]))
  }
  inner <- spread(inner)
  outer <- spread(outer)
  fits_in <- inner$reach <= outer$reach & (outer$reach > 0 | inner$value == outer$value)
  # One rate for all lists is a special case of a rate for each.
  singles <- codes %in% list_bits
  alike <- codes == equal_rates_term & !equal_rates_term %in% large$terms
  moot <- codes == special_terms[["(entry_rate)"]] & !small$process$entry |
    alike & all(outer$reach[singles] >= max(inner$reach[alike], 1))
  # So is one slope for all lists.
  for (i in which(is_covariate(codes) & !fits_in)) {
    each <- covariate_code(list_bits[seq_along(large$table$lists)], covariate_column(codes[i]))
    moot[i] <- covariate_mask(codes[i]) == 0L && all(each %in% codes[outer$reach >= inner$reach[i]])
  }
  plain <- inner$value %in% c(0, NA)
  all(fits_in | moot | spanned_by_directions(codes, inner$reach, outer$reach, plain))
}

same_rules <- function(small, large) {
  rules <- function(setup) {
    index <- match(large$table$lists, setup$table$lists)
    masks <- c(setup$process$absorbing, setup$process$before[index])
    list(reorder_masks(masks, setup$table$lists, large$table$lists), setup$process$opens[index],
         setup$process$closes[index], lapply(setup$process$errors[error_kinds], `[`, index))
  }
  identical(rules(small), rules(large))
}

# Each term's fixed value, and its reach: 0 if fixed, 1 if common to the strata, and otherwise 2.
term_states <- function(setup, lists, columns) {
  value <- setup$fixed_values[match(setup$terms, setup$fixed_terms)]
  common <- is_common(setup) | strata_count(setup) == 1
  codes <- setup$terms
  slopes <- is_covariate(codes)
  codes[!slopes] <- term_codes(setup_labels(setup)[!slopes], lists, "...", NULL, codes[!slopes])
  codes[slopes] <- covariate_code(
    reorder_masks(covariate_mask(codes[slopes]), setup$table$lists, lists),
    match(colnames(setup$covariates$x)[covariate_column(codes[slopes])], columns)
  )
  list(code = codes, value = value, reach = ifelse(is.na(value), 2 - common, 0))
}

# Any two of a pair's symmetric term and its two directions can stand for the third.
spanned_by_directions <- function(codes, inner, outer, plain) {
  pair <- codes
  arrows <- is_directed(codes)
  pair[arrows] <- list_bits[directed_from(codes[arrows])] + list_bits[directed_to(codes[arrows])]
  vapply(seq_along(codes), function(i) {
    plain[i] && sum(pair == pair[i] & outer >= max(inner[i], 1)) >= 2
  }, TRUE)
}
