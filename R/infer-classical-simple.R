# The classical estimators that need only two or three counts.

# Chao's and Zelterman's, from the numbers seen once and twice. `repeats` says that there is no
# limit to how often a person can be seen.
frequency_rows <- function(frequencies, seen, repeats) {
  once <- frequencies[1]
  twice <- frequencies[2]
  ratio <- once / twice
  rate <- 2 / ratio
  odds <- 1 / expm1(rate)
  slope <- seen * odds * (1 + odds)
  figures <- closed_form_figures(seen, c(once * ratio / 2, seen * odds), c(
    twice * ratio^2 * (ratio^2 / 4 + ratio + 1 / 2),
    slope + (slope * rate)^2 * (1 / once + 1 / twice)
  ))
  note <- "It is meant for repeat visits, and is too high with a few lists."
  classical_rows("frequency", c(if (repeats) "Chao (LB)" else "Chao", "Zelterman"), figures,
                 if (repeats) "" else note)
}

pair_rows <- function(table) {
  k <- length(table$lists)
  first <- rep.int(seq_len(k - 1), (k - 1):1)
  second <- sequence((k - 1):1, 2:k)
  figures <- chapman_figures(table, first, second)
  note <- character(length(first))
  note[figures[, "observed"] + figures[, "hidden"] < table$seen] <-
    "It is below the number seen on all the lists."
  note[figures[, "open"] == 1] <- "Nobody is on both lists, so the data set no upper limit."
  classical_rows("pair", paste("Chapman,", table$lists[first], "and", table$lists[second]), figures,
                 note)
}

chapman_figures <- function(table, first, second) {
  sizes <- diag(table$overlaps)
  both <- table$overlaps[cbind(first, second)]
  moments <- chapman_formula(sizes[first] - both, sizes[second] - both, both)
  has_empty <- sizes[first] == 0 | sizes[second] == 0
  figures <- closed_form_figures(moments$observed, replace(moments$hidden, has_empty, NA),
                                 moments$variance, open = both == 0 & !has_empty)
  figures[figures[, "open"] == 1, "status"] <- 2
  figures
}
