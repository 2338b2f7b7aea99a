# Between the columns of covariates as the user gave them and those that the core works with.

# The solver and the priors need columns of about unit size. Indicators stay as they are, so that an
# empty level is one infinite coefficient. A column is centred only if what it acts on can follow.
standardise <- function(setup) {
  if (is.null(setup$covariates)) {
    return(setup)
  }
  x <- user_columns(setup$covariates)
  plain <- apply(x, 2, function(column) all(column %in% -1:1))
  codes <- setup$terms[is_covariate(setup$terms)]
  is_stuck <- function(code) {
    moved <- moved_terms(setup, code)
    length(moved) == 0 || any(moved %in% setup$fixed_terms)
  }
  stuck <- seq_len(ncol(x)) %in% covariate_column(codes[vapply(codes, is_stuck, TRUE)])
  shear <- if (ncol(x) > 1 && !all(plain)) untangling_shear(x, plain, stuck, can_absorb(setup))
  x <- sheared(x, shear)
  centre <- ifelse(plain | stuck, 0, colMeans(x))
  scale <- vapply(seq_len(ncol(x)), function(j) sqrt(mean((x[, j] - centre[j])^2)), 0)
  setup$covariates$x <- x
  setup$covariates$shear <- shear
  setup$covariates$centre <- unname(centre)
  setup$covariates$scale <- unname(ifelse(plain | scale == 0, 1, scale))
  setup
}

sheared <- function(x, shear) {
  if (!is.null(shear)) {
    x[] <- x %*% shear
  }
  x
}

# The columns as the user's formulas made them.
user_columns <- function(covariates) {
  sheared(covariates$x, if (!is.null(covariates$shear)) solve(covariates$shear, tol = 0))
}

# Entry (i, j) says whether column i has a free coefficient wherever column j has one.
can_absorb <- function(setup) {
  acts_on <- function(codes) {
    codes <- codes[is_covariate(codes)]
    split(covariate_mask(codes), factor(covariate_column(codes), seq_len(ncol(setup$covariates$x))))
  }
  free <- acts_on(setdiff(setup$terms, setup$fixed_terms))
  vapply(acts_on(setup$terms), function(masks) vapply(free, function(own) all(masks %in% own), NA),
         logical(length(free)))
}

# With calendar years, `year:sexm` is all but a multiple of `sexm`, and `year^2` of `year`. Such a
# column gives up the part that others explain, which leaves the model as it was. Small parts stay,
# so that one infinite coefficient spreads to no others. NULL if no column needs it.
untangling_shear <- function(x, plain, stuck, absorbs) {
  # Lengths and angles are those of the columns. Without its first row, those of centred ones.
  triangle <- qr.R(qr(cbind(1, x), tol = 0))[, -1, drop = FALSE]
  length_of <- function(columns) sqrt(colSums(as.matrix(columns)^2))
  shear <- diag(ncol(x))
  for (j in which(!plain)) {
    others <- which((plain | seq_along(plain) < j) & absorbs[, j])
    columns <- (triangle %*% shear)[if (stuck[j]) TRUE else -1, , drop = FALSE]
    if (length(others) == 0 || nrow(columns) == 0) next
    fit <- qr(columns[, others, drop = FALSE], tol = alias_tolerance)
    left <- length_of(qr.resid(fit, columns[, j]))
    slopes <- qr.coef(fit, columns[, j])
    large <- which(abs(slopes) * length_of(columns[, others, drop = FALSE]) > 3 * left)
    if (left > alias_tolerance * length_of(triangle[, j])) {
      shear[, j] <- shear[, j] - shear[, others[large], drop = FALSE] %*% slopes[large]
    }
  }
  if (any(shear != diag(ncol(x)))) shear
}

# The terms that take up a shift in a covariate's column.
moved_terms <- function(setup, code) {
  mask <- covariate_mask(code)
  terms <- setup$terms
  effects <- terms[is_class_effect(terms)]
  if (mask == 0L) {
    return(c(terms[terms %in% c(list_bits, equal_rates_term)], effects))
  }
  c(terms[terms == mask], effects[(-3000L - effects) %% 32L %in% match(mask, list_bits)])
}

# The core's result, with coefficients and covariances for the columns as the user gave them.
unstandardise <- function(result, setup) {
  size <- length(setup$terms) + 1
  map <- diag(size)
  for (i in which(is_covariate(setup$terms))) {
    j <- covariate_column(setup$terms[i])
    map[i, i] <- 1 / setup$covariates$scale[j]
    map[match(moved_terms(setup, setup$terms[i]), setup$terms), i] <-
      -setup$covariates$centre[j] * map[i, i]
  }
  map <- unsheared(map, setup, setup$terms)
  acts <- function(i, values) sum((map[i, -size] * values)[map[i, -size] != 0])
  values <- apply(matrix(result$coefficients, size - 1), 2, function(values) {
    vapply(seq_along(values), acts, 0, values)
  })
  result$coefficients <- replace(c(values), is.nan(values), NA)
  result$within <- c(apply(matrix(result$within, size^2), 2, function(within) {
    map %*% matrix(within, size) %*% t(map)
  }))
  result$link <- c(map %*% matrix(result$link, size))
  result
}

# Turns rows of coefficients of the `terms` into those of the columns as the user gave them.
unsheared <- function(map, setup, terms) {
  slopes <- which(is_covariate(terms) & !is.null(setup$covariates$shear))
  for (alike in split(slopes, covariate_mask(terms[slopes]))) {
    columns <- covariate_column(terms[alike])
    map[alike, ] <- setup$covariates$shear[columns, columns] %*% map[alike, , drop = FALSE]
  }
  map
}
