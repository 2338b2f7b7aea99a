# The uncertainty that incomplete records add to a fit.
#
# The core's covariances take the portions as known. The information that is missing is that of a
# multinomial over each record's portions (Louis 1982). Taking it away adds a term of low rank to
# every covariance, which is given here as loadings on independent standard normals.

# The loadings of the `coefficients`, in the rows of `link_rows()`, and of the `sizes` of the units:
# the rows of covariates, or else the strata. `result` is the core's, in its own columns.
allocation_errors <- function(setup, result) {
  gaps <- setup$incomplete
  fit <- list(setup = setup, result = result)
  strata <- setup$covariates$stratum %||% seq_len(strata_count(setup))
  unit <- match(gaps$stratum, strata) + gaps$row - 1L
  seen <- people_in_rows(setup)
  logs <- log_share_slopes(fit, c(unit, seq_along(strata)),
                           c(gaps$pattern, integer(length(strata))))
  portions <- seq_along(unit)
  against_portions <- function(slopes, stratum) {
    slope_covariance(fit, list(slopes, stratum),
                     list(logs$slopes[portions, , drop = FALSE], gaps$stratum))
  }
  of_seen <- outer(seq_along(seen), unit, `==`) / seen
  covariance <- against_portions(logs$slopes[portions, , drop = FALSE], gaps$stratum) +
    of_seen[unit, , drop = FALSE]
  share <- gaps$count / gaps$totals[gaps$record]
  root <- (diag(sqrt(share), length(share)) - outer(gaps$record, gaps$record, `==`) *
             share %o% sqrt(share)) * sqrt(gaps$totals[gaps$record])
  left <- eigen(diag(length(share)) - crossprod(root, covariance %*% root), symmetric = TRUE)
  factor <- root %*% sweep(left$vectors, 2, sqrt(pmax(left$values, 1e-12)), `/`)
  of_seen <- of_seen %*% factor
  of_odds <- against_portions(logs$slopes[-portions, , drop = FALSE], strata) %*% factor
  hidden <- seen * exp(logs$values[-portions])
  size <- length(setup$terms) + 1
  terms <- diag(1, size, size - 1)[rep(seq_len(size), max(strata)), , drop = FALSE]
  coefficients <- against_portions(terms, rep(seq_len(max(strata)), each = size)) %*% factor
  coefficients[size * seq_len(max(strata)), ] <- rowsum(hidden * (of_seen + of_odds), strata) /
    rowsum(hidden, strata)[, 1]
  if (!is.null(setup$covariates)) {
    coefficients[] <- unstandardise(replace(result, "link", list(coefficients)), setup)$link
  }
  list(coefficients = replace(coefficients, is.na(coefficients), 0),
       sizes = (seen + hidden) * of_seen + hidden * of_odds)
}

# For a `pattern` of each `unit`: the log of its expected count per person listed, and a row of that
# log's slopes in the terms, by central differences. One that has no chance has no slopes.
log_share_slopes <- function(fit, unit, pattern) {
  setup <- fit$setup
  theta <- by_stratum(fit, "theta")
  logs_at <- function(shift) {
    fit$result$theta <- c(theta + shift)
    fit$result$hidden[] <- 1
    if (!is.null(setup$covariates)) {
      chances <- person_chances(fit, setup$covariates$stratum[unit], pattern,
                                setup$covariates$x[unit, ])
      return(log(pmax(chances[, 1], 0) / (1 - chances[, 2])))
    }
    patterns <- sort(setdiff(pattern, 0L))
    counts <- matrix(expected_at(setup, point_draws(fit), patterns), ncol = ncol(theta))
    log(counts[cbind(match(pattern, patterns, nrow(counts)), unit)] / fit$result$seen[unit])
  }
  slopes <- vapply(seq_len(nrow(theta)), function(i) {
    step <- 1e-4 * (seq_len(nrow(theta)) == i)
    (logs_at(step) - logs_at(-step)) / 2e-4
  }, numeric(length(unit)))
  list(values = logs_at(0), slopes = replace(slopes, !is.finite(slopes), 0))
}

# The covariance of two sets of linear functions of the coefficients. Each set is a matrix with a
# row of slopes for each function, and the stratum whose coefficients each row is of.
slope_covariance <- function(fit, left, right) {
  size <- length(fit$setup$terms) + 1
  known <- function(x) replace(x, !is.finite(x), 0)
  rows_of <- function(s) (s - 1) * size + seq_len(size - 1)
  linked <- function(set) {
    links <- matrix(0, nrow(set[[1]]), nrow(shared_covariance(fit)))
    for (s in unique(set[[2]])) {
      links[set[[2]] == s, ] <- set[[1]][set[[2]] == s, , drop = FALSE] %*%
        known(link_rows(fit, rows_of(s)))
    }
    links
  }
  covariance <- linked(left) %*% shared_covariance(fit) %*% t(linked(right))
  for (s in intersect(left[[2]], right[[2]])) {
    within <- known(outer(rows_of(s), rows_of(s), within_entries, fit = fit))
    own <- list(left[[2]] == s, right[[2]] == s)
    covariance[own[[1]], own[[2]]] <- covariance[own[[1]], own[[2]]] +
      left[[1]][own[[1]], , drop = FALSE] %*% within %*% t(right[[1]][own[[2]], , drop = FALSE])
  }
  covariance
}

# The loadings of the `rows` of `link_rows()`. There are no columns if every record is complete.
allocation_rows <- function(fit, rows) {
  fit$result$allocation$coefficients[rows, , drop = FALSE] %||% matrix(0, length(rows), 0)
}

# For each row of a grouping: the `variance` that the incomplete records add to its size, and the
# number of those seen who are `doubtful`, since their record may belong to another row.
allocation_moments <- function(fit, grouping) {
  gaps <- fit$setup$incomplete
  if (is.null(gaps)) {
    return(list(variance = 0, doubtful = 0))
  }
  units <- entry_units(fit$setup, grouping)
  rows <- fit$setup$covariates$row %||% fit$setup$table$stratum
  loadings <- rowsum(fit$result$allocation$sizes, units[!duplicated(rows)])
  doubtful <- vapply(grouping$sets, function(set) {
    inside <- units[gaps$entry] %in% set
    sum(gaps$count[inside & gaps$record %in% gaps$record[!inside]])
  }, 0)
  list(variance = rowSums(sum_sets(loadings, grouping$sets)^2), doubtful = doubtful)
}
