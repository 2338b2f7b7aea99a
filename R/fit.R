#' Fit a Markov chain model to overlapping lists
#'
#' Estimates how many people are on none of the lists, from a continuous-time Markov chain over
#' the lists that a person is on.
#'
#' @section The model:
#' Everyone starts on no list at time 0, and the table shows where they are at time 1. Somebody on
#' the set of lists \eqn{I} joins list \eqn{j} at the rate
#' \deqn{\lambda_j \prod_K \mu_K,}{lambda_j * prod(mu_K),}
#' over the interactions \eqn{K} that hold \eqn{j} and otherwise only lists in \eqn{I}. A directed
#' term `a %->% b` multiplies the rate of joining `b` for those on `a`, and not the reverse. The
#' cell probabilities are the first row of \eqn{\exp(Q)}{exp(Q)}, where \eqn{Q} holds the rates.
#' The size is everyone who was in the population at some time in the period.
#'
#' Coefficients are logs, named `a`, `a:b`, `a %->% b`, `(exit)` and `(entry_rate)`.
#' `(entry_share)` is a logit. The likelihood can have more than one maximum: to check a result, set
#' `control = list(restarts = 20)`.
#'
#' @section People who differ:
#' Somebody who is easy to find is on many lists, and a model that takes people to be alike then
#' gives too low a size. With `heterogeneity = "gamma"` or `"lognormal"`, each person has a
#' multiplier of mean 1 on every rate of joining a list, and not on exit or entry. `(frailty)` is
#' the log of its variance, so a lognormal has \eqn{\sigma^2 = \log(1 + v)}{sigma^2 = log(1 + v)}.
#' With `"classes"`, each latent class has its own rates, named as in `a|class2`, and the
#' interactions are common. `(class2)` is the log of that class's size over the first's. Classes
#' are numbered from the largest down, and their fits are always restarted.
#'
#' Forms that fit about equally well can give very different sizes, and no table can choose between
#' them. Vary `(frailty)` with [size_sensitivity()], and see `vignette("heterogeneity")`.
#'
#' @section Covariates:
#' `covariates = ~ age + sex` gives every list its own coefficients, named as in `gp~age`. A named
#' list chooses what they act on: `.all` is one coefficient for all lists, a list's name acts on
#' that list, and `"a:b"` on that interaction, which joins the model. A missing value is an error.
#'
#' A formula means what it would in [glm()] with a row for each person seen, even if the data are
#' counts. That goes for contrasts, offsets, `splines::ns()` and `I(age > median(age))`, and
#' `predict()` keeps the knots, levels and summaries of the fit. An aliased column is left out, with
#' a message. Text that holds numbers or dates is read as [list_counts()] describes.
#'
#' The likelihood is that of each person's lists, given that they were seen, and the size is the sum
#' of their inverse probabilities of being seen. A warning says when five people carry most of the
#' number hidden. The log-likelihood's constant is that of the pooled table, so that AIC and
#' [anova()] compare fits with and without covariates. See `vignette("covariates")`.
#'
#' @section Counts within limits:
#' Write `cbind(lower, upper) ~ .`, or give counts such as `"<5"`, `"1-4"` and `">=100"`. Each such
#' cell adds the Poisson probability of its range to the likelihood. The people *seen* are then the
#' sum of the lower limits, and the rest count as hidden. Ranges do not combine with covariates.
#'
#' @section Status:
#' Every fit has a status, which [population_size()] reports.
#'
#' | Status | Meaning | Result |
#' |---|---|---|
#' | `ok` | an interior maximum | |
#' | `boundary` | a coefficient is infinite, the size finite | a note when printed |
#' | `unbounded` | the likelihood keeps rising with the size | estimate `Inf`; a warning |
#' | `unidentified` | the likelihood is flat along a ridge | estimate `NA`; a warning |
#' | `failed` | no convergence | estimate `NA`; a warning |
#'
#' An unidentified fit keeps its estimate if that is the same all along the ridge. A coefficient
#' that the data do not determine is `NA`. If the estimate is finite but its 95% profile interval
#' has no upper limit, a warning says that the data give only a lower limit.
#'
#' @section Limits:
#' From 2 to 20 lists, 2,000 terms and 10,000 strata. With \eqn{k} lists, \eqn{p} terms and \eqn{s}
#' strata, memory also limits \eqn{2^k s} to \eqn{2^{23}}, \eqn{2^k s p} to \eqn{2^{28}} and
#' \eqn{s p^2} to \eqn{2^{25}}. [list_counts()] gives the limits on counts.
#'
#' @param formula The count on the left, or nothing if each row is one person. The lists and their
#'   interactions on the right, with `.`, `+`, `-`, `:`, `*`, `^` and, in a Markov model, `%->%`.
#'   A term needs its margins. A list that is left out is summed over. Rcapture's notation, such as
#'   `"[12,13,4]"`, also works.
#' @param data The table, in any form that [list_counts()] takes. It may be left out inside
#'   `with()`.
#' @param absorbing Names of lists after which nobody joins another, such as a death register.
#' @param ordered Names of lists that can only be joined in that order, or a list of such chains.
#'   Terms that this makes redundant are dropped, with a message.
#' @param windows A named list with the start and end of each list that recorded for only part of
#'   the period: fractions of it, or dates. A date stands for the start of its day.
#' @param exit Whether people leave unseen, at one rate, keeping the lists they are on.
#' @param entry Whether a share of people arrive during the period, at one rate. The data rarely
#'   determine this: hold it with `fixed`, and see [size_sensitivity()].
#' @param fixed A named vector of coefficients to hold, on the scale of [coef()]. They must be in
#'   the model, except for the interaction of all the lists.
#' @param by The columns that define strata, as a one-sided formula or as names.
#' @param common What strata share: `"none"`, `"interactions"` or `"all"` rates. Each has its own
#'   size.
#' @param likelihood `"poisson"`; `"conditional"` on the number seen, which gives the same estimate;
#'   or the full `"multinomial"`. That one's estimate is lower: by a person or two on a large table
#'   with many overlaps, but by half or more on a sparse one, where it may hide nobody. Only
#'   the Poisson AIC is comparable with Rcapture's.
#' @param control A list with any of these.
#'   * `restarts`: how many other starts a Markov fit tries besides the usual one. They are the
#'     same every time, and leave R's random state alone. By default 2 to 10 are tried, and only
#'     when the maximum is in doubt: it is not interior or barely curved, nobody is on some list
#'     alone, or the model has directed terms, exit or entry.
#'   * `always_restart`: whether to try them on every maximum. It is `TRUE` if you set
#'     `restarts`.
#'   * `max_iterations`: the most iterations from one start, 300 by default.
#' @param period The start and end of the study, in the units of `windows`. For dates, the default
#'   runs from the first to the last of them.
#' @param heterogeneity How people differ: `"none"`, `"gamma"`, `"lognormal"` or `"classes"`.
#' @param classes The number of latent classes, from 2 to 10.
#' @param equal_rates Whether all lists share one main effect, named `.all`.
#' @param covariates A one-sided formula, or a named list of them: see Covariates.
#' @param inactive For each list that was not operating in some strata, a one-sided formula that is
#'   true of those, such as `list(survey = ~ year < 2013)`. The list has no rate there, which
#'   differs from finding nobody. A record on it there is an error.
#' @param missing `"error"`, or `"at_random"` to keep people whose stratum or factor is missing.
#'   Whether it is missing may then depend on a person's lists, and not otherwise on its value. See
#'   `vignette("strata")`.
#' @param unlinked The chance that a record cannot be linked, and so appears as a person on its list
#'   alone: one number, a vector named by list, or a clerical sample. See [record_errors].
#' @param false_cases The share of a list's records that are not of the population, named by list,
#'   or a clerical sample. See [record_errors].
#' @return A fit of class `ctmc_mse` and `ctmcmse_fit`. See [population_size()], [fit_methods] and
#'   [select_model()].
#' @inherit ctmcmse-package references
#' @export
#' @examples
#' fit <- ctmc_mse(count ~ . + gp:wards + hospital:death + hospital:wards + wards:other,
#'                 stroke, absorbing = "death")
#' fit
#' summary(fit)
#'
#' ctmc_mse(count ~ . + justice:left, drug_use, ordered = c("treatment", "left"))
ctmc_mse <- function(formula, data, absorbing = NULL, ordered = NULL, windows = NULL, exit = FALSE,
                     entry = FALSE, fixed = NULL, by = NULL, common = "none",
                     likelihood = "poisson", control = list(), period = NULL,
                     heterogeneity = "none", classes = 2, equal_rates = FALSE,
                     covariates = NULL, inactive = NULL, missing = "error",
                     unlinked = NULL, false_cases = NULL) {
  check_given(base::missing(formula))
  if (base::missing(data)) {
    data <- variables_in_reach(c(list(formula, by), covariates), parent.frame())
  }
  rules <- list(
    absorbing = absorbing, ordered = ordered, windows = windows, period = period,
    exit = check_flag(exit, "exit"), entry = check_flag(entry, "entry")
  )
  options <- mget(fit_options)
  setup <- new_setup("markov", formula, data, rules, options, environment())
  announce(new_fit(setup, match.call()))
}

#' Fit a log-linear model to overlapping lists
#'
#' The usual model of multiple systems estimation: the log of each cell's expected count is a sum
#' of an intercept, main effects and interactions. The intercept is the log of the number hidden.
#'
#' Whether the estimate exists, and whether it is unique, depends only on which counts are zero.
#' It is decided exactly, by a linear programme, and never from the size of a coefficient.
#' Heterogeneity, equal rates, covariates, ranges and interactions that strata have in common are
#' judged as in a Markov model, by the curvature of the likelihood.
#'
#' With covariates each person has their own intercept, so none is shown, nor with counts within
#' limits. With `.all` and no interactions, the model is Huggins's.
#'
#' @section People who differ:
#' The forms are Rcapture's, with its defaults. For somebody on \eqn{t} lists:
#'
#' | `heterogeneity` | Adds | Coefficient |
#' |---|---|---|
#' | `"poisson"` | the column \eqn{2^t - 1} | `(poisson)` |
#' | `"darroch"` | \eqn{t^2 / 2} | `(darroch)` |
#' | `"gamma"` | \eqn{\log 3.5 - \log(3.5 + t)}{log(3.5) - log(3.5 + t)} | `(gamma)` |
#' | `"chao"` | a column for each \eqn{t} from 3, for a lower bound | `(chao3)` and so on |
#' | `"normal"` | a normal effect on every logit | `(frailty)`, its log variance |
#' | `"classes"` | latent classes, as in [ctmc_mse()] | `a\|class2`, `(class2)` |
#'
#' Chao's coefficients may not be negative. The first negative one is held at 0 and the rest are
#' refitted, until none is left; those held do not count as parameters. With three lists all these
#' forms can fit alike and give very different sizes: see `vignette("heterogeneity")`.
#'
#' @inheritParams ctmc_mse
#' @param heterogeneity How people differ: `"none"`, `"chao"`, `"poisson"`, `"darroch"`, `"gamma"`,
#'   `"normal"` or `"classes"`. With `equal_rates`, these give Rcapture's M0 and Mh, and otherwise
#'   Mt and Mth.
#' @param formula The count on the left, or nothing if each row is one person. The lists and their
#'   interactions on the right, with `.`, `+`, `-`, `:`, `*` and `^`. A term needs its margins. A
#'   list that is left out is summed over. Rcapture's notation, such as `"[12,13,4]"`, also works.
#' @param control A list with any of `max_iterations`, 300 by default, and `restarts` and
#'   `always_restart`, as in [ctmc_mse()]. Restarts matter only for `"normal"` and `"classes"`.
#' @inheritSection ctmc_mse Covariates
#' @inheritSection ctmc_mse Counts within limits
#' @inheritSection ctmc_mse Status
#' @inheritSection ctmc_mse Limits
#' @param absorbing Names of lists whose pairs with every other list are added to the model, and
#'   kept in any search. This stands in for a death register.
#' @param ordered Names of lists that can only be joined in that order, or a list of such chains.
#'   The cells that this makes impossible are left out of the fit.
#' @return A fit of class `loglinear_mse` and `ctmcmse_fit`, with the same methods as one from
#'   [ctmc_mse()].
#' @export
#' @examples
#' loglinear_mse(count ~ . + gp:wards, stroke, absorbing = "death")
#'
#' # Rcapture's notation
#' loglinear_mse("[124,245,23,34]", stroke)
loglinear_mse <- function(formula, data, absorbing = NULL, ordered = NULL, fixed = NULL, by = NULL,
                          common = "none", likelihood = "poisson", control = list(),
                          heterogeneity = "none", classes = 2, equal_rates = FALSE,
                          covariates = NULL, inactive = NULL, missing = "error",
                          unlinked = NULL, false_cases = NULL) {
  check_given(base::missing(formula))
  if (base::missing(data)) {
    data <- variables_in_reach(c(list(formula, by), covariates), parent.frame())
  }
  rules <- list(absorbing = absorbing, ordered = ordered, exit = FALSE, entry = FALSE)
  options <- mget(fit_options)
  setup <- new_setup("loglinear", formula, data, rules, options, environment())
  announce(new_fit(setup, match.call()))
}

fit_options <- c("fixed", "by", "common", "likelihood", "control", "heterogeneity", "classes",
                 "equal_rates", "covariates", "inactive", "missing", "unlinked", "false_cases")

check_given <- function(no_formula, call = rlang::caller_env()) {
  if (no_formula) {
    stop_argument("formula", "given", call)
  }
}

# Inside `with()`, the columns are variables where the fit is called. Shorter ones are constants.
variables_in_reach <- function(formulas, env, call = rlang::caller_env()) {
  names_of <- function(x) if (is.character(x)) x else all.vars(x)
  names <- as.character(unique(unlist(lapply(formulas, names_of))))
  values <- mget(names, env, inherits = TRUE, ifnotfound = list(NULL))
  rows <- vapply(values, function(x) if (is.atomic(x)) length(x) else 0L, 0L)
  needed <- names %in% names_of(formulas[[1]])
  if (!any(needed) || any(rows[needed] < 2 | rows[needed] != max(rows[needed]))) {
    stop_argument("data", "given", call)
  }
  values <- values[rows == max(rows[needed])]
  plain_frame(values, names(values))
}

# `result` holds the core's flat arrays; see src/rust/src/output.rs.
new_fit <- function(setup, call, warm = numeric()) {
  result <- setup_job(rs_fit, setup, warm, label = "Fitting")
  result$status <- statuses[result$status]
  if (!is.null(setup$incomplete)) {
    setup <- with_portions(setup, result$portions)
    result$allocation <- allocation_errors(setup, result)
  }
  if (!is.null(setup$covariates)) {
    result <- unstandardise(result, setup)
  }
  result$coefficients[if (!is.null(setup$inactive)) is_idle(setup)] <- NA
  class <- c(if (setup$family == "markov") "ctmc_mse" else "loglinear_mse", "ctmcmse_fit")
  new_result(list(call = call, setup = setup, result = result), class)
}

# A job whose time goes with the size of the setup.
setup_job <- function(routine, setup, ..., label) {
  if (length(setup$table$pattern) > 2^18) {
    # R's collector cannot see the memory that the core is about to take.
    gc()
  }
  core_job(routine, setup, ..., label = label, size = setup_size(setup))
}

check_fit <- function(fit, call = rlang::caller_env()) {
  if (!inherits(fit, "ctmcmse_fit")) {
    stop_argument("fit", "a result of `ctmc_mse()`, `loglinear_mse()` or `select_model()`", call)
  }
  opened(fit, call)
}
