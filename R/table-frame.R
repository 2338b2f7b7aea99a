# The plain data frames that pass between the stages of reading.
#
# The attribute "origin" says where the rows came from: their `number` and its `unit`, and `people`
# if each is known to be one person. For a file it also holds the name of the `file`, the rule for
# `thousands`, the `letters` of a sheet's columns, and how many `times` each row occurs, since a
# long file is read with its repeated rows folded together.

# A data frame with no checks and no repair of names.
plain_frame <- function(columns, names, rows = NROW(columns[[1]])) {
  force(names)
  force(rows)
  attributes(columns) <- list(names = names, class = "data.frame", row.names = .set_row_names(rows))
  columns
}

# These rows, which messages will still call by their old numbers.
frame_rows <- function(frame, rows) {
  origin <- attr(frame, "origin")
  origin$number <- origin$number[rows] %||% rows
  origin$times <- origin$times[rows]
  columns <- lapply(frame, function(x) if (is.null(dim(x))) x[rows] else x[rows, , drop = FALSE])
  structure(plain_frame(columns, names(frame), length(rows)), origin = origin,
            roles = attr(frame, "roles", exact = TRUE))
}

# The frame without the columns named `old`, and with those of the list `new` at its start.
replace_columns <- function(frame, old, new) {
  columns <- c(new, .subset(frame, !names(frame) %in% old))
  structure(plain_frame(columns, names(columns)), origin = attr(frame, "origin"),
            roles = attr(frame, "roles", exact = TRUE))
}

# NULL if each row occurs once.
row_times <- function(frame) {
  attr(frame, "origin")$times
}

check_has_rows <- function(frame, call) {
  if (.row_names_info(frame, 2L) == 0L) {
    stop_ctmcmse("no_rows", "The data have no rows.", call = call)
  }
}

# Base R has this only from version 4.4.
`%||%` <- function(x, otherwise) {
  if (is.null(x)) otherwise else x
}
