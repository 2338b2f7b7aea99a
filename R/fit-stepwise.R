#' R's stepwise tools
#'
#' [terms()], [extractAIC()], [drop1()] and [add1()] take a fit, and so [step()] does too.
#' [select_model()] is much quicker, and is the only search that [bootstrap_size()] can repeat.
#' After `step()`, every interval ignores the search, and nothing warns of that.
#'
#' A row is `NA`, and `step()` never takes it, if the change is not open to [select_model()]:
#' * dropping a list, which would change who was seen, or a margin of another term;
#' * dropping a term that is fixed, or one that stands in for a log-linear `absorbing` list;
#' * adding the term of all the lists, a redundant one, or one more than the cells can carry;
#' * any change to a model that has no estimate where the fit has one.
#'
#' @param x,fit,object A fit.
#' @param scope The terms to try, as labels or as a formula such as `~ .^2`. By default `drop1()`
#'   tries each interaction that is not a margin of another.
#' @param scale,trace,... Not used.
#' @param test `"Chisq"` or `"LRT"` adds likelihood ratio tests.
#' @param k The penalty for each parameter: 2 for AIC, and `log(nobs(fit))` for BIC.
#' @return What the generic usually returns. The tables of `drop1()` and `add1()` also have each
#'   model's `Estimate` of the size.
#' @name stepwise
#' @importFrom stats add1 drop1 extractAIC terms
#' @examples
#' fit <- ctmc_mse(count ~ . + gp:wards + gp:other, stroke, absorbing = "death")
#' drop1(fit, test = "Chisq")
#' step(fit, ~ .^2, trace = 0)
NULL

#' @rdname stepwise
#' @export
terms.ctmcmse_fit <- function(x, ...) {
  stats::terms(stats::formula(x))
}

#' @rdname stepwise
#' @export
extractAIC.ctmcmse_fit <- function(fit, scale = 0, k = 2, ...) { # nolint: object_name_linter.
  c(attr(stats::logLik(fit), "df"), stats::AIC(fit, k = check_number(k, "k", 0, 1e15)))
}

#' @rdname stepwise
#' @export
drop1.ctmcmse_fit <- function(object, scope, scale = 0, test = "none", k = 2, trace = FALSE, ...) {
  call <- environment()
  fit <- opened(object)
  lists <- fit$setup$table$lists
  if (missing(scope)) {
    scope <- stats::drop.scope(fit)
    scope <- scope[!scope_codes(scope, lists, call) %in% list_bits]
  } else if (!is.character(scope)) {
    scope <- attr(stats::terms(scope_formula(fit, scope, call)), "term.labels")
  }
  codes <- scope_codes(scope, lists, call)
  absent <- !codes %in% fit$setup$terms
  if (any(absent)) {
    stop_argument("scope", paste("terms of the model, unlike", name_all(scope[absent])), call)
  }
  fits <- lapply(codes, function(code) {
    held <- !is_interaction(code) || code %in% c(fit$setup$forced, fit$setup$fixed_terms)
    if (!held) refit_terms(fit, setdiff(fit$setup$terms, code))
  })
  change_table(fit, fits, scope, test, k, "Single term deletions", call)
}

#' @rdname stepwise
#' @export
add1.ctmcmse_fit <- function(object, scope, scale = 0, test = "none", k = 2, trace = FALSE, ...) {
  call <- environment()
  fit <- opened(object)
  if (missing(scope) || !is.character(scope)) {
    scope <- stats::add.scope(fit, scope_formula(fit, if (!missing(scope)) scope, call))
  }
  fits <- lapply(scope_codes(scope, fit$setup$table$lists, call), function(code) {
    if (can_add(fit$setup, code)) refit_terms(fit, c(fit$setup$terms, code))
  })
  change_table(fit, fits, scope, test, k, "Single term additions", call)
}

scope_formula <- function(fit, scope, call) {
  if (!inherits(scope, "formula")) {
    stop_argument("scope", "labels of terms, or a formula such as `~ .^2`", call)
  }
  stats::update(stats::formula(fit), scope)
}

# R takes a directed term for a variable, and crosses it with the lists. Such terms get `NA`.
scope_codes <- function(labels, lists, call) {
  vapply(labels, function(label) {
    term <- tryCatch(str2lang(label), error = function(condition) NULL)
    crossed <- is.call(term) && all(c(":", "%->%") %in% all.names(term))
    if (crossed) NA_integer_ else term_codes(label, lists, "scope", call)
  }, 0L, USE.NAMES = FALSE)
}

can_add <- function(setup, code) {
  !is.na(code) && is_interaction(code) && !code %in% c(setup$terms, all_lists_term(setup)) &&
    (code > 0L || setup$family == "markov") && allows_terms(setup$process, code)
}

# The fit with other terms. It is `NULL` if there is no such model, or if it loses an estimate.
refit_terms <- function(fit, terms) {
  setup <- fit$setup
  setup$terms <- sort_terms(terms)
  setup <- tryCatch({
    check_margins(formula_terms(setup), setup$table$lists, NULL)
    check_capacity(setup, NULL)
  }, ctmcmse_error = function(condition) NULL)
  if (is.null(setup)) {
    return(NULL)
  }
  refit <- new_fit(setup, fit$call)
  sound <- function(x) x$result$status %in% statuses[1:2]
  if (any(sound(refit)) && all(sound(refit) | !sound(fit))) refit
}

change_table <- function(fit, fits, labels, test, k, title, call) {
  check_choice(test, c("none", "Chisq", "LRT"), "test", call)
  fits <- c(list(fit), fits)
  each <- function(f) vapply(fits, function(x) if (is.null(x)) NA_real_ else f(x), 0)
  gain <- function(f) c(NA, abs(each(f) - f(fit))[-1])
  table <- data.frame(
    Df = gain(stats::df.residual), Deviance = each(stats::deviance),
    Estimate = each(function(x) utils::tail(size_moments(x)$estimate, 1)),
    AIC = each(function(x) stats::extractAIC(x, k = k)[2]),
    row.names = make.unique(c("<none>", labels))
  )
  if (test != "none") {
    table$LRT <- 2 * gain(function(x) as.numeric(stats::logLik(x)))
    table[["Pr(>Chi)"]] <- stats::pchisq(table$LRT, table$Df, lower.tail = FALSE)
  }
  heading <- c(title, "\nModel:", deparse(stats::formula(fit)), if (anyNA(table$AIC)) {
    "\nAn empty row is a change that is not allowed, or a model with no estimate."
  })
  structure(table, heading = heading, class = c("anova", "data.frame"))
}
