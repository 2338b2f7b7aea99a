# A fit with unlinked records or false cases, against a plain fit of the same table.

bench_record_errors <- function() {
  row <- function(k, family) {
    fitter <- list(Markov = ctmc_mse, "log-linear" = loglinear_mse)[[family]]
    table <- simulate(chain_of(k), seed = 1, size = 2000)[[1]]
    times <- seconds(
      function() fitter(few_pairs, table),
      function() fitter(few_pairs, table, unlinked = 0.05),
      function() fitter(few_pairs, table, false_cases = c(L1 = 0.1)),
      batches = 3
    )
    data.frame(family, lists = k, plain = show_seconds(times[1]),
               unlinked = sprintf("%.1f times", times[2] / times[1]),
               false_cases = sprintf("%.1f times", times[3] / times[1]))
  }
  sizes <- c(4, 6, 8, 10, 12, 16)
  do.call(rbind, Map(row, sizes, rep(c("Markov", "log-linear"), each = length(sizes))))
}
