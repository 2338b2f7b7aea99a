#' Read overlapping lists from a file
#'
#' Reads a file as an agency might send it, and returns the table of counts that [list_counts()]
#' would. A message says what was assumed: read it, above all the names of the lists.
#'
#' @section What is read:
#' * Text separated by commas, semicolons, tabs, bars or spaces, with any line ends. It may be
#'   UTF-8 or UTF-16, with or without a byte-order mark; anything else is taken as Windows-1252.
#' * Excel workbooks (`.xlsx` and `.xls`), with the package readxl. A hidden sheet is read only if
#'   you name it. An error such as `#N/A`, or a formula with no stored value, never counts as "not
#'   on the list". In `.xlsx`, a cell that is merged down a column holds for each of its rows.
#' * SPSS and Stata files (`.sav` and `.dta`), with haven; `.rds`; and Parquet, with nanoparquet or
#'   arrow.
#' * MARK's `.inp` files. If the records have several counts, name them with `groups`; name any
#'   covariates with `covariates`. A negative count is a loss on capture, and counts as seen.
#' * The capture files of secr, known by a comment such as `# Session ID Occasion Detector`. As
#'   there, `#` starts a comment anywhere, an ID holds within its session, and an animal has the
#'   first value of each covariate. The occasions are the lists, but for any with no capture.
#' * Any of these in a `.zip`, `.gz`, `.bz2` or `.xz` archive. The kind of file is told from its
#'   contents, not its name. An archive that is cut short or fails its checksum is an error.
#' * One row per person, counts by pattern, histories, long data, joined names or a column of IDs
#'   for each list, as [list_counts()] describes them. Histories keep their leading zeros.
#' * Titles above the header, notes below the table, empty rows and columns, and the row numbers
#'   that [utils::write.csv()] adds are left out. With no header, columns become `c1`, `c2` and so
#'   on; beside histories they are taken for the `id` and the `count` where that is clear, and are
#'   otherwise `V1`, `V2` and so on.
#' * A "Total" row at the top or the bottom is checked against the other rows and left out.
#' * Counts may have thousands separators. The mark is taken to be a full stop in a file
#'   separated by semicolons, and a comma in any other. A count that could be read in two ways is
#'   an error until you set `thousands`.
#'
#' Dates are read as dates. One among the counts is an error, since a spreadsheet makes a date of a
#' range such as 1-4. Errors give the line of the file or the row of the sheet.
#'
#' @section Limits:
#' A file may be up to 500 MB, which for a workbook or an archive is its size when unpacked. A
#' sheet may reach over 30 million cells, and a text file may have 250 million in distinct rows.
#' The limits of [list_counts()] apply too.
#'
#' @param path The path of a file.
#' @param ... Arguments of [list_counts()] that say what the columns are, such as `lists`,
#'   `count`, `strata` and `thousands`.
#' @param sheet The name or number of an Excel sheet. By default, the first that holds a table.
#' @param skip The number of lines or rows above the header. By default the header is looked for.
#' @param sep The character that separates the columns of a text file. By default it is detected.
#' @param encoding The encoding of a text file, as [iconv()] names it, such as `"CP1250"`.
#' @param member The name of the file to read, in a zip archive that holds several.
#' @inherit list_counts return
#' @seealso [list_counts()], [describe_lists()]
#' @examples
#' # A spreadsheet with a title, x marks and a row of totals
#' path <- system.file("extdata", "stroke-spreadsheet.csv", package = "ctmcmse")
#' writeLines(readLines(path, n = 7))
#' head(read_lists(path))
#' @export
read_lists <- function(path, ..., sheet = NULL, skip = NULL, sep = NULL, encoding = NULL,
                       member = NULL) {
  call <- rlang::current_env()
  given <- table_options(list(...), call)
  options <- list(sheet = sheet, skip = skip, sep = sep, encoding = encoding)
  check_read_options(sheet, skip, sep, encoding, call)
  check_input_option(member, "member", rlang::is_string, "the name of a file", call)
  check_list_file(path, call)
  folder <- tempfile("ctmcmse-")
  on.exit(unlink(folder, recursive = TRUE))
  gather_notes(
    table_of_file(unpacked_file(normalizePath(path), member, folder, call), options, given, call),
    function(table) paste0("Read ", table_headline(table), " from ", basename(path), ".")
  )$counts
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

# Bytes become a grid, and the grid a frame with named columns, unless the format stores one.
#
# A grid is a file's cells as text: `cells` has a vector for each column, `number` gives the line
# or row of each entry, `unit` says which of those it is, and `thousands` is the likelier rule for
# those. For a text file, `short` are the lines with fewer fields than the longest, and `times` says
# how often each row occurs.
table_of_file <- function(file, options, given, call) {
  check_options_apply(file$format, options, call)
  if (!file$format %in% c("text", "xlsx", "xls")) {
    return(table_of_frame(read_stored(file, options$encoding, call), given, call))
  }
  bytes <- if (file$format == "text") decode_file(file$path, options$encoding, call)
  secr <- if (file$format == "text") secr_header(bytes)
  if (!is.null(secr)) {
    layout <- list(frame = read_secr(bytes, secr, options, given, call))
    given <- utils::modifyList(list(id = names(layout$frame)[2], source = names(layout$frame)[3],
                                    seen = FALSE), Filter(Negate(is.null), given))
  } else if (file$format == "text" && is.null(options$sep) && is_mark_text(bytes, file$name)) {
    layout <- list(frame = read_mark(bytes, given, call))
    given$history <- "history"
    given$groups <- if (length(given$groups) > 1) given$groups
  } else if (file$format == "text") {
    layout <- lay_out_grid(read_text_grid(bytes, options$sep, options$skip, given, call),
                           options$skip, given, call)
  } else {
    layout <- lay_out_grid(read_excel_grid(file$path, file$format, options$sheet, call),
                           options$skip, given, call)
  }
  attr(layout$frame, "origin")$file <- file$name
  table <- table_of_frame(layout$frame, given, call)
  check_unmerged(intersect(layout$merged, c(table$roles$count, given$groups)), call)
  if (!is.null(layout$total)) {
    check_total_row(layout$total, layout$frame, table, given, call)
  }
  table
}

check_options_apply <- function(format, options, call) {
  usable <- switch(format, text = c("skip", "sep", "encoding"), xls = , xlsx = c("sheet", "skip"),
                   sav = , dta = "encoding")
  misplaced <- setdiff(names(options)[lengths(options) > 0], usable)
  if (length(misplaced) > 0) {
    kind <- switch(format, text = "a text file", xls = , xlsx = "a workbook", "this kind of file")
    stop_ctmcmse("argument", paste0(name_all(misplaced), " cannot be used with ", kind, "."),
                 call = call)
  }
}

check_unmerged <- function(counts, call) {
  if (length(counts) > 0) {
    stop_ctmcmse("merged_count", c(
      paste0("A count in ", name_all(counts), " is merged over several rows."),
      i = "Give each row a count of its own."
    ), call = call)
  }
}
