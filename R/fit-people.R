# What a fit with covariates says of each person.

# A matrix with a row for each person: the chance of their `pattern`, and that of being hidden.
person_chances <- function(fit, stratum, pattern, x) {
  people <- list(stratum = as.integer(stratum), pattern = as.integer(pattern), x = as.numeric(x))
  chances <- core_job(rs_chances, fit$setup, fit$result$theta, people, label = "Predicting",
                      size = length(pattern) * fit$setup$cells, parallel = FALSE)
  chances <- matrix(chances, ncol = 2, byrow = TRUE)
  chances[!is.finite(fit$result$hidden[stratum]), ] <- NA
  chances
}

predict_people <- function(fit, newdata, type, call,
                           chances_of = function(...) person_chances(fit, ...)) {
  covariates <- fit$setup$covariates
  if (!is.data.frame(newdata) || nrow(newdata) == 0) {
    stop_argument("newdata", "a data frame with at least one row", call)
  }
  lists <- fit$setup$table$lists
  frame <- with_typed_names(as_plain_frame(newdata, call),
                            c(lists, names(fit$setup$table$strata), names(covariates$data)))
  # With no lists, a row stands for the cell of those on none.
  frame[if (!any(lists %in% names(frame))) lists] <- 0L
  check_columns_exist(names(covariates$data), names(frame), call)
  cells <- locate_rows(fit, frame, call)
  chances <- chances_of(cells$stratum, cells$pattern, new_design(covariates, frame, call))
  stats::setNames(if (type == "probability") chances[, 1] else chances[, 1] / (1 - chances[, 2]),
                  cell_names(fit, cells))
}

# For `draw_table()`: each stratum's cells by its rows of covariates, the hidden cell first.
people_source <- function(fit, call) {
  setup <- fit$setup
  covariates <- setup$covariates
  check_parametric(setup, call)
  patterns <- possible_cells(setup$process)
  row <- rep(seq_along(covariates$stratum), each = length(patterns))
  pattern <- rep_len(patterns, length(row))
  chances <- person_chances(fit, covariates$stratum[row], pattern, covariates$x[row, ])
  source <- rows_source(setup, chances[, 1], chances[!duplicated(row), 2], imputed_counts(fit))
  with_true_cells(source, setup$process$errors)
}

# `chances` has every possible cell of each row of covariates in turn, and `missed` each row's
# chance of being on no list.
rows_source <- function(setup, chances, missed, count = setup$covariates$count) {
  covariates <- setup$covariates
  row <- rep(seq_along(missed), each = setup$cells)
  pattern <- rep_len(possible_cells(setup$process), length(row))
  size <- rowsum(count, covariates$row)[, 1] / (1 - missed)
  cells <- Map(function(entries, hidden) {
    list(pattern = c(0L, pattern[entries]), row = row[entries],
         probability = proportions(c(hidden, size[row[entries]] * chances[entries])))
  }, unname(split(seq_along(row), covariates$stratum[row])),
               rowsum(size * missed, covariates$stratum))
  list(cells = cells, strata = unit_data(setup, covariates$stratum))
}

# Drawing from the fitted cells needs every cell of every row of covariates.
check_parametric <- function(setup, call) {
  if (as.numeric(length(setup$covariates$stratum)) * setup$cells > 2e7) {
    stop_ctmcmse("too_large", c(
      "There are too many cells and distinct covariates to draw from the fitted model.",
      i = "Round the covariates, or use the nonparametric bootstrap."
    ), call = call)
  }
}
