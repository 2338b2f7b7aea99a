# People who would be counted twice: a stratum of totals, or an ID in more than one row.

check_counted_once <- function(frame, lists, strata, people, call) {
  # The names of unused columns have not been checked, and a message must be able to find them.
  frame <- unclass(frame)
  names(frame) <- make.unique(default_names(names(frame), length(frame)))
  for (j in which(!names(frame) %in% lists & vapply(frame, is_plain_column, TRUE))) {
    name <- names(frame)[j]
    x <- .subset2(frame, j)
    if (is.null(people)) {
      if (is_id_name(name) && !name %in% strata) warn_repeated_id(x, frame, name)
    } else if (is_text(x)) {
      check_no_totals(x, frame, name, people, call)
    }
  }
}

is_total_label <- function(x) {
  grepl("^((grand|sub|overall)[ -]?)?(totals?|sum)( *:| \\(.*\\)| seen| observed)?$", fold_text(x))
}

# "All" and "both" are ordinary values too, so they count only if their rows add up to the rest.
check_no_totals <- function(x, frame, name, people, call) {
  values <- as.character(unique(x))
  total <- is_total_label(values)
  vague <- grepl("^(all|both|overall|persons|combined)\\b", fold_text(values))
  if (length(values) < 2 || !any(total, vague)) {
    return(invisible())
  }
  rows <- which(x %in% values[total | vague])
  if (any(total) || 2 * sum(people[rows], na.rm = TRUE) == sum(people, na.rm = TRUE)) {
    problem <- "Some rows are totals of the others, so people would be counted twice."
    stop_cells("total_rows", problem, frame, name, rows, "Remove the rows of totals.", call)
  }
}

warn_repeated_id <- function(x, frame, name) {
  x <- if (is.factor(x)) as.integer(x) else as.vector(unclass(x))
  again <- anyDuplicated(x, incomparables = if (is.character(x)) c(NA, "") else NA)
  if (again > 0) {
    warn_ctmcmse("repeated_id", c(
      paste0(
        "Each row is taken as one person, but ", backtick(name), " is ",
        show_value(.subset2(frame, name)[again]), " in ",
        show_rows(frame, which(x == x[again])), "."
      ),
      "If those rows are the same person, merge them into one."
    ), column = name)
  }
}
