# Coverage and width of each 95% interval after a forward Markov search, in the seven scenarios.
# The row "known" is a control: the profile interval of the true terms, with no search.

replicates <- 500

# A study gives every method the same tables and random numbers, so that three methods would each
# run the same bootstrap. Remembering the last table's result runs it once.
remember_last <- function(analyse) {
  last <- NULL
  function(table) {
    if (!identical(table, last$table)) {
      last <<- list(table = table, result = analyse(table))
    }
    last$result
  }
}

each_scenario(function(model, seed) {
  absorbing <- absorbing_list(model)
  known <- function(table) ctmc_mse(true_formula(model), table, absorbing)
  search <- remember_last(function(table) select_model(ctmc_mse(count ~ ., table, absorbing)))
  bootstrap <- remember_last(function(table) bootstrap_size(search(table), replicates))
  intervals <- function(analyse, methods) {
    lapply(stats::setNames(nm = methods), function(method) {
      function(table) population_size(analyse(table), method = method)
    })
  }
  methods <- c(
    list(known = known),
    intervals(search, c("profile", "log", "hessian")),
    intervals(bootstrap, c("percentile", "bc", "bca"))
  )
  study <- simulation_study(model, methods = methods, nsim = tables, seed = seed)

  misses <- lapply(by_method(study), function(results) {
    data.frame(
      too_low = sum(results$upper < model$size, na.rm = TRUE),
      too_high = sum(results$lower > model$size, na.rm = TRUE),
      missing = sum(is.na(results$lower) | is.na(results$upper)),
      infinite = sum(results$upper == Inf, na.rm = TRUE)
    )
  })
  columns <- c("method", "tables", "coverage", "coverage_mcse", "width")
  data.frame(summary(study)[columns], do.call(rbind, misses), replicates)
})
