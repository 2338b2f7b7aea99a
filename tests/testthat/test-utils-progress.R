drawn <- function(elapsed, done, total) {
  bar <- new_progress("Working")
  environment(bar$show)$started <- proc.time()[[3]] - elapsed
  text <- utils::capture.output(type = "message", invisible(c(bar$show(done, total), bar$clear())))
  paste(text, collapse = "")
}

test_that("the bar shows the share done and the time left", {
  expect_identical(progress_text("Working", 1, 4, 10),
                   "Working [=====               ] 25%, 30 s left")
  expect_identical(progress_text("Working", 1200, 0, 3), "Working: 1,200 done, 3 s")
  expect_identical(progress_text("Working", 0, 10, 3), "Working: 3 s")
})

test_that("the bar appears only on long work and on request, and is wiped afterwards", {
  withr::local_options(ctmcmse.progress = TRUE)
  expect_match(drawn(100, 1, 2), "Working \\[=+ +\\] 50%.* {40}")
  expect_identical(drawn(-100, 1, 2), "")
  withr::local_options(ctmcmse.progress = FALSE)
  expect_identical(drawn(100, 1, 2), "")
})
