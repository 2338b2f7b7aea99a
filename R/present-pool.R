#' Methods for pooled results
#'
#' A result of [pool_sizes()] keeps the results that it pooled, and their cautions.
#'
#' * `print()` gives the data frame and the cautions. A figure in a caution that differs between the
#'   data sets is given as a range.
#' * `population_size()` pools again, at another level or for other groups.
#' * `plot()` draws the total in each data set above the pooled one. `"groups"` draws the pooled
#'   size of each group, and `"trend"` those sizes along a variable.
#' * [size_table()], [compare_models()], [list_completeness()] and [methods_text()] take it. In the
#'   first two it keeps its own level, unless they are given one other than 0.95.
#' * [size_draws()] and [size_ratios()] take pooled averages. Each data set has four chains of its
#'   own, and one with fewer draws than the rest repeats them evenly.
#'
#' Once its rows or figures have been changed, it counts as a plain data frame.
#'
#' @param x,object A result of [pool_sizes()].
#' @param level The confidence level. The default is that of `x`.
#' @param method Only `"pooled"`.
#' @param by The groups, as in [population_size()]. The default is those of `x`. For a trend, the
#'   variable along the axis and then any that makes panels.
#' @param type The plot: `"size"`, `"groups"` or `"trend"`.
#' @param ... For `population_size()` of pooled averages, another `allowance` than their own.
#' @return `population_size()` returns a plain data frame, and `plot()` a ggplot.
#' @name pooled_methods
#' @examples
#' linked <- lapply(0:2, function(more) transform(stroke, count = count + more * (gp & wards)))
#' pooled <- pool_sizes(lapply(linked, function(table) ctmc_mse(count ~ ., table, "death")))
#' population_size(pooled, level = 0.8)
#' size_table(pooled)
#' list_completeness(pooled)
NULL

# nolint start: object_name_linter. These are methods of generics that lintr cannot see.

#' @rdname pooled_methods
#' @export
population_size.ctmcmse_pooled <- function(x, level = attr(x, "level"), method = "pooled", ...,
                                           by = NULL) {
  call <- environment()
  pool <- opened_pool(x, call)
  check_choice(method %||% "pooled", "pooled", "method")
  pooled <- pooled_sizes(pool$parts, check_level(level), by %||% pool$by, call, ...)
  warn_pooling(pooled$cautions[!caution_texts(pooled$cautions) %in% caution_texts(pool$cautions)])
  pooled$sizes
}

#' @export
drawn_sizes.ctmcmse_pooled <- function(x, by, call, ...) {
  pool <- opened_pool(x, call)
  if (!are_averages(pool$parts)) {
    stop_argument("x", "pooled from results of `average_models()` to have draws", call)
  }
  mixed_draws(lapply(pool$parts, with_draws, "pooled draws", call), by %||% pool$by, call, ...)
}

#' @export
result_facts.ctmcmse_pooled <- function(x) {
  if (is_pooled(x)) list(kind = "pooled", methods = "pooled") else NextMethod()
}

#' @export
result_cautions.ctmcmse_pooled <- function(x) {
  pool <- attr(x, "pool")
  if (is.null(pool)) {
    return(character())
  }
  c(caution_texts(pool$cautions),
    merged_statements(lapply(pool$parts, result_cautions), pool$parts))
}

#' @rdname pooled_methods
#' @exportS3Method ggplot2::autoplot
autoplot.ctmcmse_pooled <- function(object, ...) plot(object, ...)

# nolint end

# The frame for a table whose `level` may be only its default. Other groups may bring cautions of
# their own, which join the note of the total.
tabled_pool <- function(x, level, by = NULL) {
  if (is.null(by) && level %in% c(0.95, attr(x, "level"))) {
    return(x)
  }
  pool <- opened_pool(x, NULL)
  level <- if (level == 0.95) attr(x, "level") else level
  pooled <- pooled_sizes(pool$parts, level, by %||% pool$by, NULL)
  sizes <- pooled$sizes
  new <- setdiff(caution_texts(pooled$cautions), caution_texts(pool$cautions))
  if (length(new) > 0) {
    sizes$note <- sizes[["note"]] %||% ""
    sizes$note[nrow(sizes)] <- trimws(paste(c(sizes$note[nrow(sizes)], new), collapse = " "))
  }
  structure(sizes, level = level)
}

#' @rdname pooled_methods
#' @export
print.ctmcmse_pooled <- function(x, ...) {
  NextMethod()
  if (is_pooled(x)) {
    cat_notes(result_cautions(x))
  }
  invisible(x)
}

#' @rdname pooled_methods
#' @export
plot.ctmcmse_pooled <- function(x, type = "size", level = attr(x, "level"), ..., by = NULL) {
  if (!is_pooled(x)) {
    return(NextMethod())
  }
  check_dots(...)
  check_ggplot()
  call <- environment()
  level <- check_level(level)
  type <- check_choice(type, c("size", "groups", "trend"), "type")
  pool <- opened_pool(x, call, if (type == "trend") "a trend")
  if (type == "trend") {
    setup <- fit_behind(pool$parts[[1]])$setup
    return(plot_trend(x, by %||% pool$by, level, call, setup = setup))
  }
  if (type == "size" && !is.null(by)) {
    stop_argument("by", "given only with the `type` \"groups\" or \"trend\"", call)
  }
  x <- suppressWarnings(pool_sizes(pool$parts, level, by %||% pool$by), "ctmcmse_warning")
  if (type == "groups") {
    return(plot(size_table(Pooled = x, level = level)))
  }
  parts <- stats::setNames(pool$parts, paste("Data set", seq_along(pool$parts)))
  shown <- utils::head(parts, most_rows - 1)
  plot(size_table(c(shown, list(Pooled = x)), level = level, method = "log", strata = FALSE)) +
    ggplot2::labs(subtitle = if (length(shown) < length(parts)) {
      paste("The first", length(shown), "of", length(parts), "data sets")
    })
}
