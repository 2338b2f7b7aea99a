# Any form of data as a plain data frame with a column for each list, not yet checked. What the
# layout itself settles is recorded as the frame's roles.

# For a fit. `traits` are the columns that it uses as strata or covariates.
as_list_frame <- function(data, call = rlang::caller_env(), traits = NULL) {
  class <- oldClass(data)
  if (length(class) == 2L && class[1L] == "ctmcmse_table") {
    return(data)
  }
  # A plain frame that starts with two lists holds neither histories nor records.
  plain <- length(class) == 1L && class == "data.frame" && length(attr(data, "names")) > 1L
  if (plain && are_bare_lists(.subset2(data, 1L), .subset2(data, 2L))) {
    return(data)
  }
  widen_frame(as_plain_frame(data, call), list(strata = traits), call)
}

are_bare_lists <- function(a, b = 0L) {
  numbers <- (is.numeric(a) | is.logical(a)) & (is.numeric(b) | is.logical(b))
  numbers && !is.object(a) && !is.object(b) && max(a, b, 0L, na.rm = TRUE) <= 1L
}

# `given` holds the user's arguments, as from `table_options()`.
widen_frame <- function(frame, given, call) {
  seen <- if (is.character(given$seen)) given$seen
  check_columns_exist(c(given$history, given$id, given$source, seen), names(frame), call)
  layout <- find_layout(frame, given)
  if (!is.null(layout$id)) {
    return(widen_records(frame, layout$id, layout$source, given, call))
  }
  if (!is.null(seen)) {
    stop_ctmcmse("argument", "`seen` is for long data, and needs `id` and `source`.", call = call)
  }
  if (!is.null(layout$by_list)) {
    return(id_column_frame(frame, layout$by_list, call))
  }
  if (!is.null(layout$across)) {
    frame <- stack_patterns(frame, layout$across, c(layout$history, layout$joined))
  }
  if (!is.null(layout$joined)) {
    frame <- expand_joined(frame, layout$joined, call)
  }
  if (!is.null(layout$history)) {
    frame <- expand_histories(frame, layout$history, call)
  }
  if (is.null(given$groups)) frame else stack_groups(frame, given$groups, call)
}

# The columns that hold a `history`, `joined` names, or an `id` and a `source`; those that are
# patterns `across` the top; or those of IDs `by_list`. NULL if each list has its own yes and no.
find_layout <- function(frame, given) {
  if (!is.null(given$history) || !is.null(given$id)) {
    return(given)
  }
  known <- known_roles(frame)
  if (!is.null(known$lists) || any(dim(frame) == 0)) {
    return(NULL)
  }
  if (length(given$lists) > 0 && all(given$lists %in% names(frame))) {
    return(id_layout(frame, given, known, given$lists))
  }
  guess_layout(frame, given, known)
}

guess_layout <- function(frame, given, known) {
  across <- across_layout(frame, joined = nrow(frame) == 1)
  if (!is.null(across)) {
    return(across)
  }
  if (sum(vapply(frame, are_bare_lists, TRUE)) > 2 && !any(is_history_name(names(frame)))) {
    return(find_records(frame))
  }
  taken <- c(if (is.character(given$count)) given$count, known$count, given$strata, given$groups,
             given$covariates)
  free <- unclass(frame)[!names(frame) %in% taken]
  history <- find_histories(free)
  if (!is.null(history)) {
    return(list(history = history))
  }
  records <- if (is.null(known$count)) find_records(frame)
  id_layout(frame, given, known) %||% (if (!any(records %in% taken)) records) %||%
    joined_layout(frame, free)
}

across_layout <- function(frame, joined) {
  histories <- history_columns(frame)
  sets <- if (joined) joined_columns(frame)
  if (!is.null(histories)) {
    list(across = histories, history = "history")
  } else if (!is.null(sets)) {
    list(across = sets, joined = "sources")
  }
}

joined_layout <- function(frame, free) {
  if (sum(vapply(free, is_list_like, TRUE)) < 2) {
    joined <- find_joined(free)
    if (is.null(joined)) across_layout(frame, joined = TRUE) else list(joined = joined)
  }
}

id_layout <- function(frame, given, known, wanted = NULL) {
  others <- c(known$count, given$count, given$groups, given$strata, given$covariates)
  ids <- if (length(others) == 0 && nrow(frame) > 1) find_id_columns(frame, wanted)
  if (!is.null(ids)) list(by_list = ids)
}

as_plain_frame <- function(data, call) {
  if (is.data.frame(data)) {
    columns <- .subset(data, seq_along(data))
    frame <- plain_frame(columns, as.character(names(data)), .row_names_info(data, 2L))
    return(structure(frame, roles = attr(data, "roles", exact = TRUE)))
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
  pattern_vector_frame(data, call)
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
  with_roles(frame, count = "count")
}

# A list holds the columns of a table, or a vector of IDs for each list.
list_frame <- function(data, call) {
  if (length(data) == 0 || is.null(names(data)) || any(is_blank(names(data)))) {
    stop_ctmcmse("unnamed_column", c(
      "Every element of a list of IDs needs a name.",
      i = "Use a form such as `list(police = c(1, 2), clinic = c(2, 3))`."
    ), call = call)
  }
  frame <- if (all(lengths(data) == length(data[[1]]))) plain_frame(unclass(data), names(data))
  if (!is.null(frame) && holds_table(frame)) frame else id_vector_frame(data, call)
}

# Whether the columns are lists of yes and no, or one count for each set of lists.
holds_table <- function(frame) {
  repeats_yes_no <- function(x) is_list_like(x) && (anyDuplicated(x) > 0 || is.logical(x))
  sum(vapply(frame, repeats_yes_no, TRUE)) > 1 ||
    nrow(frame) == 1 && !is.null(joined_columns(frame))
}

# Histories or joined names, one per person, or counts that are named by them.
pattern_vector_frame <- function(data, call) {
  patterns <- if (is.numeric(data)) names(data) else if (is_text(data)) unname(data)
  name <- if (is_history_like(patterns)) {
    "history"
  } else if (!is.null(joined_lists(unique(patterns), sets = TRUE))) {
    "sources"
  }
  if (!is.null(name) && is_text(data)) {
    return(plain_frame(list(patterns), name))
  }
  if (!is.null(name)) {
    return(with_roles(plain_frame(list(patterns, unname(data)), c(name, "count")), count = "count"))
  }
  stop_ctmcmse("data_type", c(
    "The data must be a data frame, a matrix, a table, histories or a named list of IDs.",
    x = paste0("They have class ", backtick(class(data)[1]), "."),
    i = if (rlang::is_string(data)) "To read a file, use `read_lists()`."
  ), call = call)
}

# From a column of counts for each group to one column of counts, and the stratum `group`.
stack_groups <- function(frame, groups, call) {
  columns <- group_columns(frame, groups, call)
  counts <- .subset(frame, columns)
  if (!all(vapply(counts, is.numeric, TRUE))) {
    counts <- lapply(counts, function(x) if (is_text(x)) as.character(x) else history_text(x))
  }
  rows <- nrow(frame)
  stacked <- frame_rows(frame, rep(seq_len(rows), length(groups)))
  added <- list(count = unlist(counts, use.names = FALSE),
                group = factor(rep(groups, each = rows), groups))
  stacked <- replace_columns(stacked, columns, added)
  with_roles(stacked, count = "count", strata = c(known_roles(frame)$strata, "group"))
}

# The columns that `groups` names, or else those that can be nothing but counts, in their order.
group_columns <- function(frame, groups, call) {
  lists <- known_roles(frame)$lists %||% names(Filter(is_list_like, frame))
  is_number <- function(x) is_plain_column(x) && !all(is.na(count_numbers(first_values(x))))
  spare <- setdiff(names(Filter(is_number, frame)), lists)
  spare <- spare[!is_id_name(spare)]
  if (!any(groups %in% names(frame)) && length(spare) == length(groups)) {
    note_assumed("The counts of ", enumerate(quote_text(groups)), " are in ", name_all(spare), ".")
    return(spare)
  }
  check_columns_exist(groups, names(frame), call)
  groups
}
