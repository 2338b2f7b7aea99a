# The grid of a sheet in an Excel workbook.

read_excel_grid <- function(path, format, sheet, call) {
  check_suggested("readxl", "to read Excel files", call)
  if (format == "xlsx") {
    check_workbook_intact(path, call)
  }
  path <- with_extension(path, format)
  on.exit(if (isTRUE(attr(path, "copy"))) unlink(path))
  sheets <- from_workbook(readxl::excel_sheets(path), call)
  parts <- workbook_parts(path, format, sheets, call)
  name <- sheet_name(sheet %||% first_table_sheet(path, sheets[!parts$hidden], call), sheets, call)
  if (is.null(sheet) && length(sheets) > 1) {
    others <- paste0(backtick(sheets), ifelse(parts$hidden, " (hidden)", ""))[sheets != name]
    note_assumed("Only the sheet ", backtick(name), " was read, and not ", enumerate(others, "or"),
                 ". Choose another with `sheet`.")
  }
  marks <- parts$marks(match(name, sheets))
  cells <- with_dates(lapply(read_sheet(path, name, NA, call), clean_cells), path, name, call)
  grid <- list(cells = cells, number = seq_len(max(0, lengths(cells))), unit = "row",
               thousands = thousands_rule())
  fill_merged(mark_errors(grid, marks), marks$merged)
}

check_workbook_intact <- function(path, call) {
  members <- archive_members(path, call)
  check_file_limit(sum(members$size), call)
  for (i in which(members$size > 0)) {
    unpack_member(path, members[i, ], "", call)
  }
}

# As text, a date is its day number, and Excel makes a date of a range such as 1-4. So the columns
# that hold a number as large as a day since 1927 are read again, to write their dates as dates.
with_dates <- function(cells, path, name, call) {
  suspect <- which(vapply(cells, function(x) any(grepl("^[0-9]{5}([.]|$)", unique(x))), TRUE))
  for (block in split(suspect, cumsum(diff(c(-9, suspect)) > 8))) {
    limits <- readxl::cell_limits(c(1, min(block)), c(length(cells[[1]]), max(block)))
    typed <- from_workbook(suppressWarnings(readxl::read_excel(
      path, name, range = limits, col_names = FALSE, col_types = "list", progress = FALSE,
      .name_repair = "minimal"
    )), call)
    for (j in block) {
      column <- typed[[j - min(block) + 1]]
      rows <- which(vapply(column, is.object, TRUE))
      seconds <- round(as.numeric(unlist(column[rows])))
      if (any(seconds > (1e4 - 25569) * 86400, na.rm = TRUE)) {
        form <- if (any(seconds %% 86400 > 0, na.rm = TRUE)) "%Y-%m-%d %H:%M:%S" else "%Y-%m-%d"
        dates <- format(.POSIXct(seconds, "UTC"), form)
        cells[[j]][rows] <- replace(dates, is.na(dates), "#VALUE!")
      }
    }
  }
  cells
}

mark_errors <- function(grid, marks) {
  inside <- marks$row <= length(grid$number) & marks$column <= length(grid$cells)
  for (found in split(which(inside), marks$column[inside])) {
    j <- marks$column[found[1]]
    found <- found[!nzchar(grid$cells[[j]][marks$row[found]])]
    grid$cells[[j]][marks$row[found]] <- marks$text[found]
  }
  grid
}

# A cell that is merged down its column holds for each of those rows that has anything else in it.
# `merged` gets the columns in which that repeated a number.
fill_merged <- function(grid, ranges) {
  filled <- which(filled_rows(grid))
  for (i in which(ranges$to$row > ranges$from$row & ranges$from$column <= length(grid$cells))) {
    j <- ranges$from$column[i]
    rows <- filled[filled > ranges$from$row[i] & filled <= ranges$to$row[i]]
    value <- grid$cells[[j]][ranges$from$row[i]]
    if (length(rows) > 0 && !is.na(value)) {
      grid$cells[[j]][rows] <- value
      grid$merged <- union(grid$merged, if (grepl("^[0-9]", value)) j)
    }
  }
  grid
}

# readxl believes a file's extension before its contents.
with_extension <- function(path, format) {
  if (endsWith(tolower(path), paste0(".", format))) {
    return(path)
  }
  copy <- tempfile(fileext = paste0(".", format))
  file.copy(path, copy)
  structure(copy, copy = TRUE)
}

from_workbook <- function(expr, call) {
  tryCatch(expr, error = function(error) {
    stop_ctmcmse("file_format", c(
      "The file cannot be read as an Excel workbook.",
      i = "It may be damaged, protected by a password, or of another kind. Save it as CSV or xlsx."
    ), parent = error, call = call)
  })
}

# Reading from A1 keeps the row numbers those of the sheet.
read_sheet <- function(path, name, rows, call) {
  cells <- from_workbook(readxl::read_excel(
    path, name,
    range = readxl::cell_limits(c(1, 1), c(rows, NA)), col_names = FALSE, col_types = "text",
    progress = FALSE, .name_repair = "minimal"
  ), call)
  unname(as.list(cells))
}

# Passes over empty sheets and covers, which have no row that looks like data.
first_table_sheet <- function(path, sheets, call) {
  if (length(sheets) < 2) {
    return(if (length(sheets) == 1) sheets else 1)
  }
  filled <- NULL
  for (name in sheets) {
    top <- top_rows(lapply(read_sheet(path, name, 100, call), clean_cells), 100)
    if (any(is_data_row(top)) || any(is_id_name(top)) && any(is_source_name(top))) {
      return(name)
    }
    filled <- c(filled, if (any(nzchar(top))) name)
  }
  c(filled, sheets)[1]
}

sheet_name <- function(sheet, sheets, call) {
  name <- if (is.numeric(sheet)) sheets[sheet] else sheet
  if (!name %in% sheets) {
    stop_ctmcmse("no_sheet", c(
      paste0("The workbook has no sheet ", backtick(sheet), "."),
      i = paste0("Its sheets are ", name_all(sheets), ".")
    ), call = call)
  }
  name
}
