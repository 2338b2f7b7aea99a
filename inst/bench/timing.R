# Timing, and the tables that the benchmarks use.

# Seconds per call of each job: the median of several batches that last at least a tenth of a
# second. The jobs take turns, so that a change in the machine's speed affects all of them. One that
# takes over five seconds is timed once.
seconds <- function(..., batches = 9) {
  clock <- function(job, calls = 1) {
    start <- Sys.time()
    for (i in seq_len(calls)) job()
    as.numeric(Sys.time() - start, units = "secs") / calls
  }
  jobs <- list(...)
  times <- vapply(jobs, clock, 0)
  quick <- times < 5
  if (any(quick)) {
    calls <- ceiling(0.1 / vapply(jobs[quick], clock, 0))
    rounds <- replicate(batches, mapply(clock, jobs[quick], calls))
    times[quick] <- apply(matrix(rounds, ncol = batches), 1, stats::median)
  }
  times
}

# Runs a job once on `data` in a new R process. The peak memory includes R and the data.
in_new_process <- function(job, data, threads = 1, library = NULL) {
  worker <- parallel::makePSOCKcluster(1)
  on.exit(parallel::stopCluster(worker))
  parallel::clusterExport(worker, "peak_memory")
  measure <- function(job, data, threads, library) {
    library("ctmcmse", lib.loc = library)
    options(ctmcmse.threads = threads)
    before <- peak_memory()
    time <- system.time(value <- eval(job, list(data = data), globalenv()))
    list(seconds = time[["elapsed"]], processor = sum(time[1:2]), memory = peak_memory(),
         before = before,
         value = if (is.numeric(value)) value)
  }
  environment(measure) <- globalenv()
  parallel::clusterCall(worker, measure, job, data, threads, library)[[1]]
}

show_cost <- function(cost) {
  sprintf("%s, peak %.0f MiB (%.0f before)", show_seconds(cost$seconds), cost$memory, cost$before)
}

on_threads <- function(threads, job) {
  function() {
    old <- options(ctmcmse.threads = threads)
    on.exit(options(old))
    job()
  }
}

show_seconds <- function(x) {
  ifelse(x < 1, paste(signif(1000 * x, 3), "ms"), paste(signif(x, 3), "s"))
}

has_peer <- function(package) {
  requireNamespace(package, quietly = TRUE)
}

# Rates at which about three people in four are seen, and a few pairs that interact.
chain_of <- function(k) {
  rates <- stats::setNames(seq(0.8, 1.2, length.out = k) * 1.4 / k, paste0("L", seq_len(k)))
  ctmcmse::ctmc_model(rates, c("L1:L2" = 2, "L2:L3" = 0.6, "L3:L4" = 1.5))
}

few_pairs <- count ~ . + L1:L2 + L2:L3 + L3:L4

# The expected counts of a huge population, rounded up: no cell is empty, which costs the most.
full_table <- function(k) {
  table <- ctmcmse::cell_probabilities(chain_of(k))[-1, ]
  table$count <- ceiling(1e9 * table$probability)
  table[names(table) != "probability"]
}

# A published table, from the folder named by CTMCMSE_SHARED_DATA or else from SparseMSE. It has
# its first `columns`, or else those up to its count. People are counted.
published_table <- function(name, columns = NULL) {
  path <- file.path(Sys.getenv("CTMCMSE_SHARED_DATA"), paste0(name, ".csv"))
  if (file.exists(path)) {
    table <- utils::read.csv(path)
    table <- table[seq_len(if (is.null(columns)) match("count", names(table)) else columns)]
    return(if ("count" %in%
                 names(table)) table else stats::aggregate(list(count = rep(1, nrow(table))), table,
                                                           sum))
  }
  name <- unname(c(uk_slavery_5 = "UKdat_5", uk_slavery_6 = "UKdat",
                   new_orleans_8 = "NewOrl")[name])
  if (has_peer("SparseMSE") && !is.na(name)) {
    store <- new.env()
    utils::data(list = name, package = "SparseMSE", envir = store)
    table <- as.data.frame(store[[name]])
    stats::setNames(table, c(utils::head(names(table), -1), "count"))
  }
}
