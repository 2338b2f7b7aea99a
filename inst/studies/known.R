# Whole populations whose size was known by other means. No setting was chosen on them.

sets <- holdout_sets("known_populations")
sets$taxicabs <- list(name = "taxicabs", size = 420, table = shared_table("taxicabs"))

each_item(sets, function(set) {
  table <- as.data.frame(set$table)
  average <- average_models(ctmc_mse(count ~ ., table[colSums(table) > 0]), seed = 1)
  do.call(rbind, lapply(list("calibrated", 0), function(allowance) {
    size <- population_size(average, allowance = allowance)
    data.frame(population = set$name, size = set$size, allowance = as.character(allowance),
               size[c("observed", "estimate", "lower", "upper", "status")],
               covered = size$lower <= set$size & set$size <= size$upper)
  }))
})
