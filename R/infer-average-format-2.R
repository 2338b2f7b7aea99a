# Averages that were saved in format 2, which must give the numbers that they gave then.
#
# They have no draws. `centres` and `spreads` describe a normal approximation to the log odds of
# being hidden, with a row for each model that was drawn and a column for each unit.

approximate_batches <- 20

# Sizes with a row for each draw and a column for each unit.
approximate_sizes <- function(average, seen, allowance) {
  stored <- nrow(average$centres)
  repeats <- max(1, min(15, floor(1e6 / length(average$centres))))
  owner <- unit_posteriors(average)
  sizes <- matrix(0, stored * repeats, length(owner))
  with_seed(average$plan$seed, {
    normals <- stats::qnorm(stats::ppoints(nrow(sizes)))
    error <- allowance * sample(normals)
    for (unit in seq_along(owner)) {
      if (unit == 1 || owner[unit] != owner[unit - 1]) {
        rows <- rep(batched_rows(stored, average$posteriors[[owner[unit]]]$steps > 0), repeats)
      }
      odds <- average$centres[rows, unit] + average$spreads[rows, unit] * sample(normals) + error
      sizes[, unit] <- seen[unit] +
        draw_poisson(stats::rgamma(length(odds), seen[unit]) * exp(odds))
    }
  })
  sizes
}

# The stored draws by batch, shuffled within each, so that separate strata are independent. A
# chain's batch is a stretch of it, and an enumeration's is spread over all its models.
batched_rows <- function(stored, sampled) {
  batch <- if (sampled) batch_stretches(stored) else seq_len(stored) %% approximate_batches
  order(batch, stats::runif(stored))
}

batch_stretches <- function(stored) {
  rep(seq_len(approximate_batches), each = stored / approximate_batches)
}

# For `quantile_errors()`: how far the batches disagree.
batch_error <- function(average) {
  function(below, share) {
    batch <- rep_len(batch_stretches(nrow(average$centres)), length(below))
    stats::sd(tapply(below, batch, mean)) / sqrt(approximate_batches)
  }
}

# The posterior that each unit belongs to.
unit_posteriors <- function(average) {
  rep(seq_along(average$posteriors), lengths(lapply(average$posteriors, `[[`, "from_prior")))
}

approximate_cautions <- function(average) {
  open <- vapply(average$posteriors, function(one) max(one$from_prior) > 0.25, TRUE)
  table <- average$fit$setup$table
  overlaps <- rowsum(table$count * !table$pattern %in% list_bits, table$stratum)[, 1]
  open <- open | (if (length(open) > 1) overlaps else sum(overlaps)) == 0
  labels <- if (length(open) > 1) stratum_labels(average$fit)
  restless <- chain_disagreement(average) > 0.4
  c(
    if (any(open)) few_overlaps_caution(labels[open]),
    if (any(restless)) new_caution("unsettled", unsettled_text(labels[restless])),
    new_caution("approximate", paste(
      "This average was saved by an earlier version, whose approximation puts the upper limit too",
      "low on sparse tables. Rerun `average_models()` for the exact posterior."
    ))
  )
}

# For each posterior, the standard deviation of its chains' means over that of its log odds.
chain_disagreement <- function(average) {
  chain <- rep(1:4, each = nrow(average$centres) / 4)
  ratio <- apply(rowsum(average$centres, chain) / sum(chain == 1), 2, stats::sd) /
    sqrt(apply(average$centres, 2, stats::var) + colMeans(average$spreads^2))
  sampled <- vapply(average$posteriors, function(one) one$steps > 0, TRUE)
  sampled * vapply(split(replace(ratio, is.nan(ratio), 0), unit_posteriors(average)), max, 0)
}
