# What the studies share.

tables <- 500

# Binds the rows that `summarise(model, seed)` gives for each of the paper's scenarios. The seed is
# the scenario's number.
each_scenario <- function(summarise) {
  do.call(rbind, lapply(1:7, function(scenario) {
    message("  scenario ", scenario)
    model <- ctmcmse::paper_scenario(scenario)
    data.frame(scenario, size = model$size, summarise(model, scenario), row.names = NULL)
  }))
}

# The list that, once joined, is never left.
absorbing_list <- function(model) {
  exits <- diag(ctmcmse::generator_matrix(model))
  intersect(names(stats::coef(model)), names(exits)[exits == 0])
}

true_formula <- function(model) {
  stats::reformulate(names(stats::coef(model)), "count")
}

# A study's results, with a data frame for each method in the order of its summary.
by_method <- function(study) {
  results <- as.data.frame(study)
  split(results, factor(results$method, unique(results$method)))
}

# Binds the rows of `f(item)`, on both cores where R can fork. Each item has its own seed.
each_item <- function(items, f) {
  rows <- parallel::mclapply(seq_along(items), function(i) {
    options(ctmcmse.threads = 1)
    set.seed(i)
    suppressWarnings(suppressMessages(f(items[[i]]), "ctmcmse_message"), "ctmcmse_warning")
  }, mc.cores = if (.Platform$OS.type == "unix") 2 else 1)
  Map(function(row) if (inherits(row, "try-error")) stop(row), rows)
  do.call(rbind, rows)
}

shared_table <- function(name, ...) {
  path <- file.path(Sys.getenv("CTMCMSE_SHARED_DATA"), paste0(name, ".csv"))
  if (!file.exists(path)) {
    stop("This study needs ", name, ".csv in the folder named by CTMCMSE_SHARED_DATA.",
         call. = FALSE)
  }
  utils::read.csv(path, ...)
}

# A row for each of the named sizes: whether its total's 95% interval covers the truth, and its
# score. That is its log width, plus 40 times the distance by which it misses on the log scale. An
# upper limit counts up to 100 times the truth.
judge <- function(truth, sizes) {
  totals <- do.call(rbind, lapply(sizes, function(x) x[nrow(x), c("estimate", "lower", "upper")]))
  judge_rows(truth, totals, names(sizes))
}

# The same for each row of some sizes, which may each have their own truth.
judge_rows <- function(truth, sizes, method) {
  sizes <- sizes[seq_len(max(length(truth), length(method))), ]
  lower <- log(ifelse(is.na(sizes$lower), 1, sizes$lower) / truth)
  upper <- log(pmin(sizes$upper / truth, 100, na.rm = TRUE))
  data.frame(method, covered = (sizes$lower <= truth & truth <= sizes$upper) %in% TRUE,
             width = upper - lower, score = upper - lower + 40 * (pmax(lower, 0) + pmax(-upper, 0)),
             error = pmin(log(sizes$estimate / truth), log(100)), row.names = NULL)
}

# Means of judged rows within the columns `by`, with their Monte Carlo errors.
summarise_judged <- function(rows, by) {
  key <- do.call(paste, rows[by])
  do.call(rbind, lapply(split(rows, factor(key, unique(key))), function(x) {
    error <- function(values) stats::sd(values) / sqrt(length(values))
    data.frame(x[1, by, drop = FALSE], tables = nrow(x), coverage = mean(x$covered),
               coverage_mcse = error(x$covered), width = stats::median(x$width),
               score = mean(x$score), score_mcse = error(x$score),
               median_error = stats::median(x$error, na.rm = TRUE), row.names = NULL)
  }))
}

# Real tables of known size. Each has its `name`, `source`, `size`, `absorbing` list and `table`.
holdout_sets <- function(files = c("holdout_sets", "holdout_sets_more")) {
  rows <- do.call(rbind, lapply(files, shared_table, colClasses = c(history = "character")))
  lapply(split(rows, rows$set), function(set) {
    list(name = set$set[1], source = sub("/.*", "", set$set[1]), size = set$size[1],
         absorbing = if (!is.na(set$absorbing[1])) paste0("c", set$absorbing[1]),
         table = ctmcmse::list_counts(set[c("history", "count")]))
  })
}

# Adds to judged rows of one of those tables its source, and the true number hidden over the
# estimated.
with_source <- function(set, rows) {
  seen <- sum(set$table$count)
  data.frame(source = set$source, rows,
             ratio = (set$size - seen) / pmax(set$size * exp(rows$error) - seen, 0.5))
}

# Tables from one source share people, so the errors come from resampling whole sources.
summarise_sets <- function(rows) {
  do.call(rbind, lapply(split(rows, factor(rows$method, unique(rows$method))), function(x) {
    figures <- function(x) {
      c(coverage = mean(x$covered), score = mean(x$score), ratio = stats::median(x$ratio, TRUE))
    }
    set.seed(1)
    sources <- split(seq_len(nrow(x)), x$source)
    again <- replicate(2000, figures(x[unlist(sample(sources, replace = TRUE)), ]))
    errors <- stats::setNames(apply(again, 1, stats::sd), paste0(rownames(again), "_mcse"))
    data.frame(method = x$method[1], tables = nrow(x), sources = length(sources), t(figures(x)),
               t(errors), too_low = sum(!x$covered & x$error < 0, na.rm = TRUE),
               width = stats::median(x$width))
  }))
}
