# Deciding which columns are the lists, the count, the strata and the covariates. The user's
# arguments come first, then what the frame knows, and only then a guess from names and values.
#
# Beside the four roles, the result says how sure they are: `guessed` are the lists that nobody
# declared, `carried` the strata and covariates that may have gaps, and `per_person` is TRUE if
# the user said that there is no count.

decide_roles <- function(frame, given, call) {
  check_column_names(names(frame), call)
  roles <- stated_roles(frame, given, call)
  free <- setdiff(names(frame), c(unlist(roles), unlist(given$merge)))
  free <- setdiff(free, row_totals(frame, free, c(roles$lists, unlist(given$merge))))
  if (is.null(roles$count) && !isFALSE(given$count)) {
    roles$count <- guess_count(frame, free, roles$lists, call)
  }
  kinds <- column_kinds(frame, setdiff(free, roles$count), roles, given)
  found <- function(kind) names(kinds)[kinds == kind]
  if (is.null(roles$lists)) {
    roles$guessed <- found("list")
    roles$lists <- intersect(names(frame), c(roles$guessed, unlist(given$merge)))
  }
  if (is.null(given$strata)) {
    roles$strata <- c(roles$strata, found("trait"))
    roles$covariates <- c(roles$covariates, if (is.null(given$covariates)) found("measure"))
  }
  roles$carried <- setdiff(c(roles$strata, roles$covariates), given$strata)
  roles$per_person <- isFALSE(given$count)
  note_roles(roles, given, frame)
  roles
}

stated_roles <- function(frame, given, call) {
  members <- unlist(given$merge, use.names = FALSE)
  lists <- unlist(lapply(given$lists, function(name) given$merge[[name]] %||% name))
  asked <- list(
    lists = if (!is.null(given$lists)) unique(as.character(c(lists, members))),
    count = if (is.character(given$count)) given$count,
    strata = given$strata, covariates = given$covariates
  )
  check_columns_exist(c(unlist(asked), members), names(frame), call)
  known <- known_roles(frame)
  if (!is.null(known$lists)) {
    known$lists <- union(known$lists, members)
  }
  if (isFALSE(given$count)) {
    known$count <- NULL
  }
  keep <- function(role) {
    asked[[role]] %||% if (!is.null(known[[role]])) setdiff(known[[role]], unlist(asked))
  }
  roles <- stats::setNames(lapply(role_names, keep), role_names)
  roles["count"] <- list(if (length(roles$count) > 0) roles$count)
  roles
}

# For each column: a "list", even a faulty one; a "trait" that people share; a "measure" of a
# person; or a "label" of one row.
column_kinds <- function(frame, free, roles, given) {
  kinds <- vapply(free, column_kind, "", frame = frame, counted = !is.null(roles$count))
  yes_no <- free[kinds == "list"]
  if (is.null(given$lists) && !is.null(roles$lists)) {
    kinds[yes_no] <- "trait"
  } else if (!is.null(roles$lists)) {
    kinds[yes_no[is_trait_name(yes_no)]] <- "trait"
  } else {
    kinds[named_traits(frame, yes_no)] <- "trait"
    kinds[constant_columns(frame, c(free[kinds == "list"], unlist(given$merge)), roles$count,
                           unlist(given$merge))] <- "label"
  }
  if (!is.null(roles$count) && any(kinds == "measure")) {
    # A measure that has one value for each pattern is a share or a rate, and describes nobody.
    lists <- roles$lists %||% free[kinds == "list"]
    kinds[kinds == "measure" & !has_repeated_pattern(frame, lists)] <- "label"
  }
  kinds
}

column_kind <- function(name, frame, counted) {
  x <- .subset2(frame, name)
  if (is_named_count(frame, name)) {
    return("label")
  }
  if (!is_plain_column(x) || is_list_like(x)) {
    return("list")
  }
  if (is_label_name(name)) {
    return("label")
  }
  if (is_faulty_list(x)) {
    return("list")
  }
  if (all(is_missing_cell(first_values(x))) && all(is_missing_cell(x))) "label" else
    trait_kind(x, counted, attr(frame, "origin"))
}

trait_kind <- function(x, counted, origin) {
  numbers <- if (is_text(x) && !is.null(origin$thousands)) decimal_numbers(x, origin) else x
  if (is_labelled(numbers)) {
    numbers <- labelled_codes(numbers)
  }
  numeric <- is.numeric(numbers)
  if (numeric && any(numbers != trunc(numbers), na.rm = TRUE)) {
    return("measure")
  }
  distinct <- length(unique(x))
  if (distinct == length(x) && distinct > 1 + counted) {
    return("label")
  }
  if (distinct <= table_limits$strata) "trait" else if (numeric) "measure" else "label"
}

# A column called `female` is a trait, unless some people are known through it alone.
named_traits <- function(frame, yes_no) {
  named <- is_trait_name(yes_no)
  if (!any(named)) {
    return(character())
  }
  unlisted <- lists_per_row(frame, yes_no[!named]) == 0
  is_trait <- function(name) !any(unlisted) || !all(is_on(.subset2(frame, name))[unlisted])
  Filter(is_trait, yes_no[named])
}

lists_per_row <- function(frame, lists) {
  Reduce(function(sum, x) sum + is_on(x), .subset(frame, lists), integer(nrow(frame)))
}

has_repeated_pattern <- function(frame, lists) {
  length(lists) > 0 && anyDuplicated(combine_ranks(lapply(.subset(frame, lists), is_on))) > 0
}

# The columns among `free` that give the number of lists that each row is on, under any name.
row_totals <- function(frame, free, lists) {
  yes_no <- Filter(function(name) is_list_like(.subset2(frame, name)), free)
  is_small <- function(name) {
    x <- .subset2(frame, name)
    is_plain_column(x) && all(as_numbers(first_values(x)) %in% 0:length(frame))
  }
  totals <- Filter(is_small, setdiff(free, yes_no))
  if (length(totals) == 0) {
    return(character())
  }
  every <- c(lists, yes_no[!is_trait_name(yes_no)])
  sums <- list(lists_per_row(frame, every), lists_per_row(frame, lists))
  adds_up <- function(name) {
    x <- as_numbers(.subset2(frame, name))
    any(x > 1, na.rm = TRUE) && any(vapply(sums, function(on) isTRUE(all(x == on)), TRUE))
  }
  totals <- Filter(adds_up, totals)
  # In a small table of patterns, the only count may match them by chance.
  counts <- free[is_count_name(free)]
  by_chance <- length(counts) == 1 && counts %in% totals && !has_repeated_pattern(frame, every)
  setdiff(totals, if (by_chance) counts)
}

# Quiet when there are only lists and a count, since nothing then needs a second look.
note_roles <- function(roles, given, frame) {
  known <- known_roles(frame)
  new <- function(role) setdiff(roles[[role]], c(given[[role]], known[[role]]))
  unused <- setdiff(names(frame), unlist(roles[role_names]))
  from_file <- !is.null(attr(frame, "origin")$file)
  if (!from_file && length(c(new("strata"), new("covariates"), unused)) == 0) {
    return(invisible())
  }
  note_columns("The lists are ", roles$lists)
  if (is.null(roles$count)) {
    note_assumed("Each row is one person.")
  } else if (is.null(known$count)) {
    note_columns(if (length(roles$count) == 1) "The count is " else "The count is between ",
                 roles$count)
  }
  note_columns("Kept as strata: ", new("strata"))
  note_columns("Kept as covariates: ", new("covariates"))
  note_columns("Left out: ", unused)
}

note_columns <- function(opening, columns) {
  if (length(columns) > 0) {
    note_assumed(opening, enumerate(backtick(columns), most = 20), ".")
  }
}
