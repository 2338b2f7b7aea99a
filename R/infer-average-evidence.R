# Outside evidence on the total: a lognormal prior in place of 1 / N, and a ceiling.
#
# Both are of the size after the allowance, so they weigh the finished draws. Each draw of the
# sampler is paired with many of the allowance, and as many as there were are chosen again by their
# weights.

# A list of any `size` and `most`, or NULL.
check_evidence <- function(prior, seen, call) {
  size <- prior[["size"]]
  is_sound <- is.numeric(size) && length(size) == 2 && all(is.finite(size), size > 0) &&
    size[1] < size[2]
  if (!is.null(size) && !is_sound) {
    stop_argument("prior$size", "a lower and a greater upper limit, both positive", call)
  }
  most <- prior[["most"]]
  most <- if (!is.null(most)) check_number(most, "prior$most", 1, Inf, call = call)
  if (isTRUE(most < seen)) {
    stop_argument("prior$most", paste("at least the", format_number(seen), "who were seen"), call)
  }
  evidence <- list(size = if (!is.null(size)) as.numeric(size), most = if (isTRUE(most < Inf)) most)
  if (any(lengths(evidence) > 0)) evidence
}

# The mean and standard deviation of the log of the size.
size_prior <- function(evidence) {
  list(mean = mean(log(evidence$size)), sd = diff(log(evidence$size)) / (2 * stats::qnorm(0.975)))
}

# The log of the prior's density in the log of the size, in which 1 / N is flat.
evidence_log_density <- function(evidence, size) {
  density <- numeric(length(size))
  if (!is.null(evidence$size)) {
    density <- stats::dnorm(log(size), size_prior(evidence)$mean, size_prior(evidence)$sd,
                            log = TRUE)
  }
  replace(density, size > (evidence$most %||% Inf) + 1e-6, -Inf)
}

# The `rows` of the draws that are chosen, in their order; the number `hidden` in each of their
# units; and the `totals` that there were to choose from. `listed` has each draw's number on some
# list in each unit.
chosen_by_evidence <- function(average, allowance, grouping, listed) {
  settings <- allowance_settings(allowance, average)
  draws <- nrow(listed)
  with_seed(average$plan$seed, {
    basis <- allowance_basis(average, settings, grouping, listed)
    rows <- rep(seq_len(draws), each = ceiling(min(1e5, 2e7 / ncol(listed)) / draws))
    errors <- shared_errors(settings, rowSums(basis$expected)[rows])
    allowed <- function(pairs) with_shared_errors(basis, errors[pairs, ], rows[pairs])
    blocks <- split(seq_along(rows), ceiling(seq_along(rows) * ncol(listed) / 1e6))
    means <- unlist(lapply(blocks, function(pairs) rowSums(allowed(pairs))), use.names = FALSE)
    hidden <- draw_poisson(means)
    totals <- rowSums(listed)[rows] + hidden
    density <- evidence_log_density(average$plan$evidence, totals)
    if (!any(density > -Inf)) {
      stop_ctmcmse("prior_conflict", c(
        "The data give no chance to any size up to `prior$most`, so there is no average.",
        i = "Check the ceiling, and whether records of one person have been left unmatched."
      ), call = NULL)
    }
    reach <- cumsum(proportions(exp(density - max(density))))
    points <- (seq_len(draws) - stats::runif(1)) / draws * reach[length(reach)]
    chosen <- findInterval(points, reach, left.open = TRUE) + 1
    list(rows = rows[chosen], totals = totals,
         hidden = split_counts(hidden[chosen], allowed(chosen)))
  })
}

# A multinomial draw for each row of weights.
split_counts <- function(total, weights) {
  left <- rowSums(weights)
  for (j in seq_len(ncol(weights))) {
    chance <- if (j == ncol(weights)) 1 else pmin(weights[, j] / pmax(left, 1e-300), 1)
    left <- left - weights[, j]
    weights[, j] <- stats::rbinom(length(total), total, chance)
    total <- total - weights[, j]
  }
  weights
}

# For an average with outside evidence: the `convergence` of its weighed draws; the two-sided
# `p_value` of the gap between the size that the data give and the prior's; and the share `below`
# any ceiling.
weigh_evidence <- function(average) {
  evidence <- average$plan$evidence
  if (is.null(evidence)) {
    return(NULL)
  }
  drawn <- drawn_sizes(average, NULL, NULL)
  above <- if (!is.null(evidence$size)) {
    mean(stats::plnorm(drawn$unweighed, size_prior(evidence)$mean, size_prior(evidence)$sd))
  }
  list(convergence = drawn$convergence, p_value = 2 * min(above, 1 - above, 0.5),
       below = mean(drawn$unweighed <= (evidence$most %||% Inf)),
       limits = c(draw_quantiles(drawn$unweighed, c(0.025, 0.975))))
}

conflict_caution <- function(average) {
  weighed <- average$evidence
  if (isTRUE(weighed$p_value < 0.05 || weighed$below < 0.025)) {
    new_caution("prior_conflict", c(
      paste0("The prior for the size conflicts with the data, which alone give ",
             format_interval(weighed$limits[1], weighed$limits[2]), "."),
      "The result is a compromise that neither supports. Find out which is wrong."
    ))
  }
}

evidence_text <- function(evidence) {
  paste0(
    if (is.null(evidence$size)) "1/N" else
      paste("a lognormal with 95% between", enumerate(format_number(evidence$size))),
    if (!is.null(evidence$most)) paste(" with a ceiling of", format_number(evidence$most))
  )
}
