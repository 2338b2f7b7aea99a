# Any form of data in memory as a plain data frame, not yet checked. When the form itself settles
# them, the attribute "count" names the count column and "lists" the lists.
as_list_frame <- function(data, call = rlang::caller_env()) {
  # A plain frame that starts with two lists holds neither histories nor records.
  class <- oldClass(data)
  plain <- length(class) == 1L && class == "data.frame" && length(attr(data, "names")) > 1L
  if (plain && are_bare_lists(.subset2(data, 1L), .subset2(data, 2L))) {
    return(data)
  }
  reshape_frame(as_plain_frame(data, call), call)
}

are_bare_lists <- function(a, b = 0L) {
  numbers <- (is.numeric(a) | is.logical(a)) & (is.numeric(b) | is.logical(b))
  numbers && !is.object(a) && !is.object(b) && max(a, b, 0L, na.rm = TRUE) <= 1L
}

# `taken` are columns that the user has given another role.
reshape_frame <- function(frame, call, taken = NULL) {
  wide <- sum(vapply(frame, are_bare_lists, TRUE)) > 2 && !any(is_history_name(names(frame)))
  if (wide || nrow(frame) == 0) {
    return(frame)
  }
  taken <- c(taken, attr(frame, "count"))
  history <- find_histories(unclass(frame)[!names(frame) %in% taken])
  if (!is.null(history)) {
    return(expand_histories(frame, history, call))
  }
  roles <- if (is.null(attr(frame, "count"))) find_records(frame)
  if (is.null(roles) || any(roles %in% taken)) {
    return(frame)
  }
  widen_records(frame, roles$id, roles$source, call)
}

as_plain_frame <- function(data, call) {
  if (is.data.frame(data)) {
    columns <- .subset(data, seq_along(data))
    return(plain_frame(columns, as.character(names(data)), .row_names_info(data, 2L)))
  }
  if (is_cross_table(data)) {
    return(cross_table_frame(data, call))
  }
  if (is.matrix(data)) {
    columns <- lapply(seq_len(ncol(data)), function(j) unname(data[, j]))
    return(plain_frame(columns, default_names(colnames(data), ncol(data)), nrow(data)))
  }
  if (is.list(data) && (!is.object(data) || inherits(data, "list"))) {
    return(list_frame(data, call))
  }
  history_vector_frame(data, call)
}

default_names <- function(names, n) {
  defaults <- sprintf("c%d", seq_len(n))
  if (is.null(names)) defaults else ifelse(is_blank(names), defaults, names)
}

is_cross_table <- function(data) {
  if (inherits(data, c("table", "ftable"))) {
    return(TRUE)
  }
  yes_no <- function(levels) setequal(decode_words(as.character(levels)), 0:1)
  is.array(data) && is.numeric(data) && !is.null(dimnames(data)) &&
    (!is.matrix(data) || all(dim(data) == 2) && all(vapply(dimnames(data), yes_no, TRUE)))
}

# The rows are those of `as.data.frame(data)`, less the empty cells that `useNA` adds.
cross_table_frame <- function(data, call) {
  if (inherits(data, "ftable")) {
    data <- as.table(data)
  }
  levels <- dimnames(data)
  if (length(data) == 0) {
    stop_ctmcmse("no_rows", "The table has no cells.", call = call)
  }
  if (is.null(levels) || any(lengths(levels) == 0)) {
    stop_ctmcmse("data_type", "Every dimension of the table needs named levels.", call = call)
  }
  grid <- expand.grid(unname(levels), KEEP.OUT.ATTRS = FALSE)
  keep <- stats::complete.cases(grid) | !as.vector(data) %in% 0
  columns <- lapply(c(grid, list(as.vector(data))), function(x) x[keep])
  frame <- plain_frame(columns, c(default_names(names(levels), length(levels)), "count"))
  structure(frame, count = "count")
}

# A list holds the columns of a table, or a vector of IDs for each list.
list_frame <- function(data, call) {
  if (length(data) == 0 || is.null(names(data)) || any(is_blank(names(data)))) {
    stop_ctmcmse("unnamed_column", c(
      "Every element of a list of IDs needs a name.",
      i = "Use a form such as `list(police = c(1, 2), clinic = c(2, 3))`."
    ), call = call)
  }
  repeats_yes_no <- function(x) is_list_like(x) && (anyDuplicated(x) > 0 || is.logical(x))
  if (all(lengths(data) == length(data[[1]])) && sum(vapply(data, repeats_yes_no, TRUE)) > 1) {
    return(plain_frame(unclass(data), names(data)))
  }
  id_vector_frame(data, call)
}

# Histories, one per person, or counts that are named by their histories.
history_vector_frame <- function(data, call) {
  if (is_text(data) && is_history_like(data)) {
    return(plain_frame(list(unname(data)), "history"))
  }
  if (is.numeric(data) && !is.null(names(data)) && is_history_like(names(data))) {
    frame <- plain_frame(list(names(data), unname(data)), c("history", "count"))
    return(structure(frame, count = "count"))
  }
  stop_ctmcmse("data_type", c(
    "The data must be a data frame, a matrix, a table, histories or a named list of IDs.",
    x = paste0("They have class ", backtick(class(data)[1]), "."),
    i = if (rlang::is_string(data)) "To read a file, use `read_lists()`."
  ), call = call)
}
