# Starts `work` in another R, and interrupts it once its progress bar shows that it is under way.
expect_interruptible <- function(work, label) {
  testthat::skip_on_cran()
  testthat::skip_if_not_installed("callr")
  child <- callr::r_bg(function(work) {
    library(ctmcmse)
    options(ctmcmse.progress = TRUE, ctmcmse.threads = 2)
    random_people <- function(lists) {
      set.seed(1)
      people <- as.data.frame(matrix(stats::rbinom(lists * 3000, 1, 0.3), ncol = lists))
      people[rowSums(people) > 0, ]
    }
    outcome <- tryCatch(eval(work, list(random_people = random_people)),
                        interrupt = function(condition) "interrupted")
    afterwards <- select_model(ctmc_mse(count ~ ., ctmcmse::stroke, absorbing = "death"))
    list(outcome, round(stats::AIC(afterwards), 2))
  }, list(substitute(work)))
  on.exit(child$kill())
  shown <- ""
  while (!grepl(label, shown) && child$is_alive()) {
    child$poll_io(1000)
    shown <- paste0(shown, child$read_error())
  }
  testthat::expect_match(shown, label)
  child$interrupt()
  child$wait(60000)
  testthat::expect_identical(child$get_result(), list("interrupted", 154.28))
}

test_that("Ctrl-C stops a long search, and R lives on", {
  expect_interruptible(
    select_model(ctmc_mse(~., random_people(6)), "exhaustive", max_models = 1e7), "Searching"
  )
})

test_that("Ctrl-C stops a long bootstrap, and R lives on", {
  expect_interruptible(
    bootstrap_size(select_model(ctmc_mse(count ~ ., stroke)), 1e6, 1), "Resampling"
  )
})

test_that("Ctrl-C stops a large fit, and R lives on", {
  expect_interruptible(ctmc_mse(~ .^2, random_people(18)), "Fitting")
})

test_that("Ctrl-C stops a study, and is not taken for a method's error", {
  expect_interruptible(simulation_study(paper_scenario(1), 500, nsim = 1e5, list(
    boot = function(table) bootstrap_size(ctmc_mse(count ~ ., table), 2000)
  )), "Simulating")
})

test_that("a fit that was altered by hand is an error, and no crash", {
  fit <- stroke_fit()
  fit$result$theta <- 1
  expect_refusal(population_size(fit), "internal")
  fit$setup$table$pattern[1] <- 999L
  expect_refusal(select_model(fit), "internal")
})

test_that("a bad number of threads is refused", {
  withr::local_options(ctmcmse.threads = 0.5)
  expect_refusal(select_model(stroke_fit()), "argument", "ctmcmse.threads")
})

test_that("a time limit stops the core with its own error", {
  withr::defer(setTimeLimit())
  best <- select_model(stroke_fit(""))
  for (i in 1:3) {
    outcome <- tryCatch({
      setTimeLimit(elapsed = 0.2, transient = TRUE)
      bootstrap_size(best, 1e6, 1)
    }, error = conditionMessage, interrupt = function(condition) "interrupted")
    expect_identical(outcome, gettext("reached elapsed time limit", domain = "R"))
  }
})

test_that("any run of R CMD check has two threads, unless it lifts the limit", {
  threads <- function(limit, package) {
    withr::local_envvar("_R_CHECK_LIMIT_CORES_" = limit, "_R_CHECK_PACKAGE_NAME_" = package)
    default_threads()
  }
  expect_identical(c(threads("TRUE", NA), threads(NA, "ctmcmse"), threads("false", "ctmcmse"),
                     threads(NA, NA)), c(2, 2, 0, 0))
})
