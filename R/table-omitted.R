# Columns that a formula leaves out, and the rows that are on none of its lists.

review_unseen_rows <- function(frame, roles, pattern, people, call) {
  lists <- roles$lists
  omitted <- omitted_lists(frame, unlist(roles[role_names]))
  rows <- which(pattern == 0L)
  people <- if (is.null(people)) rep(1, length(rows)) else people[rows]
  elsewhere <- logical(length(rows))
  for (j in omitted) {
    elsewhere <- elsewhere | decode_membership(.subset2(frame, j))[rows] %in% 1L
  }
  faulty <- which(!elsewhere & people > 0)
  if (length(faulty) > 0) {
    stop_on_no_list(frame, lists, rows[faulty], sum(people[faulty]), call)
  }
  if (length(omitted) > 0) {
    report_omitted_lists(names(frame)[omitted], people[elsewhere])
  }
}

# Positions of the unused columns that are lists.
omitted_lists <- function(frame, used) {
  spare <- which(!names(frame) %in% used)
  known <- known_roles(frame)$lists
  if (!is.null(known)) {
    return(spare[names(frame)[spare] %in% known])
  }
  is_list <- function(j) is_list_like(.subset2(frame, j)) && !is_named_count(frame, names(frame)[j])
  Filter(is_list, spare[!is_trait_name(names(frame)[spare])])
}

stop_on_no_list <- function(frame, lists, rows, people, call) {
  stop_ctmcmse("on_no_list", c(
    "People who are on no list cannot have been counted.",
    x = paste0("The data have ", count_of(people, "person", "people"), " on no list, in ",
               show_rows(frame, rows), "."),
    i = "Their number is what the model estimates. Remove such rows, or make the count NA.",
    i = paste0("The lists are ", name_all(lists), ". If there is another, add it, coded 0 and 1.")
  ), rows = rows, call = call)
}

report_omitted_lists <- function(omitted, people) {
  one <- length(omitted) == 1
  lost <- sum(people, na.rm = TRUE)
  only <- paste0(" only on ", if (one) "it" else "them")
  effect <- if (lost == 0 && !anyNA(people)) {
    paste0("Nobody was", only, ".")
  } else {
    paste0(
      if (anyNA(people)) "At least ", count_of(lost, "person was", "people were"), only,
      ", and now ", if (lost == 1) "counts" else "count", " as unseen."
    )
  }
  inform_ctmcmse("list_left_out", paste0(
    name_all(omitted), if (one) " is" else " are", " left out of the lists and summed over. ",
    effect
  ), lists = omitted, people = lost)
}
