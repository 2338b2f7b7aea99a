#' Chapman's estimate from two lists
#'
#' With \eqn{n_1} and \eqn{n_2} people on two lists and \eqn{m} on both, Chapman's estimate is
#' \deqn{N = \frac{(n_1 + 1)(n_2 + 1)}{m + 1} - 1,}{N = (n1 + 1) (n2 + 1) / (m + 1) - 1,}
#' which removes most of the small-sample bias of \eqn{n_1 n_2 / m}{n1 n2 / m}. Its variance is
#' \deqn{\frac{(n_1 + 1)(n_2 + 1)(n_1 - m)(n_2 - m)}{(m + 1)^2 (m + 2)}.}{
#' (n1 + 1) (n2 + 1) (n1 - m) (n2 - m) / ((m + 1)^2 (m + 2)).}
#'
#' It takes the lists to be independent, which two lists cannot check. If being on one makes the
#' other likelier, the estimate is too low: [size_sensitivity()] of a [loglinear_mse()] fit shows
#' by how much.
#'
#' The `"log"` interval takes the number hidden to be log-normal, with that variance. The
#' `"wald"` interval, \eqn{N \pm z\,se}{N +- z se}, is the one in most field guides, and with a
#' small overlap it lies too low. Neither goes below the number seen.
#'
#' If one of the three cells is empty, the status is `boundary`. With nobody on both lists the
#' formula still gives a number, but the data set no upper limit, and a warning says so. With nobody
#' on one list alone it hides nobody, and there is no interval. Strata are estimated separately, and
#' summed.
#'
#' @param formula The count on the left, or nothing if each row is one person, and two lists on the
#'   right. Other lists are summed over, and people on neither of the two are not counted as seen.
#' @inheritParams ctmc_mse
#' @param x A result of `chapman_size()`.
#' @param level The confidence level.
#' @param method `"log"` or `"wald"`.
#' @param ... Not used.
#' @return A result of class `ctmcmse_chapman`, for [population_size()], [size_table()],
#'   [compare_models()] and [simulation_study()].
#' @export
#' @examples
#' two <- chapman_size(count ~ gp + hospital, stroke)
#' two
#' population_size(two, method = "wald")
chapman_size <- function(formula, data, by = NULL) {
  call <- environment()
  check_given(missing(formula), missing(data))
  table <- two_list_table(formula, data, by, call)
  counts <- matrix(0, max(table$stratum), 3, dimnames = list(NULL, c("first", "second", "both")))
  counts[cbind(table$stratum, table$pattern)] <- table$count
  labels <- group_labels(table$strata)
  result <- new_result(list(lists = table$lists, labels = labels, counts = as.data.frame(counts)),
                       "ctmcmse_chapman")
  if (any(result$counts$both == 0)) {
    warn_ctmcmse("no_overlap", chapman_cautions(result)[["no_overlap"]])
  }
  result
}

# Chapman's estimate corrects the log-linear one, and so reads its data in the same way.
two_list_table <- function(formula, data, by, call) {
  fit <- withCallingHandlers(
    loglinear_mse(formula, data, by = by),
    ctmcmse_warning_unbounded = function(condition) invokeRestart("muffleWarning"),
    ctmcmse_warning_unidentified = function(condition) invokeRestart("muffleWarning"),
    ctmcmse_error = function(condition) {
      condition$call <- rlang::frame_call(call)
      stop(condition)
    }
  )
  lists <- fit$setup$table$lists
  if (length(lists) != 2) {
    stop_ctmcmse("formula", c(
      paste0("Chapman's estimate takes two lists, and the formula has ", length(lists), "."),
      i = paste0("Name two, as in `", paste(formula_name(lists[1:2]), collapse = " + "), "`.")
    ), call = call)
  }
  if (!is.null(fit$setup$table$upper)) {
    stop_ctmcmse("suppressed_count", "Chapman's estimate needs exact counts.", call = call)
  }
  fit$setup$table
}

#' @rdname chapman_size
#' @export
population_size.ctmcmse_chapman <- function(x, level = 0.95, method = "log", ...) { # nolint
  check_dots(...)
  z <- stats::qnorm((1 + c(-1, 1) * check_level(level)) / 2)
  sizes <- chapman_moments(opened(x))
  se <- sqrt(replace(sizes$variance, sizes$hidden == 0, NA))
  hidden <- switch(check_choice(method, c("log", "wald"), "method"),
    log = sizes$hidden * exp(sqrt(log1p((se / sizes$hidden)^2)) %o% z),
    wald = pmax(sizes$hidden + se %o% z, 0)
  )
  hidden[sizes$disjoint > 0, 2] <- Inf
  frame <- data.frame(
    sizes[c("observed", "hidden")], estimate = sizes$observed + sizes$hidden, se = se,
    lower = sizes$observed + hidden[, 1], upper = sizes$observed + hidden[, 2], method = method,
    status = ifelse(sizes$empty > 0, "boundary", "ok"), row.names = NULL
  )
  if (is.null(x$labels)) frame else data.frame(stratum = c(x$labels, "Total"), frame, note = "")
}

# A row for each stratum and, if there are strata, their sum.
chapman_moments <- function(x) {
  both <- x$counts$both
  sizes <- data.frame(chapman_formula(x$counts$first, x$counts$second, both))
  sizes$disjoint <- as.numeric(both == 0)
  sizes$empty <- as.numeric(sizes$hidden == 0 | both == 0)
  if (is.null(x$labels)) sizes else rbind(sizes, colSums(sizes))
}

# From the numbers on the `first` list alone, the `second` alone, and `both`.
chapman_formula <- function(first, second, both) {
  hidden <- first * second / (both + 1)
  list(observed = first + second + both, hidden = hidden,
       variance = hidden * (first + both + 1) * (second + both + 1) / ((both + 1) * (both + 2)))
}

chapman_cautions <- function(x) {
  caution <- function(flags, fact, consequence) {
    where <- if (!is.null(x$labels)) paste(" in", name_all(x$labels[flags]))
    if (any(flags)) paste0(fact, where, ", so ", consequence, ".")
  }
  both <- x$counts$both
  c(
    independence = "Chapman's estimate takes the two lists to be independent.",
    no_overlap = caution(both == 0, "Nobody is on both lists",
                         "the data set no upper limit, and the estimate may be far too low"),
    small = caution(both > 0 & both < 7, "Fewer than 7 people are on both lists",
                    "the estimate may be too low"),
    nested = caution(x$counts$first * x$counts$second == 0, "One list holds everyone seen",
                     "the estimate hides nobody, which is rarely credible")
  )
}

#' @export
result_facts.ctmcmse_chapman <- function(x) { # nolint: object_name_linter.
  list(kind = "Chapman", terms = "none", methods = c("log", "wald"))
}

#' @export
result_cautions.ctmcmse_chapman <- function(x) { # nolint: object_name_linter.
  unname(chapman_cautions(opened(x)))
}

#' @rdname chapman_size
#' @export
print.ctmcmse_chapman <- function(x, level = 0.95, method = "log", ...) {
  sizes <- population_size(x, level, method)
  cat("Chapman's estimate from ", enumerate(x$lists), "\n\n", sep = "")
  cat_sizes(sizes, level)
  cat_notes(paste(result_cautions(x), collapse = " "))
  invisible(x)
}
