#' The estimated size, with an interval
#'
#' @section Intervals of a fit:
#' With \eqn{n} people seen, an estimate \eqn{N}, \eqn{m = N - n} hidden and the normal quantile
#' \eqn{z}:
#'
#' * `"profile"` profiles the multinomial likelihood over real \eqn{N \ge n}{N >= n}, as Rcapture's
#'   `closedpCI.t()` does. It is the only one that gives a lower limit for an unbounded size. It is
#'   the default, except with covariates, which have no such likelihood.
#' * `"lognormal"` is \eqn{n + m \exp(\pm z s)}{n + m exp(+-z s)}, with
#'   \eqn{s^2 = \log(1 + se^2 / m^2)}{s^2 = log(1 + se^2 / m^2)}. It is the default with covariates.
#' * `"log"` is the same with \eqn{s^2 = (se^2 - m) / m^2}, as in a Poisson regression. It is
#'   of the expected number hidden, and so too narrow for the real one where few are hidden.
#' * `"hessian"` is \eqn{N \pm z \sqrt{se^2 + N}}{N +- z sqrt(se^2 + N)}, but no less than \eqn{n}.
#'
#' `se` is for the *realised size*, the number of people who are really there, and not for the mean
#' of a Poisson distribution that this number might have come from. So it is the variance of \eqn{N}
#' from the Poisson likelihood's Hessian, less \eqn{N}. With covariates it adds the variance of the
#' sum of inverse probabilities to that from the coefficients.
#'
#' All four take the model as given. On real tables of known size they cover far less often than
#' their level says: see `vignette("trust")`, and use [average_models()].
#'
#' @section Intervals of a bootstrap:
#' `"percentile"`, bias-corrected (`"bc"`), or bias-corrected and accelerated (`"bca"`), which runs
#' a jackknife. `se` is the standard deviation of the replicates. A replicate may see fewer people
#' than the table did, so a limit below the number seen is raised to it. See [bootstrap_size()].
#'
#' @section Strata and subtotals:
#' There is a row for each stratum, or for each group of `by`, and the total comes last. A sum's
#' interval allows for the coefficients that its strata share, and its profile interval profiles
#' the sum. With common coefficients and more than 30 strata, the profile of one stratum replaces
#' the others by a quadratic in those coefficients.
#'
#' A sum has no estimate if any of its strata has none. It takes the worst of their statuses, and
#' its `note` names those that it lacks. `partial = TRUE` gives the sum of the rest.
#'
#' Each small stratum's estimate is a little too high, and over many strata that adds up while the
#' errors average out. So for a sum of five or more:
#'
#' * The profile interval is stretched by the gap between its centre and an estimate without that
#'   bias, which generalises Chapman's.
#' * The replicates have the bias twice over. The percentile interval's lower limit is corrected
#'   for both, and its upper limit for one.
#'
#' A sum's default interval always holds its estimate, which is not corrected.
#'
#' @param x A fit, or a result of [average_models()], [bootstrap_size()] or [pool_sizes()].
#' @param level The confidence level.
#' @param method The kind of interval.
#' @param ... Not used.
#' @param by The groups to give a size for, as a formula such as `~ sex` or `~ cut(age, c(0, 40,
#'   Inf))`, or as names. They must be made of the fit's strata and covariates. A bootstrap or an
#'   average is run again, with its seed, if it has not kept the sizes that this needs.
#' @param partial If `TRUE`, a sum leaves out the strata that have no estimate, and its label then
#'   begins with "Part of".
#' @return A data frame with `observed`, `hidden`, `estimate`, `se`, `lower`, `upper`, `method` and
#'   `status` (see [ctmc_mse()]). With groups it starts with a `stratum` label and the columns that
#'   define them, and ends with a `note`. A column with a name such as `status` becomes
#'   `status_stratum`. Where counts are known only within limits, `observed` sums the lower ones.
#'   With [record_errors], `observed` is the estimated number of people seen, a limit may lie below
#'   it, and `apparent` is the table's own sum.
#' @seealso [list_completeness()], [size_table()]
#' @export
#' @examples
#' fit <- ctmc_mse(count ~ . + gp:wards + hospital:death, stroke, absorbing = "death")
#' population_size(fit)
#' population_size(fit, level = 0.9, method = "log")
population_size <- function(x, level = 0.95, method, ...) {
  UseMethod("population_size")
}

#' @export
population_size.default <- function(x, level = 0.95, method, ...) {
  stop_argument("x", "a fit, an average or a bootstrap from ctmcmse", environment())
}

#' @rdname population_size
#' @export
population_size.ctmcmse_fit <- function(x, level = 0.95, method = NULL, ..., by = NULL,
                                        partial = FALSE) {
  check_dots(...)
  sizes <- fit_sizes(opened(x), level, method, by, check_flag(partial, "partial"), environment())
  if (follows_search(x)) {
    inform_ctmcmse("ignores_search", paste(
      "This interval ignores the model search and is usually too narrow.",
      "See `average_models()` and `bootstrap_size()`."
    ))
  }
  sizes
}

fit_intervals <- c("profile", "log", "hessian", "lognormal")

# The kinds of interval that a fit has, its default first.
intervals_of <- function(fit) {
  if (is.null(fit$setup$covariates %||%
                fit$setup$incomplete)) fit_intervals else rev(fit_intervals[-1])
}

fit_sizes <- function(fit, level, method = NULL, by = NULL, partial = FALSE,
                      call = rlang::caller_env()) {
  z <- stats::qnorm((1 - check_level(level, call)) / 2, lower.tail = FALSE)
  method <- check_choice(method %||% intervals_of(fit)[1], intervals_of(fit), "method", call)
  grouping <- partial_sums(new_grouping(fit$setup, by, call), fit, partial)
  sizes <- size_moments(fit, grouping)
  # People who may belong to another row are as uncertain as those who are hidden.
  unsure <- sizes$hidden + sizes$doubtful
  hidden <- switch(method,
    profile = profile_limits(fit, sizes, grouping$sets, z),
    log = unsure * exp(log_error(sizes, unsure) %o% c(-z, z)),
    lognormal = unsure * exp(sqrt(log1p((sizes$se / unsure)^2)) %o% c(-z, z)),
    hessian = pmax(unsure + sqrt(sizes$se^2 + sizes$estimate) %o% c(-z, z), 0)
  ) - sizes$doubtful
  if (has_record_errors(fit$setup)) {
    spread <- with_error_spread(fit, grouping, sizes, hidden, z)
    sizes$se <- spread$se
    hidden <- spread$limits
  }
  finish_sizes(fit, grouping, sizes, hidden, method)
}

# `hidden` are the limits on the number hidden. For a sum, they may be of the strata with a size.
finish_sizes <- function(fit, grouping, sizes, hidden, method) {
  hidden[is.na(sizes$hidden), ] <- NA
  hidden[sizes$hidden %in% Inf, 2] <- Inf
  hidden[is.nan(hidden)] <- NA
  note <- function(set) sum_note(fit, unique(grouping$stratum[set]))
  notes <- if (!is.null(grouping$frame)) vapply(grouping$whole %||% grouping$sets, note, "")
  frame <- size_frame(grouping, sizes, sizes$observed + hidden, method, notes)
  short <- lengths(grouping$sets) < lengths(grouping$whole %||% grouping$sets)
  if (any(short)) {
    frame$stratum[short] <- paste("Part of", sub("^Total$", "total", frame$stratum[short]))
  }
  frame
}

# If `partial`, each sum keeps only its strata with a size. The sets as they were are then `whole`.
partial_sums <- function(grouping, fit, partial) {
  if (partial) {
    sized <- is.finite(fit$result$hidden[grouping$stratum])
    grouping$whole <- grouping$sets
    grouping$sets <- lapply(grouping$sets,
                            function(set) if (any(sized[set])) set[sized[set]] else set)
  }
  grouping
}

log_error <- function(sizes, unsure = sizes$hidden) {
  sqrt(pmax(sizes$se^2 - sizes$hidden, 0)) / unsure
}

# A value for each row of a grouping.
size_moments <- function(fit, grouping = new_grouping(fit$setup, NULL, NULL)) {
  units <- unit_moments(fit, grouping)
  if (has_record_errors(fit$setup)) {
    units$seen <- unit_seen(fit$setup, grouping)
  }
  sets <- grouping$sets
  some <- is.finite(units$hidden) & units$hidden > 0
  units$links[!some, ] <- 0
  sums <- sum_sets(cbind(units$seen, units$hidden, replace(units$own, !some, 0), units$links), sets)
  hidden <- replace(sums[, 2], is.nan(sums[, 2]), NA)
  links <- sums[, -(1:3), drop = FALSE]
  variance <- sums[, 3] + rowSums((links %*% shared_covariance(fit)) * links)
  allocation <- allocation_moments(fit, grouping)
  variance <- replace(variance + allocation$variance, !is.finite(hidden) | hidden == 0, NA)
  # Parts of one stratum are correlated through its coefficients, so their total is taken unsplit.
  if (anyDuplicated(grouping$stratum)) {
    fit$setup$covariates$part[] <- 1L
    whole <- partial_sums(new_grouping(fit$setup, NULL, NULL), fit, !is.null(grouping$whole))
    variance[length(sets)] <- utils::tail(size_moments(fit, whole)$se, 1)^2
  }
  spared <- is.finite(units$hidden) & !is.finite(fit$result$hidden[grouping$stratum])
  status <- set_statuses(replace(fit$result$status[grouping$stratum], spared, "boundary"), sets)
  list(observed = sums[, 1], hidden = hidden, estimate = sums[, 1] + hidden, se = sqrt(variance),
       status = replace(status, hidden %in% Inf, "unbounded"), doubtful = allocation$doubtful,
       apparent = apparent_people(fit$setup, grouping))
}

# For each unit: those `seen` and `hidden`, the variance that is its `own`, and the `links` of the
# number hidden to the shared coefficients.
unit_moments <- function(fit, grouping) {
  hidden <- fit$result$hidden[grouping$stratum]
  if (is.null(grouping$part)) {
    odds <- odds_covariance(fit)
    seen <- fit$result$seen
    return(list(seen = seen, hidden = hidden, links = hidden * odds$link,
                own = hidden * (seen + hidden) / seen + hidden^2 * odds$within))
  }
  parts <- fit$result$parts
  if (length(parts$seen) != length(hidden)) {
    fit$setup$covariates$part <- grouping$part
    parts <- setup_job(rs_fit, fit$setup, fit$result$theta, label = "Summing")$parts
  }
  # A stratum may owe its lack of a size to some of its parts, and leave the others theirs.
  own <- is.finite(hidden) & hidden > 0 | fit$result$status[grouping$stratum] %in% statuses[3:4] &
    grouping$stratum %in% grouping$stratum[!is.finite(parts$hidden)]
  list(seen = parts$seen, hidden = ifelse(own, parts$hidden, hidden),
       links = matrix(parts$link, length(hidden), nrow(shared_covariance(fit)), byrow = TRUE),
       own = parts$hidden + parts$squares + parts$within)
}

# The strata that have a size, or all if none has.
summed_strata <- function(fit) {
  estimated <- is.finite(fit$result$hidden)
  estimated | !any(estimated)
}

profile_limits <- function(fit, sizes, sets, z) {
  is_sum <- lengths(sets) > 1
  limits <- setup_job(rs_intervals, fit$setup, fit$result$theta, sets[is_sum], TRUE, z,
                      label = "Profiling")
  rows <- ifelse(is_sum, strata_count(fit$setup) + cumsum(is_sum), vapply(sets, `[`, 0L, 1))
  limits <- matrix(limits, ncol = 2, byrow = TRUE)[rows, , drop = FALSE]
  estimated <- is.finite(sizes$hidden)
  if (anyNA(limits[estimated, ])) {
    warn_ctmcmse("profile", c(
      "A limit of the profile interval could not be found, and is `NA`.",
      "`bootstrap_size()` gives another interval."
    ))
  } else if (any(estimated & sizes$hidden > limits[, 2] * (1 + 1e-8)) && z > 1) {
    warn_ctmcmse("profile", c(
      "The profile interval lies below the Poisson estimate.",
      "It belongs to the multinomial likelihood: fit with `likelihood = \"multinomial\"`."
    ))
  }
  limits
}

sum_note <- function(fit, strata) {
  if (length(strata) < 2) {
    return("")
  }
  labels <- stratum_labels(fit)[strata]
  hidden <- fit$result$hidden[strata]
  known <- is.finite(hidden)
  paste(c(
    if (any(known) && !all(known)) paste("lacks", enumerate(labels[!known])),
    if (any(hidden %in% 0)) paste("hides nobody in", enumerate(labels[hidden %in% 0]))
  ), collapse = "; ")
}
