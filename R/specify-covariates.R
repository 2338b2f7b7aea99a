# Covariates: from the user's formulas to terms, and to the design that the core takes.
#
# A setup's `covariates` has a row of `x` and of `data` for each distinct kind of person, sorted by
# `stratum`, and an entry (`row`, `pattern`, `count`, any `upper`) for each cell that such people
# are in. The core works with the columns of `x` less their `centre`, over their `scale`. Each row's
# `part` says which of its stratum's sizes it adds to. `models` rebuild the user's columns for new
# data. If there is a `shear`, `x` is those columns times that matrix.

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
  data <- if (!is.null(people)) typed_covariates(people, formulas, call)
  check_complete(data, people$count, call)
  design <- covariate_design(formulas, data, people$count, call)
  models <- design$models
  x <- design$x
  codes <- unlist(lapply(seq_along(models), function(i) {
    masks <- covariate_targets(names(formulas)[i], setup, call)
    covariate_code(rep(masks, each = length(models[[i]]$columns)),
                   match(models[[i]]$columns, colnames(x)))
  }))
  acted_on <- covariate_mask(codes)[covariate_mask(codes) > 0L]
  setup$forced <- union(setup$forced, acted_on[is_interaction(acted_on)])
  setup$terms <- sort_terms(c(setup$terms, setup$forced, check_term_limit(codes, call)))
  setup$covariates <- c(distinct_people(people, data, x), list(models = unname(models)))
  offsets <- unique(codes[colnames(x)[covariate_column(codes)] %in% design$offsets])
  hold_terms(setup, offsets, rep(1, length(offsets)), call)
}

# Text that holds numbers or dates becomes those, unless the formulas only ever treat it as text.
typed_covariates <- function(people, formulas, call) {
  data <- frame_rows(people$data, people$row)
  for (name in intersect(names(data), unlist(lapply(formulas, names_as_values)))) {
    data[[name]] <- typed_covariate(data, name, call)
  }
  warn_similar_labels(data[setdiff(names(data), unlist(lapply(formulas, recoded_names)))])
  data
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
      i = "For a factor, fit with `missing = \"at_random\"`. A level \"unknown\" biases the size.",
      i = "Or impute the values several times, as with mice, and use `pool_sizes()`.",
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
  entries$upper <-
    if (!is.null(people$upper)) unname(rowsum(people$upper[order], cumsum(new_entry))[, 1])
  entries$of_people <- if (isTRUE(people$is_traced)) cumsum(new_entry)[order(order)]
  entries
}
