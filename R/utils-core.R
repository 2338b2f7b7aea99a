# The way into the Rust core: threads, progress, interrupts and failures.

statuses <- c("ok", "boundary", "unbounded", "unidentified", "failed")
# With the one that only an average has, from best to worst.
ranked_statuses <- append(statuses, "unsettled", 2)

# The core returns a failure as data, and it is raised here.
from_core <- function(result) {
  if (is.list(result) && !is.null(result[["failure"]])) {
    if (result$failure == "interrupted") {
      rlang::interrupt()
    }
    stop_ctmcmse("internal", c(
      paste0("The numerical core stopped: ", result$failure),
      i = "Unless the object was altered by hand, this is a bug in ctmcmse."
    ), call = NULL)
  }
  result
}

# Calls `routine(..., job)`. Work of a small `size` runs on R's own thread, which is quickest.
core_job <- function(routine, ..., label, size = Inf, parallel = TRUE) {
  if (size < 2e4) {
    return(from_core(routine(..., NULL)))
  }
  bar <- new_progress(label)
  on.exit(bar$clear())
  stopped <- NULL
  stop_job <- function(condition) {
    stopped <<- condition
    FALSE
  }
  poll <- function(done, total) {
    tryCatch(allowInterrupts({
      # On Windows, a sleep of less than a millisecond does not look for Ctrl-C.
      Sys.sleep(0.001)
      check_wanted()
      bar$show(done, total)
      TRUE
    }), interrupt = stop_job, error = stop_job)
  }
  job <- list(threads = if (parallel) thread_count() else 1, poll = poll)
  # Ctrl-C and time limits are let in only where `poll` can tell them apart.
  result <- suspendInterrupts(routine(..., job))
  if (inherits(stopped, "error")) {
    stop(stopped)
  }
  from_core(result)
}

# 0 stands for one thread per core.
thread_count <- function(option = "ctmcmse.threads", default = default_threads()) {
  threads <- getOption(option)
  if (is.null(threads)) {
    return(default)
  }
  check_number(threads, paste0("options(", option, ")"), 1, 1024, whole = TRUE, call = NULL)
}

default_threads <- function() {
  limit <- tolower(Sys.getenv("_R_CHECK_LIMIT_CORES_"))
  # CRAN allows two threads in any check, and only `--as-cran` is sure to set the limit.
  checking <- if (nzchar(limit)) limit != "false" else nzchar(Sys.getenv("_R_CHECK_PACKAGE_NAME_"))
  if (checking) 2 else 0
}
