# The covariates that the sampler works with.
#
# The columns that act on one term are centred and made orthonormal over their distinct rows. Normal
# priors of one size on those are the same prior for every coding of the same model.

# The `setup` with the `kept` terms in such columns, and the `map` from its coefficients to those of
# the `kept` terms. A column that adds nothing to the others has a row of zeros.
sampled_setup <- function(setup, kept) {
  setup$terms <- kept
  slopes <- kept[is_covariate(kept)]
  plain <- kept[!is_covariate(kept)]
  if (length(slopes) == 0) {
    return(list(setup = setup, map = diag(length(kept))))
  }
  groups <- unname(split(slopes, list(covariate_mask(slopes), slopes %in% setup$fixed_terms), TRUE))
  bases <- lapply(groups, slope_basis, setup)
  keys <- lapply(bases, `[`, c("columns", "centre", "rotation"))
  first <- vapply(keys, function(key) Position(function(x) identical(x, key), keys), 0L)
  distinct <- unique(first)
  widths <- vapply(bases[distinct], function(basis) ncol(basis$rotation), 0L)
  codes <- Map(function(group, place) {
    covariate_code(covariate_mask(group[1]),
                   sum(widths[seq_len(place - 1)]) + seq_len(widths[place]))
  }, groups, match(first, distinct))
  terms <- sort_terms(c(plain, unlist(codes)))
  map <- 1 * outer(kept, terms, function(a, b) a == b & !is_covariate(a))
  for (i in seq_along(groups)) {
    columns <- match(codes[[i]], terms)
    map[match(groups[[i]], kept), columns] <- bases[[i]]$rotation
    moved <- match(moved_terms(setup, groups[[i]][1]), kept)
    map[moved, columns] <- rep(-bases[[i]]$centre %*% bases[[i]]$rotation, each = length(moved))
  }
  held <- match(setup$fixed_terms, unlist(groups))
  is_held <- !is.na(held)
  of_held <- unlist(Map(function(group, own) own[seq_along(group)], groups, codes))
  setup$fixed_terms[is_held] <- of_held[held[is_held]]
  setup$terms <- terms
  rotate <- function(x) do.call(cbind, lapply(bases[distinct], rotated, x))
  setup$covariates[c("x", "centre", "scale")] <-
    list(rotate(setup$covariates$x), numeric(sum(widths)), rep(1, sum(widths)))
  list(setup = setup, map = map, rotate = rotate)
}

# For slopes on one term: their `columns`, and the `centre` and `rotation` that whiten those. Held
# slopes are only centred. Columns with few values come first, so that they keep few.
slope_basis <- function(codes, setup) {
  columns <- covariate_column(codes)
  x <- setup$covariates$x[, columns, drop = FALSE]
  ranks <- lapply(seq_along(columns), function(j) combine_ranks(list(signif(x[, j], 11))))
  x <- x[!duplicated(combine_ranks(ranks)), , drop = FALSE]
  moved <- moved_terms(setup, codes[1])
  centre <- unname(colMeans(x)) * (length(moved) > 0 && !any(moved %in% setup$fixed_terms))
  basis <- list(columns = columns, centre = centre, rotation = diag(length(columns)))
  if (!codes[1] %in% setup$fixed_terms) {
    order <- order(vapply(ranks, max, 0L))
    parts <- qr(sweep(x, 2, centre)[, order, drop = FALSE] / sqrt(nrow(x)), tol = 1e-9)
    used <- seq_len(parts$rank)
    triangle <- qr.R(parts)[used, used, drop = FALSE]
    basis$rotation <- matrix(0, length(columns), max(1, parts$rank))
    if (parts$rank > 0) {
      basis$rotation[order[parts$pivot[used]], ] <-
        backsolve(triangle * sign(diag(triangle)), diag(parts$rank))
    }
  }
  basis
}

# Column by column, since a matrix product may round equal rows differently.
rotated <- function(basis, x) {
  centred <- lapply(seq_along(basis$columns), function(j) x[, basis$columns[j]] - basis$centre[j])
  matrix(apply(basis$rotation, 2,
               function(weights) Reduce(`+`, Map(`*`, centred, weights))), nrow(x))
}
