# The records and pairs of `draw_linkages()`, checked and numbered for the core.

# Each record's `id`, `list` and `traits`. A trait is a position among its sorted `values`.
linkage_records <- function(records, call) {
  frame <- linkage_frame(records, "records", c("id", "source"), call)
  check_has_rows(frame, call)
  id <- linkage_ids(frame, "id", call)
  if (anyDuplicated(id)) {
    stop_cells("duplicate_id", "Every record needs an ID of its own.", frame, "id",
               which(duplicated(id)),
               "If each list numbers its own records, use `paste(source, id)`.", call)
  }
  sources <- record_sources(record_column(frame, "source", call), sorted = FALSE)
  if (length(sources$lists) < 2) {
    stop_too_few_lists(sources$lists, call)
  }
  if (length(sources$lists) > table_limits$lists) {
    stop_ctmcmse("too_many_lists", c(
      paste0("`source` names ", format_number(length(sources$lists)), " lists, and the limit is ",
             table_limits$lists, "."),
      i = "Give similar lists one name."
    ), call = call)
  }
  warn_same_names(sources$lists)
  others <- setdiff(names(frame), c("id", "source"))
  check_no_record_count(frame, others, character(), call)
  check_column_names(c(sources$lists, "count", others), call)
  columns <- lapply(rlang::set_names(others), stratum_column, frame = frame, needed = NULL,
                    call = call)
  measured <- vapply(columns, function(x) trait_kind(x, FALSE, NULL) == "measure", TRUE)
  columns <- columns[order(measured)]
  ranks <- lapply(unname(columns), function(x) replace(combine_ranks(list(x)), is.na(x), NA))
  values <- Map(function(x, rank) x[match(seq_len(max(rank, 0L, na.rm = TRUE)), rank)], columns,
                ranks)
  roles <- list(lists = sources$lists, count = "count", strata = others[!measured],
                covariates = others[measured])
  list(id = id, list = sources$index, traits = ranks, values = values,
       roles = Filter(length, roles))
}

# The positions of each pair's `first` and `second` record among the `ids`, and its `probability`.
linkage_pairs <- function(pairs, ids, call) {
  frame <- linkage_frame(pairs, "pairs", c("id1", "id2", "probability"), call)
  if (nrow(frame) == 0) {
    return(list(first = integer(), second = integer(), probability = numeric()))
  }
  ends <- lapply(c(first = "id1", second = "id2"), function(name) {
    given <- linkage_ids(frame, name, call)
    check_id_types(list(ids, given), c("id", name), call)
    position <- match(given, ids)
    if (anyNA(position)) {
      stop_cells("unknown_id", "A pair names an ID that no record has.", frame, name,
                 which(is.na(position)), "Pairs take the `id` of a record, and not its row.", call)
    }
    position
  })
  check_distinct_pairs(frame, ends$first, ends$second, length(ids), call)
  c(ends, list(probability = pair_probabilities(frame, call)))
}

linkage_frame <- function(x, name, columns, call) {
  if (!is.data.frame(x)) {
    stop_argument(name, paste("a data frame with", name_all(columns)), call)
  }
  frame <- as_plain_frame(x, call)
  check_column_names(names(frame), call)
  check_columns_exist(columns, names(frame), call)
  frame
}

# IDs are matched exactly as they are written.
linkage_ids <- function(frame, name, call) {
  ids <- .subset2(frame, name)
  check_plain_column(ids, name, call)
  if (is.factor(ids) || inherits(ids, "integer64")) {
    ids <- as.character(ids)
  }
  absent <- if (is.character(ids)) is.na(ids) | !nzchar(ids) else is.na(ids)
  if (any(absent)) {
    stop_cells("missing_id", "An ID is missing.", frame, name, which(absent), character(), call)
  }
  if (is.double(ids) && any(abs(unclass(ids)) >= 2^53)) {
    stop_cells("id_type", "Some IDs are numbers with too many digits to be told apart.", frame,
               name, which(abs(unclass(ids)) >= 2^53), "Read the IDs again as text.", call)
  }
  ids
}

check_distinct_pairs <- function(frame, first, second, records, call) {
  if (any(first == second)) {
    stop_cells("self_pair", "A record is paired with itself.", frame, "id2", which(first == second),
               "Remove the pair, or check that the lists do not share IDs.", call)
  }
  key <- pmin(first, second) * as.numeric(records) + pmax(first, second)
  if (anyDuplicated(key)) {
    rows <- which(duplicated(key))
    stop_ctmcmse("duplicate_pair", c(
      "A pair is given twice.",
      x = paste0("Row ", rows[1], " of `pairs` has the same records as row ",
                 match(key[rows[1]], key), ".",
                 if (length(rows) > 1) paste0(" See also ", show_rows(frame, rows[-1]), ".")),
      i = "Give each pair once, in either order."
    ), rows = rows, call = call)
  }
}

pair_probabilities <- function(frame, call) {
  x <- frame$probability
  check_plain_column(x, "probability", call)
  bad <- if (is.numeric(x)) which(is.na(x) | x < 0 | x > 1) else seq_along(x)
  if (length(bad) > 0) {
    stop_cells("probability", "A pair's probability must be a number from 0 to 1.", frame,
               "probability", bad, "A matcher's weight or score is not a probability.", call)
  }
  as.numeric(x)
}
