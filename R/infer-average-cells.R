# The cells of an average: expected counts at its draws, and tables that are drawn from those.

# The draws that kept their coefficients, up to `most` and evenly spaced: their `numbers`, the
# sampler's `terms`, and by draw within stratum the `form` and a column of `coefficients`.
coefficient_draws <- function(average, most = Inf) {
  first <- average$posteriors[[1]]
  chosen <- unique(round(seq(1, length(first$kept), length.out = min(most, length(first$kept)))))
  strata <- strata_count(average$fit$setup) / length(average$posteriors)
  columns <- c(outer(chosen, (seq_len(strata) - 1) * length(first$kept), `+`))
  each <- function(f) lapply(average$posteriors, f)
  draws <- list(
    numbers = first$kept[chosen], terms = first$terms, forms = average$plan$forms,
    form = unlist(each(function(one) rep(one$form[one$kept[chosen]], strata))),
    coefficients = do.call(cbind, each(function(one) {
      matrix(one$coefficients, length(one$terms))[, columns, drop = FALSE]
    }))
  )
  with_rate_terms(draws, first)
}

# A fit's coefficients in the same form.
point_draws <- function(fit) {
  list(terms = fit$setup$terms, forms = list(code = 0L, value = 0, weight = 1),
       form = rep(1L, strata_count(fit$setup)), coefficients = fit$result$theta)
}

# As many draws as have about `cells` expected counts between them, but no fewer than `least`.
affordable_draws <- function(average, patterns, cells, least, most = Inf) {
  setup <- average$fit$setup
  each <- (length(patterns) + 8) * max(strata_count(setup), min(row_count(setup), 500))
  coefficient_draws(average, min(most, max(least, floor(cells / each))))
}

# An array of expected counts by cell, draw and stratum. After the `patterns` come all other cells
# that can be seen, and the hidden one.
expected_at <- function(setup, draws, patterns) {
  counts <- core_job(rs_expected, setup, draws, patterns, label = "Computing cells",
                     size = length(patterns) * length(draws$form))
  array(counts,
        c(length(patterns) + 2, length(draws$form) / strata_count(setup), strata_count(setup)))
}

average_expected <- function(average, draws, patterns) {
  expected_at(sampled_setup(average$fit$setup, average$plan$kept)$setup, draws, patterns)
}

# The cells of a check: all of them, or with many lists those of one and two.
checked_patterns <- function(setup) {
  patterns <- possible_cells(setup$process)
  k <- length(setup$table$lists)
  if (k <= 10) patterns else patterns[rowSums(pattern_bits(patterns, k)) <= 2]
}

# Matrices of the `lower` and `upper` limits of each count, with a column for each stratum. The last
# row has every other pattern.
count_limits <- function(setup, patterns) {
  table <- setup$table
  rows <- length(patterns) + 1
  place <- match(table$pattern, patterns, rows) + (table$stratum - 1) * rows
  lapply(list(lower = table$count, upper = table[["upper"]] %||% table$count), function(count) {
    matrix(replace(numeric(rows * strata_count(setup)), sort(unique(place)), rowsum(count, place)),
           rows)
  })
}

# The `expected` and `replicated` counts of the checked `patterns` and of all others together, and
# the `limits` of the observed ones. Rows are cells, and columns are draws within strata.
replicated_cells <- function(average) {
  patterns <- checked_patterns(average$fit$setup)
  draws <- affordable_draws(average, patterns, 2e6, 100, 400)
  expected <- average_expected(average, draws, patterns)[seq_len(length(patterns) + 1), , ]
  expected <- matrix(expected, length(patterns) + 1)
  list(patterns = patterns, draws = length(draws$numbers), expected = expected,
       replicated = with_seed(average$plan$seed, draw_poisson(expected)),
       limits = count_limits(average$fit$setup, patterns))
}

# The share of replicated tables that lie as far from their expected counts as the observed one
# does, by Freeman and Tukey's distance given the number listed, and the stratum that is furthest
# out.
predictive_check <- function(average) {
  cells <- replicated_cells(average)
  expected <- cells$expected
  stratum <- rep(seq_len(ncol(cells$limits$lower)), each = cells$draws)
  distance <- function(count) {
    scaled <- expected * rep(colSums(count) / pmax(colSums(expected), 1e-300), each = nrow(count))
    matrix(colSums((sqrt(count) - sqrt(scaled))^2), cells$draws)
  }
  lower <- cells$limits$lower[, stratum, drop = FALSE]
  upper <- cells$limits$upper[, stratum, drop = FALSE]
  observed <- ifelse(lower == upper, lower, pmin(pmax(cells$replicated, lower), upper))
  excess <- distance(observed) - distance(cells$replicated)
  list(p_value = mean(rowSums(excess) <= 0), draws = cells$draws,
       worst = which.max(colMeans(excess)))
}

# As `fitted_cells()`, with posterior means. `hidden` is each stratum's expected number on no list,
# and `probability` that of each cell and, in its last row, of being on no list.
average_cells <- function(average) {
  setup <- average$fit$setup
  patterns <- possible_cells(setup$process)
  counts <- average_expected(average, affordable_draws(average, patterns, 5e6, 20), patterns)
  counts <- counts[-(length(patterns) + 1), , , drop = FALSE]
  mean_of <- function(x) colMeans(aperm(x, c(2, 1, 3)))
  expected <- mean_of(counts)
  c(table_cells(setup, patterns, c(expected[seq_along(patterns), ])),
    list(hidden = expected[nrow(expected), ], probability = mean_of(proportions(counts, 2:3))))
}

# The count of each entry of a fit's or an average's table, with its expected value in place of
# limits.
imputed_counts <- function(x) {
  setup <- fit_behind(x)$setup
  entries <- setup$covariates %||% setup$table
  open <- which(entries[["upper"]] > entries$count)
  if (length(open) == 0) {
    return(entries$count)
  }
  if (!is.null(x[["draws"]])) {
    draws <- coefficient_draws(x, 200)
    setup <- sampled_setup(setup, x$plan$kept)$setup
  } else {
    draws <- point_draws(fit_behind(x))
  }
  counts <- core_job(rs_expected, setup, draws, NULL, label = "Computing cells",
                     size = setup_size(setup))
  repeats <- length(draws$form) / strata_count(setup)
  stratum <- if (is.null(setup$covariates)) entries$stratum else entries$stratum[entries$row]
  entry <- unlist(lapply(split(open, stratum[open]), rep, repeats))
  replace(entries$count, open, rowsum(counts, entry)[, 1] / repeats)
}
