# LCMCR and dga on the real tables whose size is known. Both must be installed.
#
# LCMCR has the settings of its own example: 10 classes, a Gamma(0.25, 0.25) prior, and 1,000 draws
# that are 100 steps apart after 10,000. dga has its suggested prior of 2^-lists, and sizes up to
# 100 times the number seen. It takes at most five lists, so a table of six loses its smallest.

from_draws <- function(quantiles) {
  data.frame(estimate = quantiles[1], lower = quantiles[2], upper = quantiles[3])
}

lcmcr_size <- function(table) {
  lists <- setdiff(names(table), "count")
  captures <- data.frame(lapply(table[lists], factor, 0:1), Freq = as.integer(table$count))
  utils::capture.output({
    sampler <- LCMCR::lcmCR(captures, tabular = TRUE, K = 10, seed = 1, buffer_size = 10000,
                            thinning = 100, verbose = FALSE)
    draws <- LCMCR::lcmCR_PostSampl(sampler, 10000, 1000, 100, output = FALSE)
  })
  from_draws(stats::quantile(draws, c(0.5, 0.025, 0.975)))
}

# The weights are summed over an uneven grid of sizes, by the width that each stands for.
dga_size <- function(table) {
  on <- as.matrix(table[setdiff(names(table), "count")])
  on <- on[, utils::head(order(-colSums(on * table$count)), 5)]
  k <- ncol(on)
  cell <- factor(on %*% 2^(seq_len(k) - 1), seq_len(2^k) - 1)
  counts <- array(replace(tapply(table$count, cell, sum, default = 0), 1, 0), rep(2, k))
  missing <- unique(round(exp(seq(0, log(100 * sum(counts)), length.out = 1500))))
  store <- new.env()
  graphs <- get(utils::data(list = paste0("graphs", k), package = "dga", envir = store), store)
  weights <- colSums(dga::bma.cr(counts, missing, 2^-k, graphs)) * c(1, diff(missing))
  chosen <- findInterval(c(0.5, 0.025, 0.975), cumsum(proportions(weights))) + 1
  from_draws(sum(counts) + missing[chosen])
}

rows <- each_item(holdout_sets(), function(set) {
  table <- as.data.frame(set$table)
  with_source(set, judge(set$size, list(LCMCR = lcmcr_size(table), dga = dga_size(table))))
})

summarise_sets(rows)
