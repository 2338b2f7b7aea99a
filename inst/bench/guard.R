# A guard against slowing down: jobs beside the last release, in the library named by
# CTMCMSE_BASELINE. `make bench` installs that. Times are of the processor, on one thread.

beside_release <- function(name, job, data) {
  baseline <- Sys.getenv("CTMCMSE_BASELINE")
  ours <- in_new_process(job, data)
  theirs <- list(processor = NA, value = NA)
  if (dir.exists(file.path(baseline, "ctmcmse"))) {
    theirs <- in_new_process(job, data, library = baseline)
  }
  shown <- function(value) paste(signif(value, 4), collapse = " ")
  data.frame(job = name, time = show_seconds(ours$processor), peak_mib = round(ours$memory),
             release = show_seconds(theirs$processor),
             ratio = signif(theirs$processor / ours$processor, 3),
             result = shown(ours$value), release_result = shown(theirs$value))
}

# The result is the size and its limits, and then the Monte Carlo error that each states.
guard_average <- function(name, data) {
  job <- bquote(with(summary(.(average_job(name))),
                     c(unlist(size[c("estimate", "lower", "upper")]), mcse)))
  beside_release(paste("Average,", name), job, data)
}

bench_guard <- function() {
  tables <- average_tables()
  fits <- quote({
    for (i in 1:3000) fit <- ctmc_mse(count ~ . + gp:wards + hospital:death, data, "death")
    AIC(fit)
  })
  search <- quote(sum(replicate(5, AIC(select_model(ctmc_mse(count ~ ., data), "exhaustive")))))
  # The errors here are the spread over seeds.
  seeds <- bquote({
    sizes <- sapply(1:20, function(seed) {
      unlist(population_size(.(average_job("stroke",
                                           quote(seed))))[c("estimate", "lower", "upper")])
    })
    c(rowMeans(sizes), apply(sizes, 1, stats::sd))
  })
  quezon <- tables$philippines_quezon
  rbind(
    beside_release("3,000 stroke fits", fits, tables$stroke),
    beside_release("5 exhaustive searches, stroke", search, tables$stroke),
    beside_release("20 averages, stroke", seeds, tables$stroke),
    if (!is.null(quezon)) {
      rbind(beside_release("10 forward searches, Quezon",
                           quote(sum(replicate(10, AIC(select_model(ctmc_mse(count ~ ., data)))))),
                           quezon),
            guard_average("philippines_quezon", quezon))
    }
  )
}

# The release takes minutes for each of these.
bench_slow_guard <- function() {
  tables <- average_tables()[c("lesions_9", "stakes", "cottontails")]
  set.seed(1)
  people <- draw_people(2000)
  tables$covariate <- utils::head(people[rowSums(people[1:4]) > 0, -5], 1411)
  tables <- Filter(Negate(is.null), tables)
  colombia <- published_table("colombia_by_department_year", columns = 9)
  rbind(do.call(rbind, Map(guard_average, names(tables), tables)),
        if (!is.null(colombia)) beside_release("Average, 784 strata", colombian_job, colombia))
}
