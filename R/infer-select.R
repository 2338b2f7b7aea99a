#' Choose a model's interactions
#'
#' Searches the hierarchical models from `fit`, with its process, strata and fixed coefficients.
#'
#' A search never adds the interaction of all the lists, a term that the process makes redundant,
#' or more parameters than there are cells. A model that is unbounded, unidentified or failed is
#' recorded and never chosen; if no model can be chosen, the result warns of its own status. Ties
#' go to the model that drops a term, then to the term of fewer lists, then to list order. The
#' result does not depend on the number of threads.
#'
#' Strata all get the same terms, and a model must have an estimate in every stratum in which `fit`
#' has one. A warning names any stratum that so rules out a better model for the others.
#'
#' With six or more lists, or with covariates, a step first predicts from one pass what each term
#' would gain. It fits a term only if 1.7 times that gain in the log-likelihood, plus 0.3, could win
#' the step, and then only from the current model's coefficients. The others are marked in
#' [selection_path()]. An exhaustive search is never screened, nor one with directed terms, exit,
#' entry, classes, the multinomial likelihood or restarts that you asked for.
#'
#' The intervals of the result ignore the search and are usually too narrow. [bootstrap_size()]
#' repeats it.
#'
#' @param fit A fit to start from.
#' @param direction `"forward"` adds a term at a time, and `"backward"` drops one.
#'   `"backward_forward"` does one and then the other, and `"both"` considers either at each step.
#'   `"exhaustive"` fits every model, whatever the terms of `fit`: 113 with 4 lists, 6,893 with 5
#'   and 7.8 million with 6.
#' @param criterion `"AIC"` or `"BIC"`.
#' @param threshold A step must lower the criterion by more than this. Schaller, Titman and McCrea
#'   call 2 the standard search and 0 the accelerated one. An exhaustive search has no steps.
#' @param boundary Whether a model with an infinite coefficient can be chosen: `"allow"` or
#'   `"skip"`.
#' @param max_order The most lists in a term that the search adds.
#' @param max_steps The most steps.
#' @param keep Terms that every model must have, with their margins: labels such as `"a:b"`, or a
#'   one-sided formula. Fixed terms and the pairs of a log-linear `absorbing` list are always kept.
#' @param directed Whether a Markov search also adds terms such as `a %->% b`.
#' @param max_models An exhaustive search of more models than this is refused. At most 10 million.
#' @param screen If `FALSE`, every model is fitted in full.
#' @return The chosen fit, which remembers the search. See [selection_path()].
#' @export
#' @examples
#' start <- ctmc_mse(count ~ ., stroke, absorbing = "death")
#' select_model(start, threshold = 2)
#' select_model(start, "exhaustive", criterion = "BIC", max_order = 2)
select_model <- function(fit, direction = "forward", criterion = "AIC", threshold = 0,
                         boundary = "allow", max_order = Inf, max_steps = Inf, keep = NULL,
                         directed = FALSE, max_models = 1e6, screen = TRUE) {
  fit <- check_fit(fit)
  directions <- c("forward", "backward", "backward_forward", "both", "exhaustive")
  rules <- list(
    direction = check_choice(direction, directions, "direction"),
    criterion = check_choice(criterion, c("AIC", "BIC"), "criterion"),
    threshold = check_number(threshold, "threshold", 0, 1e15),
    boundary = check_choice(boundary, c("allow", "skip"), "boundary"),
    max_order = check_limit(max_order, "max_order", 1),
    max_steps = check_limit(max_steps, "max_steps", 0),
    keep = kept_terms(keep, fit$setup, environment()),
    directed = check_flag(directed, "directed"), screen = check_flag(screen, "screen")
  )
  if (directed && fit$setup$family == "loglinear") {
    stop_argument("directed", "`FALSE` for a log-linear model", environment())
  }
  if (direction == "exhaustive") {
    max_models <- check_number(max_models, "max_models", 1, 1e7)
    check_model_count(fit$setup, rules, max_models, environment())
  }
  announce(run_search(fit, rules))
}

check_limit <- function(x, name, least, call = rlang::caller_env()) {
  if (is.null(x)) Inf else check_number(x, name, least, whole = TRUE, call = call)
}

run_search <- function(fit, rules) {
  setup <- fit$setup
  record <- core_job(rs_select, setup, rules, label = "Searching")
  chosen <- record$route[length(record$route)]
  last <- sum(record$models$lengths[seq_len(chosen)])
  setup$terms <- record$models$codes[(last - record$models$lengths[chosen] + 1):last]
  result <- new_fit(setup, fit$call, record$theta)
  result$call$formula <- stats::formula(result)
  record$theta <- NULL
  record$status <- statuses[record$status]
  result$lost_search <- fit$lost_search
  result$search <- list(
    start = starting_terms(fit),
    rules = c(fit$search$rules, list(rules)), record = record
  )
  result
}

kept_terms <- function(keep, setup, call) {
  lists <- setup$table$lists
  if (length(keep) == 0) {
    return(setup$forced)
  }
  if (inherits(keep, "formula")) {
    side <- keep[[length(keep)]]
    match_lists(setdiff(all.vars(side), "."), lists, "keep", call)
    main_effects(side, lists, call)
    keep <- term_labels(expand_terms(side, list(columns = lists, dot = lists, call = call)), lists)
  }
  codes <- with_margins(coefficient_codes(keep, setup, "keep", call), length(lists), call)
  codes <- codes[is_interaction(codes) | codes %in% setup$terms]
  setup$terms <- sort_terms(c(setup$terms, codes))
  check_capacity(setup, call)
  sort_terms(c(setup$forced, codes))
}

check_model_count <- function(setup, rules, most, call) {
  count <- core_job(rs_count_models, setup, rules, label = "Counting models", parallel = FALSE)
  if (count$models > most || !count$exact) {
    number <- format(count$models, digits = 2, big.mark = ",", decimal.mark = ".",
                     scientific = count$models >= 1e15)
    stop_ctmcmse("too_many_models", c(
      paste0("An exhaustive search would fit ", if (!count$exact) "at least ", number,
             " models, and the limit is ", format_number(most), "."),
      i = "Use `direction = \"both\"`, lower `max_order`, `keep` some terms, or raise `max_models`."
    ), models = count$models, call = call)
  }
}
