# How time and memory grow with lists and strata, and how long the larger real tables take.

# The peak resident memory of this process in MB, where the system tells it.
peak_memory <- function() {
  status <- if (file.exists("/proc/self/status")) readLines("/proc/self/status")
  as.numeric(gsub("\\D", "", grep("^VmHWM", status, value = TRUE)[1])) / 1024
}

# Each fit runs in a new R process, so that the peak is its own. It includes R and the table.
measure_fit <- function(table, formula) {
  worker <- parallel::makePSOCKcluster(1)
  on.exit(parallel::stopCluster(worker))
  parallel::clusterExport(worker, c("seconds", "peak_memory"))
  measure <- function(table, formula) {
    fit <- function() ctmcmse::ctmc_mse(formula, table)
    stopifnot(fit()$result$status == "ok")
    c(memory = peak_memory(), seconds = seconds(fit, batches = 5))
  }
  environment(measure) <- globalenv()
  parallel::clusterCall(worker, measure, table, formula)[[1]]
}

# A full table costs the most. A sample of 10,000 people is nearer to real data.
bench_lists <- function() {
  lists <- 4:20
  growth <- function(x) round(x / c(NA, utils::head(x, -1)), 2)
  measure <- function(table, formula = few_pairs, ks = lists) {
    costs <- vapply(ks, function(k) measure_fit(table(k), formula), numeric(2))
    data.frame(time = show_seconds(costs["seconds", ]), growth = growth(costs["seconds", ]),
               peak_mb = round(costs["memory", ]))
  }
  sample_of <- function(k) simulate(chain_of(k), seed = 1, size = 1e4)[[1]]
  rbind(
    data.frame(lists, terms = "three pairs", full = measure(full_table),
               sample = measure(sample_of)),
    data.frame(lists = 15, terms = "all pairs", full = measure(full_table, count ~ .^2, 15),
               sample = measure(sample_of, count ~ .^2, 15))
  )
}

bench_strata <- function() {
  tables <- simulate(chain_of(4), nsim = 1000, seed = 1, size = 1000)
  jobs <- expand.grid(strata = c(100, 1000), common = c("none", "interactions", "all"))
  times <- Map(function(strata, common) {
    table <- do.call(rbind, Map(cbind, tables[seq_len(strata)], area = seq_len(strata)))
    fit <- function() ctmc_mse(few_pairs, table, by = ~area, common = common)
    fitted <- fit()
    seconds(fit, function() suppressWarnings(population_size(fitted)))
  }, jobs$strata, as.character(jobs$common))
  times <- do.call(rbind, times)
  cbind(jobs, fit = show_seconds(times[, 1]), profile_intervals = show_seconds(times[, 2]))
}

bench_tables <- function() {
  jobs <- expand.grid(model = c("ctmc_mse", "loglinear_mse"),
                      table = c("uk_slavery_6", "new_orleans_8"), stringsAsFactors = FALSE)
  rows <- Map(function(model, name) {
    table <- published_table(name)
    if (is.null(table)) {
      return(data.frame(table = name, model, search = "no data", bootstrap_1000 = "no data"))
    }
    search <- function() select_model(match.fun(model)(count ~ ., table))
    boot <- function() suppressWarnings(bootstrap_size(search(), seed = 1))
    data.frame(table = name, model, search = show_seconds(seconds(search)),
               bootstrap_1000 = show_seconds(seconds(boot, batches = 3)))
  }, jobs$model, jobs$table)
  do.call(rbind, rows)
}
