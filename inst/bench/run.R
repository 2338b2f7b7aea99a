# Runs the benchmarks, or those named as arguments.

library(ctmcmse)
options(ctmcmse.threads = 2, width = 160)

script <- sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE))
for (file in c("timing.R", "baselines.R", "peers.R", "jobs.R", "sparse.R", "scale.R", "rows.R",
               "classical.R", "linkage.R", "average.R", "guard.R", "record-errors.R")) {
  source(file.path(dirname(script), file))
}

benches <- list(
  peers = bench_peers, sparse = bench_sparse, heterogeneity = bench_heterogeneity,
  average = bench_average, covariates = bench_covariates, file = bench_file, lists = bench_lists,
  strata = bench_strata, tables = bench_tables, rows = bench_rows,
  pooling = bench_pooling, guard = bench_guard, `guard-slow` = bench_slow_guard,
  classical = bench_classical, linkage = bench_linkage, record_errors = bench_record_errors
)
wanted <- commandArgs(trailingOnly = TRUE)
for (name in if (length(wanted) > 0) match.arg(wanted, names(benches), TRUE) else names(benches)) {
  cat("\n==", name, "==\n")
  print(benches[[name]](), row.names = FALSE, right = FALSE)
}
