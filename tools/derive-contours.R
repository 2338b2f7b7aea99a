# Derives the constants of the rules by which the core takes a function of a generator, and prints
# each with its largest relative error. It takes a few minutes.
#
# A rule is f(-s) = Re sum(w / (z + s)) over 16 poles z. The chance of a path through m + 1 states
# is a divided difference of order m of f at their outflows s, so a rule must get the Taylor
# coefficients of f right up to that order, in relative terms.
#
#   Rscript tools/derive-contours.R exponential   for src/rust/core/src/cells/markov/contour.rs
#   Rscript tools/derive-contours.R frailty       for src/rust/core/src/population/frailty_rule.rs

midpoints <- (seq_len(16) - 0.5) / 16
largest_decay <- 5

# A row for each outflow and order, the outflow changing fastest, and a column for each pole.
pole_powers <- function(poles, outflows, orders) {
  do.call(rbind, lapply(orders, function(m) outer(outflows, poles, "+")^-(m + 1)))
}

# The least error found by Nelder and Mead's method, which is restarted to leave its ridges.
best_shape <- function(error, starts, rounds = 3) {
  results <- lapply(starts, function(shape) {
    for (round in seq_len(rounds)) {
      shape <- stats::optim(shape, error, control = list(maxit = 250))$par
    }
    round(shape, 3)
  })
  results[[which.min(vapply(results, error, 0))]]
}

report <- function(label, shape, error) {
  cat(label, ": [", paste(format(shape, trim = TRUE), collapse = ", "), "], error ",
      signif(exp(error(shape)), 2), "\n", sep = "")
}

# The midpoint rule on z = a - b t^2 - d t^4 + i (c t + e t^3). Paths whose states all leave at one
# rate are the hardest, and a large rate need only be right in absolute terms.
exponential_error <- function(shape, depth) {
  t <- midpoints
  poles <- complex(real = shape[1] - shape[2] * t^2 - shape[4] * t^4,
                   imaginary = shape[3] * t + shape[5] * t^3)
  speeds <- complex(real = -2 * shape[2] * t - 4 * shape[4] * t^3,
                    imaginary = shape[3] + 3 * shape[5] * t^2)
  weights <- exp(poles) * speeds / (16i * pi)
  outflows <- c(seq(0, largest_decay, by = 0.5), largest_decay * 1.25^(1:25))
  orders <- seq_len(depth) - 1
  exact <- c(outer(exp(-outflows), factorial(orders), "/"))
  floor <- exp(-largest_decay) / (outflows %o% rep(1, depth))^rep(orders, each = length(outflows))
  scale <- ifelse(rep(outflows > largest_decay, depth), pmax(exact, floor), exact)
  powers <- pole_powers(poles, outflows, orders)
  rounding <- 0.1 * .Machine$double.eps * Mod(powers) %*% Mod(weights)
  log(max((abs(Re(powers %*% weights) - exact) + rounding) / scale))
}

derive_exponential <- function() {
  for (depth in c(8, 12, 22)) {
    error <- function(shape) exponential_error(shape, depth)
    starts <- list(c(depth / 2, 20, 20, 13, 5), c(depth / 2, 21, 26, 12, 4))
    report(paste("depth", depth), best_shape(error, starts, 12), error)
  }
}

# E[Z^m exp(-s Z)] / m!, in the order of `pole_powers()`.
frailty_taylor <- function(form, variance, outflows, orders) {
  unlist(lapply(orders, function(m) {
    if (form == "gamma") {
      return(stats::dnbinom(m, 1 / variance, mu = 1) * (1 + variance)^(1 / variance + m) /
               (1 + variance * outflows)^(1 / variance + m))
    }
    sigma <- sqrt(log1p(variance))
    normal <- seq(-9, 9 + m * sigma, by = 0.1)
    z <- exp(sigma * normal - sigma^2 / 2)
    c(exp(-outflows %o% z) %*% (0.1 * stats::dnorm(normal) * z^m)) / factorial(m)
  }))
}

# The poles lie on a hyperbola, and the weights come by least squares over a band of variances.
frailty_error <- function(form, band) {
  orders <- 0:9
  outflows <- 0.3 * expm1(log1p(300 / 0.3) * (1 - cos(seq(0, pi, length.out = 48))) / 2)
  each <- function(x) rep(x, each = length(outflows))
  taylor <- function(variance, s = outflows) frailty_taylor(form, variance, s, orders)
  floor <- each(taylor(mean(band), largest_decay)) *
    ((1 + largest_decay) / (1 + pmax(outflows, largest_decay)))^each(orders)
  scale <- pmax(taylor(mean(band)), floor)
  if (form == "lognormal") {
    scale <- scale * (1 + 0.1 / (outflows + 1e-3))^each(pmin(orders, 5))
  }
  targets <- vapply(c(max(band[1], 1e-6), mean(band), band[2]), taylor, scale) / scale
  function(shape) {
    y <- shape[3] * midpoints + shape[5] * midpoints^3 + shape[6] * midpoints^8
    poles <- exp(shape[1]) + exp(shape[2]) *
      complex(real = (cosh(y) - 1) * cos(shape[4]), imaginary = sinh(y) * sin(shape[4]))
    powers <- pole_powers(poles, outflows, orders)
    design <- cbind(Re(powers), -Im(powers)) / scale
    design <- design / rep(sqrt(colSums(design^2)), each = nrow(design))
    if (anyNA(design)) {
      return(Inf)
    }
    weights <- qr.coef(qr(rbind(design, diag(1e-13, 32)), LAPACK = TRUE),
                       rbind(targets, matrix(0, 32, 3)))
    # Rounding is rough, and so troubles the solver far more than a smooth error does.
    rounding <- 300 * .Machine$double.eps * max(abs(design) %*% abs(weights))
    log(max(abs(design %*% weights - targets)) + rounding)
  }
}

derive_frailty <- function() {
  edges <- list(gamma = c(0, 0.06, 0.15, 0.35, 0.7, 1.4, 2.8),
                lognormal = c(0, 0.04, 0.1, 0.2, 0.4, 0.7, 1.2))
  for (form in names(edges)) {
    for (i in seq_along(edges[[form]])[-1]) {
      band <- edges[[form]][i - 1:0]
      reach <- log(min(if (form == "gamma") 0.9 / band[2] else 0.2 / band[2], 5))
      starts <- list(c(reach, reach, 3, 1.5, 0.3, 0.3), c(reach, reach - 1, 5, 0.7, 0.3, 1))
      error <- frailty_error(form, band)
      report(paste(form, "up to", band[2]), best_shape(error, starts, 2), error)
    }
  }
}

wanted <- commandArgs(trailingOnly = TRUE)
if (length(wanted) == 0 || "exponential" %in% wanted) derive_exponential()
if (length(wanted) == 0 || "frailty" %in% wanted) derive_frailty()
