# The average beside LCMCR, by the processor time that each takes for an effective draw of the size.
# Both run on one thread.

# Tables with a `count`. The covariate's people are simulated, and have no peer.
average_tables <- function() {
  counted <- function(name) {
    table <- published_table(name, columns = if (name == "stakes") 8)
    if (!is.null(table)) table[colSums(table) > 0]
  }
  names <- c("philippines_quezon", "lesions_9", "stakes", "cottontails")
  Filter(Negate(is.null),
         c(list(stroke = ctmcmse::stroke), lapply(stats::setNames(nm = names), counted)))
}

average_job <- function(name, seed = 1) {
  fit <- switch(name,
    stroke = quote(ctmc_mse(count ~ ., data, "death")),
    covariate = quote(ctmc_mse(~ a + b + c + d, data, covariates = ~x)),
    quote(ctmc_mse(count ~ ., data))
  )
  bquote(suppressWarnings(average_models(.(fit), seed = .(seed), allowance = 0)))
}

# With the settings of its own example, in four chains that are each a quarter as long.
lcmcr_cost <- function(table) {
  lists <- setdiff(names(table), "count")
  captures <- data.frame(lapply(table[lists], factor, 0:1), Freq = as.integer(table$count))
  chain <- function(seed) {
    sampler <- LCMCR::lcmCR(captures, tabular = TRUE, K = 10, seed = seed, buffer_size = 10000,
                            thinning = 100, verbose = FALSE)
    LCMCR::lcmCR_PostSampl(sampler, 2500, 250, 100, output = FALSE)
  }
  time <- system.time(utils::capture.output(draws <- unlist(lapply(1:4, chain))))
  c(seconds = time[["user.self"]],
    effective = min(ctmcmse:::convergence_of(draws, 4L)[-1], na.rm = TRUE))
}

bench_average <- function() {
  tables <- average_tables()
  do.call(rbind, Map(function(name, table) {
    ours <- in_new_process(bquote(min(summary(.(average_job(name)))$diagnostics[-1])), table)
    theirs <- if (has_peer("LCMCR")) lcmcr_cost(table) else c(seconds = NA, effective = NA)
    data.frame(table = name, time = show_seconds(ours$processor), peak_mib = round(ours$memory),
               effective = round(ours$value), lcmcr = show_seconds(theirs[["seconds"]]),
               its_effective = round(theirs[["effective"]]),
               ratio = signif(ours$value / ours$processor /
                                (theirs[["effective"]] / theirs[["seconds"]]), 2))
  }, names(tables), tables))
}

colombian_job <- quote(suppressWarnings({
  average <- average_models(ctmc_mse(count ~ ., data, by = ~ department + year), seed = 1)
  unlist(utils::tail(population_size(average), 1)[c("estimate", "se", "lower", "upper")])
}))

# Simulated strata of 150 people on three lists, and the Colombian departments by year.
bench_pooling <- function() {
  model <- ctmcmse::ctmc_model(c(a = 0.25, b = 0.2, c = 0.3))
  job <- quote(suppressWarnings({
    average <- average_models(ctmc_mse(count ~ ., data, by = ~area), seed = 1)
    unlist(utils::tail(population_size(average), 1)[c("estimate", "se", "lower", "upper")])
  }))
  costs <- lapply(c("100 strata" = 100, "1,000 strata" = 1000), function(strata) {
    areas <- Map(cbind, stats::simulate(model, strata, size = 150, seed = 1),
                 area = seq_len(strata))
    in_new_process(job, do.call(rbind, areas))
  })
  colombia <- published_table("colombia_by_department_year", columns = 9)
  costs$Colombia <- if (!is.null(colombia)) in_new_process(colombian_job, colombia)
  do.call(rbind, Map(function(name, cost) {
    data.frame(job = name, time = show_seconds(cost$processor), peak_mib = round(cost$memory),
               t(round(cost$value)))
  }, names(costs), costs))
}
