# A formula means what it means in `glm()` on a row for each person seen, whatever the form of the
# data. It is evaluated once.

# Beyond this many people in a table of counts, a formula sees them in proportion.
most_people_laid_out <- 5e6

# As in `glm()`: a column is aliased if the others leave less than this share of its length.
alias_tolerance <- 1e-11

from_formula <- function(expr, call) {
  tryCatch(expr, error = function(error) {
    stop_ctmcmse("covariates", "The covariates cannot be computed.", parent = error, call = call)
  })
}

take_rows <- function(data, rows) {
  columns <- lapply(data, function(x) if (is.null(dim(x))) x[rows] else x[rows, , drop = FALSE])
  structure(plain_frame(columns, names(data), length(rows)), terms = attr(data, "terms"))
}

# The row of each person. A row that may hold nobody still needs its values.
row_of_each_person <- function(count) {
  share <- min(1, max(most_people_laid_out, length(count)) / sum(count))
  rep.int(seq_along(count), pmax(1, round(count * share)))
}

# The model frame of `data`, whose rows stand for `count` people each.
frame_as_people <- function(formula, data, count, call) {
  shared <- Filter(function(x) !is_personal(x, data), formula_variables(formula))
  row <- if (length(shared) > 0) row_of_each_person(count) else seq_along(count)
  frame <- tryCatch(
    stats::model.frame(formula, take_rows(data[columns_in(formula, data)], row),
                       na.action = stats::na.pass, drop.unused.levels = TRUE),
    error = function(error) {
      check_columns_exist(undefined_names(formula, data), names(data), call)
      from_formula(stop(error), call)
    }
  )
  if (nrow(frame) != length(row)) {
    stop_ctmcmse("covariates", paste(name_all(names(frame)), "must have a value for each person."),
                 call = call)
  }
  if (length(shared) == 0) {
    return(frame)
  }
  check_order_free(frame, data, row, call)
  if (sum(count) > max(most_people_laid_out, length(count))) {
    note_assumed(name_all(vapply(shared, deparse1, "")), " was computed from ",
                 format_number(length(row)), " people, in the proportions of the table.")
  }
  take_rows(frame, which(!duplicated(row)))
}

differs <- function(x, y) {
  if (!is.numeric(x)) {
    return(any(as.character(x) != as.character(y), na.rm = TRUE))
  }
  any(abs(unclass(x) - unclass(y)) > 1e-8 * max(0, abs(unclass(x)[is.finite(x)])), na.rm = TRUE)
}

# People with the same covariates cannot be told apart, so they must get the same values.
check_order_free <- function(frame, data, row, call) {
  variables <- formula_variables(attr(frame, "terms"))
  for (j in which(!vapply(variables, is_personal, TRUE, data))) {
    kind <- combine_ranks(data[columns_in(variables[[j]], data)])[row]
    if (differs(frame[[j]], take_rows(frame[j], match(kind, kind))[[1]])) {
      stop_ctmcmse("covariates", c(
        paste(backtick(names(frame)[j]), "differs between people with the same covariates."),
        i = "The answer would depend on the order of the rows, or on chance.",
        i = "Use `cut()` to make groups, or add the values to the data as a column."
      ), call = call)
    }
  }
}

# Each variable of a model frame must be known and finite for every row of `data`.
check_computed <- function(frame, data, count, call) {
  variables <- formula_variables(attr(frame, "terms"))
  for (j in seq_along(frame)) {
    faulty <- if (is_text(frame[[j]])) is.na(frame[[j]]) else !is.finite(frame[[j]])
    if (any(faulty)) {
      rows <- which(rowSums(as.matrix(faulty)) > 0)
      values <- vapply(data[columns_in(variables[[j]], data)], \(x) show_value(x[rows[1]]), "")
      stop_ctmcmse("covariates", c(
        paste0(backtick(names(frame)[j]),
               if (is_text(frame[[j]])) " has no level for " else " is not a finite number for ",
               count_of(sum(count[rows]), "person", "people"), "."),
        x = paste0("The first has ", enumerate(paste(backtick(names(values)), "=", values)), "."),
        i = if ("cut" %in% all.names(variables[[j]])) {
          "That is in no band. Widen the breaks, or use `include.lowest = TRUE`."
        }
      ), call = call)
    }
  }
}

# The model matrix without its intercept, for which the main effects stand, and then any offsets.
model_columns <- function(terms, frame, contrasts = NULL) {
  x <- stats::model.matrix(terms, frame, contrasts)
  offsets <- lapply(.subset(frame, attr(terms, "offset")), as.numeric)
  columns <- do.call(cbind, c(list(x[, -1, drop = FALSE]), offsets))
  dimnames(columns) <- list(NULL, colnames(columns))
  structure(columns, contrasts = attr(x, "contrasts"))
}

# The columns `x` of one formula, and what `predict()` needs to make them again.
covariate_model <- function(formula, data, count, call) {
  frame <- frame_as_people(formula, data, count, call)
  check_computed(frame, data, count, call)
  terms <- attr(frame, "terms")
  attr(terms, "intercept") <- 1L
  x <- from_formula(model_columns(terms, frame), call)
  if (!all(is.finite(x))) {
    stop_ctmcmse("covariates", paste(name_all(colnames(x)[colSums(!is.finite(x)) > 0]),
                                     "is too large to be a finite number."), call = call)
  }
  is_offset <- seq_len(ncol(x)) > ncol(x) - length(attr(terms, "offset"))
  kept <- c(unaliased(x[, !is_offset, drop = FALSE]), which(is_offset))
  list(terms = terms, levels = stats::.getXlevels(terms, frame), contrasts = attr(x, "contrasts"),
       kept = kept, offsets = is_offset[kept], x = x[, kept, drop = FALSE])
}

# The positions of the columns that a constant and earlier ones do not explain.
unaliased <- function(x) {
  decomposition <- qr(cbind(1, x), tol = alias_tolerance)
  kept <- decomposition$pivot[seq_len(decomposition$rank)][-1] - 1L
  lost <- colnames(x)[setdiff(seq_len(ncol(x)), kept)]
  if (length(lost) > 0) {
    inform_ctmcmse("aliased", paste0(
      "Left out ", name_all(lost), ", which a constant and the other covariates determine. ",
      "The model is the same."
    ), columns = lost)
  }
  kept
}

# The `models` of all the formulas, each with the names of its `columns` in one matrix `x`, and the
# names of the `offsets`. Columns are shared only if their names and their values agree.
covariate_design <- function(formulas, data, count, call) {
  models <- lapply(formulas, covariate_model, data = data, count = count, call = call)
  x <- do.call(cbind, unname(lapply(models, `[[`, "x")))
  if (ncol(x) == 0) {
    stop_ctmcmse("covariates", "The covariates are the same for everybody.", call = call)
  }
  names <- colnames(x)
  source <- seq_along(names)
  for (j in which(duplicated(names))) {
    source[j] <- Find(function(i) identical(x[, i], x[, j]), which(names == names[j]))
  }
  own <- source == seq_along(source)
  names[own] <- make.unique(names[own])
  offsets <- names[source][unlist(lapply(models, `[[`, "offsets"))]
  model_of <- rep(seq_along(models), vapply(models, function(model) length(model$kept), 0L))
  for (i in seq_along(models)) {
    models[[i]][c("x", "offsets")] <- NULL
    models[[i]]$columns <- names[source][model_of == i]
  }
  colnames(x) <- names
  list(models = models, x = if (all(own)) x else x[, own, drop = FALSE], offsets = offsets)
}
