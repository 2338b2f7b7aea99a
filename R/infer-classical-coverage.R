# Chao and Tsay's sample-coverage estimators.
#
# With k lists, each estimator takes steps of N -> (D + (w N - a) / k) / C from D / C: none, one
# more after a first, or infinitely many. See `coverage_statistics()` for the letters.

coverage_rows <- function(table) {
  held <- diag(table$overlaps) > 0
  k <- sum(held)
  if (k < 3) {
    return(NULL)
  }
  statistics <- coverage_statistics(table, held)
  value <- as.list(statistics$value)
  # An estimate, then its derivatives by D, C, a and w.
  start <- c(value$D, 1, -value$D / value$C, 0, 0) / value$C
  step <- function(from) {
    size <- (value$D + (value$w * from[1] - value$a) / k) / value$C
    c(size, (c(1, -size, -1 / k, from[1] / k) + value$w * from[-1] / k) / value$C)
  }
  slack <- k * value$C - value$w
  size <- (k * value$D - value$a) / slack
  sizes <- cbind(start, c(size, c(k, -k * size, -1, size) / slack), step(step(start)))
  estimate <- unname(sizes[1, ])
  # Each is homogeneous in the counts, so the realised size's variance is the Poisson one less N.
  variance <- colSums(table$count * (statistics$gradient %*% sizes[-1, ])^2) - estimate
  hidden <- estimate - table$seen
  hidden[which(abs(hidden) < 1e-12 * table$seen)] <- 0
  hidden[value$C == 0 | c(FALSE, slack <= 1e-12 * value$C, FALSE)] <- Inf
  short <- hidden < 0
  figures <- closed_form_figures(table$seen, replace(hidden, short, NA), variance)
  figures[short, "status"] <- 5
  classical_rows("sample coverage", paste0("Sample coverage", c(", independent", "", ", one-step")),
                 figures, c("", "Its formula gives fewer people than were seen.")[1 + short])
}

# The `value` of each statistic, and its `gradient` by the count of each cell.
# * `D`: the mean number seen by all the lists but one.
# * `C`: the coverage, which is the mean share of a list that is on another.
# * `a`: over pairs of lists, the records of people who are on no third.
# * `w`: the same, with each pair weighted by its overlap over the product of its sizes.
coverage_statistics <- function(table, held) {
  bits <- table$bits[, held, drop = FALSE]
  overlaps <- table$overlaps[held, held]
  k <- ncol(bits)
  sizes <- diag(overlaps)
  single <- table$tally == 1
  double <- table$tally == 2
  alone <- drop(crossprod(bits, table$count * single))
  weights <- (1 - diag(k)) / tcrossprod(sizes)
  ratios <- overlaps * weights
  records <- alone + rep(alone, each = k) + 2 * crossprod(bits, bits * (table$count * double))
  diag(records) <- 0
  over_pairs <- function(x) rowSums((bits %*% x) * bits) / 2
  list(
    value = c(D = table$seen - sum(alone) / k, C = sum(1 - alone / sizes) / k,
              a = sum(records) / 2, w = sum(records * ratios) / 2),
    gradient = cbind(
      1 - single / k,
      (bits %*% (alone / sizes^2) - single * bits %*% (1 / sizes)) / k,
      (k - 1) * single + 2 * double,
      single * bits %*% rowSums(ratios) + 2 * double * over_pairs(ratios) +
        over_pairs(records * weights) - bits %*% (rowSums(records * ratios) / sizes)
    )
  )
}
