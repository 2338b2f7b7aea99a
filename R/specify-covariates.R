# Covariates: from the user's formulas to terms, and to the design that the core takes.
#
# A setup's `covariates` has a row of `x` and of `data` for each distinct kind of person, sorted by
# `stratum`, and an entry (`row`, `pattern`, `count`, any `upper`) for each cell that such people are in. The
# core works with the columns of `x` less their `centre`, over their `scale`. Each row's `part` says
# which of its stratum's sizes it adds to. `models` rebuild `x` for new data.

# As in src/rust/src/terms.rs. The mask is 0 for one coefficient on all lists.
covariate_code <- function(mask, column) as.integer(-(2^20 * column + mask))
is_covariate <- function(codes) codes <= -2^20
covariate_mask <- function(codes) as.integer((-codes) %% 2^20)
covariate_column <- function(codes) as.integer((-codes) %/% 2^20)

covariate_labels <- function(codes, lists, columns) {
  targets <- join_lists(covariate_mask(codes), lists, ":")
  paste0(replace(targets, !nzchar(targets), ".all"), "~", columns[covariate_column(codes)])
}

# A list of formulas, named by what they act on, or one with no name for every list.
covariate_formulas <- function(covariates, call) {
  is_one_sided <- function(x) inherits(x, "formula") && length(x) == 2 && !"." %in% all.vars(x)
  if (is_one_sided(covariates)) {
    return(list(covariates))
  }
  named <- is.list(covariates) && rlang::is_dictionaryish(covariates)
  if (!is.null(covariates) && !(named && all(vapply(covariates, is_one_sided, TRUE)))) {
    stop_argument("covariates", paste(
      "a one-sided formula, or a named list of them such as `list(.all = ~ age, gp = ~ sex)`"
    ), call)
  }
  covariates
}

# The columns that the formulas use. Any other name must be a constant, such as a number of knots.
covariate_variables <- function(formulas, frame, call) {
  unique(unlist(lapply(formulas, function(formula) {
    names <- all.vars(formula)
    is_constant <- function(name) {
      value <- get0(name, environment(formula) %||% globalenv())
      !is.null(value) && !is.function(value) && NROW(value) < nrow(frame) && !is.name(formula[[2]])
    }
    others <- setdiff(names, names(frame))
    check_columns_exist(others[!vapply(others, is_constant, TRUE)], names(frame), call)
    setdiff(names, others)
  })))
}

add_covariates <- function(setup, formulas, call) {
  people <- setup$table$people
  setup$table$people <- NULL
  if (setup$likelihood == "multinomial") {
    stop_ctmcmse("covariates", c(
      paste("Covariates need the likelihood given that each person was seen, which",
            "\"multinomial\" is not."),
      i = "For groups, `by` with `common = \"interactions\"` gives the same model."
    ), call = call)
  }
  data <- if (!is.null(people)) people$data[people$row, , drop = FALSE]
  check_complete(data, people$count, call)
  models <- lapply(formulas, covariate_model, data = droplevels(data), call = call)
  x <- covariate_matrix(models, data, call)
  codes <- unlist(lapply(seq_along(models), function(i) {
    masks <- covariate_targets(names(formulas)[i], setup, call)
    covariate_code(rep(masks, each = length(models[[i]]$columns)),
                   match(models[[i]]$columns, colnames(x)))
  }))
  acted_on <- covariate_mask(codes)[covariate_mask(codes) > 0L]
  setup$forced <- union(setup$forced, acted_on[is_interaction(acted_on)])
  setup$terms <- sort_terms(c(setup$terms, setup$forced, check_term_limit(codes, call)))
  setup$covariates <- c(distinct_people(people, data, x), list(models = unname(models)))
  standardise(setup)
}

check_complete <- function(data, count, call) {
  if (length(data) == 0) {
    stop_argument("covariates", "formulas that name at least one column of the data", call)
  }
  if (anyNA(data)) {
    missing <- vapply(data, function(x) sum(count[is.na(x)]), 0)
    stop_ctmcmse("missing_covariate", c(
      paste0("A covariate is missing for ",
             count_of(sum(count[!stats::complete.cases(data)]), "person", "people"), ": ",
             enumerate(paste(backtick(names(data)), "for", format_number(missing))[missing > 0]),
             "."),
      i = "Impute the values several times, as with mice, and pool the fits with `pool_sizes()`.",
      i = "Or make \"unknown\" a level of a factor, or leave the covariate out.",
      i = "Removing these people would leave them, and the hidden people like them, uncounted."
    ), call = call)
  }
}

covariate_targets <- function(name, setup, call) {
  lists <- setup$table$lists
  if (is.null(name)) {
    return(if (equal_rates_term %in% setup$terms) 0L else list_bits[seq_along(lists)])
  }
  if (name == ".all") {
    return(0L)
  }
  code <- term_codes(name, lists, "covariates", call)
  if (code < 0L || !allows_terms(setup$process, code)) {
    stop_argument("covariates", paste("named by `.all`, lists or interactions that the model can",
                                      "have, unlike", backtick(name)), call)
  }
  code
}

from_formula <- function(expr, call) {
  tryCatch(expr, error = function(error) {
    stop_ctmcmse("covariates", "The covariates cannot be computed.", parent = error, call = call)
  })
}

# What `predict()` needs to make the same columns again. The main effects are the intercept.
covariate_model <- function(formula, data, call) {
  if (!is.null(attr(stats::terms(formula), "offset"))) {
    stop_argument("covariates", "without an offset. Hold a coefficient with `fixed`", call)
  }
  from_formula({
    frame <- stats::model.frame(formula, data, na.action = stats::na.pass)
    terms <- stats::terms(frame)
    attr(terms, "intercept") <- 1L
    levels <- stats::.getXlevels(terms, frame)
    top <- stats::model.frame(terms, data[seq_len(min(nrow(data), 2)), , drop = FALSE],
                              xlev = levels, na.action = stats::na.pass)
    x <- stats::model.matrix(terms, if (length(levels) > 0) frame else top)
    list(terms = terms, levels = levels, contrasts = attr(x, "contrasts"),
         columns = colnames(x)[-1])
  }, call)
}

covariate_matrix <- function(models, data, call) {
  row.names(data) <- NULL
  x <- do.call(cbind, lapply(unname(models), function(model) {
    from_formula({
      data[] <- lapply(data, function(x) `attr<-`(x, "contrasts", NULL))
      frame <- stats::model.frame(model$terms, data, xlev = model$levels,
                                  na.action = stats::na.pass)
      stats::model.matrix(model$terms, frame, model$contrasts)[, -1, drop = FALSE]
    }, call)
  }))
  dimnames(x) <- list(NULL, colnames(x))
  x <- x[, !duplicated(colnames(x)), drop = FALSE]
  if (!all(is.finite(x))) {
    faulty <- !is.finite(x)
    stop_ctmcmse("covariates", paste0(
      name_all(colnames(x)[colSums(faulty) > 0]), " is not a finite number in ",
      count_of(sum(rowSums(faulty) > 0), "row"), "."
    ), call = call)
  }
  x
}

distinct_people <- function(people, data, x) {
  keys <- c(list(people$stratum),
            unname(lapply(data, function(x) if (is.object(x)) xtfrm(x) else x)))
  order <- do.call(order, c(keys, list(people$pattern, method = "radix")))
  changes <- function(x) c(TRUE, x[order[-1]] != x[order[-length(order)]])
  new_row <- Reduce(`|`, lapply(keys, changes))
  new_entry <- new_row | changes(people$pattern)
  first <- order[new_row]
  entries <- list(
    x = x[first, , drop = FALSE], data = plain_frame(lapply(data, `[`, first), names(data)),
    stratum = people$stratum[first], part = rep(1L, length(first)),
    row = cumsum(new_row)[new_entry], pattern = people$pattern[order[new_entry]],
    count = diff(c(0, cumsum(people$count[order])[c(new_entry[-1], TRUE)]))
  )
  entries$upper <- if (!is.null(people$upper)) unname(rowsum(people$upper[order], cumsum(new_entry))[, 1])
  entries
}

# The solver and the priors need columns of about unit size. Indicators stay as they are, so that an
# empty level is one infinite coefficient. A column is centred only if what it acts on can follow.
standardise <- function(setup) {
  x <- setup$covariates$x
  if (is.null(x)) {
    return(setup)
  }
  plain <- apply(x, 2, function(column) all(column %in% -1:1))
  codes <- setup$terms[is_covariate(setup$terms)]
  is_stuck <- function(code) {
    moved <- moved_terms(setup, code)
    length(moved) == 0 || any(moved %in% setup$fixed_terms)
  }
  stuck <- seq_len(ncol(x)) %in% covariate_column(codes[vapply(codes, is_stuck, TRUE)])
  centre <- ifelse(plain | stuck, 0, colMeans(x))
  scale <- vapply(seq_len(ncol(x)), function(j) sqrt(mean((x[, j] - centre[j])^2)), 0)
  setup$covariates$centre <- unname(centre)
  setup$covariates$scale <- unname(ifelse(plain | scale == 0, 1, scale))
  setup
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
