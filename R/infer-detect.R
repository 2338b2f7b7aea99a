#' Look for an absorbing list
#'
#' Searches for a Markov model with each list in turn as the absorbing one, for one with no
#' absorbing list, and for a log-linear model, and ranks the results by AIC.
#'
#' This evidence can be very weak. A search can mimic an absorbing list with interactions, so the
#' AICs are often within a point or two of each other, and the order is then chance. On the
#' [stroke] data, whose death register is absorbing beyond doubt, it comes only fifth of seven.
#' Decide from how the lists were collected, and use this as a check.
#'
#' @inheritParams ctmc_mse
#' @param formula The lists, and any interactions that the searches start from.
#' @param ... Passed to [select_model()], which searches forward by default. `directed` applies to
#'   the Markov models only.
#' @return A data frame, best first: the `absorbing` list or `"none"`; the `model`, `"markov"` or
#'   `"loglinear"`; the chosen `terms`; `AIC`, its `delta` from the best and its Akaike `weight`;
#'   `estimate` and `status`. A model with no estimate comes last, with no weight.
#' @inherit ctmcmse-package references
#' @export
#' @examples
#' detect_absorbing(count ~ ., stroke)[c("absorbing", "model", "AIC", "estimate")]
detect_absorbing <- function(formula, data, ..., ordered = NULL) {
  check_given(missing(formula), missing(data))
  call <- environment()
  search <- search_options(list(...), call)
  rules <- list(ordered = ordered, exit = FALSE, entry = FALSE)
  options <- as.list(formals(ctmc_mse))[fit_options]
  options$control <- list()
  setup <- new_setup("markov", formula, data, rules, options, call)
  lists <- setup$table$lists
  # A list that others follow cannot be absorbing, nor one that a directed term leads out of.
  arrows <- setup$terms[is_directed(setup$terms)]
  followed <- c(ordered_pairs(setup$process)[, 1], directed_from(arrows))
  candidates <- setdiff(seq_along(lists), followed)
  linear <- setup
  linear$family <- "loglinear"
  linear$terms <- setdiff(setup$terms, arrows)
  setups <- c(lapply(candidates, function(j) {
    setup$process$absorbing <- list_bits[j]
    setup
  }), list(setup, linear))
  fits <- withCallingHandlers(
    lapply(setups, search_from, search),
    ctmcmse_warning = function(condition) invokeRestart("muffleWarning")
  )
  table <- data.frame(
    absorbing = c(lists[candidates], "none", "none"),
    model = vapply(setups, `[[`, "", "family"), terms = vapply(fits, fit_label, ""),
    AIC = vapply(fits, stats::AIC, 0), delta = NA_real_, weight = NA_real_,
    estimate = vapply(fits, function(fit) size_moments(fit)$estimate, 0),
    status = vapply(fits, function(fit) fit$result$status, "")
  )
  rank_by_aic(table)
}

search_from <- function(setup, options) {
  if (setup$family == "loglinear") {
    options$directed <- NULL
  }
  do.call("select_model", c(list(new_fit(setup, quote(ctmc_mse()))), options))
}

search_options <- function(options, call) {
  unknown <- setdiff(names(options), c("", names(formals(select_model))[-1]))
  if (length(unknown) > 0) {
    stop_ctmcmse("argument", c(
      paste0("This function does not take ", name_all(unknown), "."),
      i = "Other arguments must be those of `select_model()`."
    ), call = call)
  }
  options
}
