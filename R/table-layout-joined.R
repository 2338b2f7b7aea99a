# Names of lists that are joined to say where someone was found, as in "gp, clinic" or "gp&clinic".

joiners <- c(",", ";", "&", "|", "+", "/", ":", "\u2229", " and ")

# For each of the distinct `values`, the lists that it names; NULL if none is joined. A list's own
# name may hold a comma, so a mark joins only if it is seen between names that also stand alone.
# Between the names of `sets`, which nothing else could be, one such name will do for "&".
joined_lists <- function(values, sets = FALSE) {
  values <- sub("^only | only$", "", clean_text(values), ignore.case = TRUE)
  holds <- function(mark) grepl(mark, values, fixed = TRUE)
  joins <- function(mark) {
    enough <- if (sets && mark %in% c("&", "\u2229")) any else all
    stand_alone <- function(names) length(names) > 1 && enough(names %in% values)
    any(vapply(split_at_marks(values[holds(mark)], mark), stand_alone, TRUE))
  }
  marks <- if (length(values) <= 2^16) Filter(joins, joiners)
  if (length(marks) == 0) {
    return(NULL)
  }
  pieces <- split_at_marks(values, union(marks, if ("," %in% marks) " and "))
  is_split <- lengths(pieces) == 1
  repeat {
    known <- unique(unlist(pieces[is_split]))
    found <- !is_split & vapply(pieces, function(names) any(names %in% known), TRUE)
    if (!any(found)) break
    is_split <- is_split | found
  }
  replace(pieces, !is_split, as.list(values[!is_split]))
}

split_at_marks <- function(values, marks) {
  pieces <- strsplit(values, paste0("\\Q", marks, "\\E", collapse = "|"), perl = TRUE)
  value <- factor(rep(seq_along(pieces), lengths(pieces)), seq_along(pieces))
  names <- clean_text(unlist(pieces))
  filled <- !is_blank(names)
  unname(split(names[filled], value[filled]))
}

note_joined <- function(values, pieces) {
  first <- which.max(lengths(pieces) > 1)
  note_assumed("A name such as ", show_value(values[first]), " joins the lists ",
               name_all(pieces[[first]]), ".")
}

# `sources` has the `index` of each record among the `lists`. A record of a joined name becomes one
# for each of its lists, and `record` says whose. Names that the user has `declared` stay whole.
split_sources <- function(sources, declared = NULL) {
  pieces <- joined_lists(sources$lists)
  whole <- sources$lists %in% declared
  if (!any(lengths(pieces) > 1 & !whole[seq_along(pieces)])) {
    return(c(sources, list(record = seq_along(sources$index))))
  }
  pieces[whole] <- as.list(sources$lists[whole])
  note_joined(sources$lists, pieces)
  lists <- unique(unlist(pieces))
  index <- lapply(pieces, match, lists)[sources$index]
  list(index = unlist(index), lists = lists, record = rep(seq_along(index), lengths(index)))
}

# The name of the one column that gives each row's lists, or NULL. Ordinary text can look joined, as
# "black/white" does, so the column must be called a source, or have no rival.
find_joined <- function(columns) {
  named <- is_source_name(sub("s$", "", names(columns))) | is_set_name(names(columns))
  rivals <- !is_id_name(names(columns)) & !is_count_name(names(columns)) &
    !is_trait_name(names(columns)) & vapply(columns, is_text, TRUE)
  is_joined <- function(j) {
    pieces <- joined_lists(as.character(unique(columns[[j]])), sets = TRUE)
    sum(lengths(pieces) > 1) > if (named[j] || sum(rivals) == 1) 0 else 2
  }
  found <- Filter(is_joined, which(rivals & (named | !any(rivals & named))))
  if (length(found) == 1) names(columns)[found]
}

expand_joined <- function(frame, name, call) {
  x <- as.character(record_column(frame, name, call))
  values <- unique(x)
  pieces <- joined_lists(values, sets = TRUE) %||% as.list(values)
  lists <- unique(unlist(pieces))
  check_table_limit(length(lists), length(x), call)
  note_joined(values, pieces)
  note_assumed("Each row is of people who are on the lists that it names, and on no other.")
  row <- match(x, values)
  columns <- lapply(stats::setNames(nm = lists), function(list) {
    as.integer(vapply(pieces, function(names) list %in% names, TRUE))[row]
  })
  check_source_names(columns, name, NULL, call)
  with_roles(replace_columns(frame, name, columns), lists = lists)
}

# The columns that are named by joined lists, or by one of those, and hold counts. Otherwise NULL.
joined_columns <- function(frame) {
  pieces <- if (any(grepl("[^[:alnum:]_.]", names(frame)))) joined_lists(names(frame), sets = TRUE)
  lists <- unlist(pieces[lengths(pieces) > 1])
  across <- names(frame)[vapply(pieces, function(names) any(names %in% lists), TRUE)]
  is_counts <- function(x) is_plain_column(x) && !all(is.na(count_numbers(x)))
  has_rows_named <- nrow(frame) == 1 || length(frame) > length(across)
  if (length(across) > 2 && has_rows_named && all(vapply(frame[across], is_counts, TRUE))) {
    across
  }
}
