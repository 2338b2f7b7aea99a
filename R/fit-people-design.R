# The covariates of new people, on the terms of those who were fitted. A median, a set of knots or
# the bands of `cut(age, 3)` are those of the fit, whoever else is in the new data.

# The rows of the fit's `x` for the people in `frame`.
new_design <- function(covariates, frame, call) {
  known <- covariates$data
  new <- lapply(names(known), like_fitted, frame = frame, known = known, call = call)
  new <- plain_frame(new, names(known))
  check_complete(new, rep(1, nrow(new)), call)
  everyone <- plain_frame(Map(append_values, known, new), names(known))
  fitted <- seq_len(nrow(known))
  kind <- combine_ranks(everyone)
  row <- match(kind[-fitted], kind[fitted])
  x <- covariates$x[row, , drop = FALSE]
  if (anyNA(row)) {
    everyone <- take_rows(everyone, c(fitted, nrow(known) + which(is.na(row))))
    x[is.na(row), ] <- extended_design(covariates, everyone, call)
  }
  x
}

append_values <- function(known, new) {
  replace(known, length(known) + seq_along(new), new)
}

# A column of new data, in the type that the fit had.
like_fitted <- function(name, frame, known, call) {
  x <- .subset2(frame, name)
  check_plain_column(x, name, call)
  fitted <- known[[name]]
  if (is_text(fitted)) {
    x <- as.character(tidy_stratum(x))
    if (is.factor(fitted) && !all(x %in% c(levels(fitted), NA))) {
      stop_new_level(name, setdiff(x, c(levels(fitted), NA)), call)
    }
    return(x)
  }
  frame[[name]] <- tidy_trait(if (is_labelled(x)) labelled_codes(x) else x, name)
  x <- suppressMessages(typed_covariate(frame, name, call))
  kind <- function(x) if (is.numeric(x) || is.logical(x)) "numbers" else class(x)[1]
  if (kind(x) != kind(fitted) && !all(is.na(x))) {
    stop_ctmcmse("covariates", paste0(backtick(name), " held ", kind(fitted), " in the fit, and ",
                                      kind(x), " in `newdata`."), call = call)
  }
  x
}

stop_new_level <- function(name, values, call) {
  stop_ctmcmse("covariates", paste0(
    "Nobody in the fit had ", enumerate(quote_text(values), "or"), " for ", backtick(name), "."
  ), call = call)
}

# `everyone` has the fit's rows and then the new ones, whose design is returned. That the fit's rows
# come out as they did shows that the formulas have kept their meaning.
extended_design <- function(covariates, everyone, call) {
  fitted <- seq_len(nrow(covariates$x))
  people <- take_rows(covariates$data,
                      row_of_each_person(rowsum(covariates$count, covariates$row)[, 1]))
  x <- do.call(cbind, lapply(covariates$models, extended_columns, everyone, people, fitted, call))
  x <- x[, colnames(covariates$x), drop = FALSE]
  before <- user_columns(covariates)
  moved <- vapply(seq_len(ncol(x)), function(j) differs(before[, j], x[fitted, j]), TRUE)
  if (any(moved)) {
    stop_not_extended(colnames(x)[moved], call)
  }
  sheared(x[-fitted, , drop = FALSE], covariates$shear)
}

stop_not_extended <- function(names, call) {
  stop_ctmcmse("covariates", c(
    paste(name_all(names), "cannot be computed for new values as it was for the fit."),
    i = "It depends on who else is in the data, or on an object that has changed since.",
    i = "Write any breaks or knots out in the formula, or make the values a column of the data."
  ), call = call)
}

extended_columns <- function(model, everyone, people, fitted, call) {
  terms <- model$terms
  # R's own record of `scale()` is faulty if its arguments were given by position.
  scaled <- vapply(attr(terms, "predvars"), rlang::is_call, TRUE, "scale")
  attr(terms, "predvars")[scaled] <- attr(terms, "variables")[scaled]
  attr(terms, "predvars")[-1] <- lapply(attr(terms, "predvars")[-1], with_summaries_held, people,
                                        environment(terms))
  frame <- from_formula(stats::model.frame(terms, everyone, na.action = stats::na.pass), call)
  check_computed(frame, everyone, rep(1, nrow(everyone)), call)
  for (name in names(model$levels)) {
    values <- as.character(frame[[name]])
    frame[[name]] <- factor(values, model$levels[[name]])
    if (anyNA(frame[[name]][fitted])) {
      stop_not_extended(name, call)
    } else if (anyNA(frame[[name]])) {
      stop_new_level(name, setdiff(values, model$levels[[name]]), call)
    }
  }
  x <- from_formula(model_columns(terms, frame, model$contrasts), call)
  kept <- model$kept %||% seq_len(ncol(x))
  check_estimable(x, kept, fitted, call)
  x <- x[, kept, drop = FALSE]
  colnames(x) <- model$columns
  x
}

# The expression, with whatever it takes from all the `people` together written out.
with_summaries_held <- function(expr, people, env) {
  if (is_personal(expr, people) || called_name(expr) == "function") {
    return(expr)
  }
  value <- tryCatch(suppressWarnings(eval(expr, people, env)), error = function(error) NULL)
  if (is.null(value)) {
    return(expr)
  }
  if (NROW(value) != nrow(people)) {
    return(value)
  }
  for (i in which(vapply(as.list(expr), is.call, TRUE))) {
    expr[[i]] <- with_summaries_held(expr[[i]], people, env)
  }
  if (called_name(expr) == "scale") {
    expr <- match.call(scale, expr)
  }
  stats::makepredictcall(value, expr)
}

# Columns that were left out as aliased must be so for the new people too.
check_estimable <- function(x, kept, fitted, call) {
  others <- if (length(kept) < ncol(x)) cbind(1, x[, kept, drop = FALSE])
  for (j in setdiff(seq_len(ncol(x)), kept)) {
    slopes <- qr.coef(qr(others[fitted, , drop = FALSE], tol = alias_tolerance), x[fitted, j])
    if (differs(x[, j], drop(others %*% slopes))) {
      stop_ctmcmse("covariates", paste(
        "`newdata` needs a coefficient for", paste0(backtick(colnames(x)[j]), ","),
        "which the people in the fit cannot give."
      ), call = call)
    }
  }
}
