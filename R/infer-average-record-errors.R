# The draws of an average whose records are unlinked or false. R/infer-record-errors.R has the idea.

error_rate_codes <- function(count) {
  -(4999L + seq_len(count))
}

# A rate holds in every stratum, so chains that run apart cannot sample it.
check_sampled_rates <- function(setup, separate) {
  if (separate > 1 && length(setup$process$errors$samples) > 0) {
    stop_ctmcmse("record_errors", c(
      "Strata that are averaged separately cannot share a rate from a clerical sample.",
      i = "Let the strata share or pool some coefficients, or give the rate as a number."
    ), call = NULL)
  }
}

# The normal scores of the sampled rates, with a row for each draw.
error_scores <- function(posterior) {
  matrix(as.numeric(posterior$error_scores), length(posterior$form))
}

# Adds the terms of the sampled rates to some `coefficient_draws()`.
with_rate_terms <- function(draws, posterior) {
  scores <- t(error_scores(posterior)[draws$numbers, , drop = FALSE])
  if (nrow(scores) > 0) {
    draws$terms <- c(draws$terms, error_rate_codes(nrow(scores)))
    draws$coefficients <- rbind(draws$coefficients, matrix(scores, nrow(scores), ncol(draws$coefficients)))
  }
  draws
}

# Stretches the draws of the number hidden to their true variance, and draws the number listed with
# them. What that has beyond its estimate, more or less, is `unrecorded`.
with_error_draws <- function(average) {
  setup <- average$fit$setup
  if (!has_record_errors(setup)) {
    return(average)
  }
  grouping <- new_grouping(setup, NULL, NULL)
  joint <- if (length(average$posteriors) > 1) seq_along(average$posteriors) else rep(1L, strata_count(setup))
  sets <- unname(split(seq_along(grouping$stratum), joint[grouping$stratum]))
  scores <- error_scores(average$posteriors[[1]])
  logs <- log(pmax(sum_columns(average$draws$expected, sets), 1e-100))
  centre <- exp(draw_quantiles(logs, 0.5)[1, ])
  patterns <- influential_patterns(setup)
  influence <- average_influence(average, grouping, patterns, logs[, joint, drop = FALSE])
  moments <- error_moments(setup, grouping, patterns, influence)
  # The part of the spread that comes of the rates needs no correction.
  of_data <- qr.resid(qr(cbind(1, scores)), logs)
  listed <- drawn_people(setup, grouping, scores)
  with_seed(average$plan$seed + if (average$plan$seed > 0) -1 else 1, for (i in seq_along(sets)) {
    set <- sets[[i]]
    spread <- centre[i] * stats::sd(of_data[, i])
    stretch <- error_stretch(sum(moments[set, "hidden"]), spread^2)
    for (name in c("expected", "hidden")) {
      average$draws[[name]][, set] <- average$draws[[name]][, set] * exp((stretch - 1) * of_data[, i])
    }
    listed[, set] <- listed[, set] + listed_errors(moments[set, , drop = FALSE], of_data[, i], spread * stretch)
  })
  average$draws$unrecorded <- listed - rep(unit_seen(setup, grouping), each = nrow(listed))
  average
}

# As `fit_influence()`, by the infinitesimal jackknife: one more person in a cell moves a posterior
# mean by its covariance with that cell's log share. `logs` has each stratum's target.
average_influence <- function(average, grouping, patterns, logs) {
  draws <- affordable_draws(average, patterns, 2e6, 200, 1000)
  counts <- log(pmax(average_expected(average, draws, patterns), 1e-300))
  own <- sum_columns(average$draws$expected, split(seq_along(grouping$stratum), grouping$stratum))
  odds <- draw_quantiles(own, 0.5)[1, ] / average$fit$result$seen
  of_stratum <- function(s) {
    shares <- t(matrix(counts[seq_along(patterns), , s], length(patterns)))
    odds[s] + exp(stats::median(logs[, s])) * c(stats::cov(shares, logs[draws$numbers, s]))
  }
  matrix(vapply(seq_along(odds), of_stratum, as.numeric(patterns)), length(patterns))
}

# The estimated number listed in each unit, at each draw's rates.
drawn_people <- function(setup, grouping, scores) {
  errors <- setup$process$errors
  if (ncol(scores) == 0) {
    return(matrix(unit_seen(setup, grouping), nrow(scores), length(grouping$stratum), byrow = TRUE))
  }
  rates <- lapply(errors[error_kinds], matrix, length(errors$unlinked), nrow(scores))
  for (i in seq_along(errors$samples)) {
    sample <- errors$samples[[i]]
    own <- members_of(sample$lists)
    rate <- stats::plogis(stats::approx(rate_scores, sample$logits, scores[, i], rule = 2)$y)
    rates[[sample$rate]][own, ] <- rep(rate, each = length(own))
  }
  entries <- setup$covariates %||% setup$table
  unit <- entry_units(setup, grouping)
  listed <- matrix(0, nrow(scores), max(unit))
  for (rows in split(seq_along(unit), entries$pattern)) {
    counts <- rowsum(entries$count[rows], unit[rows])
    units <- as.integer(rownames(counts))
    listed[, units] <- listed[, units] + t(counts %*% people_per_count(entries$pattern[rows[1]], rates))
  }
  listed
}

# Normal errors of the numbers listed in some units. Their sum has its covariance with the number
# hidden, which has the standard deviation `spread` and is ranked as `hidden` is.
listed_errors <- function(moments, hidden, spread) {
  variances <- pmax(moments[, "listed"], 0)
  own <- matrix(stats::rnorm(length(hidden) * length(variances)), length(hidden)) *
    rep(sqrt(variances), each = length(hidden))
  total <- sqrt(sum(variances))
  correlation <- bounded_correlation(sum(moments[, "cross"]), total * spread)
  wanted <- correlation * total * stats::qnorm((rank(hidden) - 0.5) / length(hidden)) +
    sqrt(1 - correlation^2) * rowSums(own)
  own + (wanted - rowSums(own)) %o% (variances / max(sum(variances), 1e-100))
}
