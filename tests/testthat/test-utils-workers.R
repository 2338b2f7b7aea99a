skip_on_cran()
skip_if_not_installed("future")

cluster <- future::makeClusterPSOCK(2, rscript_libs = .libPaths())
withr::defer(parallel::stopCluster(cluster))

on_workers <- function(code, plan = future::tweak(future::cluster, workers = cluster)) {
  before <- future::plan(plan)
  on.exit(future::plan(before))
  code
}

# As if typed at the prompt.
local_globals <- function(..., .env = parent.frame()) {
  values <- lapply(rlang::exprs(...), eval, globalenv())
  rlang::local_bindings(!!!values, .env = globalenv(), .frame = .env)
}

test_that("a bootstrap is the same on workers, and leaves the random state alone", {
  withr::local_seed(1)
  state <- .Random.seed
  fit <- select_model(ctmc_mse(count ~ ., three_strata, absorbing = "c", by = ~group))
  sessions <- future::tweak(future::multisession, workers = 2)
  expect_identical(on_workers(bootstrap_size(fit, 37, 1), sessions), bootstrap_size(fit, 37, 1))
  expect_identical(on_workers(bootstrap_size(fit, 2, 1)), bootstrap_size(fit, 2, 1))
  expect_identical(.Random.seed, state)
})

test_that("a study is the same on workers, with global variables and random methods", {
  local_globals(
    last_list = "L3",
    start_fit = function(table) ctmc_mse(count ~ ., table, absorbing = last_list),
    searched = function(table) bootstrap_size(select_model(start_fit(table)), 10)
  )
  methods <- list(plain = globalenv()$start_fit, boot = globalenv()$searched)
  run <- function(methods) simulation_study(paper_scenario(1), 500, methods, 9, 1)
  expect_identical(expect_silent(on_workers(run(methods[2]))), run(methods[2]))
  expect_identical(on_workers(run(methods)), run(methods))
})

test_that("one method's own variable does not replace another's global of the same name", {
  local_globals(
    last_list = "L3",
    global = function(table) ctmc_mse(count ~ ., table, absorbing = last_list),
    make = function(last_list) {
      force(last_list)
      function(table) ctmc_mse(count ~ ., table, absorbing = last_list)
    }
  )
  methods <- list(own = globalenv()$make("L1"), global = globalenv()$global)
  run <- function() simulation_study(paper_scenario(1), 500, methods, 3, 1)
  expect_identical(on_workers(run()), run())
})

test_that("workers are other processes, with one thread each unless told otherwise", {
  local_globals(spy = function(table) {
    data.frame(observed = Sys.getpid(), estimate = getOption("ctmcmse.threads"), se = 0, lower = 0,
               upper = 0, status = "ok")
  })
  run <- function() {
    on_workers(simulation_study(paper_scenario(1), 500, list(spy = globalenv()$spy), 8, 1))$results
  }
  results <- run()
  expect_false(Sys.getpid() %in% results$observed)
  expect_equal(unique(results$estimate), 1)
  expect_equal(unique(withr::with_options(list(ctmcmse.worker_threads = 2), run())$estimate), 2)
})

test_that("globals and packages that a method does not name can be sent", {
  local_globals(hidden = function(table) {
    ctmc_mse(count ~ ., table, absorbing = do.call("toTitleCase", list(get("last_list"))))
  })
  methods <- list(hidden = globalenv()$hidden)
  last_list <- "L3"
  run <- function(...) simulation_study(paper_scenario(1), 500, methods, 3, 1, ...)
  sent <- expect_silent(on_workers(run(globals = "last_list", packages = "tools")))
  expect_identical(sent, run(globals = list(last_list = "L3", toTitleCase = identity)))
  expect_false(exists("last_list", globalenv(), inherits = FALSE))
  expect_caution(on_workers(run(packages = "tools")), "method_failed", "last_list")
})

test_that("Ctrl-C frees the workers, in a bootstrap and in a study", {
  skip_if_not_installed("callr")
  works <- alist(
    bootstrap_size(select_model(ctmc_mse(count ~ ., stroke), "exhaustive"), 1e6, 1),
    simulation_study(paper_scenario(1), 500, list(slow = function(table) Sys.sleep(0.1)), 1e5, 1)
  )
  for (work in works) {
    child <- callr::r_bg(function(work) {
      library(ctmcmse)
      future::plan(future::multisession, workers = 2)
      on.exit(future::plan(future::sequential))
      # Says when both workers have a block: the next waits for one of them to be free.
      launched <- 0
      announce <- function() if ((launched <<- launched + 1) == 3) message("busy")
      suppressMessages(trace("future", as.call(list(announce)), print = FALSE,
                             where = asNamespace("future")))
      outcome <- tryCatch(eval(work, globalenv()), interrupt = function(condition) "interrupted")
      fit <- ctmc_mse(count ~ ., ctmcmse::stroke, absorbing = "death")
      list(outcome, as.data.frame(bootstrap_size(fit, 8, 1)))
    }, list(work), supervise = TRUE)
    withr::defer(child$kill_tree())
    shown <- ""
    while (!grepl("busy", shown) && child$is_alive()) {
      child$poll_io(1000)
      shown <- paste0(shown, child$read_error())
    }
    Sys.sleep(0.5)
    child$interrupt()
    child$wait(90000)
    expect_equal(child$get_result(),
                 list("interrupted", as.data.frame(bootstrap_size(stroke_fit(""), 8, 1))))
  }
})
