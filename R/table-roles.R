# Which columns are the lists, the count and the strata, when no formula says.

# `given` holds the user's `lists`, `count` and `strata`, each NULL if it is to be worked out.
assign_roles <- function(frame, given, call) {
  check_column_names(names(frame), call)
  named <- c(given$lists, if (is.character(given$count)) given$count, given$strata)
  check_columns_exist(named, names(frame), call)
  count <- choose_count(frame, given$count, setdiff(names(frame), named), call)
  free <- setdiff(names(frame), c(named, count))
  kinds <- vapply(free, column_kind, "", frame = frame, counted = !is.null(count))
  known <- attr(frame, "lists")
  if (!is.null(known)) {
    kinds[kinds == "list"] <- "trait"
    kinds[free %in% known] <- "list"
  }
  kinds[is_list_total(frame, free, kinds)] <- "label"
  roles <- list(
    lists = if (is.null(given$lists)) free[kinds == "list"] else given$lists,
    count = count,
    strata = if (is.null(given$strata)) free[kinds == "trait"] else given$strata
  )
  note_roles(roles, given, setdiff(free, c(roles$lists, roles$strata)), frame)
  roles
}

choose_count <- function(frame, count, free, call) {
  if (!is.null(count)) {
    return(if (is.character(count)) count)
  }
  if (!is.null(attr(frame, "count"))) {
    return(attr(frame, "count"))
  }
  found <- Filter(function(name) is_named_count(frame, match(name, names(frame))), free)
  if (length(found) > 1) {
    stop_ctmcmse("ambiguous_count", c(
      paste0("Any of ", name_all(found), " could be the count."),
      i = paste0("Say which, as in `count = ", quote_text(found[1]), "`.")
    ), call = call)
  }
  if (length(found) == 1) found
}

# A "list", even a faulty one; a "trait" that people share; or a "label" of one row.
column_kind <- function(name, frame, counted) {
  x <- .subset2(frame, name)
  if (is_named_count(frame, match(name, names(frame)))) {
    return("label")
  }
  if (!is_plain_column(x) || is_list_like(x)) {
    return("list")
  }
  if (is_label_name(name) || all(is_missing_cell(x))) {
    return("label")
  }
  if (is_faulty_list(first_values(x))) "list" else trait_or_label(x, counted)
}

is_faulty_list <- function(x) {
  is_mostly_list(x) || is_coded_one_two(x)
}

is_label_name <- function(name) {
  remark <- "^(notes?|comments?|remarks?|%|percent(age)?|\\.\\.\\.1|unnamed: 0)$"
  is_id_name(name) || grepl(remark, fold_text(name))
}

trait_or_label <- function(x, counted) {
  distinct <- length(unique(x))
  each_row <- distinct == length(x) && distinct > 1 + counted
  if (each_row || distinct > table_limits$strata) "label" else "trait"
}

# A column "total" that adds up the lists of each row.
is_list_total <- function(frame, free, kinds) {
  total <- is_total_label(free)
  if (!any(total)) {
    return(total)
  }
  on <- Reduce(`+`, lapply(unclass(frame)[free[kinds == "list" & !total]], decode_membership), 0)
  adds_up <- function(name) isTRUE(all(as_numbers(.subset2(frame, name)) == on))
  total[total] <- vapply(free[total], adds_up, TRUE)
  total
}

# Quiet when there are only lists and a count, since nothing then needs a second look.
note_roles <- function(roles, given, unused, frame) {
  from_file <- !is.null(attr(frame, "origin"))
  carried <- is.null(given$strata) && length(roles$strata) > 0
  if (!from_file && !carried && length(unused) == 0) {
    return(invisible())
  }
  note_assumed("The lists are ", enumerate(backtick(roles$lists), most = 20), ".")
  if (is.null(roles$count)) {
    note_assumed("Each row is one person.")
  } else if (is.null(attr(frame, "count"))) {
    note_assumed("The count is ", backtick(roles$count), ".")
  }
  if (carried) {
    note_assumed("Kept as strata: ", name_all(roles$strata), ".")
  }
  if (length(unused) > 0) {
    note_assumed("Left out: ", enumerate(backtick(unused), most = 20), ".")
  }
}
