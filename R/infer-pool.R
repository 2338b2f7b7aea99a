#' Combine sizes over imputed or re-linked data sets
#'
#' Pools the total and each subtotal over several versions of the data. The result is a data frame,
#' and also a result like any other: see [pooled_methods].
#'
#' @section Averages:
#' If every result is from [average_models()], the pooled posterior is the mixture of their draws,
#' with equal weight on each data set. The estimate is its median, or the mean number seen if that
#' is larger. A mixture takes the data sets to show all the ways in which the data might be, so use
#' 20 or more. A warning of class `ctmcmse_warning_few_sets` says when Rubin's correction for their
#' number would widen an interval by more than a tenth.
#'
#' @section Other results:
#' Rubin's rules, with his degrees of freedom, are applied to the log of the number hidden. Where
#' the number seen differs between the data sets, its variance widens the interval too.
#'
#' Within a data set, the variance of that log is `(se / hidden)^2` for a fit. A bootstrap, or an
#' average among other results, has long tails. Each side then has the variance that its own limit
#' implies, and one is added to the number hidden before the log is taken. The pooled `se` is the
#' delta method's, and understates such tails.
#'
#' A data frame is treated as the result that it came from, and its limits are taken to be at
#' `level`. It has no draws or cautions and cannot be regrouped, so a warning of class
#' `ctmcmse_warning_approximate` asks for the results themselves.
#'
#' No data set is skipped. If one has no finite estimate, or its fit hides nobody, the pooled row
#' has no estimate either, and a warning names it.
#'
#' @param results A list with a result for each data set, of any kind that [population_size()]
#'   takes or returns. Or the value of `with()` on a `mids` object from the package mice.
#' @param level The confidence level.
#' @param by Groups, as in [population_size()].
#' @return A data frame of class `ctmcmse_pooled`, with the columns of [population_size()].
#'   `observed` is the mean number seen, and `status` the worst. It holds the results, so it is as
#'   large as they are when saved.
#' @export
#' @examples
#' # Three ways of linking two doubtful records
#' linked <- lapply(0:2, function(more) transform(stroke, count = count + more * (gp & wards)))
#' pool_sizes(lapply(linked, function(table) ctmc_mse(count ~ . + gp:wards, table, "death")))
pool_sizes <- function(results, level = 0.95, by = NULL) {
  call <- environment()
  level <- check_level(level)
  is_imputed <- inherits(results, "mira")
  pool <- new_result(list(
    parts = check_parts(if (is_imputed) results$analyses else results, level, call),
    is_imputed = is_imputed, by = if (!is.null(by)) group_formula(by, call)
  ), "ctmcmse_pool")
  pooled <- pooled_sizes(pool$parts, level, pool$by, call)
  pool$sizes <- pooled$sizes
  pool$cautions <- c(pooled$cautions, frames_caution(pool$parts, level))
  warn_pooling(pool$cautions)
  structure(pool$sizes, level = level, pool = pool, class = c("ctmcmse_pooled", "data.frame"))
}

# A frame that does not record its level is given this one.
check_parts <- function(results, level, call) {
  is_result <- function(x) !is.null(result_facts(x))
  if (!is.list(results) || is_result(results) || length(results) < 2 ||
        !all(vapply(results, is_result, TRUE))) {
    stop_argument("results", "a list of two or more fits, averages or bootstraps", call)
  }
  lapply(unname(results), function(x) {
    if (is.data.frame(x)) structure(x, level = attr(x, "level") %||% level) else x
  })
}

# The `sizes`, and the `cautions` that come of pooling them.
pooled_sizes <- function(parts, level, by, call, ...) {
  if (are_averages(parts)) {
    mixture_sizes(mixed_draws(parts, by, call, ...), level)
  } else {
    check_dots(..., .call = call)
    rubins_sizes(lapply(parts, part_sizes, level, by, call), level, call)
  }
}

are_averages <- function(parts) {
  all(vapply(parts, inherits, TRUE, "ctmcmse_average"))
}

# `groups` has the labels of each data set's rows.
check_same_groups <- function(groups, call) {
  odd <- which(!vapply(groups, identical, TRUE, groups[[1]]))
  if (length(odd) > 0) {
    stop_ctmcmse("not_comparable", c(
      paste0("Results 1 and ", odd[1], " have different groups."),
      i = "Choose groups that every data set has with `by`."
    ), call = call)
  }
}

frames_caution <- function(parts, level) {
  if (any(vapply(parts, is.data.frame, TRUE))) {
    new_caution("approximate", c(
      paste0("Data frames have no draws or cautions, so pooling them gives only an approximation. ",
             "Limits of no known level were taken to be ", format_percent(level), " ones."),
      "Pool the fits, bootstraps or averages themselves."
    ))
  }
}

# The warning of data sets with no estimate holds their numbers, as `sets`.
warn_pooling <- function(cautions) {
  for (caution in cautions) {
    warn_ctmcmse(caution$cause, caution$text, sets = caution$sets)
  }
}

# Rows can be taken, bound or changed without the class or the results being lost. Such a frame is
# no longer what those results give.
is_pooled <- function(x) {
  sizes <- if (inherits(x, "ctmcmse_pooled")) attr(x, "pool")$sizes
  !is.null(sizes) && identical(.subset(x, names(sizes)), .subset(sizes, names(sizes)))
}

# The `parts` and the rest of what a pooled result holds. With a `purpose`, they must not be frames.
opened_pool <- function(x, call, purpose = NULL) {
  if (!is_pooled(x)) {
    stop_argument("x", "a whole result of `pool_sizes()`, with its rows and columns as they were",
                  call)
  }
  pool <- opened(attr(x, "pool"), call)
  if (!is.null(purpose) && any(vapply(pool$parts, is.data.frame, TRUE))) {
    stop_ctmcmse("argument", c(
      paste0("This was pooled from data frames, which lack what ", purpose, " needs."),
      i = "Pool the fits, bootstraps or averages themselves."
    ), argument = "x", call = call)
  }
  pool
}
