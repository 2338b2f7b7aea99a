#' How the size depends on one coefficient
#'
#' Holds a coefficient at each of some values, refits the rest, and gives the size and interval.
#' Use it for what the data determine weakly or not at all: how much people differ (`(frailty)`),
#' entry, exit, and the interaction of all the lists, which every model takes to be absent.
#'
#' No table can test that interaction once the model has every other term. In a smaller model it
#' acts only on the few people on every list and may barely move the size, which is no sign that
#' the estimate is robust. A message says so.
#'
#' @param fit A fit. Its other terms stay as they are, and a search is not repeated.
#' @param coefficient A name as in [coef()], such as `"(exit)"` or `"a:b"`. An interaction need not
#'   be in the model. The default is the interaction of all the lists.
#' @param values Values on the scale of [coef()]: logs, or a logit for `(entry_share)`. The default
#'   runs from half to twice the natural value, which is 1 for a term that the model lacks.
#' @inheritParams population_size
#' @return A data frame of class `ctmcmse_sensitivity`, with a row for each value: the
#'   `coefficient`, its `value`, the columns of [population_size()], the `deviance`, and the value
#'   on its `natural` scale. Where the deviance barely changes, the data cannot choose between the
#'   values. With strata the rows are of the total.
#' @export
#' @examples
#' fit <- ctmc_mse(count ~ . + gp:wards + hospital:death, stroke, absorbing = "death", exit = TRUE)
#' size_sensitivity(fit, "(exit)", log(c(0.1, 0.5, 1)))
#' size_sensitivity(loglinear_mse(count ~ .^2, stroke), values = log(c(0.5, 1, 2)))
size_sensitivity <- function(fit, coefficient = NULL, values = NULL, level = 0.95,
                             method = NULL) {
  call <- environment()
  fit <- check_fit(fit)
  setup <- fit$setup
  if (is.null(coefficient)) {
    coefficient <- term_labels(top_term(setup), setup$table$lists)
  }
  if (length(coefficient) != 1) {
    stop_argument("coefficient", "the name of one coefficient", call)
  }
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
  if (follows_search(fit)) {
    inform_search_dropped()
  }
  setups <- lapply(as.numeric(values), function(value) hold_terms(setup, code, value, call))
  rows <- lapply(setups, function(held) {
    refit <- new_fit(held, fit$call)
    size <- utils::tail(fit_sizes(refit, level, method, call = call), 1)
    cbind(size[match("observed", names(size)):ncol(size)], deviance = stats::deviance(refit))
  })
  table <- data.frame(coefficient = setup_labels(setup, code), value = as.numeric(values),
                      do.call(rbind, rows), row.names = NULL)
  table$natural <- natural_scale(code, table$value)
  class(table) <- c("ctmcmse_sensitivity", "data.frame")
  table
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
