# Lints all the R code, chunks of vignettes included, and fails on any finding.

folders <- c("R", "tests", "tools", "inst", "vignettes", "data-raw")
files <- list.files(folders, "\\.(R|Rmd)$", recursive = TRUE, full.names = TRUE)
files <- setdiff(files, file.path("R", "extendr-wrappers.R"))

# Tests call testthat without naming it.
library(testthat)
library(ctmcmse)

# Scripts and tests use what other files of their folder define, which lintr cannot see by itself.
defined_in <- function(file) {
  is_assignment <- function(x) is.call(x) && identical(x[[1]], quote(`<-`)) && is.name(x[[2]])
  vapply(Filter(is_assignment, as.list(parse(file))), function(x) as.character(x[[2]]), "")
}

lint_folder <- function(files) {
  shared <- files[endsWith(files, ".R") & !startsWith(basename(files), "test-")]
  names <- unique(unlist(lapply(shared, defined_in)))
  list2env(sapply(names, function(name) function(...) NULL), attach(NULL, name = "siblings"))
  on.exit(detach("siblings"))
  lapply(files, lintr::lint)
}

groups <- split(files, sub("/support$", "", dirname(files)))
lints <- Filter(length, unlist(lapply(groups, lint_folder), recursive = FALSE))
for (found in lints) print(found)
cat(sprintf("lintr: %d findings in %d files\n", sum(lengths(lints)), length(files)))
quit(status = as.integer(length(lints) > 0))
