# Telling the user what was assumed, and pointing at a cell.

note_assumed <- function(...) {
  inform_ctmcmse("assumed", paste0(...))
}

# The value of `expr`, with all its notes given as one message under `heading(value)`.
gather_notes <- function(expr, heading) {
  notes <- character()
  value <- withCallingHandlers(expr, ctmcmse_message_assumed = function(note) {
    notes <<- c(notes, trimws(conditionMessage(note)))
    invokeRestart("muffleMessage")
  })
  if (length(notes) > 0) {
    inform_ctmcmse("assumed", c(heading(value), unique(notes)), notes = unique(notes))
  }
  value
}

table_headline <- function(table) {
  people <- count_of(sum(table$count), "person", "people")
  paste0(if (!is.null(table$upper)) "at least ", people, " on ", length(table$lists), " lists")
}

# A name as it must be written in a formula.
formula_name <- function(name) {
  ifelse(make.names(name) == name, name, backtick(name))
}

quote_text <- function(x) {
  encodeString(x, quote = "\"")
}

show_value <- function(value) {
  if (is.na(value)) {
    return("NA")
  }
  if (!is_text(value)) {
    return(if (is.object(value)) as.character(value) else format(value, digits = 15))
  }
  text <- clean_text(value)
  quote_text(if (nchar(text) > 40) paste0(substr(text, 1, 37), "...") else text)
}

show_rows <- function(frame, rows) {
  origin <- attr(frame, "origin")
  numbers <- unique(as.integer(origin$number[rows] %||% rows))
  paste0(origin$unit %||% "row", if (length(numbers) > 1) "s", " ", enumerate(numbers, most = 6))
}

# For a workbook, " (cell B3)".
show_cell <- function(frame, column, row) {
  origin <- attr(frame, "origin")
  letters <- origin$letters[column]
  if (length(letters) == 1 && !is.na(letters)) paste0(" (cell ", letters, origin$number[row], ")")
}

# An error about the cells `rows` of one column. It shows the first of them.
stop_cells <- function(cause, problem, frame, column, rows, hint, call) {
  value <- .subset2(frame, column)[rows[1]]
  others <- if (length(rows) > 1) paste0(" See also ", show_rows(frame, rows[-1]), ".")
  where <- paste0(
    "Column ", backtick(column), " has ", show_value(value), " in ", show_rows(frame, rows[1]),
    show_cell(frame, column, rows[1]), "."
  )
  hint <- stats::setNames(hint, rep("i", length(hint)))
  message <- c(problem, x = paste0(where, others), hint)
  stop_ctmcmse(cause, message, column = column, rows = rows, call = call)
}
