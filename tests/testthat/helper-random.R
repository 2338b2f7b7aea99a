# Random sparse tables, formulas and processes, and what must hold for any of them.

random_table <- function(lists, strata) {
  cells <- expand.grid(c(rep(list(0:1), length(lists)), list(letters[seq_len(strata)])))
  names(cells) <- c(lists, "group")
  on <- rowSums(cells[lists])
  scale <- sample(c(2, 10, 100, 1e4, 1e9), 1, prob = c(3, 3, 3, 1, 0.5))
  mean <- scale * runif(1, 0.05, 1.2)^(on - 1) * exp(rnorm(nrow(cells), sd = runif(1, 0, 1.5)))
  cells$count <- as.numeric(rpois(nrow(cells), mean)) * (runif(nrow(cells)) > runif(1, 0, 0.4))
  cells[on > 0, if (strata > 1) TRUE else names(cells) != "group"]
}

sometimes <- function(chance, value) {
  if (runif(1) < chance) value
}

random_formula <- function(lists, markov) {
  group <- function(size, sep) paste(sample(lists, min(size, length(lists))), collapse = sep)
  terms <- c(
    lists, unlist(replicate(sample(0:(length(lists) - 2), 1) * 2, group(2, "*"))),
    if (length(lists) > 3) sometimes(0.3, group(3, "*")),
    if (markov && length(lists) > 2) sometimes(0.25, replicate(2, group(2, " %->% ")))
  )
  as.formula(paste("count ~", paste(terms, collapse = " + ")))
}

# The arguments of a fit. Most cases have the cells that their process forbids removed.
random_case <- function(seed) {
  set.seed(seed)
  lists <- LETTERS[seq_len(sample(2:7, 1, prob = c(1, 4, 4, 3, 1, 0.5)))]
  markov <- runif(1) < 0.65
  strata <- if (runif(1) < 0.2) sample(2:4, 1) else 1
  window <- function() setNames(list(sort(sample(0:4, 2)) / 4), sample(lists, 1))
  holdable <- c(lists[1], paste(lists, collapse = ":"))
  arguments <- Filter(Negate(is.null), list(
    formula = random_formula(lists, markov), data = random_table(lists, strata),
    absorbing = sometimes(0.35, sample(lists, sample(2, 1, prob = c(4, 1)))),
    ordered = sometimes(0.15, sample(lists, 2)),
    windows = if (markov) sometimes(0.2, c(window(), sometimes(0.4, window()))),
    exit = if (markov) sometimes(0.15, TRUE), entry = if (markov) sometimes(0.1, TRUE),
    fixed = sometimes(0.1, setNames(rnorm(1), sample(holdable, 1))),
    by = if (strata > 1) ~group,
    common = if (strata > 1) sample(c("none", "interactions", "all"), 1),
    likelihood = sometimes(0.25, sample(c("conditional", "multinomial"), 1))
  ))
  if (runif(1) < 0.95) {
    on <- function(names) rowSums(arguments$data[names])
    possible <- on(arguments$ordered[1]) >= on(arguments$ordered[2]) & on(arguments$absorbing) < 2
    arguments$data <- arguments$data[possible, ]
  }
  list(fitter = if (markov) ctmc_mse else loglinear_mse, arguments = arguments)
}

fit_random_case <- function(seed) {
  case <- random_case(seed)
  do.call(case$fitter, case$arguments)
}

size_faults <- function(size) {
  finite <- is.finite(size$estimate)
  sound <- size$status %in% c("ok", "boundary")
  c(
    "NaN in the size" = any(is.nan(unlist(Filter(is.numeric, size)))),
    "a sound status with no size" = any(sound & !finite),
    "a size where none exists" = any(finite & size$status %in% c("unbounded", "failed")),
    "fewer than were seen" = any(c(size$estimate, size$lower) < size$observed, na.rm = TRUE),
    "limits out of order" = any(size$lower > size$upper, na.rm = TRUE)
  )
}

fit_faults <- function(fit) {
  sizes <- lapply(c("profile", "log", "hessian"), function(m) population_size(fit, method = m))
  capture.output(print(summary(fit, method = "log")))
  numbers <- c(coef(fit), vcov(fit), fitted(fit), residuals(fit), logLik(fit), deviance(fit))
  sums <- c(sum(fitted(fit)) / nobs(fit), (1 + sum(residuals(fit)^2)) / (1 + deviance(fit)))
  c(
    unlist(lapply(sizes, size_faults)), "NaN in a method" = any(is.nan(numbers)),
    "cells that disagree with the fit" = any(abs(sums - 1) > 1e-4, na.rm = TRUE),
    "an ok fit with a lost coefficient" = all(sizes[[1]]$status == "ok") &&
      !all(is.finite(coef(fit)))
  )
}

# The status of a case, or the class of its error, followed by anything that went wrong.
try_random_case <- function(seed) {
  faults <- character()
  run <- function() {
    fit <- fit_random_case(seed)
    found <- fit_faults(fit)
    if (seed %% 10 == 0) {
      best <- select_model(fit, sample(c("forward", "backward", "both"), 1), max_steps = 2)
      found <- c(found, fit_faults(best))
      if (any(is.finite(population_size(best, method = "log")$estimate))) {
        found <- c(found, size_faults(population_size(bootstrap_size(best, 5, seed = 1))))
      }
    }
    faults <<- c(faults, unique(names(which(found))))
    tail(population_size(fit, method = "log")$status, 1)
  }
  outcome <- withCallingHandlers(
    tryCatch(run(), error = function(e) {
      classed <- inherits(e, "ctmcmse_error") && !inherits(e, "ctmcmse_error_internal")
      faults <<- c(faults, if (!classed) conditionMessage(e))
      class(e)[1]
    }),
    warning = function(w) {
      faults <<- c(faults, if (!inherits(w, "ctmcmse_warning")) conditionMessage(w))
      invokeRestart("muffleWarning")
    },
    ctmcmse_message = function(m) invokeRestart("muffleMessage")
  )
  c(outcome, faults)
}
