# From a grid of text to a data frame, and the row of totals if there is one.

lay_out_grid <- function(grid, skip, given, call) {
  grid <- grid_rows(grid, filled_rows(grid) & grid$number > max(0, skip))
  grid$column <- which(vapply(grid$cells, function(x) any(nzchar(x)), TRUE))
  grid$cells <- grid$cells[grid$column]
  if (length(grid$number) == 0) {
    stop_ctmcmse("no_rows", "The file has no rows.", call = call)
  }
  grid <- drop_footnotes(take_header(grid, if (is.null(skip)) find_header(grid$cells) else 1L))
  grid <- take_total_row(grid)
  if (length(grid$number) == 0) {
    stop_ctmcmse("no_rows", "The file has no rows below its header.", call = call)
  }
  grid <- settle_unnamed(grid, call)
  if (isTRUE(grid$headless)) {
    grid$names <- headless_names(grid$cells, given, call)
  }
  grid$names <- spelt_as_typed(grid$names, typed_names(given))
  frame <- plain_frame(lapply(grid$cells, type_cells), grid$names, length(grid$number))
  attr(frame, "origin") <- list(
    unit = grid$unit, number = grid$number, times = grid$times,
    thousands = rule_of_file(grid$cells, grid$thousands),
    letters = if (grid$unit == "row") stats::setNames(column_letters(grid$column), grid$names)
  )
  list(frame = frame, total = grid$total, merged = grid$names[grid$column %in% grid$merged])
}

# Spreadsheets protect leading zeros with an apostrophe, or a formula such as ="011".
clean_cells <- function(x) {
  by_distinct(x, function(text) {
    text <- sub("^(?:'|=\"?)([0-9]+)\"?$", "\\1", clean_text(text), perl = TRUE)
    replace(text, is.na(text), "")
  })
}

filled_rows <- function(grid) {
  Reduce(function(filled, x) filled | nzchar(x), grid$cells, logical(length(grid$number)))
}

grid_rows <- function(grid, rows) {
  if (!is.logical(rows) || !all(rows)) {
    grid$cells <- lapply(grid$cells, `[`, rows)
    grid$number <- grid$number[rows]
    grid$times <- grid$times[rows]
  }
  grid
}

grid_row <- function(grid, row) {
  vapply(grid$cells, `[`, "", row)
}

grid_place <- function(grid, rows) {
  show_rows(structure(list(), origin = grid[c("unit", "number")]), rows)
}

take_header <- function(grid, row) {
  if (row == 0 || !is_header_row(grid$cells, row)) {
    grid$headless <- TRUE
    grid$names <- default_names(NULL, length(grid$cells))
    return(grid)
  }
  if (row > 1) {
    note_assumed("The header is in ", grid_place(grid, row), ", and what is above it is a title.",
                 " If not, set `skip`.")
  }
  grid$names <- gsub("[\\h\\v]*\\v[\\h\\v]*", " ", grid_row(grid, row), perl = TRUE)
  grid$names[1] <- sub("^# +(?=\\S)|^#(?=[[:alpha:]])", "", grid$names[1], perl = TRUE)
  grid$short_header <- grid$number[row] %in% grid$short
  grid_rows(grid, -seq_len(row))
}

# A note is a phrase in the first column or two of a last row, with no yes, no or number beside it.
drop_footnotes <- function(grid) {
  last <- length(grid$number)
  rows <- last
  while (rows > max(0, last - 50) && is_footnote(grid_row(grid, rows), grid, rows)) {
    rows <- rows - 1L
  }
  # The longest column of IDs or titles runs on alone, up to a gap or a row that says it is a note.
  named <- nzchar(grid$names)
  if (rows < last && are_id_columns(grid$cells[named], grid$names[named])) {
    is_note <- function(row) {
      any(grepl("^([*]|(notes?|sources?|footnotes?) ?:)", tolower(grid_row(grid, row)))) ||
        row > 1 && grid$number[row] > grid$number[row - 1] + 1
    }
    rows <- Find(is_note, (rows + 1L):last, nomatch = last + 1L) - 1L
  }
  if (rows == last) {
    return(grid)
  }
  note_assumed("Left out the notes in ", grid_place(grid, (rows + 1L):last), ".")
  grid_rows(grid, seq_len(rows))
}

is_footnote <- function(cells, grid, row) {
  text <- cells[nzchar(cells)]
  if (is_total_label(text[1]) || is_error_text(text[1]) ||
        any(!is.na(vapply(text, decode_words, 1L)))) {
    return(FALSE)
  }
  labelled <- grepl("^([#*]|(notes?|sources?|footnotes?) ?:)", tolower(text[1]))
  apart <- row > 1 && grid$number[row] > grid$number[row - 1] + 1
  phrase <- grepl("[[:alpha:]]", text[1]) && (apart || lengths(strsplit(text[1], " +")) > 2)
  if (length(text) == 1) labelled || phrase else labelled && grepl(" ", text[1], fixed = TRUE)
}

# Columns with no name must be empty, or the row names that R and other programs write first.
settle_unnamed <- function(grid, call) {
  empty <- !vapply(grid$cells, function(x) any(nzchar(x)), TRUE)
  grid <- grid_columns(grid, !empty | nzchar(grid$names))
  last <- length(grid$names)
  if (isTRUE(grid$short_header) && lacks_first_name(grid)) {
    grid$names <- c("", grid$names[-last])
  }
  if (last > 1 && grid$names[1] == "" && is_row_names(grid$cells[[1]])) {
    note_assumed("Left out the first column, which numbers or names the rows.")
    grid <- grid_columns(grid, -1)
  }
  if (any(grid$names == "")) {
    stop_unnamed_cells(grid, match("", grid$names), call)
  }
  grid
}

# `write.table()` leaves the row names out of the header, which is then one field short.
lacks_first_name <- function(grid) {
  last <- length(grid$names)
  first <- grid$cells[[1]]
  identical(which(grid$names == ""), last) && all(nzchar(grid$cells[[last]])) &&
    !is_id_name(grid$names[1]) && all(grepl("^[0-9.]+$", first)) && is_row_names(first)
}

is_row_names <- function(x) {
  !anyDuplicated(x) && (is_row_number(x) || !is_history_like(x))
}

grid_columns <- function(grid, columns) {
  for (part in c("cells", "names", "column")) {
    grid[[part]] <- grid[[part]][columns]
  }
  if (!is.null(grid$total)) {
    grid$total$cells <- grid$total$cells[columns]
  }
  grid
}

stop_unnamed_cells <- function(grid, j, call) {
  row <- match(TRUE, nzchar(grid$cells[[j]]))
  stop_ctmcmse("unnamed_column", c(
    paste0("Column ", grid$column[j], " has no name in the header."),
    x = paste0("It has ", show_value(grid$cells[[j]][row]), " in ", grid_place(grid, row), "."),
    i = if (grid$unit == "line") "A value that holds the separator, such as 1,234, needs quotes.",
    i = "Name the column or remove it. If the wrong row was taken as the header, set `skip`."
  ), call = call)
}

# Integers where nothing is lost by it, so that codes such as "01" stay text.
type_cells <- function(x) {
  by_distinct(x, function(text) {
    whole <- text %in% c("", "NA") | grepl("^(0|-?[1-9][0-9]{0,8})$", text, perl = TRUE)
    if (all(whole)) as.integer(replace(text, text == "NA", NA)) else text
  })
}
