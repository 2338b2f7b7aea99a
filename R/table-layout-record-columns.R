# The other columns of long data: one may say that a record is no sighting, and some describe
# people.

# The name of the column that says whether each record is a sighting, or NULL if all are.
find_seen_column <- function(frame, others, person, sources, given, call) {
  if (!is.null(given$seen)) {
    return(if (is.character(given$seen)) given$seen)
  }
  others <- setdiff(others, c(given$strata, given$covariates))
  others <- others[!is_trait_name(others) & !is_remark_name(others)]
  columns <- Filter(is_plain_column, .subset(frame, others))
  # With a row for every person and list, the rows themselves say nothing.
  complete <- length(person) == max(0, person) * length(sources$lists) &&
    !anyDuplicated(person + (sources$index - 1) * max(0, person))
  first <- match(person, person)
  may_deny <- function(name) {
    denies <- could_deny(columns[[name]], complete | is_seen_name(name) | is_count_name(name))
    any(denies) && (is_seen_name(name) || any(denies != denies[first]))
  }
  found <- Filter(may_deny, names(columns))
  sure <- if (complete && length(found) == 1) found else found[is_seen_name(found)]
  if (length(sure) == 1) sure else check_none_deny(found, call)
}

check_none_deny <- function(found, call) {
  if (length(found) > 0) {
    stop_ctmcmse("unclear_column", c(
      paste0(name_all(found, "or"), " may say that some records are not sightings."),
      i = paste0("If only the rows that say yes count, use `seen = ", quote_text(found[1]), "`."),
      i = "If every row puts its person on its list, use `seen = FALSE`.",
      i = "That is an argument of `read_lists()` and `list_counts()`."
    ), column = found[1], call = call)
  }
}

# The cells that could mean "not seen". If the column is `suspect`, any gap or zero could.
could_deny <- function(x, suspect) {
  if (is_list_like(x)) {
    return(!is_on(x))
  }
  if (is_labelled(x)) {
    x <- labelled_factor(x)
  }
  if (!is_text(x)) {
    tally <- is.numeric(x) && all(x %in% c(0:20, NA)) && mean(x %in% 0:1) > 0.5
    return((suspect | tally) & x %in% 0 | suspect & is.na(x))
  }
  few <- length(unique(first_values(x))) <= 5
  (if (few) by_distinct(x, is_denial) else FALSE) | suspect & (few | is_missing_cell(x)) &
    (is_missing_cell(x) | x != x[1]) %in% TRUE
}

# TRUE for a sighting: yes, a mark, a number above 0, or the one phrase that is no denial.
seen_column <- function(frame, name, given, call) {
  x <- .subset2(frame, name)
  check_plain_column(x, name, call)
  if (is.numeric(x) && !is_labelled(x) && 0 %in% x && all(x >= 0, na.rm = TRUE)) {
    x <- as.integer(x > 0)
  } else if (is_text(x) && !is_list_like(x)) {
    x <- by_distinct(x, decode_phrases)
  }
  frame[[name]] <- if (identical(given$na, "absent")) missing_as_absent(x) else x
  on <- list_column(frame, name, NULL, call) == 1L
  note_assumed("Only the records in which ", backtick(name), " says yes count as sightings.")
  on
}

decode_phrases <- function(text) {
  missing <- is_missing_cell(text)
  denial <- is_denial(text)
  clear <- any(denial) && length(unique(fold_text(text[!denial & !missing]))) == 1
  if (clear) ifelse(missing, text, ifelse(denial, "no", "yes")) else text
}

# The columns that have one value per person. A gap in some of a person's records does not count.
personal_columns <- function(frame, others, person, id, given, call) {
  others <- Filter(function(name) is_plain_column(.subset2(frame, name)), others)
  origin <- attr(frame, "origin")
  columns <- lapply(stats::setNames(nm = others), function(name) {
    x <- .subset2(frame, name)
    x <- if (is.null(origin$file)) x else type_trait(x, name %in% given$strata, origin)
    x <- tidy_trait(x, name)
    known <- which(!is.na(x))
    source <- known[match(seq_len(max(0L, person)), person[known])]
    clashes <- which(x != x[source][person])
    if (length(clashes) == 0) {
      return(x[source])
    }
    rows <- c(source[person[clashes[1]]], clashes[1])
    report_two_values(frame, name, id, rows, length(unique(person[clashes])), given, call)
  })
  Filter(Negate(is.null), columns)
}

# `rows` are two records of the first of the `people` whose records disagree.
report_two_values <- function(frame, name, id, rows, people, given, call) {
  x <- .subset2(frame, name)
  example <- paste0(
    "The ID ", show_value(.subset2(frame, id)[rows[1]]), " has ", show_value(x[rows[1]]), " in ",
    show_rows(frame, rows[1]), " and ", show_value(x[rows[2]]), " in ", show_rows(frame, rows[2]),
    "."
  )
  problem <- paste0(backtick(name), " differs between the records of ",
                    count_of(people, "person", "people"), ".")
  if (name %in% c(given$strata, given$covariates)) {
    stop_ctmcmse("two_values", c(
      problem, x = example,
      i = "A stratum or covariate has one value for each person. Correct the value, or the ID."
    ), column = name, rows = rows, call = call)
  }
  inform_ctmcmse("column_left_out", paste(problem, "It is left out.", example), column = name)
  NULL
}
