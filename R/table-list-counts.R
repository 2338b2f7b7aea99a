#' Turn data on overlapping lists into a table of counts
#'
#' `list_counts()` takes data as you have them in R and returns the table that the models use: a
#' column of 0 and 1 for each list, and the number of people with each pattern. The fitting
#' functions take the same forms as `data`, so you need it only to see the table, or to say what
#' a column is. To read a file, use [read_lists()].
#'
#' @section Forms of data:
#' * **A data frame, tibble, data.table or matrix**, with a column per list and either one row
#'   per person or a column of counts. Matrix columns without names become `c1`, `c2` and so on.
#' * **A `table` or `xtabs`**, with a dimension for each list and stratum.
#' * **Histories** such as `"01101"`, as a column, a vector, or the names of a vector of counts.
#'   The lists become `c1`, `c2` and so on. Histories that were stored as numbers get their
#'   leading zeros back, with a message.
#' * **A named list of ID vectors**, one for each list.
#' * **Long data**, with a row per record that gives an ID and the name of a list. Columns with
#'   names such as `id` and `list` or `source` are recognised; otherwise use `id` and `source`.
#'   Other columns are kept if they have one value per person. An ID that is repeated on one
#'   list counts once, with a message.
#'
#' A list may hold 0 and 1, `TRUE` and `FALSE`, yes and no, y and n, or x and blanks, in any
#' case and with stray spaces. Factors are read by their labels. So are SPSS and Stata columns
#' that are labelled yes and no; with other labels, their codes must be 0 and 1.
#'
#' Repeated patterns are summed, and a count may be 0. The pattern of no list at all is the
#' unknown cell: its count may be empty, `NA`, `"?"` or 0.
#'
#' @section Columns:
#' Unless you say otherwise, a column called count, counts, n, freq or frequency, in any case, is
#' the count, and every column of yes and no is a list. **A trait coded 0 and 1, such as
#' `female`, looks like a list**, so name it in `strata`. IDs, notes, empty columns and columns
#' that differ in every row are left out, and the rest are kept as strata. A message says which.
#'
#' @section What is refused:
#' Ambiguous data are an error that names the column, row and value: a missing value in a list or
#' a count; a negative, fractional or suppressed count such as `"<5"`; a list coded 1 and 2;
#' people on no list; a column of counts that would be ignored; rows that are totals of others;
#' duplicate names; fewer than two lists; no rows. Each error has the class `ctmcmse_error` and
#' one for its cause, such as `ctmcmse_error_missing_count`.
#'
#' @section Limits:
#' There may be up to 20 lists and 10,000 strata. Each count may be up to 1e12 and their total up
#' to 1e15, and all are held exactly. Time and memory are linear in the number of rows.
#'
#' @param x The data, in any of the forms below.
#' @param ... Must be empty, so that the arguments after it are given by name.
#' @param dfreq If `TRUE`, the last column is the count, whatever its name, as in the package
#'   Rcapture.
#' @param lists Names of the columns that are lists. Any other list is summed over, with a
#'   message that says how many people were only on it.
#' @param count Name of the column of counts, or `FALSE` if each row is one person.
#' @param strata Names of the columns to keep as strata, or `character()` for none.
#' @param history Name of a column of histories.
#' @param id,source For long data, the names of the columns that hold the person's ID and the
#'   name of the list.
#' @param thousands `","` or `"."`: the mark that separates thousands in counts given as text.
#'   It is needed only when a count such as `"1.234"` could be read in two ways.
#' @return A data frame with an integer column of 0 and 1 for each list, then `count`, then any
#'   strata. It has a row for each pattern that someone has in each stratum, sorted by stratum
#'   and then by pattern, with the first list changing fastest.
#' @seealso [read_lists()], [describe_lists()]
#' @examples
#' # One row per person
#' list_counts(data.frame(
#'   police = c("yes", "yes", "no", "Yes"),
#'   clinic = c(TRUE, FALSE, TRUE, FALSE)
#' ))
#'
#' # The IDs on each list
#' list_counts(list(police = c("A1", "A2", "A3"), clinic = c("A3", "A4")))
#'
#' # One row per record
#' records <- data.frame(who = c(1, 1, 2, 3), seen_by = c("police", "clinic", "police", "clinic"))
#' list_counts(records, id = "who", source = "seen_by")
#'
#' # Histories
#' list_counts(c("011", "110", "110", "100"))
#'
#' # Three of the five lists
#' list_counts(stroke, lists = c("gp", "hospital", "death"))
#' @export
list_counts <- function(x, ..., dfreq = FALSE, lists = NULL, count = NULL, strata = NULL,
                        history = NULL, id = NULL, source = NULL, thousands = NULL) {
  call <- rlang::current_env()
  given <- table_options(list(
    ..., dfreq = dfreq, lists = lists, count = count, strata = strata, history = history, id = id,
    source = source, thousands = thousands
  ), call)
  counts_frame(tabulate_data(x, given, call), call)
}

tabulate_data <- function(x, given, call) {
  gather_notes(
    tabulate_given(as_plain_frame(x, call), given, call),
    function(table) paste0("Found ", table_headline(table), ".")
  )
}

tabulate_given <- function(frame, given, call) {
  if (given$dfreq && length(frame) > 0) {
    given$count <- names(frame)[length(frame)]
  }
  frame <- reshape_given(frame, given, call)
  if (nrow(frame) == 0) {
    stop_ctmcmse("no_rows", "The data have no rows.", call = call)
  }
  roles <- assign_roles(frame, given, call)
  frame <- annotate_frame(frame, given, roles)
  tabulate_lists(frame, roles$lists, roles$count, roles$strata, call = call)
}

reshape_given <- function(frame, given, call) {
  check_columns_exist(c(given$history, given$id, given$source), names(frame), call)
  if (!is.null(given$history)) {
    return(expand_histories(frame, given$history, call))
  }
  if (!is.null(given$id)) {
    return(widen_records(frame, given$id, given$source, call))
  }
  if (!is.null(given$lists) && all(given$lists %in% names(frame))) {
    return(frame)
  }
  reshape_frame(frame, call, c(if (is.character(given$count)) given$count, given$strata))
}

# What `tabulate_lists()` must know beyond the roles.
annotate_frame <- function(frame, given, roles) {
  attr(frame, "people") <- isFALSE(given$count)
  attr(frame, "carried") <- setdiff(roles$strata, given$strata)
  if (is.null(given$lists)) {
    attr(frame, "role_hint") <-
      "If it is not a list, say what the columns are with `lists`, `count` or `strata`."
  }
  if (!is.null(given$thousands)) {
    attr(frame, "thousands") <- thousands_rule(given$thousands, sure = TRUE)
  }
  frame
}

counts_frame <- function(table, call) {
  strata <- lapply(table$strata, function(x) x[table$stratum])
  names <- c(table$lists, "count", names(strata))
  check_column_names(names, call)
  plain_frame(c(pattern_frame(table$pattern, table$lists), list(table$count), strata), names)
}
