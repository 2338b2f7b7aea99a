# Spreads work over the workers of a `future` plan, when the user has set one.

has_workers <- function() {
  isNamespaceLoaded("future") && !inherits(future::plan(), "uniprocess")
}

# Calls `task(indices, ...)` on blocks of `1:n`, and returns the results in order. `needs` may hold
# the user's own `functions`, and the `globals` and `packages` that their code does not show.
map_blocks <- function(n, task, ..., label, needs = list()) {
  job <- list(task = task, arguments = list(...), globals = needs$globals)
  if (!has_workers()) {
    return(list(run_block(job, seq_len(n))))
  }
  workers <- future::nbrOfWorkers()
  count <- min(n, if (is.finite(workers)) 4 * workers else 100)
  blocks <- unname(split(seq_len(n), ceiling(seq_len(n) * count / n)))
  found <- function_needs(c(needs$functions, Filter(is.function, needs$globals)))
  job$options <- list(ctmcmse.threads = thread_count("ctmcmse.worker_threads", 1),
                      ctmcmse.progress = FALSE, ctmcmse.stop_file = tempfile("ctmcmse-stop-"))
  bar <- new_progress(label)
  futures <- list()
  results <- NULL
  on.exit({
    bar$clear()
    if (is.null(results)) stop_workers(futures, job$options$ctmcmse.stop_file)
  })
  for (i in seq_along(blocks)) {
    bar$show(max(i - 1 - workers, 0), count)
    futures[[i]] <- future::future(
      quote(.ctmcmse$run(.ctmcmse$job, .ctmcmse$block)), substitute = FALSE, seed = NULL,
      packages = unique(c("ctmcmse", found$packages, needs$packages)),
      globals = c(found$globals,
                  list(.ctmcmse = list(run = run_block, job = job, block = blocks[[i]])))
    )
  }
  results <- lapply(futures, await)
  results
}

run_block <- function(job, block) {
  if (length(job$options) > 0) {
    rlang::local_options(!!!job$options)
  }
  rlang::local_bindings(!!!job$globals, .env = globalenv())
  do.call(job$task, c(list(block), job$arguments), quote = TRUE)
}

# Waits in R, where Ctrl-C and time limits are noticed, and not in a read from the worker.
await <- function(future) {
  while (!future::resolved(future)) {
    Sys.sleep(0.01)
  }
  future::value(future)
}

# Workers on this machine see the file. Only newer versions of future can reach any others.
stop_workers <- function(futures, stop_file) {
  file.create(stop_file)
  if ("cancel" %in% getNamespaceExports("future")) {
    try(getExportedValue("future", "cancel")(futures), silent = TRUE)
  }
}

# On a worker, stops work that nobody is waiting for any more.
check_wanted <- function() {
  stop_file <- getOption("ctmcmse.stop_file")
  if (!is.null(stop_file) && file.exists(stop_file)) {
    stop_ctmcmse("cancelled", "The work was cancelled.", call = NULL)
  }
}

function_needs <- function(functions) {
  needs <- lapply(unname(functions), function(f) {
    future::getGlobalsAndPackages(f, envir = rlang::fn_env(rlang::as_closure(f)))
  })
  # A function takes its own variables with it, so only a global one of that name is sent.
  names <- as.character(unique(unlist(lapply(needs, function(need) names(need$globals)))))
  names <- Filter(function(name) exists(name, globalenv()), names)
  list(globals = mget(names, globalenv(), inherits = TRUE),
       packages = unlist(lapply(needs, `[[`, "packages")))
}

# A named list of values, from that or from names to look up in `env`.
check_globals <- function(globals, env, call = rlang::caller_env()) {
  if (is.character(globals) && all(nzchar(globals) & !is.na(globals))) {
    absent <- !vapply(globals, exists, TRUE, env)
    if (any(absent)) {
      stop_argument("globals", paste("variables that exist, unlike", name_all(globals[absent])),
                    call)
    }
    globals <- mget(unique(globals), env, inherits = TRUE)
  }
  if (!is.null(globals) && !(is.list(globals) && rlang::is_dictionaryish(globals))) {
    stop_argument("globals", "names of variables, or a named list of values", call)
  }
  globals
}

check_packages <- function(packages, call = rlang::caller_env()) {
  if (!is.null(packages) && (!is.character(packages) || anyNA(packages))) {
    stop_argument("packages", "names of packages", call)
  }
  packages
}
