# Numbers the strata of the rows where `seen` is TRUE, in sorted order: factors by level and text
# by code point, so that the order is the same in every locale.
index_strata <- function(frame, strata, roles, seen, call) {
  carried <- roles$carried
  columns <- lapply(strata, function(name) {
    if (name %in% carried) trait_column(frame, name, call) else
      stratum_column(frame, name, if (!isTRUE(roles$gaps)) seen, call, !is.null(carried))
  })
  index <- combine_ranks(columns)
  present <- sort(unique(index[seen]))
  empty <- match(setdiff(index[!seen], present), index)
  report_empty_strata(columns, strata, empty[!is.na(columns[[1]][empty])])
  first <- match(present, index)
  values <- lapply(columns, `[`, first)
  # A formula may use the codes or the contrasts of a factor, and those go by all its levels.
  spare <- !strata %in% carried & vapply(values, is.factor, TRUE)
  values[spare] <- lapply(values[spare], droplevels)
  list(index = match(index[seen], present), frame = plain_frame(values, strata))
}

# A covariate, or a column that `list_counts()` only carries along. It may have gaps.
trait_column <- function(frame, name, call) {
  x <- .subset2(frame, name)
  check_plain_column(x, name, call)
  tidy_trait(x, name)
}

# The column must be complete in the rows that are `needed`. A `reader` has no `missing` argument.
stratum_column <- function(frame, name, needed, call, reader = FALSE) {
  x <- .subset2(frame, name)
  check_plain_column(x, name, call)
  x <- tidy_stratum(x)
  if (anyNA(x[needed])) {
    hint <- paste(if (reader) "Name the column in `covariates` instead, and fit" else "Fit",
                  "with `missing = \"at_random\"`. Removing these people would make the size",
                  "too low, and a stratum of their own would make it too high.")
    rows <- which(is.na(x) & needed)
    stop_cells("missing_stratum", "A stratum is missing.", frame, name, rows, hint, call)
  }
  x
}

# A file's text as a stratum or covariate. "NA" is a name where it cannot well be a gap: in a
# workbook, among codes like itself, or where the column is known to hold `groups` of people.
type_trait <- function(x, groups, origin) {
  if (!is.character(x)) {
    return(x)
  }
  numbers <- decimal_numbers(x, origin)
  if (is.numeric(numbers)) {
    return(numbers)
  }
  by_distinct(x, function(text) {
    dates <- if (!groups) file_dates(text)
    if (!is.null(dates)) {
      return(dates)
    }
    named <- groups || are_codes(text) || origin$unit == "row"
    if (named && "NA" %in% text) {
      note_assumed(paste0("\"NA\" is taken as the name of a stratum. Leave a cell empty if it is ",
                          "unknown",
                          if (!are_codes(text)) ", or fit with `missing = \"at_random\"`",
                          "."))
    }
    replace(text, !named & text %in% "NA", NA)
  })
}

are_codes <- function(text) {
  others <- setdiff(text, c("NA", "", NA))
  length(others) > 0 && all(grepl("^[A-Z]{2,5}$", others))
}

# Once the user has said that values are missing, "NA" is a name only among codes like itself.
with_written_gaps <- function(frame, columns) {
  for (name in intersect(columns, names(frame))) {
    x <- .subset2(frame, name)
    text <- if (is.character(x) || is.factor(x)) as.character(unique(x))
    if ("NA" %in% text && !are_codes(text)) {
      note_assumed(paste0("\"NA\" in ", backtick(name), " is taken as missing."))
      frame[[name]] <- if (is.factor(x)) factor(x, setdiff(levels(x), "NA")) else
        replace(x, x %in% "NA", NA)
    }
  }
  frame
}

# NULL unless all of the distinct `text` is plainly dates, or gaps.
file_dates <- function(text) {
  present <- text[!is_missing_cell(text) & !is_error_text(text)]
  if (length(present) > 0) date_reading(present)$values[match(text, present)]
}

tidy_stratum <- function(x) {
  if (is_labelled(x)) {
    x <- labelled_factor(x)
  }
  if (is.factor(x)) {
    tidy <- blank_as_missing(levels(x))
    tidied <- factor(tidy, unique(tidy), ordered = is.ordered(x))[as.integer(x)]
    return(structure(tidied, contrasts = if (nlevels(tidied) == nlevels(x)) attr(x, "contrasts")))
  }
  if (inherits(x, "integer64")) {
    return(as.character(x))
  }
  if (is.character(x)) by_distinct(x, blank_as_missing) else `dim<-`(unname(x), NULL)
}

blank_as_missing <- function(x) {
  x <- clean_text(x)
  marked <- which(startsWith(x, "#"))
  x[c(which(!nzchar(x)), marked[is_error_text(x[marked])])] <- NA
  x
}

labelled_factor <- function(x) {
  codes <- labelled_codes(x)
  labels <- attr(x, "labels", exact = TRUE)
  levels <- sort(unique(codes), method = "radix")
  text <- as.character(names(labels))[match(levels, labels)]
  factor(codes, levels, ifelse(is.na(text), as.character(levels), text))
}

# The rank of each row among the distinct rows of `columns`, missing values last.
combine_ranks <- function(columns) {
  rank <- function(x) match(x, sort(unique(x), method = "radix", na.last = TRUE))
  ranks <- lapply(columns, function(x) rank(if (is.object(x)) xtfrm(x) else x))
  Reduce(function(a, b) rank((a - 1) * max(b) + b), ranks)
}

report_empty_strata <- function(columns, strata, rows) {
  if (length(rows) > 0) {
    parts <- Map(function(name, x) paste(name, "=", x[rows]), strata, columns)
    labels <- paste0("(", do.call(paste, c(unname(parts), sep = ", ")), ")")
    inform_ctmcmse("empty_stratum", paste0(
      "Left out ", count_of(length(rows), "stratum", "strata"), " in which nobody was seen: ",
      enumerate(labels), "."
    ))
  }
}
