# A column for each list that holds the IDs of its people, as set-overlap tools take them.

# Whether each column holds the IDs on one list: hardly any twice, and some in another column too.
# Where a column has gaps before its end, the rows may be people, so each must have just one ID.
are_id_columns <- function(columns, names) {
  other_role <- is_count_name(names) | is_trait_name(names) | is_remark_name(names)
  if (length(columns) < 2 || any(other_role) || sum(is_id_name(names)) == 1 ||
        !all(vapply(columns, function(x) is_id_like(first_values(x)), TRUE))) {
    return(FALSE)
  }
  filled <- lapply(columns, function(x) which(!is_missing_cell(x)))
  ids <- Map(function(x, rows) id_text(x[rows]), columns, filled)
  every <- unlist(lapply(ids, unique), use.names = FALSE)
  shared <- every[duplicated(every)]
  rows <- unlist(filled, use.names = FALSE)
  values <- unlist(ids, use.names = FALSE)
  used <- sort(unique(rows))
  gapless <- vapply(filled, function(own) identical(own, used[seq_along(own)]), TRUE)
  mean(vapply(ids, function(x) any(x %in% shared), TRUE)) > 0.5 &&
    (all(gapless) || all(values == values[match(rows, rows)]))
}

is_id_like <- function(x) {
  x <- if (is_plain_column(x) && !is_labelled(x)) x[!is_missing_cell(x)]
  whole <- is_text(x) || is.numeric(x) && all(x == round(x))
  whole && length(x) > 0 && mean(duplicated(x)) <= 0.2 && (length(x) == 1 || !is_list_like(x))
}

id_text <- function(x) {
  if (is.numeric(x) && !is.object(x)) sprintf("%.0f", x) else clean_text(x)
}

# The columns of IDs among those that are `wanted`, or NULL. R's row numbers are none.
find_id_columns <- function(frame, wanted) {
  first <- .subset2(frame, wanted[1] %||% 1)
  if (is.null(dim(first)) && !anyNA(first) && are_bare_lists(first)) {
    return(NULL)
  }
  counters <- grepl("^(x|v1|[.]{3}1|unnamed: 0|#|n[or][.]?|row|index)?$", fold_text(names(frame)))
  counters[counters] <- vapply(frame[counters], is_row_number, TRUE)
  names <- wanted %||% names(frame)[!counters]
  # A few rows of numbers could be any small table.
  is_clear <- !is.null(wanted) || nrow(frame) > 5 || any(vapply(frame, is_text, TRUE))
  if (is_clear && are_id_columns(.subset(frame, names), names)) names
}

id_column_frame <- function(frame, names, call) {
  lapply(names, check_no_error_cells, frame = frame, call = call)
  ids <- lapply(.subset(frame, names), function(x) x[!is_missing_cell(x)])
  if (!is.null(attr(frame, "origin")$file) && any(vapply(ids, is.character, TRUE))) {
    ids <- lapply(ids, id_text)
  }
  note_assumed("Each column holds the IDs of the people on one list.")
  people <- id_vector_frame(ids, call)
  attr(people, "origin")$file <- attr(frame, "origin")$file
  people
}
