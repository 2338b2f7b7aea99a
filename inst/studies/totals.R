# The default intervals of a total over many small strata, each of 150 people on three lists.

model <- ctmc_model(c(a = 0.25, b = 0.2, c = 0.3))

rows <- each_item(rep(c(20, 100, 300), c(400, 200, 200)), function(strata) {
  areas <- do.call(rbind, Map(cbind, simulate(model, strata, size = 150), area = seq_len(strata)))
  fit <- loglinear_mse(count ~ ., areas, by = ~area)
  sizes <- list(profile = population_size(fit),
                bootstrap = population_size(bootstrap_size(fit, 200)))
  data.frame(strata, judge(150 * strata, sizes))
})

summarise_judged(rows, c("strata", "method"))
