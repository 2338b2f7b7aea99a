# The choice of the calibrated allowance, on the real tables whose size is known. Its settings are
# those under which the true numbers hidden are likeliest, with each source weighing the same. Both
# tails are then widened by a tenth, since settings fit their own sources better than new ones. The
# test applies this rule with each source left out, and uses the result on that source. It is
# repeated without the widening, and for priors whose frailty variance stops lower and higher.

widening <- 1.1
usual <- ctmcmse:::default_heterogeneity$most
mosts <- usual * c(1, 1 / 2, 2)
listed_power <- 0.5
levels <- c(0.95, 0.8, 0.5)

forms_to <- function(most) ctmcmse:::default_forms("markov", most = most)
all_forms <- forms_to(max(mosts))

# One run has every form, and its draws are weighed again for each prior.
sets <- holdout_sets()
draws <- each_item(sets, function(set) {
  average <- average_models(ctmc_mse(count ~ ., set$table, set$absorbing), seed = 1, steps = 1500,
                            prior = list(heterogeneity = all_forms))
  form <- average$posteriors[[1]]$form
  do.call(rbind, lapply(mosts, function(most) {
    forms <- forms_to(most)
    place <- match(do.call(paste, all_forms[1:2]), do.call(paste, forms[1:2]), nrow(forms) + 1)
    weights <- c(forms$weight, 1e-12)[place] / all_forms$weight
    chosen <- sample.int(length(form), 8000, TRUE, weights[form])
    excess <- ctmcmse:::excess_heterogeneity(forms)
    data.frame(name = set$name, source = set$source, most, seen = nobs(average),
               hidden = set$size - nobs(average), expected = average$draws$expected[chosen],
               excess = c(excess, max(excess))[place[form[chosen]]], number = seq_along(chosen))
  }))
})
draws$share <- draws$seen / (draws$seen + draws$expected)

# The density of one exponential less another, at the log of the true number over each expected
# one. The count's own Poisson error is a normal beside them.
densities <- function(x, settings) {
  upper <- settings[["tail"]] * x$share^listed_power
  lower <- settings[["lower_tail"]]
  z <- x$error - settings[["mean"]] + settings[["frailty"]] * x$excess
  side <- function(z, tail) {
    exp((x$sd / tail)^2 / 2 - z / tail + stats::pnorm(z / x$sd - x$sd / tail, log.p = TRUE))
  }
  (side(z, upper) + side(-z, lower)) / (upper + lower)
}

fitted_draws <- 3000
likeliest <- function(sources, most) {
  x <- draws[draws$source %in% sources & draws$most == most & draws$number <= fitted_draws, ]
  x$error <- digamma(x$hidden) - log(x$expected)
  x$sd <- sqrt(trigamma(x$hidden))
  source <- x$source[x$number == 1]
  weights <- 1 / c(table(source)[source])
  misfit <- function(settings) {
    -sum(weights * log(colMeans(matrix(densities(x, settings), fitted_draws))))
  }
  stats::optim(c(mean = 0, frailty = 1, tail = 0.5, lower_tail = 0.2), misfit, method = "L-BFGS-B",
               lower = c(-2, -3, 0.03, 0.03), control = list(factr = 1e9))$par
}

widened <- function(settings, by = widening) {
  data.frame(t(round(settings * c(1, 1, by, by), 2)), listed_power)
}

judged <- function(set, chosen, most, method) {
  x <- draws[draws$name == set$name & draws$most == most, ]
  settings <- ctmcmse:::allowance_settings("calibrated", list(calibration = as.list(chosen)))
  basis <- list(expected = cbind(x$expected * exp(-chosen$frailty * x$excess)),
                tail = cbind(chosen$tail * x$share^chosen$listed_power))
  expected <- ctmcmse:::with_shared_errors(basis, ctmcmse:::shared_errors(settings, basis$expected))
  ends <- stats::quantile(x$seen + ctmcmse:::draw_poisson(expected),
                          c(0.5, (1 - levels) / 2, (1 + levels) / 2), names = FALSE)
  interval <- data.frame(estimate = ends[1], lower = ends[2], upper = ends[5])
  covers <- function(j) ends[1 + j] <= set$size && set$size <= ends[4 + j]
  data.frame(with_source(set, judge_rows(set$size, interval, method)), interval,
             size = set$size, covered_80 = covers(2), covered_50 = covers(3))
}

sources <- unique(draws$source)
without <- lapply(mosts, function(most) {
  each_item(sources, function(source) likeliest(setdiff(sources, source), most))
})
tested <- function(prior, by, note = NULL) {
  each_item(sets, function(set) {
    judged(set, widened(without[[prior]][sources == set$source, ], by), mosts[prior],
           toString(c("source left out", note)))
  })
}
chosen <- widened(likeliest(sources, usual))
left_out <- tested(1, widening)
rows <- rbind(left_out, each_item(sets, function(set) judged(set, chosen, usual, "chosen on all")),
              tested(1, 1, "not widened"), tested(2, widening, paste("variance up to", mosts[2])),
              tested(3, widening, paste("variance up to", mosts[3])))
narrower <- stats::aggregate(cbind(covered_80, covered_50) ~ method, rows, mean)

# A table's own counts stay out of the results: only its estimate and limits over the truth go in.
over_truth <- left_out[c("estimate", "lower", "upper")] / left_out$size
list(
  allowance = merge(summarise_sets(rows), narrower, sort = FALSE),
  `allowance-settings` = chosen,
  `allowance-tables` = data.frame(size = signif(left_out$size, 2), signif(over_truth, 3),
                                  covered = left_out$covered)
)
