# Runs the R tests against the installed package. An argument selects files by regular expression.

filter <- commandArgs(trailingOnly = TRUE)[1]
Sys.setenv(NOT_CRAN = "true")
options(ctmcmse.threads = 2)

results <- as.data.frame(testthat::test_dir(
  file.path("tests", "testthat"),
  filter = if (!is.na(filter) && nzchar(filter)) filter,
  reporter = "check",
  package = "ctmcmse",
  load_package = "installed",
  stop_on_failure = FALSE
))

# One count per test_that() block, in the form that cargo uses.
failed <- results$failed > 0 | results$error
skipped <- results$skipped & !failed
cat(sprintf(
  "test result: %s. %d passed; %d failed; %d ignored\n",
  if (any(failed)) "FAILED" else "ok", sum(!failed & !skipped), sum(failed), sum(skipped)
))
quit(status = as.integer(any(failed)))
