# Unlinked records and false cases, one record at a time and by enumeration.

# The apparent people of a 0/1 matrix of true ones, as a row for each.
spoil_records <- function(on, unlinked, false_cases = 0 * unlinked) {
  lost <- on * (stats::runif(length(on)) < rep(unlinked, each = nrow(on)))
  false <- stats::rnbinom(ncol(on), colSums(on), 1 - false_cases)
  rows <- rbind(on - lost, diag(ncol(on))[rep(seq_len(ncol(on)), colSums(lost) + false), ])
  as.data.frame(rows[rowSums(rows) > 0, ])
}

# The expected apparent counts that one person gives, with a column for each true history.
apparent_matrix <- function(lists, unlinked, false_cases) {
  histories <- all_histories(lists)
  row_of <- function(on) sum(on * 2^(seq_along(on) - 1)) + 1
  alone <- 2^(seq_along(lists) - 1) + 1
  apply(histories, 1, function(on) {
    counts <- numeric(nrow(histories))
    for (i in which(apply(histories, 1, function(lost) all(lost <= on)))) {
      lost <- histories[i, ]
      chance <- prod(ifelse(lost == 1, unlinked, ifelse(on == 1, 1 - unlinked, 1)))
      counts[row_of(on - lost)] <- counts[row_of(on - lost)] + chance
      counts[alone] <- counts[alone] + chance * lost
    }
    counts[alone] <- counts[alone] + on * false_cases / (1 - false_cases)
    counts[-1]
  })
}

# The table that this many people with these chances are expected to appear as.
expected_apparent <- function(lists, chances, size, unlinked, false_cases) {
  count <- round(size * c(apparent_matrix(lists, unlinked, false_cases) %*% chances))
  data.frame(all_histories(lists)[-1, ] + 0, count)
}

two_lists <- data.frame(a = c(1, 0, 1), b = c(0, 1, 1), count = c(300, 200, 100))

# Three lists that see most people, so that the errors make much of the variance.
spoilt_model <- function(scale = 1) {
  ctmc_model(scale * c(a = 1.2, b = 1, c = 0.9), unlinked = 0.15, false_cases = c(a = 0.2))
}

spoilt_fit <- function(table = simulate(spoilt_model(), seed = 1, size = 3000)[[1]], ...,
                       unlinked = 0.15) {
  ctmc_mse(count ~ a + b + c, table, ..., unlinked = unlinked, false_cases = c(a = 0.2))
}

spoilt_strata <- function(scales = c(1, 1, 1)) {
  one <- function(g) cbind(simulate(spoilt_model(scales[g]), seed = g, size = 1000)[[1]], g = g)
  do.call(rbind, lapply(seq_along(scales), one))
}

plain_average <- function(fit, ...) {
  average_models(fit, ..., seed = 1, allowance = 0, max_order = 1,
                 prior = list(heterogeneity = "none"))
}
