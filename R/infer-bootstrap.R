#' Bootstrap the size, repeating any search
#'
#' Draws new tables, and on each repeats the analysis that produced `fit`, with its model search.
#' The spread of the results allows for the uncertainty about the model, which the intervals of a
#' single fit ignore.
#'
#' Each table has `round(N)` people, for the estimate `N`, drawn from the cells and the estimated
#' hidden cell. Strata are drawn separately. People keep their covariates. A count within limits is
#' drawn around its expected value, and gets limits as wide as it had.
#'
#' On sparse tables the interval after a search lies too high, and a warning says so. On real tables
#' it holds less often than that of [average_models()]: see `vignette("trust")`.
#'
#' Every replicate keeps its status. An unbounded one counts as infinite, and may make the upper
#' limit infinite. One that has no estimate, being unidentified or failed, cannot be ranked: it is
#' left out of the interval, and a warning counts it.
#'
#' The result depends on the seed alone, not on threads or workers. If a [future::plan()] other
#' than `sequential` is set, the replicates run on its workers, with
#' `getOption("ctmcmse.worker_threads", 1)` threads each.
#'
#' @param fit A fit with a finite size, usually from [select_model()].
#' @param replicates The number of tables, up to a million. With strata, the limit is 20 million
#'   over all of them.
#' @param seed A whole number, which leaves R's random state as it was. With none, [set.seed()]
#'   decides.
#' @param type `"nonparametric"` draws from the observed counts, and `"parametric"` from the fitted
#'   ones.
#' @param method The interval that the result gives by default: `"percentile"`, `"bc"` or `"bca"`.
#'   After a search the last two cover less often.
#' @param search Whether to repeat the search. If `FALSE`, the chosen model is refitted.
#' @return A result of class `ctmcmse_bootstrap`.
#'   * [population_size()] gives the interval.
#'   * `as.data.frame()` has a row for each replicate, with its `estimate`, `status` and `terms`.
#'     With strata these are of the total; `strata = TRUE` adds rows for each stratum.
#'   * `summary()` has data frames of how often each of the `terms`, `models` and `statuses`
#'     came up, and the Monte Carlo error `mcse` of the total's limits.
#'   * `confint()` gives the limits as a matrix.
#' @export
#' @examples
#' best <- select_model(ctmc_mse(count ~ ., stroke, absorbing = "death"), threshold = 2)
#' boot <- bootstrap_size(best, replicates = 200, seed = 1)
#' population_size(boot)
#' summary(boot)
bootstrap_size <- function(fit, replicates = 1000, seed = NULL, type = "nonparametric",
                           method = "percentile", search = TRUE) {
  fit <- check_fit(fit)
  most <- min(1e6, floor(2e7 / strata_count(fit$setup)))
  replicates <- check_number(replicates, "replicates", 2, most, whole = TRUE)
  check_choice(type, c("nonparametric", "parametric"), "type")
  check_choice(method, bootstrap_methods, "method")
  check_sized(fit, which(summed_strata(fit)), environment())
  searched <- check_flag(search, "search") && !is.null(fit$search)
  check_jackknife(fit, method, environment())
  if (type == "parametric") {
    check_parametric(fit$setup, environment())
  } else if (!is.null(fit$setup$covariates)) {
    refuse_with_errors(fit$setup, "A nonparametric bootstrap with covariates",
                       "Use `type = \"parametric\"`.")
  }
  boot <- new_result(list(
    fit = fit, type = type, method = method, searched = searched, seed = check_seed(seed)
  ), "ctmcmse_bootstrap")
  boot <- with_replicates(boot, replicates, with_usual_parts(fit$setup))
  cautions <- list(replicates = lost_note(boot), sparse = if (searched) sparse_note(fit))
  for (cause in names(Filter(length, cautions))) {
    warn_ctmcmse(cause, cautions[[cause]])
  }
  boot
}

# `setup` is the fit's, with the parts whose sizes are to be kept.
with_replicates <- function(boot, replicates, setup) {
  plan <- resampling_plan(boot$fit, boot$searched, boot$type, boot$seed)
  blocks <- map_blocks(replicates, run_replicates, setup, plan, label = "Resampling")
  boot$replicates <- bind_replicates(blocks, boot$fit)
  if (!is.null(setup$covariates)) {
    boot$part <- setup$covariates$part
    boot$replicates$parts <- matrix(unlist(lapply(blocks, `[[`, "parts")), ncol = replicates)
  }
  boot
}

# A search reads chance gaps and clumps among few overlaps as interactions, and replicates of those
# very counts cannot undo that.
sparse_note <- function(fit) {
  table <- fit$setup$table
  bits <- pattern_bits(table$pattern, length(table$lists))
  overlaps <- crossprod(bits, bits * table$count)
  if (ncol(bits) > 3 && stats::median(overlaps[upper.tri(overlaps)]) < 3) {
    paste("Most pairs of lists share fewer than three people. On such sparse tables the bootstrap",
          "of a search often lies too high. `average_models()` holds there.")
  }
}

search_caution <- function(boot) {
  c(
    if (isTRUE(boot$fit$lost_search) || !boot$searched && follows_search(boot$fit)) {
      "The bootstrap does not repeat the model search, so its interval is usually too narrow."
    },
    if (boot$searched) sparse_note(boot$fit)
  )
}

bootstrap_methods <- c("percentile", "bc", "bca")

resampling_plan <- function(fit, searched, kind, seed = 0) {
  list(
    start = if (searched) fit$search$start else fit$setup$terms,
    searches = if (searched) fit$search$rules else list(),
    hidden = fit$result$hidden, theta = fit$result$theta, kind = kind, seed = seed
  )
}

run_replicates <- function(numbers, setup, plan) {
  plan$replicates <- range(numbers) - c(1, 0)
  core_job(rs_resample, setup, plan, label = "Resampling")
}

# `estimate` and `status` get a column for each replicate, and the rows of `population_size()`.
bind_replicates <- function(blocks, fit) {
  gather <- function(...) unlist(lapply(blocks, `[[`, c(...)))
  rows <- strata_count(fit$setup) + 1
  kept <- if (is_stratified(fit)) seq_len(rows) else 1
  list(
    estimate = matrix(gather("estimate"), rows)[kept, , drop = FALSE],
    status = matrix(statuses[gather("status")], rows)[kept, , drop = FALSE],
    models = list(codes = gather("models", "codes"), lengths = gather("models", "lengths"))
  )
}

last_row <- function(x) {
  x[nrow(x), ]
}

lost_note <- function(boot) {
  estimate <- last_row(boot$replicates$estimate)
  lost <- table(last_row(boot$replicates$status)[is.na(estimate)])
  if (length(lost) > 0) {
    paste0(format_number(sum(lost)), " of ", format_number(length(estimate)),
           " replicates gave no estimate (", enumerate(paste(lost, names(lost))),
           "). The interval rests on the others.")
  }
}
