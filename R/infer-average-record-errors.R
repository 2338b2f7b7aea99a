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
    draws$coefficients <- rbind(draws$coefficients,
                                matrix(scores, nrow(scores), ncol(draws$coefficients)))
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
  units <- seq_along(grouping$stratum)
  posterior <- rep_len(seq_along(average$posteriors), strata_count(setup))[grouping$stratum]
  sets <- unname(split(units, posterior))
  listed <- drawn_people(setup, grouping, error_scores(average$posteriors[[1]]))
  target <- influenced_sums(average, grouping)
  total <- target("hidden", average$draws$expected, posterior)
  own <- if (length(sets) < length(units)) target("hidden", average$draws$expected, units)
  # The table tells of a sampled rate, and so of the number listed that follows from it.
  rated <- if (length(setup$process$errors$samples) > 0) target("listed", listed, posterior)
  targets <- Filter(length, list(total, own, rated))
  variances <- pmax(total$moments[, "listed"], 0)
  explained <- function(unit) {
    covariances <- vapply(targets, function(x) x$moments[unit, "cross"] / x$spread[unit], 0)
    with_covariances(vapply(targets, function(x) x$logs[, unit], listed[, 1]), covariances,
                     variances[unit])
  }
  # The allowance draws from the plan's own seed, and must be independent of these errors.
  seed <- with_seed(average$plan$seed, draw_seeds(1))
  with_seed(seed, for (set in sets) {
    listed[, set] <- listed[, set] + with_noise(vapply(set, explained, listed[, 1]), variances[set])
  })
  factors <- exp(total$logs * rep(total$stretch - 1, each = nrow(listed)))
  average$draws$expected <- average$draws$expected * factors
  average$draws$hidden <- average$draws$hidden * factors
  average$draws$unrecorded <- listed - rep(unit_seen(setup, grouping), each = nrow(listed))
  average
}

# A function of the draws of a number in each unit, and of the `group` that it is summed in. For
# each unit, it gives the centred `logs` of that sum, their `stretch`, the sum's true `spread`, and
# the unit's `moments` with it. Influences are by the infinitesimal jackknife: one more person in a
# cell moves a posterior mean by its covariance with that cell's log share.
influenced_sums <- function(average, grouping) {
  setup <- average$fit$setup
  patterns <- influential_patterns(setup)
  kept <- affordable_draws(average, patterns, 2e6, 200, 1000)
  counts <- log(pmax(average_expected(average, kept, patterns), 1e-300))
  apparent <- rowsum((setup$covariates %||% setup$table)$count, entry_units(setup, grouping))[, 1]
  function(number, draws, group) {
    logs <- log(pmax(sum_columns(draws, split(seq_along(group), group)), 1e-100))
    middle <- draw_quantiles(logs, 0.5)[1, group]
    logs <- logs[, group, drop = FALSE] - rep(middle, each = nrow(logs))
    odds <- (number == "hidden") * draw_quantiles(draws, 0.5)[1, ] / apparent
    of_unit <- function(unit) {
      shares <- t(matrix(counts[seq_along(patterns), , grouping$stratum[unit]], length(patterns)))
      odds[unit] + exp(middle[unit]) * c(stats::cov(shares, logs[kept$numbers, unit]))
    }
    influence <- matrix(vapply(seq_along(group), of_unit, as.numeric(patterns)), length(patterns))
    moments <- error_moments(setup, grouping, patterns, influence)
    spread <- exp(middle) * draw_errors(logs)
    stretch <- error_stretch(rowsum(moments[, "hidden"], group)[group], spread^2)
    list(logs = logs, stretch = stretch, spread = spread * stretch, moments = moments)
  }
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
    listed[, units] <- listed[, units] +
      t(counts %*% people_per_count(entries$pattern[rows[1]], rates))
  }
  listed
}

# A sum of the normal scores of the columns of `draws` that has these covariances with them, scaled
# down if its variance would exceed `most`. The columns may be the same.
with_covariances <- function(draws, covariances, most) {
  scores <- stats::qnorm((apply(draws, 2, rank) - 0.5) / nrow(draws))
  covariances[!is.finite(covariances)] <- 0
  sum <- c(scores %*% solve(stats::cov(scores) + diag(0.01, ncol(scores)), covariances))
  sum * sqrt(min(1, max(most, 0) / max(stats::var(sum), 1e-100)))
}

# Adds normal noise to the columns, so that they have these variances and their sum has that of
# independent ones.
with_noise <- function(draws, variances) {
  lacking <- pmax(variances - draw_errors(draws)^2, 1e-100)
  noise <- matrix(stats::rnorm(length(draws)), nrow(draws)) * rep(sqrt(lacking), each = nrow(draws))
  scale <- sqrt(max(sum(variances) - stats::var(rowSums(draws)), 0) / sum(lacking))
  draws + noise + ((scale - 1) * rowSums(noise)) %o% proportions(lacking)
}
