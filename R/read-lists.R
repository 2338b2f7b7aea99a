#' Read overlapping lists from a CSV, TSV or Excel file
#'
#' Reads a file as an agency might send it, and returns the table of counts that [list_counts()]
#' would. A message says what was assumed: read it, above all the names of the lists.
#'
#' @section What is read:
#' * Text separated by commas, semicolons, tabs, bars or spaces, with any line ends. It may be
#'   UTF-8 or UTF-16, with or without a byte-order mark; anything else is taken as Windows-1252.
#' * Excel workbooks (`.xlsx` and `.xls`), if the package readxl is installed. The kind of file is
#'   told from its contents, not its name.
#' * One row per person, counts by pattern, histories or long data, with the values and column
#'   names that [list_counts()] describes. Histories keep their leading zeros.
#' * Titles above the header, notes below the table, empty rows and columns, and the row numbers
#'   that [utils::write.csv()] adds are left out. With no header, columns become `c1`, `c2` and so
#'   on.
#' * A "Total" row at the top or the bottom is checked against the other rows and left out.
#' * Counts may have thousands separators. The mark is taken to be a full stop in a file
#'   separated by semicolons, and a comma in any other. A count that could be read in two ways is
#'   an error until you set `thousands`.
#'
#' Dates in a workbook are read as Excel's day numbers. Errors give the line of the file or
#' the row of the sheet.
#'
#' @section Limits:
#' A file may be up to 500 MB, which for a workbook is its size when unpacked, and a text file may
#' have up to 250 million cells. The limits of [list_counts()] apply too.
#'
#' @param path The path of a file.
#' @param ... Arguments of [list_counts()] that say what the columns are, such as `lists`,
#'   `count`, `strata` and `thousands`.
#' @param sheet The name or number of an Excel sheet. By default, the first that holds a table.
#' @param skip The number of lines or rows above the header. By default the header is looked for.
#' @param sep The character that separates the columns of a text file. By default it is detected.
#' @param encoding The encoding of a text file, as [iconv()] names it, such as `"CP1250"`.
#' @inherit list_counts return
#' @seealso [list_counts()], [describe_lists()]
#' @examples
#' # A spreadsheet with a title, x marks and a row of totals
#' path <- system.file("extdata", "stroke-spreadsheet.csv", package = "ctmcmse")
#' writeLines(readLines(path, n = 7))
#' head(read_lists(path))
#' @export
read_lists <- function(path, ..., sheet = NULL, skip = NULL, sep = NULL, encoding = NULL) {
  call <- rlang::current_env()
  given <- table_options(list(...), call)
  check_read_options(sheet, skip, sep, encoding, call)
  check_list_file(path, call)
  table <- gather_notes(
    tabulate_grid(read_grid(path, sheet, sep, encoding, call), skip, given, call),
    function(table) paste0("Read ", table_headline(table), " from ", basename(path), ".")
  )
  counts_frame(table, call)
}

check_read_options <- function(sheet, skip, sep, encoding, call) {
  from <- function(x, least) rlang::is_scalar_integerish(x, finite = TRUE) && x >= least
  is_sheet <- function(x) rlang::is_string(x) || from(x, 1)
  is_sep <- function(x) rlang::is_string(x) && grepl("^[^\"\r\n]$", x) && nchar(x, "bytes") == 1
  check_input_option(sheet, "sheet", is_sheet, "the name or number of a sheet", call)
  check_input_option(skip, "skip", function(x) from(x, 0), "a whole number, 0 or more", call)
  check_input_option(sep, "sep", is_sep, "one character, such as \";\"", call)
  check_input_option(encoding, "encoding", rlang::is_string, "the name of an encoding", call)
}

check_list_file <- function(path, call) {
  if (!rlang::is_string(path)) {
    stop_ctmcmse("argument", c(
      "`path` must be the path of one file.",
      i = "For data that are already in R, use `list_counts()`."
    ), call = call)
  }
  if (!utils::file_test("-f", path) || file.access(path, 4) != 0) {
    stop_ctmcmse("no_file", c(
      paste0("There is no readable file ", quote_text(path), "."),
      i = paste0("The working directory is ", quote_text(getwd()), ".")
    ), call = call)
  }
  check_file_limit(file.size(path), call)
}

check_file_limit <- function(bytes, call) {
  if (bytes > table_limits$file_bytes) {
    stop_file_too_large(paste(format_number(ceiling(bytes / 1e6)), "MB"),
                        paste(table_limits$file_bytes / 1e6, "MB"), call)
  }
}

stop_file_too_large <- function(size, limit, call) {
  stop_ctmcmse("file_too_large", c(
    paste0("The file holds ", size, ", and the limit is ", limit, "."),
    i = "Read the columns you need with another reader, and pass them to `list_counts()`."
  ), call = call)
}

# A grid is a file's cells as text: `cells` has a vector for each column, `number` gives the line
# or row of each entry, and `unit` says which of those it is. For a text file, `short` are the
# lines with fewer fields than the longest, and `thousands` is the rule its separator suggests.
read_grid <- function(path, sheet, sep, encoding, call) {
  path <- normalizePath(path)
  format <- workbook_format(readBin(path, "raw", 4))
  misplaced <- if (is.null(format)) c(sheet = sheet) else c(sep = sep, encoding = encoding)
  if (length(misplaced) > 0) {
    kind <- if (is.null(format)) "a text file" else "a workbook"
    stop_ctmcmse("argument", paste0(name_all(names(misplaced)), " cannot be used with ", kind, "."),
                 call = call)
  }
  if (is.null(format)) {
    read_text_grid(decode_file(path, encoding, call), sep, call)
  } else {
    read_excel_grid(path, format, sheet, call)
  }
}

tabulate_grid <- function(grid, skip, given, call) {
  layout <- lay_out_grid(grid, skip, call)
  table <- tabulate_given(layout$frame, given, call)
  if (!is.null(layout$total)) {
    check_total_row(layout$total, layout$frame, table, given, call)
  }
  table
}
