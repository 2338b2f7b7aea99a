# Spreads work over the workers of a `future` plan, when the user has set one.

has_workers <- function() {
  isNamespaceLoaded("future") && !inherits(future::plan(), "uniprocess")
}

# Calls `task(indices, ...)` on blocks of `1:n`, and returns the results in order. `functions` are
# the user's own, whose global variables and packages must travel with them.
map_blocks <- function(n, task, ..., label, functions = list()) {
  if (!has_workers()) {
    return(list(task(seq_len(n), ...)))
  }
  workers <- future::nbrOfWorkers()
  count <- min(n, if (is.finite(workers)) 4 * workers else 100)
  blocks <- unname(split(seq_len(n), ceiling(seq_len(n) * count / n)))
  needs <- lapply(unname(functions), function(f) {
    future::getGlobalsAndPackages(f, envir = rlang::fn_env(rlang::as_closure(f)))
  })
  # A function takes its own variables with it, so only a global one of that name is sent.
  names <- as.character(unique(unlist(lapply(needs, function(need) names(need$globals)))))
  globals <- mget(Filter(function(name) exists(name, globalenv()), names), globalenv(),
                  inherits = TRUE)
  packages <- unique(c("ctmcmse", unlist(lapply(needs, `[[`, "packages"))))
  job <- list(run = run_block, task = task, arguments = list(...),
              threads = thread_count("ctmcmse.worker_threads", 1))
  bar <- new_progress(label)
  on.exit(bar$clear())
  futures <- lapply(seq_along(blocks), function(i) {
    bar$show(max(i - 1 - workers, 0), count)
    future::future(
      quote(.ctmcmse_job$run(.ctmcmse_job)), substitute = FALSE, packages = packages, seed = NULL,
      globals = c(globals, list(.ctmcmse_job = c(job, block = blocks[i])))
    )
  })
  lapply(futures, future::value)
}

run_block <- function(job) {
  rlang::local_options(ctmcmse.threads = job$threads, ctmcmse.progress = FALSE)
  do.call(job$task, c(list(job$block), job$arguments), quote = TRUE)
}
