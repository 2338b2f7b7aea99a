#' How the size depends on one coefficient or rate of error
#'
#' Holds a coefficient at each of some values, refits the rest, and gives the size and interval.
#' Use it for what the data determine weakly or not at all: how much people differ (`(frailty)`),
#' entry, exit, and the interaction of all the lists, which every model takes to be absent.
#'
#' No table can test that interaction once the model has every other term. In a smaller model it
#' acts only on the few people on every list and may barely move the size, which is no sign that
#' the estimate is robust. A message says so.
#'
#' `"(unlinked)"` and `"(false_cases)"` vary a rate of [record_errors] in the same way, whether or
#' not the fit has it. The other rate stays as in the fit. A rate that the table refutes has no
#' estimate, and a warning names it.
#'
#' @param fit A fit. Its other terms stay as they are, and a search is not repeated.
#' @param coefficient A name as in [coef()], such as `"(exit)"` or `"a:b"`. An interaction need not
#'   be in the model. The default is the interaction of all the lists.
#' @param values Values on the scale of [coef()]: logs, or a logit for `(entry_share)`. The default
#'   runs from half to twice the natural value, which is 1 for a term that the model lacks. Rates
#'   of error are plain shares, and run from 0 to 0.2 by default.
#' @param lists For a rate of error, the lists that it is of. The default is every list for
#'   `"(unlinked)"`, and for `"(false_cases)"` those that have some in the fit.
#' @param size A size of interest. The value at which the estimate crosses it is then found, between
#'   the `values`, and is printed and plotted.
#' @inheritParams population_size
#' @return A data frame of class `ctmcmse_sensitivity`, with a row for each value: the
#'   `coefficient`, its `value`, the columns of [population_size()], the `deviance`, and the value
#'   on its `natural` scale. Where the deviance barely changes, the data cannot choose between the
#'   values. With strata the rows are of the total. With `size`, the attribute `"crossing"` is a
#'   data frame with the `value` and `natural` value of each crossing, which are `NA` at a jump.
#' @export
#' @examples
#' fit <- ctmc_mse(count ~ . + gp:wards + hospital:death, stroke, absorbing = "death", exit = TRUE)
#' size_sensitivity(fit, "(exit)", log(c(0.1, 0.5, 1)))
#' size_sensitivity(loglinear_mse(count ~ .^2, stroke), values = log(c(0.5, 1, 2)))
#'
#' size_sensitivity(update(fit, exit = FALSE), "(unlinked)", c(0, 0.05, 0.1), size = 1000)
size_sensitivity <- function(fit, coefficient = NULL, values = NULL, level = 0.95,
                             method = NULL, lists = NULL, size = NULL) {
  call <- environment()
  fit <- check_fit(fit)
  coefficient <- coefficient %||% term_labels(top_term(fit$setup), fit$setup$table$lists)
  if (length(coefficient) != 1) {
    stop_argument("coefficient", "the name of one coefficient", call)
  }
  size <- if (!is.null(size)) check_number(size, "size", 1, 1e15)
  kind <- varied_error(coefficient, fit$setup)
  if (is.na(kind) && !is.null(lists)) {
    stop_argument("lists", "left out, unless the rate of unlinked records or false cases varies",
                  call)
  }
  axis <- if (is.na(kind)) coefficient_axis(fit, coefficient, values, call) else
    rate_axis(fit, kind, values, lists, call)
  if (follows_search(fit)) {
    inform_search_dropped()
  }
  refit <- function(setup) if (!is.null(setup)) new_fit(setup, fit$call)
  fits <- lapply(lapply(axis$values, axis$setup), refit)
  report_contradicted(axis$values, fits)
  table <- data.frame(coefficient = axis$label, value = axis$values,
                      sensitivity_rows(fits, level, method, call), row.names = NULL)
  table$natural <- axis$natural(table$value)
  if (!is.null(size)) {
    crossings <- size_crossings(table, size, function(value) {
      found <- refit(axis$setup(value))
      if (is.null(found)) NA_real_ else utils::tail(size_moments(found)$estimate, 1)
    })
    table <- structure(table, size = size,
                       crossing = data.frame(value = crossings, natural = axis$natural(crossings)))
  }
  class(table) <- c("ctmcmse_sensitivity", "data.frame")
  table
}

# The total of each fit. One that is `NULL` has no figures.
sensitivity_rows <- function(fits, level, method, call) {
  made <- which(lengths(fits) > 0)
  if (length(made) == 0) {
    stop_argument("values", "rates of which the table allows at least one", call)
  }
  rows <- lapply(fits[made], function(refit) {
    size <- utils::tail(fit_sizes(refit, level, method, call = call), 1)
    cbind(size[match("observed", names(size)):ncol(size)], deviance = stats::deviance(refit))
  })
  rows <- do.call(rbind, rows)[match(seq_along(fits), made), ]
  rows$status[-made] <- "failed"
  if (!is.null(rows[["note"]])) {
    rows$note[-made] <- ""
  }
  rows
}

# What is varied: its `label` and `values`, and functions that give the `setup` at a value and that
# value's `natural` scale.
coefficient_axis <- function(fit, coefficient, values, call) {
  setup <- fit$setup
  code <- coefficient_codes(coefficient, setup, "coefficient", call)
  values <- if (is.null(values)) default_grid(fit, code) else values
  if (code == top_term(setup) && lacks_margins(code, setup)) {
    inform_ctmcmse("unsaturated", c(
      paste0("The model lacks some margins of ", backtick(term_labels(code, setup$table$lists)),
             ", so that term may barely move the size."),
      "This does not show that the estimate is robust. Add the margins, or vary one of them."
    ))
  }
  if (!is.numeric(values) || length(values) == 0) {
    stop_argument("values", "a vector of numbers", call)
  }
  list(label = setup_labels(setup, code), values = as.numeric(values),
       setup = function(value) hold_terms(setup, code, value, call),
       natural = function(values) natural_scale(code, values))
}

# The term of the cell on every list. With ordered lists, that is a term of the last ones.
top_term <- function(setup) {
  fold_terms(all_lists_term(setup), setup$process)
}

lacks_margins <- function(mask, setup) {
  !all(margins_of(mask, length(setup$table$lists)) %in% c(setup$terms, list_bits))
}

default_grid <- function(fit, code) {
  centre <- by_stratum(fit, "coefficients")[fit$setup$terms == code, ]
  centre <- if (any(is.finite(centre))) mean(centre[is.finite(centre)]) else 0
  centre + log(2) * seq(-1, 1, by = 0.25)
}
