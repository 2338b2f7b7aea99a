#' Combine sizes over imputed or re-linked data sets
#'
#' Applies Rubin's rules to the log of the number hidden, for the total and for each subtotal.
#'
#' Within a data set, the variance of that log is `(se / hidden)^2` for a fit. For a bootstrap or an
#' average, whose draws have long tails, it is the one that the 95% interval implies. The limits use
#' Rubin's degrees of freedom. `observed` is the mean number seen; where that differs between the
#' data sets, its variance widens the interval too.
#'
#' No data set is skipped. If one has no finite estimate, or hides nobody, the pooled row has no
#' estimate either, and a warning names it.
#'
#' @param results A list with a result for each data set, of any kind that [population_size()]
#'   takes or returns. Or the value of `with()` on a `mids` object from the package mice.
#' @param level The confidence level.
#' @param by Groups, as in [population_size()].
#' @return A data frame with the columns of [population_size()].
#' @export
#' @examples
#' # Three ways of linking two doubtful records
#' linked <- lapply(0:2, function(more) transform(stroke, count = count + more * (gp & wards)))
#' pool_sizes(lapply(linked, function(table) ctmc_mse(count ~ . + gp:wards, table, "death")))
pool_sizes <- function(results, level = 0.95, by = NULL) {
  call <- environment()
  level <- check_level(level)
  tables <- pooled_tables(if (inherits(results, "mira")) results$analyses else results, by, call)
  each <- function(name) do.call(cbind, lapply(tables, `[[`, name))
  unsure <- tables[[1]]$unsure
  seen <- each("observed") - unsure
  hidden <- each("estimate") - seen
  sound <- is.finite(log(hidden) + each("variance"))
  pooled <- rubins_rules(replace(log(hidden), !sound, NA), each("variance"), level)
  middle <- exp(pooled$mean)
  in_seen <- (1 + 1 / ncol(seen)) * apply(seen, 1, stats::var)
  reach <- sqrt((middle * expm1(pooled$t * pooled$se %o% c(-1, 1)))^2 + pooled$t^2 * in_seen)
  endless <- rowSums(hidden == Inf | sound) == ncol(hidden) & rowSums(!sound) > 0
  middle[endless %in% TRUE] <- Inf
  status <- set_statuses(each("status"), split(seq_along(seen), row(seen)))
  status[is.na(middle) & status %in% ranked_statuses[1:4]] <- "unidentified"
  table <- tables[[1]][!names(tables[[1]]) %in% c("variance", "unsure")]
  table$apparent <- if (!is.null(table[["apparent"]])) rowMeans(each("apparent"))
  estimate <- rowMeans(seen) + middle
  table[c("observed", "hidden", "estimate", "se", "lower", "upper", "method", "status")] <- list(
    rowMeans(seen) + unsure, middle - unsure, estimate,
    sqrt((middle * pooled$se)^2 + in_seen),
    pmax(estimate - reach[, 1], apply(seen, 1, min)),
    replace(estimate + reach[, 2], middle %in% Inf, Inf), "pooled", status
  )
  report_unpooled(structure(table, level = level), sound)
}

# Each result's sizes, with the `variance` of the log of the number hidden.
pooled_tables <- function(results, by, call) {
  is_result <- function(x) !is.null(result_facts(x))
  if (!is.list(results) || is_result(results) || length(results) < 2 ||
        !all(vapply(results, is_result, TRUE))) {
    stop_argument("results", "a list of two or more fits, averages or bootstraps", call)
  }
  tables <- lapply(results, function(x) {
    options <- c(if (inherits(x, "ctmcmse_fit")) list(method = "log"),
                 if (!is.null(by)) list(by = by))
    if (is.data.frame(x)) x else do.call(population_size, c(list(x), options))
  })
  rows <- function(table) list(nrow(table), table[["stratum"]])
  odd <- which(!vapply(tables, function(x) identical(rows(x), rows(tables[[1]])), TRUE))
  if (length(odd) > 0) {
    stop_ctmcmse("not_comparable", c(
      paste0("Results 1 and ", odd[1], " have different groups."),
      i = "Choose groups that every data set has with `by`."
    ), call = call)
  }
  unsure <- unsure_listed(tables)
  unname(Map(function(x, sizes) {
    sizes$unsure <- unsure
    least <- sizes$observed - unsure
    width <- log((sizes$upper - least) / pmax(sizes$lower - least, 0))
    implied <- inherits(x, c("ctmcmse_bootstrap", "ctmcmse_average")) & is.finite(width)
    sizes$variance <- ifelse(implied, width / (2 * stats::qnorm(0.975)),
                             sizes$se / (sizes$estimate - least))^2
    sizes
  }, results, tables))
}

# With unlinked or false records the number seen is an estimate, and no floor to the size. So this
# many of them join the hidden, which makes a lognormal as skewed as the results' own intervals.
unsure_listed <- function(tables) {
  of_table <- function(x) {
    below <- x$estimate - x$lower
    above <- x$upper - x$estimate
    unsure <- pmin(below * above / pmax(above - below, 0), x$estimate) - (x$estimate - x$observed)
    ifelse(is.finite(unsure) & !is.null(x[["apparent"]]), pmax(unsure, 0), 0)
  }
  apply(do.call(cbind, lapply(tables, of_table)), 1, stats::median)
}

# The matrices have a column for each data set.
rubins_rules <- function(estimates, variances, level) {
  sets <- ncol(estimates)
  between <- (1 + 1 / sets) * apply(estimates, 1, stats::var)
  total <- rowMeans(variances) + between
  list(mean = rowMeans(estimates), se = sqrt(total),
       t = stats::qt((1 + level) / 2, (sets - 1) * (total / between)^2))
}

report_unpooled <- function(table, sound) {
  if (!is.null(table[["note"]])) {
    table$note <- apply(sound, 1, function(sound) {
      if (all(sound)) "" else paste0("Data sets with no estimate: ", enumerate(which(!sound)), ".")
    })
  }
  if (!all(sound)) {
    sets <- which(colSums(!sound) > 0)
    warn_ctmcmse("unpooled", c(
      paste0(if (length(sets) == 1) "Data set " else "Data sets ", enumerate(sets),
             " gave no finite number of hidden people above 0, so there is no pooled estimate."),
      "Use a simpler model, or `average_models()`, on every data set."
    ), sets = sets)
  }
  table
}
