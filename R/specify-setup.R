# A setup is everything the core needs to fit a model: the table, the process and the terms.

default_control <- list(restarts = 2, always_restart = FALSE, max_iterations = 300)
# Latent classes have local maxima that look sound.
class_control <- list(restarts = 10, always_restart = TRUE, max_iterations = 300)

# `rules` holds the arguments of `new_process()`, and `options` the fit's other arguments.
new_setup <- function(family, formula, data, rules, options, call) {
  likelihoods <- c("poisson", "conditional", "multinomial")
  likelihood <- check_choice(options$likelihood, likelihoods, "likelihood", call)
  at_random <- check_choice(options$missing, c("error", "at_random"), "missing", call) != "error"
  strata <- strata_columns(options$by, call)
  formulas <- covariate_formulas(options$covariates, call)
  frame <- as_list_frame(data, call, c(strata, unlist(lapply(formulas, all.vars))))
  frame <- with_typed_names(frame, names_in_fit(formula, strata, formulas, rules, frame))
  covariates <- if (length(formulas) > 0) covariate_variables(formulas, frame, call)
  if (at_random) {
    frame <- with_written_gaps(frame, c(strata, covariates))
  }
  model <- read_formula(formula, frame, c(strata, covariates), call)
  table <- tabulate_lists(frame, model$lists, model$count, strata, model$dotted, call, covariates,
                          gaps = at_random)
  gaps <- if (at_random) split_incomplete(table, likelihood, call)
  table <- gaps$table %||% table
  process <- new_process(table$lists, rules$absorbing, rules$ordered, rules$windows, rules$period,
                         rules$exit, rules$entry, call)
  process$errors <- new_record_errors(options$unlinked, options$false_cases, table$lists, call)
  setup <- list(
    family = family, table = table, count = model$count, process = process,
    likelihood = likelihood, common = check_common(options$common, strata, call),
    control = check_control(options$control, identical(options$heterogeneity, "classes"), call),
    forced = integer(), fixed_terms = integer(), fixed_values = numeric()
  )
  if (family == "loglinear") {
    setup <- force_absorbing_pairs(setup, model$codes, call)
  }
  cells <- possible_cells(setup$process)
  setup$cells <- length(cells)
  check_possible(table, cells, frame, setup$process, call)
  check_list_structure(table, if (any(process$before > 0L)) ordered_pairs(process), call)
  check_directions(model$codes, setup$process, table$lists, call)
  codes <- drop_redundant(model$codes, setup$process, table$lists)
  k <- length(table$lists)
  setup$terms <- sort_terms(c(
    main_effect_terms(k, check_flag(options$equal_rates, "equal_rates", call)),
    codes[is_interaction(codes)], setup$forced, process_terms(process),
    heterogeneity_terms(family, k, options, call)
  ))
  if (length(formulas) > 0) {
    setup <- add_covariates(setup, formulas, call)
  }
  setup$inactive <- inactive_lists(options$inactive, setup, call)
  setup <- add_incomplete(setup, gaps, call)
  check_inactive(setup, call)
  check_record_errors(setup, call)
  setup <- apply_fixed(setup, options$fixed, call)
  check_margins(formula_terms(setup), table$lists, call)
  check_capacity(setup, call)
}

check_common <- function(common, strata, call) {
  check_choice(common, c("none", "interactions", "all"), "common", call)
  if (common != "none" && length(strata) == 0) {
    stop_argument("common", "\"none\" unless `by` names strata", call)
  }
  common
}

check_control <- function(control, has_classes, call) {
  defaults <- if (has_classes) class_control else default_control
  if (length(control) == 0) {
    return(defaults)
  }
  known <- rlang::names2(control) %in% names(default_control)
  if (!is.list(control) || !all(known)) {
    stop_argument("control", paste("a list with any of", name_all(names(default_control))), call)
  }
  # Restarts that the user asks for are run on every fit.
  given <- list(always_restart = has_classes || !is.null(control$restarts))
  control <- utils::modifyList(utils::modifyList(defaults, given), control)
  list(
    restarts = check_number(control$restarts, "control$restarts", 0, 1e4, TRUE, call),
    always_restart = check_flag(control$always_restart, "control$always_restart", call),
    max_iterations = check_number(control$max_iterations, "control$max_iterations", 1, 1e6,
                                  whole = TRUE, call = call)
  )
}

# A log-linear model has no absorbing states. It stands in for one with that list's pairs.
force_absorbing_pairs <- function(setup, codes, call) {
  if (any(codes < 0L)) {
    stop_ctmcmse("direction", c(
      "A log-linear model cannot have directed terms.", i = "Use `ctmc_mse()`."
    ), call = call)
  }
  absorbing <- list_bits[members_of(setup$process$absorbing)]
  setup$absorbing <- if (length(absorbing) > 0) term_labels(absorbing, setup$table$lists)
  setup$process$absorbing <- 0L
  pairs <- cross_terms(absorbing, list_bits[seq_along(setup$table$lists)], call)
  setup$forced <- pairs[is_interaction(pairs) & allows_terms(setup$process, pairs)]
  setup
}

check_possible <- function(table, cells, frame, process, call) {
  if (length(cells) == 2^length(table$lists) - 1 || all(table$pattern %in% cells)) {
    return()
  }
  impossible <- !table$pattern %in% cells
  people <- rowsum(table$count[impossible], table$pattern[impossible])[, 1]
  patterns <- as.integer(names(people))
  shown <- utils::head(seq_along(patterns), 5)
  describe <- function(i) {
    rows <- offending_rows(frame, table$lists, patterns[i])
    paste0(count_of(people[i], "person", "people"), " on ",
           name_all(table$lists[members_of(patterns[i])]), " only: ",
           if (length(rows) == 1) "row " else "rows ", enumerate(rows), ".")
  }
  stop_ctmcmse("impossible_cell", c(
    paste0("The data have people in ", count_of(length(patterns), "cell"),
           " that cannot occur with ", enumerate(process_text(process, table$lists)), "."),
    rlang::set_names(vapply(shown, describe, ""), "x")
  ), rows = offending_rows(frame, table$lists, patterns), call = call)
}

all_lists_term <- function(setup) {
  list_bits[length(setup$table$lists) + 1] - 1L
}

# The term of all lists can be held without being in the formula, and needs no margins then.
formula_terms <- function(setup) {
  everything <- all_lists_term(setup)
  codes <- setup$terms[setup$terms != everything | !everything %in% setup$fixed_terms]
  c(list_bits[seq_along(setup$table$lists)], codes[is_interaction(codes)])
}

strata_count <- function(setup) {
  max(setup$table$stratum)
}

# Whether each term has one coefficient for all strata.
is_common <- function(setup) {
  shared <- switch(setup$common, none = FALSE, interactions = is_dependence(setup$terms), TRUE)
  shared & !is_chao(setup$terms) | setup$terms %in% setup$fixed_terms
}

# With the sizes.
parameter_count <- function(setup) {
  own <- sum(!is_common(setup))
  (own + 1) * strata_count(setup) + length(setup$terms) - own - length(setup$fixed_terms) -
    sum(if (!is.null(setup$inactive)) is_idle(setup))
}

# Roughly the arithmetic of one pass over the model.
setup_size <- function(setup) {
  2^length(setup$table$lists) * length(setup$terms) * row_count(setup)
}

# The number of tables that the model has cells for: its strata, or its rows of covariates.
row_count <- function(setup) {
  max(strata_count(setup), length(setup$covariates$stratum))
}

residual_df <- function(setup) {
  (setup$cells - 1) * row_count(setup) + strata_count(setup) - parameter_count(setup) -
    idle_cells(setup)
}

check_capacity <- function(setup, call) {
  strata <- strata_count(setup)
  if (residual_df(setup) < 0) {
    parameters <- parameter_count(setup)
    stop_ctmcmse("too_many_parameters", c(
      paste0("The model has ", count_of(parameters, "parameter"), " for ",
             count_of(parameters + residual_df(setup), "cell"), "."),
      i = "The size counts as a parameter. Drop a term, or hold one with `fixed`."
    ), call = call)
  }
  terms <- length(check_term_limit(setup$terms, call))
  states <- 2^length(setup$table$lists) * strata
  if (states > 2^23 || states * terms > 2^28 || strata * terms^2 > 2^25) {
    stop_ctmcmse("too_large", c(
      paste0("A model with ", count_of(terms, "term"), " on ", length(setup$table$lists),
             " lists in ", count_of(strata, "stratum", "strata"), " would need too much memory."),
      i = "See the limits in `?ctmc_mse`. Use fewer terms, lists or strata."
    ), call = call)
  }
  setup
}
