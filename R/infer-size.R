#' The estimated size, with an interval
#'
#' @section Intervals of a fit:
#' With \eqn{n} people seen, an estimate \eqn{N}, \eqn{m = N - n} hidden and the normal quantile
#' \eqn{z}:
#'
#' * `"profile"` profiles the multinomial likelihood over real \eqn{N \ge n}{N >= n}, as Rcapture's
#'   `closedpCI.t()` does. It is the only one that gives a lower limit for an unbounded size.
#' * `"log"` is \eqn{n + m \exp(\pm z s)}{n + m exp(+-z s)}, with \eqn{s^2 = (se^2 - m) / m^2}.
#' * `"hessian"` is \eqn{N \pm z \sqrt{se^2 + N}}{N +- z sqrt(se^2 + N)}, but no less than \eqn{n}.
#'
#' `se` is for the realised size: the variance of \eqn{N} from the Poisson likelihood's Hessian,
#' less \eqn{N}. All three take the model as given, and after [select_model()] they are usually
#' too narrow.
#'
#' @section Intervals of a bootstrap:
#' `"percentile"`, bias-corrected (`"bc"`), or bias-corrected and accelerated (`"bca"`), which runs
#' a jackknife. `se` is the standard deviation of the replicates. See [bootstrap_size()].
#'
#' @section Strata:
#' There is a row for each stratum, and the total comes last. The total covers the strata that
#' have an estimate, and its `note` names any that it lacks or in which the model hides nobody. Its
#' profile interval profiles the sum.
#' With common coefficients and more than 30 strata, the profile of one stratum replaces the
#' others by a quadratic in those coefficients.
#'
#' The multinomial likelihood peaks a person or two below the Poisson estimate in each stratum.
#' Over hundreds of strata that adds up, and the total's profile interval can miss the Poisson
#' estimate. A warning says so; `likelihood = "multinomial"` gives the estimate that goes with it.
#'
#' @param x A fit, or a result of [bootstrap_size()].
#' @param level The confidence level.
#' @param method The kind of interval.
#' @param ... Not used.
#' @return A data frame with `observed`, `hidden`, `estimate`, `se`, `lower`, `upper`, `method` and
#'   `status` (see [ctmc_mse()]). With strata it starts with a `stratum` label and the columns that
#'   define them, and ends with a `note`.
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
  stop_argument("x", "a fit or a bootstrap from ctmcmse", environment())
}

#' @rdname population_size
#' @export
population_size.ctmcmse_fit <- function(x, level = 0.95, method = "profile", ...) {
  check_dots(...)
  fit <- opened(x)
  z <- stats::qnorm((1 - check_level(level)) / 2, lower.tail = FALSE)
  sizes <- size_moments(fit)
  hidden <- switch(check_choice(method, c("profile", "log", "hessian"), "method"),
    profile = profile_limits(fit, sizes, z),
    log = sizes$hidden * exp(log_error(sizes) %o% c(-z, z)),
    hessian = pmax(sizes$hidden + sqrt(sizes$se^2 + sizes$estimate) %o% c(-z, z), 0)
  )
  hidden[sizes$status == "unbounded", 2] <- Inf
  size_frame(fit, sizes, sizes$observed + hidden, method)
}

log_error <- function(sizes) {
  sqrt(pmax(sizes$se^2 - sizes$hidden, 0)) / sizes$hidden
}

# A value for each stratum and, if the fit has strata, for their total.
size_moments <- function(fit) {
  result <- fit$result
  observed <- result$seen
  hidden <- result$hidden
  status <- result$status
  odds <- odds_covariance(fit)
  own <- hidden * (observed + hidden) / observed + hidden^2 * odds$within
  links <- hidden * odds$link
  variance <- own + rowSums((links %*% odds$shared) * links)
  variance[!is.finite(hidden) | hidden == 0] <- NA
  if (is_stratified(fit)) {
    summed <- summed_strata(fit)
    some <- summed & hidden > 0
    link <- colSums(links[which(some), , drop = FALSE])
    total <- sum(own[some]) + sum(link * odds$shared %*% link)
    variance <- c(variance, if (is.finite(total) && total > 0) total else NA)
    observed <- c(observed, sum(observed[summed]))
    hidden <- c(hidden, sum(hidden[summed]))
    status <- c(status, statuses[max(match(status[summed], statuses))])
  }
  list(observed = observed, hidden = hidden, estimate = observed + hidden, se = sqrt(variance),
       status = status)
}

# The strata that have a size, or all if none has.
summed_strata <- function(fit) {
  estimated <- is.finite(fit$result$hidden)
  estimated | !any(estimated)
}

profile_limits <- function(fit, sizes, z) {
  limits <- setup_job(rs_intervals, fit$setup, fit$result$theta, z, label = "Profiling")
  limits <- matrix(limits, ncol = 2, byrow = TRUE)[seq_along(sizes$hidden), , drop = FALSE]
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
  replace(limits, is.nan(limits), NA)
}

total_note <- function(fit, labels) {
  mention <- function(text, strata) if (any(strata)) paste(text, enumerate(labels[strata]))
  paste(c(mention("lacks", !summed_strata(fit)),
          mention("hides nobody in", fit$result$hidden %in% 0)), collapse = "; ")
}

size_frame <- function(fit, sizes, limits, method) {
  columns <- list(
    observed = sizes$observed, hidden = sizes$hidden, estimate = sizes$estimate, se = sizes$se,
    lower = limits[, 1], upper = limits[, 2], method = rep(method, nrow(limits)),
    status = sizes$status
  )
  if (is_stratified(fit)) {
    labels <- stratum_labels(fit)
    strata <- lapply(fit$setup$table$strata, function(column) column[c(seq_along(column), NA)])
    strata <- strata[!names(strata) %in% c("stratum", "note", names(columns))]
    note <- list(note = c(character(length(labels)), total_note(fit, labels)))
    columns <- c(list(stratum = c(labels, "Total")), strata, columns, note)
  }
  plain_frame(columns, names(columns))
}
