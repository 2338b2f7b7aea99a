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
#'   They may also be the names of columns of counts, as in the package CARE1.
#'   The lists become `c1`, `c2` and so on. Histories that were stored as numbers get their
#'   leading zeros back, with a message.
#' * **A named list of ID vectors**, one for each list, or a data frame with a column of IDs for
#'   each list and nothing else. Shorter columns end in empty cells.
#' * **Joined names** such as `"gp, clinic"` or `"gp&clinic"`, as a column, the names of columns or
#'   the names of a vector of counts. Each count is of the people on those lists and no other, as
#'   in a region of a Venn diagram. A mark joins names only if the data also have them alone.
#' * **Long data**, with a row per record that gives an ID and the name of a list. Columns with
#'   names such as `id` and `list` or `source` are recognised; otherwise use `id` and `source`.
#'   Other columns are kept if they have one value per person. An ID that is repeated on one
#'   list counts once, with a message. If a column such as `seen` says that some records are not
#'   sightings, only the others count.
#'
#' A list may hold 0 and 1, `TRUE` and `FALSE`, yes and no in many languages, y and n, x and blanks,
#' or conting's `obs` and `un`, in any case and with stray spaces. Factors are read by their labels.
#' So are SPSS and Stata columns that are labelled yes and no; other labels must bear out codes of
#' 0 and 1.
#'
#' Repeated patterns are summed, and a count may be 0. The pattern of no list at all is the
#' unknown cell: its count may be empty, `NA`, `"?"` or 0.
#'
#' A count may be known only within limits, as `"<5"`, `"1-4"` or `">=100"`. `"<5"` means 1 to 4 if
#' the column has a 0 anywhere, and otherwise 0 to 4. See [ctmc_mse()] for how it is fitted.
#'
#' @section Columns:
#' The roles are decided once, and the result [keeps them][ctmcmse_table]. Unless you say otherwise,
#' a column called count, counts, n, freq or frequency, in any case, is the count, and every column
#' of yes and no is a list. **A trait coded 0 and 1 looks like a list.** It is known by a name such
#' as `female`, or questioned if nobody is on it alone, but it is safest to name it in `strata`.
#' IDs, notes, row totals and empty columns are left out. Measurements are kept as covariates, and
#' the rest as strata. A message says which. A column that says yes in every row is no list, unless
#' some people are on no other. A name may be typed in any case, if only one column can be meant.
#' Labels that differ only in case, punctuation, accents or Unicode form give a warning.
#'
#' @section Covariates:
#' Text that holds numbers or dates becomes numbers or dates, with a message. A stray cell such as
#' `"70+"` is an error, and so are dates whose day and month could be either way round. Codes such
#' as `"01"` and a few bands such as `"0"`, `"1"` and `"2+"` stay text. An SPSS or Stata column is
#' a factor if every value has a label, and otherwise numbers. Its declared missing codes are `NA`.
#'
#' @section What is refused:
#' Ambiguous data are an error that names the column, row and value, and any argument that would
#' settle it: a missing value in a list or a count; a negative or fractional count, or one that is
#' suppressed without limits; a list coded 1 and 2; a column that may or may not be the count; IDs
#' that a spreadsheet has rounded; people on no list; rows that are totals of others; duplicate
#' names; fewer than two lists; no rows. Each error has the class `ctmcmse_error` and one for its
#' cause, such as `ctmcmse_error_missing_count`.
#'
#' @section Limits:
#' A table may have 1,000 lists, of which a model takes 20. Each count may be up to 1e12 and their
#' total up to 1e15, and all are held exactly. Time and memory are linear in the number of rows.
#'
#' @param x The data, in any of the forms below.
#' @param ... Must be empty, so that the arguments after it are given by name.
#' @param dfreq If `TRUE`, the last column is the count, whatever its name, as in the package
#'   Rcapture.
#' @param lists Names of the columns that are lists. Any other list is summed over, with a
#'   message that says how many people were only on it.
#' @param count Name of the column of counts, the names of two that hold their limits, or
#'   `FALSE` if each row is one person.
#' @param strata Names of the columns to keep as strata, or `character()` for none.
#' @param history Name of a column of histories.
#' @param id,source For long data, the names of the columns that hold the person's ID and the
#'   name of the list.
#' @param thousands `","` or `"."`: the mark that separates thousands in counts given as text.
#'   It is needed only when a count such as `"1.234"` could be read in two ways.
#' @param na `"absent"` if a missing value in a list means "not on this list".
#' @param merge Lists to join into one, as in `list(ngo = c("a", "b"))`.
#' @param groups If each group has its own column of counts, the names of those columns, or a name
#'   for each of them in order. They become the stratum `group`.
#' @param covariates Names of the columns to keep as covariates.
#' @param seen For long data, the name of the column that says whether a record is a sighting, or
#'   `FALSE` if all are.
#' @param suppressed The lower and upper limit of each count that is printed as a mark, such as
#'   `*`, `[c]` or `[REDACTED]`.
#' @return A [table][ctmcmse_table] with an integer column of 0 and 1 for each list, then `count`,
#'   then any strata and covariates. The count is text if some are ranges.
#'   It has a row for each pattern that someone has in each stratum, sorted by stratum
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
                        history = NULL, id = NULL, source = NULL, thousands = NULL, na = "error",
                        merge = NULL, groups = NULL, covariates = NULL, seen = NULL,
                        suppressed = NULL) {
  call <- rlang::current_env()
  given <- table_options(c(list(...), mget(names(table_option_rules), call)), call)
  table_of_data(x, given, call)
}

table_of_data <- function(x, given, call) {
  gather_notes(
    table_of_frame(as_plain_frame(x, call), given, call),
    function(table) paste0("Found ", table_headline(table), ".")
  )$counts
}

# The stages that every source of data shares: layout, roles and table. The result is that of
# `sum_rows()`, with the data frame for the user as `counts` and the decided `roles`.
table_of_frame <- function(frame, given, call) {
  if (given$dfreq && length(frame) > 0) {
    given$count <- names(frame)[length(frame)]
  }
  if (!is.null(given$thousands)) {
    attr(frame, "origin")$thousands <- thousands_rule(given$thousands, sure = TRUE)
  }
  frame <- widen_frame(with_typed_names(frame, typed_names(given)), given, call)
  frame <- with_typed_names(frame, typed_names(given))
  if (!is.null(given$suppressed)) {
    attr(frame, "origin")$suppressed <- given$suppressed
  }
  check_has_rows(frame, call)
  roles <- decide_roles(frame, given, call)
  frame <- clean_columns(frame, roles, given, call)
  if (length(given$merge) > 0) {
    frame <- merge_lists(frame, roles, given$merge, call)
    roles$lists <- unique(merged_names(roles$lists, given$merge))
  }
  check_table_limit(length(roles$lists), nrow(frame), call)
  warn_same_names(roles$lists)
  rows <- read_rows(frame, roles, c(roles$strata, roles$covariates), call)
  table <- sum_rows(rows, roles$lists)
  c(table, list(counts = counts_frame(table, rows, frame, roles, call), roles = roles))
}

clean_columns <- function(frame, roles, given, call) {
  if (identical(given$na, "absent")) {
    frame[roles$lists] <- lapply(frame[roles$lists], missing_as_absent)
  }
  origin <- attr(frame, "origin")
  counted <- !is.null(roles$count) && !isTRUE(origin$people)
  for (name in if (!is.null(origin$file)) c(roles$strata, roles$covariates)) {
    groups <- name %in% given$strata || counted && name %in% roles$strata
    frame[[name]] <- type_trait(frame[[name]], groups, origin)
  }
  for (name in setdiff(given$covariates, given$strata)) {
    frame[[name]] <- trait_column(frame, name, call)
    frame[[name]] <- typed_covariate(frame, name, call)
  }
  frame
}

# Someone is on a merged list who is on any of its parts.
merge_lists <- function(frame, roles, plan, call) {
  parts <- unlist(plan, use.names = FALSE)
  check_role_names(frame, roles, call)
  check_column_names(c(setdiff(names(frame), parts), names(plan)), call)
  join <- function(lists) {
    do.call(pmax, lapply(lists, list_column, frame = frame, roles = roles, call = call))
  }
  for (name in names(plan)) {
    note_assumed("Merged ", name_all(plan[[name]]), " into ", backtick(name), ".")
  }
  replace_columns(frame, parts, lapply(plan, join))
}

# What each list is called after merging.
merged_names <- function(lists, plan) {
  merged <- rep(names(plan), lengths(plan))[match(lists, unlist(plan))]
  if (length(plan) == 0) lists else ifelse(is.na(merged), lists, merged)
}

warn_same_names <- function(lists) {
  folded <- caseless(lists)
  if (anyDuplicated(folded) && any(nchar(folded[duplicated(folded)]) > 1)) {
    warn_similar_lists(lists[folded == folded[anyDuplicated(folded)]])
  }
}

counts_frame <- function(table, rows, frame, roles, call) {
  lists <- if (length(roles$lists) <= table_limits$lists) {
    pattern_frame(table$pattern, roles$lists)
  } else {
    first <- rows$row[match(table$pattern, rows$pattern)]
    lapply(.subset(frame, roles$lists), function(x) as.integer(is_on(x))[first])
  }
  counts <- if (length(roles$count) == 2) {
    list(lower = table$count, upper = table$upper %||% table$count)
  } else {
    # As text, a range cannot be mistaken for an exact count.
    list(count = if (is.null(table$upper)) table$count else range_text(table$count, table$upper))
  }
  columns <- c(lists, counts, lapply(table$strata, function(x) x[table$stratum]))
  check_column_names(names(columns), call)
  roles$count <- names(counts)
  new_table(plain_frame(columns, names(columns)), Filter(length, roles[role_names]))
}
