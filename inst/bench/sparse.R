# Searches on sparse tables, on one thread, beside the release in the library named by
# CTMCMSE_BASELINE. `make bench` installs that.

bench_sparse <- function() {
  baseline <- Sys.getenv("CTMCMSE_BASELINE")
  pairs <- function(fitter) {
    bquote(BIC(select_model(.(as.name(fitter))(count ~ ., data), criterion = "BIC", max_order = 2)))
  }
  jobs <- list(
    list("Quezon, forward search", "philippines_quezon",
         quote(AIC(select_model(ctmc_mse(count ~ ., data))))),
    list("Manila, 20 replicates with search", "philippines_manila", quote({
      boot <- bootstrap_size(select_model(ctmc_mse(count ~ ., data)), 20, 1)
      stats::median(as.data.frame(boot)$estimate)
    })),
    list("Casanare, three steps", "casanare_17",
         quote(AIC(select_model(ctmc_mse(count ~ ., data), max_steps = 3)))),
    list("Casanare, pairs by BIC, log-linear", "casanare_17", pairs("loglinear_mse")),
    list("Casanare, pairs by BIC, Markov", "casanare_17", pairs("ctmc_mse"))
  )
  do.call(rbind, lapply(jobs, function(job) {
    table <- published_table(job[[2]])
    if (is.null(table)) {
      return(NULL)
    }
    ours <- in_new_process(job[[3]], table)
    theirs <- list(seconds = NA, value = NA)
    if (dir.exists(file.path(baseline, "ctmcmse"))) {
      theirs <- in_new_process(job[[3]], table, library = baseline)
    }
    data.frame(job = job[[1]], time = show_seconds(ours$seconds), peak_mib = round(ours$memory),
               release = show_seconds(theirs$seconds),
               ratio = signif(theirs$seconds / ours$seconds, 3),
               result = ours$value, release_result = theirs$value)
  }))
}
