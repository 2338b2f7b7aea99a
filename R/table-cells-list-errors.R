# Why a column cannot be read as a list. `rows` are those that are neither yes nor no.

stop_list_column <- function(frame, name, rows, dotted, has_count, call) {
  x <- .subset2(frame, name)
  missing <- is_missing_cell(x)
  wrong <- rows[!missing[rows]]
  leave_out <- if (dotted) leave_out_hint(name) else attr(frame, "role_hint")
  if (length(wrong) == 0) {
    stop_missing_membership(frame, name, rows, leave_out, call)
  }
  if (is_count_name(name) && !is_mostly_list(x)) {
    stop_count_as_list(frame, name, wrong, call)
  }
  if (is_coded_one_two(x)) {
    stop_coded_one_two(frame, name, wrong, leave_out, call)
  }
  if (dotted && !is_mostly_list(x)) {
    stop_stray_column(frame, name, wrong, has_count, call)
  }
  stop_list_value(frame, name, wrong, leave_out, call)
}

leave_out_hint <- function(name) {
  paste0("If it is not a list, leave it out of the formula: ~ . - ", formula_name(name))
}

stop_missing_membership <- function(frame, name, rows, leave_out, call) {
  stop_cells("missing_value", "Whether someone is on a list must be known.", frame, name, rows, c(
    "If a missing value means \"not on the list\", replace it with 0.",
    leave_out
  ), call)
}

stop_count_as_list <- function(frame, name, rows, call) {
  problem <- paste0(backtick(name), " is used as a list, but looks like the count.")
  hint <- paste0("The count goes on the left of the formula: ", formula_name(name), " ~ .")
  stop_cells("count_as_list", problem, frame, name, rows, hint, call)
}

stop_coded_one_two <- function(frame, name, rows, leave_out, call) {
  problem <- paste0(backtick(name), " is coded 1 and 2, and either could mean \"on the list\".")
  stop_cells("coded_one_two", problem, frame, name, rows, c(
    "Recode it so that 1 is on the list and 0 is not.",
    leave_out
  ), call)
}

stop_stray_column <- function(frame, name, rows, has_count, call) {
  problem <- paste0("The `.` in the formula takes in ", backtick(name), ", which is not a list.")
  x <- .subset2(frame, name)
  stop_cells("stray_column", problem, frame, name, rows, c(
    paste0("Leave it out of the formula: ~ . - ", formula_name(name)),
    if (!has_count && is_count_like(x)) {
      paste0("If it is the count, put it on the left: ", formula_name(name), " ~ .")
    },
    if (is_text(x)) paste0("If it is a stratum, use: by = ~ ", formula_name(name)),
    "For histories, or a row per record with an ID and a list name, see `?list_counts`."
  ), call)
}

stop_list_value <- function(frame, name, rows, leave_out, call) {
  x <- .subset2(frame, name)
  if (is_text(x)) {
    # Marks are at fault only when nothing else is.
    unmarked <- rows[!fold_text(x[rows]) %in% list_marks]
    rows <- if (length(unmarked) > 0) unmarked else rows
  }
  problem <- "A list must hold 0 and 1, yes and no, TRUE and FALSE, or x and blanks."
  stop_cells("list_value", problem, frame, name, rows, c(
    if (is_labelled(x)) "Its labels and codes do not settle which value means \"on the list\".",
    "Correct the value, or recode the column so that 1 is on the list and 0 is not.",
    leave_out
  ), call)
}
