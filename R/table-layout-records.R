# Records: an ID and the name of a list, as long data or as a vector of IDs per list.

# The ID and list-name columns of long data, or NULL. Their names must say so: both, or either
# if there is no other column.
find_records <- function(frame) {
  columns <- unclass(frame)
  source <- which(is_source_name(names(frame)))
  id <- which(is_id_name(names(frame)))
  if (length(frame) == 2 && length(c(id, source)) == 1) {
    source <- c(source, 3L - id)
    id <- 3L - source
  }
  if (length(id) != 1 || length(source) != 1) {
    return(NULL)
  }
  lists <- vapply(columns, is_list_like, TRUE)
  if (!any(lists[source], sum(lists) > 1, is_count_name(names(frame)[c(id, source)]))) {
    list(id = names(frame)[id], source = names(frame)[source])
  }
}

widen_records <- function(frame, id, source, call) {
  ids <- record_column(frame, id, call)
  sources <- record_column(frame, source, call)
  # The levels of a factor give the order of the lists, and any list that nobody is on.
  lists <- if (is.factor(sources)) levels(sources) else unique(sources)
  check_list_limit(length(lists), call)
  check_distinct_sources(as.character(lists), source, call)
  person <- number_people(ids, call)
  columns <- membership_columns(person, match(sources, lists), length(lists))
  traits <- personal_columns(unclass(frame)[!names(frame) %in% c(id, source)], person, call)
  lists <- if (is.numeric(lists)) sprintf("c%s", lists) else as.character(lists)
  people_frame(c(columns, traits), lists, names(traits), max(0L, person))
}

record_column <- function(frame, name, call) {
  x <- .subset2(frame, name)
  check_plain_column(x, name, call)
  x <- tidy_stratum(x)
  if (anyNA(x)) {
    problem <- "Every record needs an ID and the name of a list."
    hint <- "A record that cannot be matched to the other lists must be completed or removed."
    stop_cells("missing_id", problem, frame, name, which(is.na(x)), hint, call)
  }
  x
}

check_distinct_sources <- function(lists, source, call) {
  folded <- tolower(lists)
  if (anyDuplicated(folded)) {
    alike <- lists[folded == folded[anyDuplicated(folded)]]
    stop_ctmcmse("duplicate_names", c(
      paste0("Column ", backtick(source), " names the lists ", name_all(alike), "."),
      i = "Spell each list in one way, or give them names that differ in more than case."
    ), call = call)
  }
}

id_vector_frame <- function(data, call) {
  check_list_limit(length(data), call)
  check_column_names(names(data), call)
  ids <- lapply(names(data), function(name) {
    x <- if (length(data[[name]]) > 0) record_column(data, name, call)
    if (is.factor(x)) as.character(x) else x
  })
  check_id_types(ids, names(data), call)
  person <- number_people(unlist(ids, use.names = FALSE), call)
  columns <- membership_columns(person, rep(seq_along(ids), lengths(ids)), length(ids))
  people_frame(columns, names(data), character(), max(0L, person))
}

check_id_types <- function(ids, lists, call) {
  text <- vapply(ids, is.character, TRUE)
  numbers <- !text & lengths(ids) > 0
  if (any(text) && any(numbers)) {
    stop_ctmcmse("id_type", c(
      paste0("The IDs are text in ", name_all(lists[text]), " but not in ",
             name_all(lists[numbers]), "."),
      i = "Give them one type, so that it is clear whether 7 and \"007\" are the same person."
    ), call = call)
  }
}

number_people <- function(ids, call) {
  distinct <- unique(if (is.factor(ids)) as.character(ids) else ids)
  if (is.double(distinct) && any(abs(unclass(distinct)) >= 2^53)) {
    stop_ctmcmse("id_type", c(
      "Some IDs are numbers with too many digits to be told apart.",
      i = "Read the IDs again as text."
    ), call = call)
  }
  if (is.character(distinct)) {
    warn_similar_ids(distinct)
  }
  match(ids, distinct)
}

# A missed match moves a person out of an overlap, which raises the estimate.
warn_similar_ids <- function(ids) {
  folded <- sub("^0+", "", tolower(ids), perl = TRUE)
  first <- anyDuplicated(folded)
  if (first > 0) {
    warn_ctmcmse("similar_ids", c(
      paste0("IDs such as ", enumerate(quote_text(ids[folded == folded[first]])),
             " differ only in case or leading zeros, and are taken as different people."),
      "If they are the same person, write the ID in one way."
    ))
  }
}

membership_columns <- function(person, source, k) {
  people <- max(0L, person)
  columns <- lapply(seq_len(k), function(j) as.integer(tabulate(person[source == j], people) > 0))
  repeats <- length(person) - sum(vapply(columns, sum, 1))
  if (repeats > 0) {
    inform_ctmcmse("repeated_records", paste0(
      count_of(repeats, "record repeats", "records repeat"),
      " an ID on the same list. Each person is counted once."
    ), records = repeats)
  }
  columns
}

# The other columns of long data that have one value per person.
personal_columns <- function(columns, person, call) {
  counts <- names(columns)[is_count_name(names(columns))]
  if (length(counts) > 0) {
    stop_ctmcmse("column_role", c(
      paste0("Each ID is one person, so there can be no count column ", name_all(counts), "."),
      i = "Remove or rename it."
    ), call = call)
  }
  first <- which(!duplicated(person))
  columns <- lapply(columns, function(x) if (is_plain_column(x)) tidy_stratum(x))
  constant <- vapply(columns, function(x) !is.null(x) && identical(x[first][person], x[]), TRUE)
  if (!all(constant)) {
    inform_ctmcmse("column_left_out", paste0(
      "Left out what differs between the records of one person: ",
      name_all(names(columns)[!constant]), "."
    ))
  }
  lapply(columns[constant], function(x) x[first])
}

people_frame <- function(columns, lists, others, people) {
  frame <- plain_frame(c(columns, list(rep(1, people))), c(lists, others, "count"), people)
  structure(frame, count = "count", lists = lists)
}
