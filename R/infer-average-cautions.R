# What a reader of an average must be told.

average_cautions <- function(average) {
  if (is.null(average$draws)) {
    return(approximate_cautions(average))
  }
  c(overlap_caution(average), unsettled_caution(average), predictive_caution(average),
    rounding_caution(average), conflict_caution(average), strained_caution(average$fit),
    clerical_caution(average),
    if (average$fit$setup$common == "all" ||
          !is.null(average$plan[["pool"]])) empty_list_caution(average$fit$setup))
}

in_groups <- function(labels) {
  if (length(labels) > 0) paste0(" in ", name_all(labels))
}

unsettled_text <- function(labels) {
  paste0("The chains have not settled", in_groups(labels),
         ", so the interval may change with the seed.")
}

unsettled_caution <- function(average) {
  convergence <- average$evidence$convergence %||% average$convergence
  unsettled <- is_unsettled(convergence)
  if (any(unsettled)) {
    steps <- max(vapply(average$posteriors, `[[`, 0, "steps"))
    labels <- c(stratum_labels(average$fit), "Total")[unsettled]
    new_caution("unsettled", c(
      unsettled_text(if (length(unsettled) > 1) labels),
      convergence_text(convergence[unsettled, ]),
      paste0("Give more `steps` than ", format_number(steps), ".")
    ))
  }
}

# The worst of some diagnostics.
convergence_text <- function(convergence) {
  if (all(is.na(convergence$rhat))) {
    return("The size is the same in nearly every draw.")
  }
  least <- function(name) {
    known <- stats::na.omit(convergence[[name]])
    if (length(known) > 0) format_number(min(known)) else "unknown"
  }
  paste0(if (nrow(convergence) > 1) "At worst, ", "R-hat is ",
         sprintf("%.3f", max(convergence$rhat, na.rm = TRUE)),
         " and the effective number of draws ",
         least("ess_bulk"), " in the bulk and ", least("ess_tail"), " in the tails.")
}

rounding_caution <- function(average) {
  error <- max(0, vapply(average$posteriors, `[[`, 0, "likelihood_error"), na.rm = TRUE)
  if (error > 0.1) {
    new_caution("rounding", c(
      paste0("The log-likelihood that was sampled is out by about ", signif(error, 2),
             ", so the posterior is not exact."),
      "Rates this extreme lose digits. Try a smaller `interaction_sd` or less heterogeneity."
    ))
  }
}

predictive_caution <- function(average) {
  check <- average$check
  if (isTRUE(check$p_value < 0.01)) {
    worst <- if (is_stratified(average$fit)) stratum_labels(average$fit)[check$worst]
    new_caution("misfit", c(
      paste0("No averaged model fits the table", if (!is.null(worst)) ", least of all",
             in_groups(worst),
             ": ", if (check$p_value == 0) "none" else format_percent(check$p_value), " of ",
             format_number(check$draws), " tables drawn from the posterior lie as far from it."),
      paste0("The interval may be far out. See `plot(type = \"cells\")`, and ",
             if (average$fit$setup$common == "none") "try strata or covariates." else
               "share less with `common`.")
    ))
  }
}

few_overlaps_caution <- function(labels) {
  new_caution("prior", c(
    paste0("The overlaps are so few", in_groups(labels), " that the priors, not the data, set the ",
           "upper limit."), "Report the lower limit, or try other values of `prior`."
  ))
}

# The priors set the upper limit of the total, or of a unit that they do not pool, if it has few
# overlaps and no others have made its odds precise.
overlap_caution <- function(average) {
  setup <- average$fit$setup
  grouping <- new_grouping(setup, NULL, NULL)
  units <- seq_along(grouping$stratum)
  sets <- c(if (length(units) > 1 && is.null(average$plan[["pool"]])) as.list(units), list(units))
  entries <- setup$covariates %||% setup$table
  count <- pmin((entries$count + (entries[["upper"]] %||% entries$count)) / 2, entries$count + 1e3)
  overlaps <- count * is_informative(entries$pattern, setup, average$plan$kept)
  sums <- sum_sets(rowsum(cbind(count, overlaps), entry_units(setup, grouping)), sets)
  few <- which(sums[, 2] < 5)
  if (length(few) == 0) {
    return(NULL)
  }
  ends <- draw_quantiles(sum_columns(average$draws$expected, sets[few]), c(0.025, 0.975))
  of_count <- log(stats::qgamma(0.975, sums[few, 1]) / stats::qgamma(0.025, sums[few, 1]))
  open <- few[log(ends[2, ] / ends[1, ])^2 - of_count^2 > log(8)^2]
  if (length(open) > 0 && is.null(average$plan$evidence)) {
    few_overlaps_caution(unit_labels(setup, grouping)[setdiff(open, length(sets))])
  }
}

# Whether each pattern holds two lists that are neither ordered nor joined in every model.
is_informative <- function(patterns, setup, kept) {
  k <- length(setup$table$lists)
  kept <- setdiff(kept, setup$fixed_terms)
  tied <- outer(list_bits[seq_len(k)], list_bits[seq_len(k)],
                function(a, b) bitwOr(a, b) %in% kept) |
    pattern_bits(setup$process$before, k) == 1 | diag(k) == 1
  distinct <- unique(patterns)
  bits <- pattern_bits(distinct, k)
  (rowSums((bits %*% !(tied | t(tied))) * bits) > 0)[match(patterns, distinct)]
}

# Each unit by its stratum, and by the covariates that all its people share.
unit_labels <- function(setup, grouping) {
  if (is.null(grouping$part)) {
    return(group_labels(setup$table$strata))
  }
  unit <- combine_ranks(list(setup$covariates$stratum, grouping$part))
  is_constant <- function(x) max(combine_ranks(list(unit, x))) == max(unit)
  columns <- Filter(is_constant, unit_data(setup, setup$covariates$stratum))
  first <- match(seq_len(max(unit)), unit)
  group_labels(Map(function(name, x) paste(name, "=", x[first]), names(columns), columns))
}
