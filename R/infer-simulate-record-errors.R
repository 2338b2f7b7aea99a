# Simulated tables whose records are unlinked or false: people are drawn first, and then their
# errors.

# From a stratum's expected apparent `cells`, the hidden one first, to the chances of its true ones.
true_cells <- function(cells, errors) {
  if (is.null(errors)) {
    return(cells)
  }
  k <- length(errors$unlinked)
  row <- cells$row %||% 1L
  place <- cbind(cells$pattern[-1] + 1L, match(row, unique(row)))
  counts <- matrix(0, 2^k, max(place[, 2]))
  counts[place] <- cells$probability[-1]
  holds <- pattern_bits(seq_len(2^k) - 1L, k) == 1L
  alone <- list_bits[seq_len(k)] + 1L
  strays <- 1 - (1 - errors$false_cases) * (1 - errors$unlinked)
  counts[alone, ] <- counts[alone, ] - strays * crossprod(holds, counts)
  for (j in which(errors$unlinked > 0)) {
    on <- holds[, j]
    counts[on, ] <- counts[on, ] / (1 - errors$unlinked[j])
    counts[!on, ] <- counts[!on, ] - errors$unlinked[j] * counts[on, ]
  }
  chances <- proportions(c(cells$probability[1], counts[place]))
  cells$probability <- proportions(replace(chances, chances < 1e-14, 0))
  cells
}

# The same for a source of `draw_table()`.
with_true_cells <- function(source, errors) {
  source$cells <- lapply(source$cells, true_cells, errors)
  source$errors <- errors
  source
}

# The cells that people appear in, from the `pattern`, `stratum` and `count` of those that they are
# in.
draw_apparent <- function(cells, errors) {
  width <- 2^length(errors$unlinked)
  gather <- function(key, count) list(key = sort(unique(key)), count = rowsum(count, key)[, 1])
  linked <- list(key = cells$stratum * width + cells$pattern, count = as.numeric(cells$count))
  alone <- list()
  for (j in which(errors$unlinked + errors$false_cases > 0)) {
    on <- which(linked$key %/% list_bits[j] %% 2 == 1)
    records <- linked$count[on]
    lost <- stats::rbinom(length(on), records, errors$unlinked[j])
    # Each record is false by chance, so the false ones are negative binomial given the true.
    odds <- errors$false_cases[j] / (1 - errors$false_cases[j])
    strays <- lost + stats::rpois(length(on), odds * stats::rgamma(length(on), records))
    alone$key <- c(alone$key, linked$key[on] %/% width * width + list_bits[j])
    alone$count <- c(alone$count, strays)
    if (errors$unlinked[j] > 0) {
      linked$count[on] <- records - lost
      linked <- gather(c(linked$key, linked$key[on] - list_bits[j]), c(linked$count, lost))
    }
  }
  all <- gather(c(linked$key, alone$key), c(linked$count, alone$count))
  seen <- all$key %% width > 0
  list(pattern = as.integer(all$key %% width)[seen], stratum = as.integer(all$key %/% width)[seen],
       count = unname(all$count[seen]))
}
