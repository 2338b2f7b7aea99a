# Each 95% interval on the real tables whose size is known. The default prior and allowance were
# chosen on these tables; allowance.R has the test that leaves each source out.

rows <- each_item(holdout_sets(), function(set) {
  markov <- ctmc_mse(count ~ ., set$table, set$absorbing)
  loglinear <- loglinear_mse(count ~ ., set$table, set$absorbing)
  search <- select_model(markov)
  average <- average_models(markov, seed = 1)
  with_source(set, judge(set$size, list(
    "Markov search, profile" = population_size(search),
    "Markov search, bootstrap" = population_size(bootstrap_size(search, 100, seed = 1)),
    "Markov average, no allowance" = population_size(average, allowance = 0),
    "Markov average" = population_size(average),
    "log-linear average" = population_size(average_models(loglinear, seed = 1))
  )))
})

summarise_sets(rows)
