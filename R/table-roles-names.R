# What a column's name says about its role, and checks on the names in use.

is_count_name <- function(x) {
  fold_text(x) %in% c("count", "counts", "n", "freq", "frequency")
}

is_id_name <- function(x) {
  x <- clean_text(x)
  whole <- "^(name|person|patient|client|subject|individual|identifier|(person|patient|case)id)$"
  grepl(whole, tolower(x)) | grepl("(^|[ _.])id$|^id[ _.]", tolower(x)) | grepl("[a-z]I[Dd]$", x)
}

is_source_name <- function(x) {
  grepl("^(data[ _.]?)?(list|source|register|registry|agency)([ _.]?name)?$", fold_text(x))
}

is_history_name <- function(x) {
  grepl("^((capture|encounter)[ _.]?)?(ch|history|histories|pattern)$", fold_text(x))
}

check_table_names <- function(frame, lists, count, strata, call) {
  used <- c(lists, count, strata)
  present <- names(frame)
  # Each name in use must be hit by exactly one column, and a name given twice is hit only once.
  hits <- match(present, used, 0L)
  hits <- hits[hits > 0L]
  hit <- rep.int(FALSE, length(used))
  hit[hits] <- TRUE
  if (length(hits) != length(used) || !all(hit, nzchar(used), !is.na(used))) {
    stop_table_names(present, used, count, call)
  }
}

stop_table_names <- function(present, used, count, call) {
  check_column_names(present[present %in% used], call)
  check_columns_exist(used, present, call)
  twice <- used[duplicated(used)][1]
  cause <- if (identical(twice, count)) "count_as_list" else "column_role"
  stop_ctmcmse(cause, c(
    paste0("Column ", backtick(twice), " is used twice."),
    i = "A column is one of three things: a list, the count or a stratum."
  ), call = call)
}

check_column_names <- function(names, call) {
  if (any(is_blank(names))) {
    stop_ctmcmse("unnamed_column", c(
      "A column has no name.",
      i = "Give every list a name, and remove columns that are not needed."
    ), call = call)
  }
  if (anyDuplicated(names)) {
    stop_ctmcmse("duplicate_names", c(
      paste0("More than one column is called ", name_all(unique(names[duplicated(names)])), "."),
      i = "Give each column a name of its own."
    ), call = call)
  }
}

check_columns_exist <- function(wanted, present, call) {
  absent <- setdiff(wanted, present)
  if (length(absent) > 0) {
    stop_ctmcmse("unknown_column", c(
      paste0("The data have no column called ", name_all(absent, "or"), "."),
      i = paste0("The columns are ", enumerate(backtick(present), most = 25), ".")
    ), call = call)
  }
}

stop_too_few_lists <- function(lists, call) {
  found <- if (length(lists) == 0) "there is none" else paste("there is only", backtick(lists))
  stop_ctmcmse("too_few_lists", c(
    paste0("At least two lists are needed, and ", found, "."),
    i = "The estimate comes from the overlap between lists, each a column of 0 and 1.",
    i = "For a row per record, with an ID and a list name, use `list_counts(x, id = , source = )`."
  ), call = call)
}
