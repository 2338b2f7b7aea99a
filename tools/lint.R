# Lints all the R code, chunks of vignettes included, and fails on any finding.

folders <- c("R", "tests", "tools", "inst", "vignettes", "data-raw")
files <- list.files(folders, "\\.(R|Rmd)$", recursive = TRUE, full.names = TRUE)
files <- setdiff(files, file.path("R", "extendr-wrappers.R"))

# Tests call testthat without naming it.
library(testthat)

lints <- Filter(length, lapply(files, lintr::lint))
for (found in lints) print(found)
cat(sprintf("lintr: %d findings in %d files\n", sum(lengths(lints)), length(files)))
quit(status = as.integer(length(lints) > 0))
