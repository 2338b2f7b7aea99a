# The choice of the allowance, on the real tables whose size is known. The rule takes the least
# allowance at which the coverage, as a mean over sources, reaches 95%. The last row applies that
# rule to each source's tables after leaving the source out.

allowances <- 0:10 / 10

rows <- each_item(holdout_sets(), function(set) {
  average <- average_models(ctmc_mse(count ~ ., set$table, set$absorbing), seed = 1)
  sizes <- lapply(stats::setNames(nm = allowances), \(x) population_size(average, allowance = x))
  data.frame(source = set$source, judge(set$size, sizes))
})

by_source <- function(rows) colMeans(tapply(rows$covered, rows[c("source", "method")], mean))

choose <- function(rows) {
  coverage <- by_source(rows)
  names(coverage)[match(TRUE, coverage >= 0.95, length(coverage))]
}

left_out <- do.call(rbind, lapply(unique(rows$source), function(source) {
  rows[rows$source == source & rows$method == choose(rows[rows$source != source, ]), ]
}))
chosen <- paste(unique(range(left_out$method)), collapse = " to ")
rows <- rbind(rows, transform(left_out, method = paste0("left out (", chosen, ")")))

result <- summarise_judged(rows, "method")
result$source_coverage <- unname(by_source(rows)[result$method])
stats::setNames(result, sub("method", "allowance", names(result)))
