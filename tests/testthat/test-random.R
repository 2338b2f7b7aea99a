# CTMCMSE_RANDOM_CASES=5000 runs this at length.
test_that("random tables, formulas and processes end in a status or a classed error", {
  withr::local_preserve_seed()
  seeds <- seq_len(as.integer(Sys.getenv("CTMCMSE_RANDOM_CASES", "200")))
  results <- lapply(seeds, try_random_case)
  faults <- unlist(lapply(seeds, function(i) sprintf("seed %d: %s", i, results[[i]][-1])))
  expect_identical(faults, character())
  outcomes <- vapply(results, `[`, "", 1)
  expect_true(all(c("ok", "boundary", "unbounded", "unidentified") %in% outcomes))
  expect_gt(mean(outcomes %in% statuses), 0.5)
})
