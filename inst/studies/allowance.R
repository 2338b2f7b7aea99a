# The choice of the default heterogeneity and of the calibrated allowance, on the real tables whose
# size is known. For each prior, the allowance is the one under which the true numbers hidden are
# likeliest. The prior is then the one whose intervals have the least score. Both are means over
# sources. The test applies that rule with each source left out, and uses the result on that source.

priors <- expand.grid(alike = c(1 / 2, 1 / 4), most = c(1, 2, 4))
allowances <- expand.grid(mean = -3:0 / 10, sd = 0.1, tail = 6:12 / 20)
settings <- merge(allowances, priors)
levels <- c(0.95, 0.8, 0.5)

# One run has every form, and its draws are weighed again for each prior.
all_forms <- ctmcmse:::default_forms("markov", 1 / 4, max(priors$most))

# The density of a normal plus an exponential, at the log of the true number over each expected one.
# The count's own Poisson error widens the normal.
log_likelihood <- function(hidden, expected, mean, sd, tail) {
  z <- digamma(hidden) - log(expected) - mean
  sd <- sqrt(sd^2 + trigamma(hidden))
  log(base::mean(exp((sd / tail)^2 / 2 - z / tail +
                       stats::pnorm(z / sd - sd / tail, log.p = TRUE)) / tail))
}

rows <- each_item(holdout_sets(), function(set) {
  average <- average_models(ctmc_mse(count ~ ., set$table, set$absorbing), seed = 1, steps = 1500,
                            prior = list(heterogeneity = all_forms))
  form <- average$posteriors[[1]]$form
  seen <- nobs(average)
  ends <- do.call(rbind, lapply(seq_len(nrow(priors)), function(i) {
    forms <- ctmcmse:::default_forms("markov", priors$alike[i], priors$most[i])
    weights <- forms$weight[match(do.call(paste, all_forms[1:2]), do.call(paste, forms[1:2]))]
    weights <- replace(weights, is.na(weights), 1e-12) / all_forms$weight
    expected <- average$draws$expected[sample.int(length(form), 5000, TRUE, weights[form])]
    normal <- stats::qnorm(ctmcmse:::even_shares(expected, (sqrt(5) - 1) / 2))
    exponential <- stats::qexp(ctmcmse:::even_shares(expected, sqrt(2) - 1))
    t(mapply(function(mean, sd, tail) {
      hidden <- ctmcmse:::draw_poisson(expected * exp(mean + sd * normal + tail * exponential))
      c(seen + stats::quantile(hidden, c(0.5, (1 - levels) / 2, (1 + levels) / 2), names = FALSE),
        log_likelihood(set$size - seen, expected, mean, sd, tail))
    }, allowances$mean, allowances$sd, allowances$tail))
  }))
  intervals <- data.frame(estimate = ends[, 1], lower = ends[, 2], upper = ends[, 5])
  covers <- function(j) ends[, 1 + j] <= set$size & set$size <= ends[, 4 + j]
  data.frame(with_source(set, judge_rows(set$size, intervals, seq_len(nrow(ends)))), intervals,
             size = set$size, covered_80 = covers(2), covered_50 = covers(3),
             log_likelihood = ends[, 8])
})

choose <- function(rows) {
  by_source <- function(name) colMeans(tapply(rows[[name]], rows[c("source", "method")], mean))
  heights <- matrix(by_source("log_likelihood"), nrow(allowances))
  likeliest <- apply(heights, 2, which.max) + (seq_len(nrow(priors)) - 1) * nrow(allowances)
  likeliest[which.min(by_source("score")[likeliest])]
}

left_out <- do.call(rbind, lapply(unique(rows$source), function(source) {
  rows[rows$source == source & rows$method == choose(rows[rows$source != source, ]), ]
}))
chosen <- choose(rows)
both <- rbind(transform(left_out, method = "source left out"),
              transform(rows[rows$method == chosen, ], method = "chosen on all"))
narrower <- stats::aggregate(cbind(covered_80, covered_50) ~ method, both, mean)

# A table's own counts stay out of the results: only its estimate and limits over the truth go in.
over_truth <- left_out[c("estimate", "lower", "upper")] / left_out$size
list(
  allowance = merge(summarise_sets(both), narrower, sort = FALSE),
  `allowance-settings` = settings[chosen, ],
  `allowance-tables` = data.frame(size = signif(left_out$size, 2), signif(over_truth, 3),
                                  covered = left_out$covered)
)
