# The IDs by which records are matched. A false match or a missed one changes the overlaps.

# The IDs or the names of lists in one column, with no gaps.
record_column <- function(frame, name, call) {
  x <- .subset2(frame, name)
  check_plain_column(x, name, call)
  if (is.character(x) && !is.null(attr(frame, "origin")$file)) {
    # A file's cells are already trimmed.
    suspect <- which(!nzchar(x) | x == "NA" | startsWith(x, "#"))
    x[suspect] <- blank_as_missing(sub("^NA$", "", x[suspect]))
  } else {
    x <- tidy_stratum(x)
  }
  if (anyNA(x)) {
    check_no_error_cells(frame, name, call)
    problem <- "Every record needs an ID and the name of a list."
    hint <- "A record that cannot be matched to the other lists must be completed or removed."
    stop_cells("missing_id", problem, frame, name, which(is.na(x)), hint, call)
  }
  x
}

# A named list with a vector of IDs for each list.
id_vector_frame <- function(data, call) {
  check_column_names(names(data), call)
  ids <- lapply(names(data), function(name) {
    x <- if (length(data[[name]]) > 0) record_column(data, name, call)
    if (is.factor(x)) as.character(x) else x
  })
  check_id_types(ids, names(data), call)
  person <- number_people(unlist(ids, use.names = FALSE), call)
  sources <- split_sources(list(index = rep(seq_along(ids), lengths(ids)), lists = names(data)))
  people_frame(membership_columns(person[sources$record], sources$index, sources$lists,
                                  max(0L, person), call), list())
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

# Numbers people in the order in which they first appear.
number_people <- function(ids, call) {
  if (is.factor(ids)) {
    ids <- as.character(ids)
  }
  first <- match(ids, ids)
  is_first <- first == seq_along(first)
  distinct <- ids[is_first]
  if (is.double(distinct) && any(abs(unclass(distinct)) >= 2^53)) {
    stop_ctmcmse("id_type", c(
      "Some IDs are numbers with too many digits to be told apart.",
      i = "Read the IDs again as text."
    ), call = call)
  }
  check_unrounded(distinct, call)
  if (is.character(distinct)) {
    warn_similar_ids(distinct)
  }
  cumsum(is_first)[first]
}

check_unrounded <- function(ids, call) {
  if (is.double(ids) && !is.object(ids)) {
    ids <- sprintf("%.0f", ids[ids >= 1e11])
  }
  rounded <- if (is.character(ids)) c(ids_with_exponent(ids), ids_ending_in_zeros(ids))
  if (length(rounded) > 0) {
    stop_ctmcmse("rounded_ids", c(
      paste0("IDs such as ", quote_text(rounded[1]), " have been rounded, so different people ",
             "may share one."),
      i = "A spreadsheet does this to long numbers, and the lost digits cannot be recovered.",
      i = "Export the data again from their source, with the IDs as text."
    ), call = call)
  }
}

# R writes 100000 as 1e+05 and loses nothing by it, so a few short ones of that form pass.
ids_with_exponent <- function(ids) {
  found <- ids[grepl("^[0-9]([.,][0-9]+[eE][+]?|[eE][+])[0-9]+$", ids, perl = TRUE)]
  exact <- grepl("e[+]0[0-9]$", found) & length(found) < length(ids) / 2
  found[!exact]
}

# Saved again, a rounded ID is written out in full. A spreadsheet also keeps only 15 digits.
ids_ending_in_zeros <- function(ids) {
  long <- ids[nchar(ids, "bytes") >= 12]
  long <- long[grepl("^[1-9][0-9]+$", long, perl = TRUE)]
  longer <- long[nchar(long) > 15]
  c(if (length(long) >= 2 && all(endsWith(long, "00000"))) long,
    if (length(longer) >= 5 && all(endsWith(longer, "0"))) longer)
}

# A missed match moves a person out of an overlap, which raises the estimate.
warn_similar_ids <- function(ids) {
  # Where no ID has a small letter or a leading zero, none can differ from another in just that.
  odd <- grepl("^0|[^\\x20-\\x60]", ids, perl = TRUE, useBytes = TRUE)
  fold <- function(ids) sub("^0+", "", toupper(decomposed(ids)), perl = TRUE)
  folded <- if (any(odd)) replace(ids, odd, fold(ids[odd]))
  first <- anyDuplicated(folded)
  if (first > 0) {
    warn_ctmcmse("similar_ids", c(
      paste0("IDs such as ", enumerate(quote_text(ids[folded == folded[first]])),
             " differ only in case, Unicode form or leading zeros, and are taken as different ",
             "people."),
      "If they are the same person, write the ID in one way."
    ))
  }
}
