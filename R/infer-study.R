#' Try several methods on the same simulated tables
#'
#' Draws `nsim` tables from a model, applies each method to each, and records the estimate and its
#' interval. A method that throws an error on one table loses that one result. The error of
#' [setTimeLimit()] stops the whole study, unless the method set that limit itself.
#'
#' Each table, and the random numbers that methods use on it, depend on the seed alone. If a
#' [future::plan()] other than `sequential` is set, the tables are spread over its workers, with the
#' same results and with `getOption("ctmcmse.worker_threads", 1)` threads each. The global
#' variables and packages that a method names go with it. Ctrl-C stops the workers too.
#'
#' @param model A [ctmc_model()], a [paper_scenario()] or a fit.
#' @param methods A named list of functions. Each takes a table, with a column `count`, and returns
#'   anything that [population_size()] takes, such as a fit or a bootstrap, or its data frame.
#' @param level The confidence level of the intervals.
#' @param interval The `method` of [population_size()] for fits.
#' @param globals Global variables that the methods use without naming them in their code, as with
#'   [get()] or an S3 method: their names, or a named list of values.
#' @param packages Names of other packages to attach on the workers.
#' @inheritParams simulate.ctmc_model
#' @return A result of class `ctmcmse_study`. `as.data.frame()` has a row for each table and method,
#'   with any error or foreign warning in `message`. `summary()` has a row for each method:
#'   * `tables`; how many of them were `unbounded`; and the `failures` that gave no estimate.
#'   * `bias`, `sd` and `rmse` of the finite estimates.
#'   * The quartiles `q1`, `median` and `q3`, in which unbounded estimates count as infinite.
#'   * `coverage`: the share of all tables whose interval holds the true size. A missing interval
#'     does not. `width` is the intervals' median width.
#'   * Monte Carlo standard errors: `bias_mcse`, `sd_mcse`, `median_mcse` and `coverage_mcse`.
#' @export
#' @examples
#' methods <- list(
#'   markov = function(table) select_model(ctmc_mse(count ~ ., table, absorbing = "L3")),
#'   loglinear = function(table) select_model(loglinear_mse(count ~ ., table))
#' )
#' simulation_study(paper_scenario(1), size = 500, methods, nsim = 20, seed = 1)
simulation_study <- function(model, size = NULL, methods, nsim = 100, seed = NULL, level = 0.95,
                             interval = "profile", globals = NULL, packages = NULL) {
  source <- table_source(model, size, environment())
  check_methods(if (!missing(methods)) methods, environment())
  nsim <- check_number(nsim, "nsim", 1, 1e6, whole = TRUE)
  reading <- list(
    level = check_level(level),
    interval = check_choice(interval, fit_intervals, "interval")
  )
  needs <- list(functions = methods, globals = check_globals(globals, parent.frame()),
                packages = check_packages(packages))
  seed <- check_seed(seed)
  seeds <- with_seed(seed, draw_seeds(nsim))
  blocks <- map_blocks(nsim, run_tables, seeds, source, methods, reading, label = "Simulating",
                       needs = needs)
  rows <- unlist(blocks, recursive = FALSE)
  column <- function(name) unlist(lapply(rows, `[[`, name))
  results <- data.frame(
    table = rep(seq_len(nsim), each = length(methods)), method = names(methods),
    lapply(rlang::set_names(names(no_result)), column)
  )
  warn_of_errors(results)
  new_result(list(size = sum(source$size), level = level, seed = seed, results = results),
             "ctmcmse_study")
}

check_methods <- function(methods, call) {
  named <- is.list(methods) && length(methods) > 0 && rlang::is_dictionaryish(methods)
  if (!named || !all(vapply(methods, is.function, TRUE))) {
    stop_argument("methods", "a list of functions, each with its own name", call)
  }
}

no_result <- list(
  observed = NA_real_, estimate = NA_real_, se = NA_real_, lower = NA_real_, upper = NA_real_,
  status = "failed", AIC = NA_real_, terms = NA_character_, message = NA_character_
)

run_tables <- function(numbers, seeds, source, methods, reading) {
  bar <- new_progress("Simulating")
  on.exit(bar$clear())
  one <- function(number) {
    check_wanted()
    bar$show(number - numbers[1], length(numbers))
    rlang::local_options(ctmcmse.progress = FALSE)
    drawn <- with_seed(seeds[number], list(table = draw_table(source), seed = draw_seeds(1)))
    lapply(unname(methods), function(method) {
      with_seed(drawn$seed, try_method(method, drawn$table, reading))
    })
  }
  unlist(lapply(numbers, one), recursive = FALSE)
}

# The package's own warnings are not kept, since the status holds what they say.
try_method <- function(method, table, reading) {
  row <- no_result
  note <- function(condition) row$message <<- conditionMessage(condition)
  result <- withCallingHandlers(
    tryCatch(read_result(method(table), reading), error = function(condition) {
      if (ends_study(condition, method)) stop(condition)
      note(condition)
      list()
    }),
    warning = function(condition) {
      if (!inherits(condition, "ctmcmse_warning")) note(condition)
      tryInvokeRestart("muffleWarning")
    },
    ctmcmse_message = function(condition) invokeRestart("muffleMessage")
  )
  utils::modifyList(row, result)
}

# R gives the error of a time limit no class, so it is known by its text.
ends_study <- function(condition, method) {
  limits <- paste("reached", c("elapsed", "CPU", "session elapsed", "session CPU"), "time limit")
  conditionMessage(condition)[1] %in% gettext(limits, domain = "R") &&
    !"setTimeLimit" %in% all.names(body(method))
}

read_result <- function(result, reading) {
  facts <- result_facts(result)
  if (is.null(facts)) {
    stop_ctmcmse("method", "The method returned no fit, bootstrap or `population_size()`.",
                 call = NULL)
  }
  sizes <- result_sizes(result, reading$level, if (!is.null(facts$fit)) reading$interval, facts)
  total <- lapply(sizes, `[`, nrow(sizes))
  kept <- c(size_figures, "status")
  c(
    if (lacks_strata(total$note)) list(status = "unidentified") else total[kept],
    if (nzchar(total$note)) list(message = note_sentence(total$note)),
    list(terms = c(facts$terms, NA_character_)[1]),
    if (!is.null(facts$fit)) list(AIC = stats::AIC(facts$fit))
  )
}

warn_of_errors <- function(results) {
  broken <- results[results$status == "failed" & !is.na(results$message), ]
  if (nrow(broken) > 0) {
    warn_ctmcmse("method_failed", c(
      paste0(name_all(unique(broken$method)), " gave an error ", count_of(nrow(broken), "time"),
             " in all. Those results count as failures."),
      paste0("The first, on table ", broken$table[1], ": ", broken$message[1])
    ))
  }
}
