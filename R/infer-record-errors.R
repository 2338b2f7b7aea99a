# What unlinked and false records add to the error of a size: see `vignette("methods")`.
#
# The size is the number listed, which is linear in the counts, plus the number hidden. The
# likelihood takes the counts to be independent, but one person may be in several. So the two errors
# get the variances and the covariance of a sandwich, from each count's *influence* on the number
# hidden.

# The cells of the table, those with one list fewer, and those of one list.
influential_patterns <- function(setup) {
  k <- length(setup$table$lists)
  seen <- unique(setup$table$pattern)
  intersect(possible_cells(setup$process), c(seen, margins_of(seen, k), list_bits[seq_len(k)]))
}

# A row for each unit, with what its records add to the variance of the number `listed`, to that of
# the number `hidden`, and to their covariance, the `cross`. `influence` has a row for each of the
# `patterns`, and a column for each unit.
error_moments <- function(setup, grouping, patterns, influence) {
  errors <- setup$process$errors
  entries <- setup$covariates %||% setup$table
  unit <- entry_units(setup, grouping)
  pattern <- entries$pattern
  # Values at each entry's `own` cell and, for each of its lists, at that list `alone` and the
  # `rest`.
  around <- function(values) {
    values <- rbind(replace(values, !is.finite(values), 0), 0)
    at <- function(masks) values[cbind(match(masks, patterns, nrow(values)), unit)]
    each <- function(f) {
      vapply(list_bits[seq_along(errors$unlinked)],
             function(bit) at(f(bit)) * (bitwAnd(pattern, bit) > 0L),
             as.numeric(pattern))
    }
    list(own = at(pattern), alone = rbind(each(identity)),
         rest = rbind(each(function(bit) bitwXor(pattern, bit))))
  }
  odds <- errors$unlinked / (1 - errors$unlinked)
  # The sum of products over every two appearances of one person, from those who appear whole.
  together <- function(a, b) {
    (a$alone * b$rest + b$alone * a$rest) %*% odds + (a$alone %*% odds) * (b$alone %*% odds) -
      (a$alone * b$alone) %*% odds^2
  }
  weight <- around(matrix(people_per_count(patterns, errors), length(patterns), ncol(influence)))
  effect <- around(influence)
  with_listed <- function(x) (weight$own - 1) * x$own + x$alone %*% errors$false_cases
  moments <- cbind(
    with_listed(weight) + weight$alone %*% errors$false_cases + together(weight, weight),
    with_listed(effect) + together(weight, effect), together(effect, effect)
  )
  colnames(moments) <- c("listed", "cross", "hidden")
  rowsum(entries$count * moments, unit)
}

# The influence that each stratum's counts have, through the coefficients, on the number hidden in
# its `group` of strata: the slope of a cell's log share along their covariance with that number.
share_slopes <- function(fit, patterns, group) {
  setup <- fit$setup
  if (!is.null(setup$covariates)) {
    # A fit keeps its covariance for the covariates as they were given, and the core has its own.
    fit$result <- setup_job(rs_fit, setup, fit$result$theta, label = "Summing")
  }
  hidden <- replace(fit$result$hidden, !is.finite(fit$result$hidden), 0)
  terms <- length(setup$terms)
  stratum <- rep(seq_along(hidden), each = terms)
  rows <- seq_len(terms) + (stratum - 1) * (terms + 1)
  links <- odds_covariance(fit)$link * hidden
  pull <- rowsum(replace(links, is.na(links), 0), group) %*% shared_covariance(fit)
  direction <- hidden[stratum] * within_entries(fit, rows, stratum * (terms + 1)) +
    rowSums(link_rows(fit, rows) * pull[group[stratum], , drop = FALSE])
  direction <- matrix(replace(direction, !is.finite(direction), 0), terms)
  step <- 1e-4 / pmax(colSums(abs(direction)), 1e-100)
  shift <- direction * rep(step, each = terms)
  theta <- matrix(fit$result$theta, terms)
  draws <- point_draws(fit)
  draws[c("form", "coefficients")] <- list(rep(draws$form, 2),
                                           c(rbind(theta + shift, theta - shift)))
  counts <- pmax(expected_at(setup, draws, patterns)[seq_along(patterns), , , drop = FALSE], 1e-300)
  matrix(log(counts[, 1, ] / counts[, 2, ]) / rep(2 * step, each = length(patterns)),
         length(patterns))
}

# The moments of each row of a grouping. A count also adds its unit's odds to the number hidden. A
# part of a stratum takes the stratum's slopes, in proportion to the people whom it hides.
grouped_moments <- function(fit, grouping) {
  patterns <- influential_patterns(fit$setup)
  units <- unit_moments(fit, grouping)
  stratum <- grouping$stratum
  sums <- function(slopes, share = 1) {
    influence <- t(units$hidden / units$seen + share * t(slopes)[stratum, , drop = FALSE])
    sum_sets(error_moments(fit$setup, grouping, patterns, influence), grouping$sets)
  }
  slopes <- share_slopes(fit, patterns, rep(1L, strata_count(fit$setup)))
  moments <- sums(slopes)
  groups <- utils::head(grouping$whole %||% grouping$sets, -1)
  if (length(groups) > 1) {
    rows <- seq_along(groups)
    group <- rep(rows, lengths(groups))[order(unlist(groups))]
    if (length(fit$result$shared) > 0) {
      is_split <- anyDuplicated(stratum[!duplicated(cbind(stratum, group))]) > 0
      slopes <- share_slopes(fit, patterns,
                             if (is_split) unique(stratum) else group[!duplicated(stratum)])
    }
    share <- stats::ave(units$hidden, stratum, group, FUN = sum) / fit$result$hidden[stratum]
    moments[rows, ] <- sums(slopes, share)[rows, ]
  }
  list(listed = pmax(moments[, 1], 0), cross = moments[, 2], hidden = moments[, 3])
}

# The `se` of the size, and its `limits` less the estimated number listed. Those that the likelihood
# gives the number hidden are stretched to its true variance, and then joined to the normal ones of
# the number listed, by the method of variance estimates recovery.
with_error_spread <- function(fit, grouping, sizes, limits, z) {
  moments <- grouped_moments(fit, grouping)
  stretch <- error_stretch(moments$hidden, sizes$se^2)
  of_hidden <- sizes$se * stretch
  of_listed <- sqrt(moments$listed)
  correlation <- bounded_correlation(moments$cross, of_hidden * of_listed)
  joined <- function(a, b) sqrt(a^2 + b^2 + 2 * correlation * a * b)
  hidden <- sizes$hidden
  reach <- abs(hidden * ((limits / hidden)^stretch - 1))
  reach[hidden %in% 0, ] <- limits[hidden %in% 0, ]
  ends <- hidden + joined(reach, z * of_listed) * rep(c(-1, 1), each = length(hidden))
  ends[limits %in% Inf] <- Inf
  ends[hidden %in% Inf, 1] <- (limits[, 1] - z * of_listed)[hidden %in% Inf]
  list(se = joined(of_hidden, of_listed), limits = pmax(ends, -sizes$observed))
}

# The factor on a standard deviation. A sparse table estimates the `added` variance badly, and is
# not allowed to take more than half away.
error_stretch <- function(added, variance) {
  ratio <- added / variance
  sqrt(1 + pmax(replace(ratio, !is.finite(ratio), 0), -0.5))
}

bounded_correlation <- function(covariance, spreads) {
  correlation <- covariance / spreads
  pmin(pmax(replace(correlation, !is.finite(correlation), 0), -1), 1)
}

# The apparent people of each row of a grouping, if they differ from the people.
apparent_people <- function(setup, grouping) {
  if (has_record_errors(setup)) {
    counts <- rowsum((setup$covariates %||% setup$table)$count, entry_units(setup, grouping))
    sum_sets(counts, grouping$sets)[, 1]
  }
}

# The estimate and limits of the share of a list's `records` that are of the population. The records
# run over lists and then groups.
true_shares <- function(errors, records, level) {
  if (is.null(errors)) {
    return(list(estimate = 1, lower = 1, upper = 1))
  }
  share <- rep_len(1 - errors$false_cases, length(records))
  variance <- share * (1 - share) / pmax(records, 1)
  z <- stats::qnorm((1 + level) / 2)
  limit <- function(sign) {
    sampled <- 1 - errors_at(errors, rep(-sign * z, length(errors$samples)))$false_cases
    pmin(pmax(share + sign * sqrt(z^2 * variance + (sampled - share)^2), 0), 1)
  }
  list(estimate = share, lower = limit(-1), upper = limit(1))
}
