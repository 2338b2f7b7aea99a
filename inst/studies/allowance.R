# The choice of the default heterogeneity and of the calibrated allowance, on the real tables whose
# size is known. Of the settings whose coverage reaches 96%, the rule takes that with the least score,
# both as means over sources. The spare point is for what choosing costs. The test applies the rule
# with each source left out, and uses the result on that source.

priors <- expand.grid(alike = c(1 / 2, 1 / 4), most = c(1, 2, 4))
allowances <- expand.grid(mean = -4:0 / 10, sd = 0.1, tail = 4:12 / 20)
settings <- merge(priors, allowances)
levels <- c(0.95, 0.8, 0.5)

# One run has every form, and its draws are weighed again for each prior.
all_forms <- ctmcmse:::default_forms("markov", 1 / 4, max(priors$most))

rows <- each_item(holdout_sets(), function(set) {
  average <- average_models(ctmc_mse(count ~ ., set$table, set$absorbing), seed = 1, steps = 2500,
                            prior = list(heterogeneity = all_forms))
  form <- average$posteriors[[1]]$form
  sizes <- unlist(lapply(seq_len(nrow(priors)), function(i) {
    forms <- ctmcmse:::default_forms("markov", priors$alike[i], priors$most[i])
    weights <- merge(cbind(all_forms, place = seq_len(nrow(all_forms))), forms, c("form", "variance"))
    weights <- (weights$weight.y / weights$weight.x)[match(form, weights$place)]
    chosen <- sample.int(length(form), 8000, TRUE, replace(weights, is.na(weights), 1e-12))
    expected <- average$draws$expected[chosen]
    normal <- stats::qnorm(ctmcmse:::even_shares(expected, (sqrt(5) - 1) / 2))
    exponential <- stats::qexp(ctmcmse:::even_shares(expected, sqrt(2) - 1))
    Map(function(mean, sd, tail) {
      hidden <- ctmcmse:::draw_poisson(expected * exp(mean + sd * normal + tail * exponential))
      nobs(average) + stats::quantile(hidden, c(0.5, (1 - levels) / 2, (1 + levels) / 2))
    }, allowances$mean, allowances$sd, allowances$tail)
  }), recursive = FALSE)
  ends <- do.call(rbind, sizes)[order(rep(seq_len(nrow(allowances)), nrow(priors))), ]
  intervals <- data.frame(estimate = ends[, 1], lower = ends[, 2], upper = ends[, 5])
  judged <- judge_set(set, stats::setNames(split(intervals, seq_len(nrow(ends))), seq_len(nrow(ends))))
  covers <- function(j) ends[, 1 + j] <= set$size & set$size <= ends[, 4 + j]
  data.frame(judged, intervals, seen = nobs(average), size = set$size, covered_80 = covers(2),
             covered_50 = covers(3), row.names = NULL)
})
rows$method <- as.integer(rows$method)

choose <- function(rows) {
  by_source <- function(name) colMeans(tapply(rows[[name]], rows[c("source", "method")], mean))
  coverage <- by_source("covered")
  which.min(ifelse(coverage >= min(0.96, max(coverage)), by_source("score"), Inf))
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
