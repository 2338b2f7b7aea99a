# Why a column cannot be read as a list. `rows` are those that are neither yes nor no.

stop_list_column <- function(frame, name, rows, roles, call) {
  x <- .subset2(frame, name)
  dotted <- name %in% roles$dotted
  wrong <- rows[!is_missing_cell(x)[rows]]
  leave_out <- if (dotted) {
    paste0("If it is not a list, leave it out of the formula: ~ . - ", formula_name(name))
  } else if (name %in% roles$guessed) {
    "If it is not a list, say what the columns are with `lists`, `count` or `strata`."
  }
  check_no_error_cells(frame, name, call)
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
    stop_stray_column(frame, name, wrong, !is.null(roles$count), call)
  }
  if (is_labelled(x) && all(labelled_codes(x) %in% c(0, 1, NA))) {
    stop_unclear_labels(x, name, leave_out, call)
  }
  stop_list_value(frame, name, wrong, leave_out, call)
}

check_no_error_cells <- function(frame, name, call) {
  x <- .subset2(frame, name)
  rows <- if (is_text(x)) which(by_distinct(x, is_error_text))
  if (length(rows) > 0) {
    stop_cells("error_cell", "A cell holds an error, not a value.", frame, name, rows, c(
      if (no_stored_value %in% x) {
        "A formula has no stored value. Open the workbook in a spreadsheet, and save it again."
      },
      "Correct the formula, or type its value. An error does not mean \"not on the list\"."
    ), call)
  }
}

stop_unclear_labels <- function(x, name, leave_out, call) {
  labels <- attr(x, "labels", exact = TRUE)
  stop_ctmcmse("list_value", c(
    paste0("The labels of ", backtick(name), " do not settle which code means \"on the list\"."),
    x = paste0("They are ", enumerate(paste(labels, "=", quote_text(names(labels)))), "."),
    i = "If 1 is on the list, drop the labels with `haven::zap_labels()`. If not, recode it.",
    i = leave_out
  ), column = name, call = call)
}

stop_missing_membership <- function(frame, name, rows, leave_out, call) {
  stop_cells("missing_value", "Whether someone is on a list must be known.", frame, name, rows, c(
    "If a missing value means \"not on the list\", use `na = \"absent\"`.",
    "That is an argument of `read_lists()` and `list_counts()`.",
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
    "In a table from `list_counts()` or `read_lists()`, `.` means the lists alone.",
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
