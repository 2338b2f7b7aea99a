# Which sizes are added up for each row of `population_size()`.
#
# A *unit* has a size of its own: a stratum or, with covariates, a part of one. A grouping has the
# `sets` of units that make each row, with the total last; the `frame` of values that name the other
# rows; each unit's `stratum`; and, with covariates, the `part` of each of their rows.

new_grouping <- function(setup, by, call) {
  strata <- setup$table$strata
  stratum <- setup$covariates$stratum %||% seq_len(strata_count(setup))
  if (is.null(by)) {
    return(grouping_of(stratum, stratum, strata, setup$covariates$part))
  }
  values <- group_values(unit_data(setup, stratum), by, call, people_in_rows(setup))
  group <- combine_ranks(values)
  check_strata_limit(max(group), names(values), call)
  first <- match(seq_len(max(group)), group)
  frame <- plain_frame(lapply(values, `[`, first), names(values))
  part <- setup$covariates$part
  if (!is.null(part)) {
    # The parts that are stored will do, if none is split between groups.
    own <- combine_ranks(list(stratum, part))
    part <- if (max(combine_ranks(list(own, group))) == max(own)) part else parts_of(stratum, group)
  }
  grouping_of(stratum, group, frame, part)
}

grouping_of <- function(stratum, group, frame, part) {
  first <- seq_along(stratum)
  if (!is.null(part)) {
    unit <- cumsum(c(0L, vapply(split(part, stratum), max, 0L)))[stratum] + part
    first <- match(seq_len(max(unit)), unit)
  }
  units <- seq_along(first)
  sets <- c(if (!is.null(frame)) unname(split(units, group[first])), list(units))
  list(sets = sets, frame = frame, stratum = stratum[first], part = part)
}

# Numbers the groups from 1 within each stratum. The strata are in order.
parts_of <- function(stratum, group) {
  unit <- combine_ranks(list(stratum, group))
  unit - unname(vapply(split(unit, stratum), min, 0L))[stratum] + 1L
}

# For a result that is slow to repeat: a part for each combination of the covariates with few
# values.
with_usual_parts <- function(setup) {
  covariates <- setup$covariates
  if (!is.null(covariates)) {
    group <- covariates$stratum
    for (column in Filter(function(x) length(unique(x)) <= 12, covariates$data)) {
      finer <- combine_ranks(list(group, column))
      group <- if (max(finer) <= 50) finer else group
    }
    setup$covariates$part <- parts_of(covariates$stratum, group)
  }
  setup
}

unit_data <- function(setup, stratum) {
  columns <- c(lapply(setup$table$strata, `[`, stratum), setup$covariates$data)
  columns <- columns[!duplicated(names(columns))]
  plain_frame(as.list(columns), as.character(names(columns)), length(stratum))
}

# The number seen in each row of `unit_data()`.
people_in_rows <- function(setup) {
  entries <- setup$covariates %||% list(count = setup$table$count, row = setup$table$stratum)
  rowsum(entries$count, entries$row)[, 1]
}

group_formula <- function(by, call) {
  if (is_name_vector(by) && length(by) > 0) {
    by <- new_formula(call("~", chain_calls("+", by)))
  }
  if (!inherits(by, "formula") || length(by) != 2 || length(all.vars(by)) == 0) {
    stop_argument("by", "a one-sided formula such as `~ sex`, or names of columns", call)
  }
  by
}

group_values <- function(data, by, call, count = rep(1, nrow(data))) {
  by <- group_formula(by, call)
  unknown <- union(lacking_columns(by, data), undefined_names(by, data))
  if (length(unknown) > 0) {
    stop_ctmcmse("unknown_column", c(
      paste0("`by` names ", name_all(unknown), ", which the fit has as no stratum or covariate."),
      i = if (length(data) > 0) paste0("It has ", name_all(names(data)), "."),
      i = "Add it to the fit's `by` or `covariates`."
    ), call = call)
  }
  values <- frame_as_people(by, data, count, call)
  if (anyNA(values) || !all(vapply(values, is_plain_column, TRUE))) {
    stop_argument("by", "a formula that puts everybody in one group", call)
  }
  values
}

group_labels <- function(frame) {
  if (!is.null(frame)) make.unique(do.call(paste, c(unname(as.list(frame)), sep = ", ")))
}

# A row of sums for each set, from a matrix with a row for each unit.
sum_sets <- function(x, sets) {
  x <- as.matrix(x)
  unname(rowsum(x[unlist(sets), , drop = FALSE], rep(seq_along(sets), lengths(sets))))
}

# The worst status in each set.
set_statuses <- function(status, sets) {
  rank <- match(status, ranked_statuses)
  ranked_statuses[vapply(sets, function(set) max(rank[set]), 0L)]
}

# The columns of `population_size()`. A group's column keeps its name unless a figure has it.
size_frame <- function(grouping, sizes, limits, method, notes = character(nrow(limits))) {
  columns <- list(
    observed = sizes$observed, hidden = sizes$hidden, estimate = sizes$observed + sizes$hidden,
    se = sizes$se, lower = limits[, 1], upper = limits[, 2], method = rep(method, nrow(limits)),
    status = sizes$status
  )
  columns$apparent <- sizes$apparent
  if (!is.null(grouping$frame)) {
    groups <- lapply(grouping$frame, function(column) column[c(seq_along(column), NA)])
    if (identical(names(groups), "stratum")) {
      groups <- list()
    }
    taken <- names(groups) %in% c("stratum", "note", names(columns))
    names(groups)[taken] <- paste0(names(groups)[taken], "_stratum")
    columns <- c(list(stratum = c(group_labels(grouping$frame), "Total")), groups, columns,
                 list(note = notes))
  }
  plain_frame(columns, make.unique(names(columns)))
}
