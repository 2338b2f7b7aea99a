# What the studies share.

tables <- 500

# Binds the rows that `summarise(model, seed)` gives for each of the paper's scenarios. The seed is
# the scenario's number.
each_scenario <- function(summarise) {
  do.call(rbind, lapply(1:7, function(scenario) {
    message("  scenario ", scenario)
    model <- ctmcmse::paper_scenario(scenario)
    data.frame(scenario, size = model$size, summarise(model, scenario), row.names = NULL)
  }))
}

# The list that, once joined, is never left.
absorbing_list <- function(model) {
  exits <- diag(ctmcmse::generator_matrix(model))
  intersect(names(stats::coef(model)), names(exits)[exits == 0])
}

true_formula <- function(model) {
  stats::reformulate(names(stats::coef(model)), "count")
}

# A study's results, with a data frame for each method in the order of its summary.
by_method <- function(study) {
  results <- as.data.frame(study)
  split(results, factor(results$method, unique(results$method)))
}
