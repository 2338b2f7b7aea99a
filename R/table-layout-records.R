# Long data: a row for each record, with an ID and the name of a list.

# The ID and list-name columns of long data, or NULL. Their names must say so: both, or either
# if there is no other column. Beside several columns of yes and no, IDs must often repeat too.
find_records <- function(frame) {
  source <- which(is_source_name(names(frame)))
  id <- which(is_id_name(names(frame)))
  if (length(frame) == 2 && length(c(id, source)) == 1) {
    source <- c(source, 3L - id)
    id <- 3L - source
  }
  if (length(id) != 1 || length(source) != 1) {
    return(NULL)
  }
  lists <- vapply(frame, is_list_like, TRUE)
  wide <- sum(lists) > 1 && mean(duplicated(.subset2(frame, id))) < 0.05
  if (!any(lists[source], wide, is_count_name(names(frame)[c(id, source)]))) {
    list(id = names(frame)[id], source = names(frame)[source])
  }
}

widen_records <- function(frame, id, source, given, call) {
  session <- trapping_session(names(frame), source)
  if (!is.null(session)) {
    frame <- trapping_records(frame, id, source, session)
  }
  person <- number_people(record_column(frame, id, call), call)
  if (!is.null(session)) {
    person <- people_within_sessions(person, frame, session)
  }
  sources <- record_sources(record_column(frame, source, call), sorted = !is.null(session))
  sources <- split_sources(sources, c(given$lists, unlist(given$merge)))
  if (length(sources$record) != length(person)) {
    frame <- frame_rows(frame, sources$record)
    person <- person[sources$record]
  }
  others <- setdiff(names(frame), c(id, source))
  flag <- find_seen_column(frame, others, person, sources, given, call)
  seen <- if (is.null(flag)) seq_along(person) else which(seen_column(frame, flag, given, call))
  columns <- membership_columns(person[seen], sources$index[seen], sources$lists, max(0L, person),
                                call, records = sum(row_times(frame)[seen] %||% length(seen)))
  check_source_names(columns, source, given$merge, call)
  traits <- personal_columns(frame, setdiff(others, flag), person, id, given, call)
  people <- people_frame(columns, traits, attr(frame, "origin"))
  check_no_record_count(people, names(traits), names(columns), call)
  if (is.null(flag)) people else without_unseen(people, names(columns))
}

# The levels of a factor give the order of the lists, and any list that nobody is on.
record_sources <- function(x, sorted) {
  lists <- if (is.factor(x)) levels(x) else unique(x)
  if (sorted && is.numeric(lists)) {
    lists <- sort(lists)
  }
  list(index = match(x, lists),
       lists = if (is.numeric(lists)) sprintf("c%.15g", lists) else as.character(lists))
}

membership_columns <- function(person, source, lists, people, call, records = length(person)) {
  check_table_limit(length(lists), people, call)
  members <- split(person, structure(source, levels = lists, class = "factor"))
  columns <- lapply(members, function(on) replace(integer(people), on, 1L))
  repeats <- records - sum(vapply(columns, sum, 1))
  if (repeats > 0) {
    inform_ctmcmse("repeated_records", paste0(
      count_of(repeats, "record repeats", "records repeat"),
      " an ID on the same list. Each person is counted once."
    ), records = repeats)
  }
  columns
}

people_frame <- function(lists, traits, origin = NULL) {
  people <- length(lists[1][[1]])
  columns <- c(lists, traits, list(count = rep(1, people)))
  origin[c("number", "times", "letters")] <- NULL
  origin$people <- TRUE
  frame <- structure(plain_frame(columns, names(columns), people), origin = origin)
  with_roles(frame, lists = names(lists), count = "count")
}

without_unseen <- function(people, lists) {
  seen <- lists_per_row(people, lists) > 0
  if (!all(seen)) {
    note_assumed("Left out ", count_of(sum(!seen), "ID"), " that no list has seen.")
  }
  frame_rows(people, which(seen))
}

check_no_record_count <- function(people, traits, lists, call) {
  counts <- setdiff(traits[is_count_name(traits)], row_totals(people, traits, lists))
  if (length(counts) > 0) {
    stop_ctmcmse("column_role", c(
      paste0("Each ID is one person, so there can be no count column ", name_all(counts), "."),
      i = "Remove or rename it."
    ), call = call)
  }
}

# A list under two spellings would be fitted as two lists. Those that `merge` joins are settled.
check_source_names <- function(columns, source, merge, call) {
  lists <- names(columns)
  merged <- merged_names(lists, merge)
  sizes <- vapply(columns, sum, 1)
  keys <- caseless(lists)
  for (j in seq_along(lists)[-1]) {
    earlier <- which(merged[seq_len(j - 1)] != merged[j])
    same <- earlier[keys[earlier] == keys[j]]
    if (length(same) > 0) {
      stop_ctmcmse("duplicate_names", c(
        paste0("Column ", backtick(source), " names the lists ", name_all(lists[c(same, j)]), "."),
        i = merge_hint(lists[c(same, j)]),
        i = "If they are not, give them names that differ in more than case."
      ), call = call)
    }
    for (i in earlier[is_slip(lists[j], lists[earlier])]) {
      rare <- min(sizes[c(i, j)]) < max(sizes[c(i, j)]) / 4
      if (rare || !any(columns[[i]] & columns[[j]])) {
        warn_similar_lists(lists[c(i, j)][order(-sizes[c(i, j)])])
      }
    }
  }
}

warn_similar_lists <- function(lists) {
  warn_ctmcmse("similar_lists", c(
    paste0(name_all(lists), " are taken as different lists, but their names are nearly the same."),
    merge_hint(lists)
  ), lists = lists)
}

merge_hint <- function(lists) {
  paste0("If they are one list, correct the spelling, or use `merge = list(",
         formula_name(lists[1]),
         " = c(", toString(quote_text(lists)), "))`.")
}
