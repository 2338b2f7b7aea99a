# The behavioural models Mb and Mbh. Recaptures have a chance of their own, so the size rests only
# on the numbers first seen on each list, which fall geometrically. Mbh leaves out the first list.

occasions_note <- "It takes the lists to be occasions, in the order of the columns."

behavioural_rows <- function(table) {
  k <- length(table$lists)
  first <- table$first
  counts <- table$first_counts
  again <- table$tally - 1
  chances <- k - first
  recapture <- sum(table$count * again) / max(sum(table$count * chances), 1)
  later <- recapture^again * (1 - recapture)^(chances - again)
  figures <- function(skipped) {
    fit <- fit_removal(counts[(skipped + 1):k])
    expected <- c(counts[seq_len(skipped)], fit$expected)[first] * later
    deviance <- max(2 * sum(table$count * log(table$count / expected)), 0)
    closed_form_figures(table$seen, fit$hidden, fit$variance, deviance, 3 + skipped)
  }
  classical_rows("behavioural", c("Mb", if (k > 2) "Mbh"), rbind(figures(0), if (k > 2) figures(1)),
                 occasions_note)
}

corrected_removal <- function(model, counts) {
  used <- if (model == "Mbh") counts[-1] else counts
  moved <- pmax(used + c(2, -1, -1, numeric(length(used) - 3)), 0)
  fit <- fit_removal(moved)
  figures <- closed_form_figures(sum(counts), fit$hidden, fit$variance)
  # A count that could not fall below 0 leaves more people than were seen.
  figures[, "hidden"] <- fit$hidden + sum(moved) - sum(used)
  figures
}

# The Poisson regression of `counts` on their position, and the sum of its series beyond the last.
fit_removal <- function(counts) {
  k <- length(counts)
  position <- seq_len(k) - 1
  seen <- sum(counts)
  centre <- sum(counts * position) / seen
  if (!isTRUE(centre > 0 && centre < (k - 1) / 2)) {
    hidden <- if (seen == 0) NA else if (centre == 0) 0 else Inf
    return(list(hidden = hidden, variance = NA, expected = counts))
  }
  # The mean position is convex in a slope below 0, so Newton's steps from 0 never overshoot.
  slope <- 0
  repeat {
    shares <- exp(slope * position)
    shares <- shares / sum(shares)
    mean <- sum(shares * position)
    spread <- sum(shares * (position - mean)^2)
    step <- (mean - centre) / spread
    if (step < 1e-13) break
    slope <- slope - step
  }
  hidden <- seen / expm1(-k * slope)
  odds_variance <- (k / expm1(k * slope))^2 / (seen * spread)
  list(hidden = hidden, variance = hidden * (1 + hidden / seen) + hidden^2 * odds_variance,
       expected = seen * shares)
}
