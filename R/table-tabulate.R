# From a frame to the table that every fit takes: one row per stratum and pattern, in that order.
# A pattern is a mask in which list j is bit j - 1. `count` is a column's name, or NULL when each
# row is a person. `dotted` are the lists that the formula's `.` brought in.
tabulate_lists <- function(frame, lists, count = NULL, strata = character(), dotted = character(),
                           call = rlang::caller_env()) {
  check_table_shape(frame, lists, count, strata, dotted, call)
  pattern <- row_patterns(frame, lists, dotted, !is.null(count), call)
  people <- if (!is.null(count)) count_column(frame, count, pattern, call)
  if (is.null(count)) {
    check_no_count(frame, lists, strata, pattern, call)
  }
  if (length(frame) > length(lists) + length(count)) {
    check_counted_once(frame, lists, strata, people, call)
  }
  if (length(frame) > length(lists) + length(count) + length(strata) || min(pattern) == 0L) {
    review_unseen_rows(frame, lists, c(count, strata), pattern, people, call)
  }
  sum_table(frame, lists, strata, pattern, people, call)
}

check_table_shape <- function(frame, lists, count, strata, dotted, call) {
  check_list_limit(length(lists), call)
  check_table_names(frame, lists, count, strata, call)
  if (.row_names_info(frame, 2L) == 0L) {
    stop_ctmcmse("no_rows", "The data have no rows.", call = call)
  }
  if (length(lists) < 2L) {
    stop_too_few_lists(lists, call)
  }
  if (!is.null(attr(frame, "lists"))) {
    check_dotted_known(dotted, attr(frame, "lists"), call)
  }
}

# Histories and records say which columns are the lists, so another 0/1 column is not one.
check_dotted_known <- function(dotted, known, call) {
  stray <- setdiff(dotted, known)
  if (length(stray) > 0) {
    stop_ctmcmse("stray_column", c(
      paste0("The `.` in the formula takes in ", name_all(stray), " as well as the lists."),
      i = paste(c("Leave out what is not a list: ~ .", formula_name(stray)), collapse = " - ")
    ), column = stray[1], call = call)
  }
}

row_patterns <- function(frame, lists, dotted = character(), has_count = TRUE, call = NULL) {
  pattern <- 0L
  bit <- 1L
  for (name in lists) {
    x <- .subset2(frame, name)
    # The test for a clean column is inline because a call would double its cost.
    clean <- is.null(attributes(x)) && !anyNA(x) &&
      (is.logical(x) || is.numeric(x) && all(x == (x > 0L)))
    if (!clean) {
      x <- list_column(frame, name, dotted, has_count, call)
    }
    pattern <- pattern + x * bit
    bit <- bit + bit
  }
  as.integer(pattern)
}

sum_table <- function(frame, lists, strata, pattern, people, call) {
  seen <- if (is.null(people)) pattern > 0L else pattern > 0L & people > 0
  if (!any(seen)) {
    stop_ctmcmse("no_people", "Nobody is on any of the lists.", call = call)
  }
  groups <- if (length(strata) > 0) index_strata(frame, strata, seen, call)
  if (!all(seen)) {
    pattern <- pattern[seen]
    people <- people[seen]
  }
  check_total_limit(sum(people), call)
  cells <- 2^length(lists)
  if (is.null(groups)) {
    sums <- sum_by_key(pattern, people, cells)
    stratum <- rep.int(1L, length(sums$key))
    return(list(
      lists = lists, pattern = sums$key, count = sums$count, stratum = stratum, strata = NULL
    ))
  }
  sums <- sum_by_key(pattern + (groups$index - 1) * cells, people, nrow(groups$frame) * cells)
  list(
    lists = lists, pattern = as.integer(sums$key %% cells), count = sums$count,
    stratum = as.integer(sums$key %/% cells) + 1L, strata = groups$frame
  )
}

# Sums `people` (all positive, or 1 each if NULL) over keys in 1 to `size`.
# A vector with a slot for every key needs neither hashing nor sorting, and is used when it is
# not much longer than the data and no count overwrites another.
sum_by_key <- function(key, people, size) {
  if (size <= 4096 + 4 * length(key)) {
    if (is.null(people)) {
      slots <- as.numeric(tabulate(key, size))
    } else {
      slots <- rep.int(0, size)
      slots[key] <- people
    }
    present <- seq_len(size)[slots > 0]
    if (is.null(people) || length(present) == length(key)) {
      return(list(key = present, count = slots[present]))
    }
  }
  present <- sort(unique(key), method = "radix")
  index <- match(key, present)
  sums <- if (is.null(people)) tabulate(index) else rowsum(people, index)
  list(key = present, count = as.numeric(sums))
}
