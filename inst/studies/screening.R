# Whether a screened search ends where one that fits every model does, on the real tables of six to
# eighteen lists and on random ones. "better" and "worse" are by more than 0.001 in AIC.

compare_searches <- function(group, fit, ...) {
  fits <- lapply(c(TRUE, FALSE), function(screen) select_model(fit, ..., screen = screen))
  paths <- lapply(fits, selection_path)
  gap <- AIC(fits[[1]]) - AIC(fits[[2]])
  data.frame(group, family = class(fit)[1], searches = 1, same = isTRUE(abs(gap) <= 0.001),
             better = isTRUE(gap < -0.001), worse = isTRUE(gap > 0.001),
             models = nrow(paths[[1]]), screened = sum(paths[[1]]$screened))
}

both_families <- function(group, table, ...) {
  table <- table[c(colSums(table[names(table) != "count"] * table$count) > 0, TRUE)]
  rbind(compare_searches(group, ctmc_mse(count ~ ., table), ...),
        compare_searches(group, loglinear_mse(count ~ ., table), ...))
}

real <- c("uk_slavery_6", "new_orleans_8", "philippines_manila", "philippines_quezon", "taxicabs",
          "casanare_17", "cottontails")

random_table <- function() {
  lists <- paste0("L", seq_len(sample(6:7, 1)))
  pairs <- sample(utils::combn(lists, 2, paste, collapse = ":"), sample(0:6, 1))
  rates <- exp(stats::rnorm(length(lists), stats::runif(1, -4, -1.5), 0.7))
  model <- ctmc_model(stats::setNames(rates, lists),
                      stats::setNames(exp(stats::rnorm(length(pairs), 0.3, 1)), pairs),
                      heterogeneity = c(gamma = sample(c(0, 0, 0.5), 1)))
  simulate(model, size = sample(c(500, 2000, 10000), 1))[[1]]
}

rows <- each_item(c(real, rep("random", 1000)), function(name) {
  if (name == "random") {
    return(both_families(name, random_table()))
  }
  table <- shared_table(name)
  table <- table[seq_len(match("count", names(table)))]
  # Fitting every model of the largest tables to the end would take hours.
  both_families("real", table, max_steps = if (ncol(table) > 12) 2 else Inf)
})

stats::aggregate(rows[-(1:2)], rows[1:2], sum)
