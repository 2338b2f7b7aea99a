#' A Markov chain model with known values
#'
#' For computing cell probabilities and simulating tables. See [ctmc_mse()] for the model itself.
#' Values are on the natural scale, not logs.
#'
#' @param rates The rate of joining each list, per period, named by list.
#' @param interactions A vector of multipliers, named as in `"a:b"`, `"a:b:c"` or `"a %->% b"`.
#'   Margins are not needed. A term that `ordered` makes redundant is folded into the term that
#'   it repeats, with a message.
#' @param exit The rate at which people leave unseen.
#' @param entry `c(share = , rate = )`: the share of people who start outside the population, and
#'   the rate at which they arrive.
#' @param heterogeneity How people differ: the form and variance of a multiplier of mean 1, as
#'   `c(gamma = 0.5)` or `c(lognormal = 0.5)`. For latent classes, give
#'   `list(shares = c(0.7, 0.3), multipliers = c(1, 4))`. To multiply each list's rate by its own
#'   number, make `multipliers` a list with a vector for each class.
#' @param unlinked,false_cases The rates at which records go wrong in simulated tables, as numbers:
#'   see [record_errors]. The cell probabilities stay those of the people.
#' @inheritParams ctmc_mse
#' @return A model of class `ctmc_model`, for [cell_probabilities()], [generator_matrix()],
#'   [transition_matrix()], [simulate()][simulate.ctmc_model] and [simulation_study()].
#'   `coef()` gives its values on the scale of a fit's coefficients.
#' @export
#' @examples
#' model <- ctmc_model(c(gp = 0.3, hospital = 0.5, death = 0.2), c("gp %->% hospital" = 2),
#'                     absorbing = "death")
#' model
#' cell_probabilities(model)
ctmc_model <- function(rates, interactions = NULL, absorbing = NULL, ordered = NULL, windows = NULL,
                       exit = NULL, entry = NULL, period = NULL, heterogeneity = NULL,
                       unlinked = NULL, false_cases = NULL) {
  call <- environment()
  lists <- check_rates(if (!missing(rates)) rates, call)
  opening <- c(exit_value(exit, call), entry_values(entry, call))
  process <- new_process(lists, absorbing, ordered, windows, period, "(exit)" %in% names(opening),
                         "(entry_rate)" %in% names(opening), call)
  codes <- c(list_bits[seq_along(lists)], interaction_codes(interactions, lists, call))
  check_directions(codes, process, lists, call)
  drop_redundant(codes, process, lists, "A term that repeats a smaller one now multiplies that.")
  codes <- fold_terms(codes, process)
  values <- c(log(rates), if (length(interactions) > 0) log(interactions))
  main_effects <- vapply(list_bits[seq_along(lists)], function(code) sum(values[codes == code]), 0)
  people <- model_heterogeneity(heterogeneity, stats::setNames(exp(main_effects), lists), call)
  values <- c(values, opening, people$values)
  codes <- c(codes, special_terms[names(opening)], people$codes)
  terms <- sort_terms(codes[allows_terms(process, codes)])
  theta <- vapply(terms, function(code) sum(values[codes == code]), 0)
  if (sum(pmax(theta[terms > -2003L | is_class_effect(terms)], 0)) > 300) {
    stop_argument("interactions", "small enough that their product stays below 1e130", call)
  }
  process$errors <- new_record_errors(unlinked, false_cases, lists, call)
  if (length(process$errors$samples) > 0) {
    stop_argument(process$errors$samples[[1]]$rate, "numbers, since a model's rates are known",
                  call)
  }
  new_model(lists, process, terms, theta)
}

new_model <- function(lists, process, terms, theta) {
  new_result(list(lists = lists, process = process, terms = terms, theta = theta), "ctmc_model")
}

is_rate_vector <- function(x) {
  is.numeric(x) && all(is.finite(x) & x >= 0)
}

check_rates <- function(rates, call) {
  lists <- names(rates)
  named <- length(lists) >= 2 && !anyNA(lists) && all(nzchar(lists)) && !anyDuplicated(lists)
  if (!is_rate_vector(rates) || !named) {
    stop_argument("rates", "two or more finite rates of at least 0, each with its own name", call)
  }
  check_list_limit(length(lists), call)
  lists
}

interaction_codes <- function(interactions, lists, call) {
  if (length(interactions) == 0) {
    return(integer())
  }
  codes <- term_codes(names(interactions), lists, "interactions", call)
  if (!is_rate_vector(interactions) || !all(is_interaction(codes)) || anyDuplicated(codes)) {
    stop_argument("interactions", "finite multipliers of at least 0, one per interaction", call)
  }
  check_term_limit(codes, call)
}

exit_value <- function(exit, call) {
  if (!is.null(exit) && !isFALSE(exit)) {
    c("(exit)" = log(check_number(exit, "exit", 0, 1e100, call = call)))
  }
}

entry_values <- function(entry, call) {
  if (is.null(entry) || isFALSE(entry)) {
    return(NULL)
  }
  if (length(entry) != 2 || !setequal(names(entry), c("share", "rate"))) {
    stop_argument("entry", "given as `c(share = , rate = )`", call)
  }
  rate <- check_number(entry[["rate"]], "entry[\"rate\"]", 1e-100, 1e100, call = call)
  share <- check_number(entry[["share"]], "entry[\"share\"]", 0, 1, call = call)
  c("(entry_rate)" = log(rate), "(entry_share)" = stats::qlogis(share))
}

# A list that always precedes another in the term adds nothing to it.
fold_terms <- function(codes, process) {
  fold <- function(code) {
    if (code > 0L) {
      return(bitwAnd(code, bitwNot(Reduce(bitwOr, process$before[members_of(code)]))))
    }
    from <- directed_from(code)
    to <- directed_to(code)
    if (from %in% members_of(process$before[to])) list_bits[to] else code
  }
  vapply(codes, fold, 0L)
}

#' @export
coef.ctmc_model <- function(object, ...) {
  model <- opened(object)
  stats::setNames(model$theta, term_labels(model$terms, model$lists))
}

#' @export
as.data.frame.ctmc_model <- function(x, row.names = NULL, optional = FALSE, ...) { # nolint
  theta <- stats::coef(x)
  data.frame(term = names(theta), value = unname(natural_scale(x$terms, theta)))
}

#' @export
print.ctmc_model <- function(x, ...) {
  values <- as.data.frame(x)
  title <- paste("Markov chain model of", length(x$lists), "lists")
  features <- c(process_text(x$process, x$lists), heterogeneity_text(x$terms),
                record_error_text(x$process$errors, x$lists))
  cat_wrapped(paste(c(title, features), collapse = ", "))
  cat_table(list(Term = values$term, Value = as.character(signif(values$value, 4))))
  if (!is.null(x$size)) {
    cat("Population size: ", format_number(x$size), "\n", sep = "")
  }
  invisible(x)
}
