# Runs the simulation studies and writes their summaries to inst/studies/results/, for the
# vignettes. From the root of the checkout, with the package installed:
#
#   Rscript inst/studies/run.R                       all of them
#   Rscript inst/studies/run.R absorbing detection   some
#
# Each study is a script whose last value is its summary, or a named list of them. The results
# depend on the seeds alone. Those on real tables read them from the folder named by
# CTMCMSE_SHARED_DATA.

library(ctmcmse)

folder <- file.path("inst", "studies")
studies <- c("coverage", "absorbing", "agreement", "detection", "allowance", "regions", "holdout",
             "peers", "known", "averaging", "calibration", "metropolis", "strata", "missing",
             "heterogeneity", "covariates", "totals", "screening", "linkage")

chosen <- commandArgs(trailingOnly = TRUE)
if (!all(chosen %in% studies)) {
  stop("The studies are ", toString(studies), ".", call. = FALSE)
}
if (!dir.exists(folder)) {
  stop("Run this from the root of the checkout.", call. = FALSE)
}

source(file.path(folder, "common.R"))
for (name in if (length(chosen) > 0) chosen else studies) {
  message("Study: ", name)
  started <- proc.time()
  result <- source(file.path(folder, paste0(name, ".R")), local = new.env())$value
  results <- if (is.data.frame(result)) stats::setNames(list(result), name) else result
  for (file in names(results)) {
    result <- results[[file]]
    numbers <- vapply(result, is.double, TRUE)
    result[numbers] <- lapply(result[numbers], function(x) round(signif(x, 6), 8))
    utils::write.csv(result, file.path(folder, "results", paste0(file, ".csv")), row.names = FALSE)
  }
  taken <- proc.time() - started
  message(sprintf("  took %.0f s (%.0f s of processor time)", taken[["elapsed"]], taken[[1]]))
}
