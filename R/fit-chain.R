#' The generator, transition matrix and cell probabilities of a chain
#'
#' `generator_matrix()` gives the rates \eqn{Q} between states, and `transition_matrix()` the chance
#' of each state at `time` for each state at time 0, which is \eqn{\exp(tQ)}{exp(tQ)}. With windows,
#' \eqn{Q} is the one in force just after `time`, and the transitions run through its changes.
#' `cell_probabilities()` gives the chance of being on exactly each set of lists at `time`, for
#' those who have arrived by then.
#'
#' States are named by their lists, as in `"a+b"`; the empty set is `"(none)"`. Entry adds
#' `"(outside)"`, and exit a state such as `"a+b (gone)"` for those who left while on those lists.
#' Leaving changes nothing for somebody on an absorbing list, and has no state. The matrices are
#' limited to 12 lists.
#'
#' @param x A [ctmc_model()] or a Markov fit. `cell_probabilities()` also takes a log-linear fit,
#'   at time 1. A fit must have a finite size.
#' @param time The time, in periods.
#' @param stratum For a fit with strata, the label or number of one.
#' @return A matrix with a row and a column for each state; or a data frame with a 0/1 column for
#'   each list and `probability`, and a row for each cell that `ordered` leaves, the hidden
#'   one first.
#' @export
#' @examples
#' model <- ctmc_model(c(a = 0.3, b = 0.5), c("a:b" = 2), absorbing = "b")
#' generator_matrix(model)
#' transition_matrix(model, time = 0.5)
#' cell_probabilities(model)
generator_matrix <- function(x, time = 0, stratum = NULL) {
  model <- as_matrix_model(x, stratum)
  theta <- if (is.null(model$limits)) model$theta else model$limits
  state_matrix(from_core(rs_generator(model$process, model$terms, theta, check_time(time))),
               model$lists)
}

#' @rdname generator_matrix
#' @export
transition_matrix <- function(x, time = 1, stratum = NULL) {
  model <- as_matrix_model(x, stratum)
  warn_if_undetermined(model)
  result <- core_job(rs_transitions, model$process, model$terms, model$theta, check_time(time),
                     label = "Computing transitions", size = 4^length(model$lists))
  state_matrix(result, model$lists)
}

#' @rdname generator_matrix
#' @export
cell_probabilities <- function(x, time = 1, stratum = NULL) {
  time <- check_time(time)
  if (inherits(x, "ctmcmse_fit") && time == 1) {
    model <- list(lists = opened(x)$setup$table$lists, process = x$setup$process)
    cells <- fit_probabilities(x, sized_stratum(x, stratum, environment()))[[1]]
  } else {
    model <- as_model(x, stratum, environment())
    warn_if_undetermined(model)
    cells <- model_probabilities(model, time, environment())
  }
  only_order <- new_process(model$lists)
  only_order$before <- model$process$before
  shown <- list(pattern = c(0L, possible_cells(only_order)))
  probability <- cells$probability[match(shown$pattern, cells$pattern)]
  cell_frame(model$lists, shown, list(probability = replace(probability, is.na(probability), 0)))
}

check_time <- function(time, call = rlang::caller_env()) {
  check_number(time, "time", 0, 1e6, call = call)
}

model_probabilities <- function(model, time, call) {
  all <- core_job(rs_cell_probabilities, model$process, model$terms, model$theta, time,
                  label = "Computing cells", size = 2^length(model$lists), parallel = FALSE)
  if (anyNA(all)) {
    stop_argument("time", "late enough for somebody to have arrived", call)
  }
  pattern <- c(0L, possible_cells(without_errors(model$process)))
  list(pattern = pattern, probability = all[pattern + 1L])
}

# The cell probabilities of some strata, the hidden cell first.
fit_probabilities <- function(fit, strata) {
  cells <- fitted_cells(fit)
  expected <- matrix(cells$expected, fit$setup$cells)
  pattern <- c(0L, cells$pattern[seq_len(fit$setup$cells)])
  lapply(strata, function(s) {
    odds <- fit$result$log_odds[s]
    seen <- expected[, s] / fit$result$seen[s] * stats::plogis(-odds)
    hidden <- if (is.null(fit$setup$table$upper)) stats::plogis(odds) else max(1 - sum(seen), 0)
    true_cells(list(pattern = pattern, probability = c(hidden, seen)), fit$setup$process$errors)
  })
}

sized_stratum <- function(fit, stratum, call) {
  check_sized(fit, choose_stratum(fit, stratum, call), call)
}

check_sized <- function(fit, strata, call) {
  lacking <- strata[!is.finite(fit$result$hidden[strata])]
  if (length(lacking) > 0) {
    where <- if (is_stratified(fit)) paste(" in", name_all(stratum_labels(fit)[lacking]))
    stop_ctmcmse("no_estimate", c(
      paste0("The fit has no estimate of the size", where, ": it is ",
             enumerate(unique(fit$result$status[lacking]), "or"), "."),
      i = "Use a model that has one."
    ), call = call)
  }
  strata
}

# A fit's `theta` is finite where its coefficients, kept as `limits`, are not.
as_model <- function(x, stratum, call) {
  if (inherits(x, "ctmc_model")) {
    return(opened(x, call))
  }
  if (!inherits(x, "ctmc_mse")) {
    stop_argument("x", "a `ctmc_model()` or a fit from `ctmc_mse()`", call)
  }
  setup <- opened(x, call)$setup
  if (!is.null(setup$covariates)) {
    stop_ctmcmse("covariates", c(
      "With covariates, each person has a chain of their own.",
      i = "`predict()` gives a person's chances, and `ctmc_model()` builds the chain of any rates."
    ), call = call)
  }
  s <- sized_stratum(x, stratum, call)
  model <- new_model(setup$table$lists, setup$process, setup$terms, by_stratum(x, "theta")[, s])
  model$limits <- by_stratum(x, "coefficients")[, s]
  model
}

as_matrix_model <- function(x, stratum, call = rlang::caller_env()) {
  model <- as_model(x, stratum, call)
  if (length(model$lists) > 12) {
    stop_ctmcmse("too_large", c(
      paste0("A matrix over the states of ", length(model$lists), " lists is too large."),
      i = "The limit is 12 lists. `cell_probabilities()` works for 20."
    ), call = call)
  }
  form <- heterogeneity_form(model$terms)
  if (form != "none") {
    inform_ctmcmse("one_kind_of_person", c(
      paste0("People differ in this model. This is the chain of ",
             if (form == "classes") "the first class." else "a person whose multiplier is 1."),
      i = "`cell_probabilities()` describes the whole population."
    ))
  }
  model
}

warn_if_undetermined <- function(model) {
  open <- is.na(model$limits)
  if (any(open)) {
    warn_ctmcmse("unidentified", paste0(
      "The data do not determine ", name_all(term_labels(model$terms[open], model$lists)),
      ", so these probabilities are one choice among many."
    ))
  }
}

# Windows can leave a state that is entered only from states that are still empty at the time.
state_matrix <- function(result, lists) {
  names <- join_lists(result$pattern, lists, "+")
  names[result$pattern == 0L] <- "(none)"
  names[result$kind == "gone"] <- paste(names[result$kind == "gone"], "(gone)")
  names[result$kind == "outside"] <- "(outside)"
  names[result$kind == "elsewhere"] <- "(unreachable)"
  values <- replace(result$values, is.nan(result$values), NA)
  matrix(values, length(names), dimnames = list(names, names))
}
