fixture <- function(version) {
  readRDS(test_path("fixtures", paste0("saved-", version, ".rds")))
}

test_that("results saved in every format report what they did then", {
  for (version in seq_len(format_version)) {
    saved <- fixture(version)
    expect_equal(lapply(saved$results, report_of), saved$reports, tolerance = 1e-7)
    for (result in saved$results) {
      expect_output(print(result))
    }
  }
})

test_that("a search saved in every format can be bootstrapped again", {
  for (version in seq_len(format_version)) {
    saved <- fixture(version)
    again <- bootstrap_size(saved$results$search, 20, seed = 1)
    expect_equal(as.data.frame(again), saved$reports$bootstrap$frame, tolerance = 1e-6)
  }
})

test_that("a result from a later format is refused", {
  for (result in fixture(1)$results) {
    result$format <- format_version + 1L
    expect_error(print(result), class = "ctmcmse_error_format")
  }
})
