# From a frame to the table that every fit takes, which has a row for each stratum and pattern, in
# that order. A pattern is a mask in which list j is bit j - 1.
#
# `count` is the name of a column, the names of two that hold limits, or NULL when each row is a
# person. `dotted` are the lists that the formula's `.` brought in. Beside `lists`, `pattern`,
# `count`, `stratum` and `strata`, the table has:
# * `upper`, unless every count is exact. It may be Inf, and `count` is then the lower limit.
# * `people`, if there are `covariates`. For each row of the frame in which someone was or may have
#   been seen, it gives the `row`, `pattern`, `count`, `upper` (as above) and `stratum`. Its `data`
#   are the covariates in all rows of the frame, which `row` indexes. They may have gaps.
#
# The strata may have them too if `gaps`.
tabulate_lists <- function(frame, lists, count = NULL, strata = character(), dotted = character(),
                           call = rlang::caller_env(), covariates = character(), gaps = FALSE) {
  table <- if (length(strata) + length(covariates) == 0L) tally_clean(frame, lists, count, dotted)
  if (!is.null(table)) {
    return(table)
  }
  check_list_limit(length(lists), call)
  guessed <- setdiff(dotted, attr(frame, "roles", exact = TRUE)$lists)
  roles <- list(lists = lists, count = count, strata = strata, covariates = covariates,
                dotted = dotted, guessed = guessed, gaps = gaps)
  rows <- read_rows(frame, roles, strata, call)
  check_strata_limit(NROW(rows$strata), strata, call)
  table <- sum_rows(rows, lists)
  if (length(covariates) > 0) {
    table$people <- people_rows(rows, frame, covariates, call)
  }
  table
}

# The table, if the frame holds just these lists and a count, all of them clean. Otherwise NULL.
tally_clean <- function(frame, lists, count, dotted) {
  k <- length(lists)
  place <- match(c(lists, count), attr(frame, "names"))
  if (any(length(count) != 1L, k < 2L, k > table_limits$lists) || !is_whole_frame(frame, place)) {
    return(NULL)
  }
  # A list that only `.` names needs a second look if it follows the count or is named like a trait.
  if (is.null(attr(frame, "roles", exact = TRUE)) &&
        any(place[k + 1L] <= k & place[k + 1L] > 2L, tolower(dotted) %in% trait_names)) {
    return(NULL)
  }
  sums <- rs_tally(.subset(frame, place[-k - 1L]), .subset2(frame, count), table_limits$count)
  if (length(sums) == 2L) {
    list(lists = lists, pattern = sums[[1L]], count = sums[[2L]],
         stratum = rep.int(1L, length(sums[[1L]])), strata = NULL)
  }
}

is_whole_frame <- function(frame, place) {
  length(place) == length(attr(frame, "names")) && !anyNA(place) &&
    anyDuplicated.default(place) == 0L && all(nzchar(attr(frame, "names")))
}

# The rows in which someone was or may have been seen, once every cell and role has been checked:
# their `row`, `pattern`, `count` (NULL for one each) and `upper`, and their `stratum` among the
# `strata` that the columns `by` make.
read_rows <- function(frame, roles, by, call) {
  check_role_names(frame, roles, call)
  check_has_rows(frame, call)
  if (length(roles$lists) < 2L) {
    stop_too_few_lists(roles$lists, call)
  }
  pattern <- pattern_ranks(frame, roles$lists, roles, call)
  rows <- row_counts(frame, roles$count, pattern, call)
  people <- if (is.null(rows$upper)) rows$count else most_people(rows, pattern)
  review_rows(frame, roles, pattern, people, call)
  seen <- if (is.null(people)) pattern > 0L else pattern > 0L & people > 0
  if (!any(seen)) {
    stop_ctmcmse("no_people", "Nobody is on any of the lists.", call = call)
  }
  groups <- if (length(by) > 0) index_strata(frame, unique(by), roles, seen, call)
  warn_similar_labels(groups$frame)
  rows <- c(list(row = seq_along(pattern), pattern = pattern), rows)
  if (!all(seen)) {
    rows <- lapply(rows, `[`, seen)
  }
  check_total_limit(sum(rows$count), call)
  if (identical(rows$count, rows$upper)) {
    rows$upper <- NULL
  }
  c(rows, list(stratum = groups$index, strata = groups$frame))
}

row_counts <- function(frame, count, pattern, call) {
  times <- row_times(frame)
  if (is.null(count)) {
    return(if (!is.null(times)) list(count = as.numeric(times)))
  }
  counts <- count_columns(frame, count, pattern, call)
  if (is.null(times)) counts else lapply(counts, `*`, times)
}

# A number for each row that is 0 only if nobody can be in it. On no list, "0 or more" says nothing.
most_people <- function(rows, pattern) {
  ifelse(rows$count == 0 & (rows$upper < Inf | pattern > 0L), pmin(rows$upper, 1), rows$count)
}

# What would make the rows mean something other than they seem to.
review_rows <- function(frame, roles, pattern, people, call) {
  if (is.null(roles$count) && !isTRUE(roles$per_person)) {
    check_no_count(frame, roles, pattern, call)
  }
  if (length(roles$guessed) > 0) {
    check_no_trait(frame, roles, people, call)
  }
  if (length(frame) > length(roles$lists) + length(roles$count)) {
    check_counted_once(frame, roles$lists, roles$strata, if (!is.null(roles$count)) people, call)
  }
  if (!all(names(frame) %in% unlist(roles[role_names])) || min(pattern) == 0L) {
    review_unseen_rows(frame, roles, pattern, people, call)
  }
}

# Rows that are summed add their limits.
sum_rows <- function(rows, lists) {
  cells <- max(rows$pattern) + 1
  key <- if (is.null(rows$strata)) rows$pattern else rows$pattern + (rows$stratum - 1) * cells
  sums <- if (is.null(rows$upper)) {
    sum_by_key(key, rows$count, max(1, nrow(rows$strata)) * cells)
  } else {
    limits <- unname(rowsum(cbind(rows$count, rows$upper), key))
    list(key = sort(unique(key)), count = limits[, 1], upper = limits[, 2])
  }
  table <- list(lists = lists, pattern = as.integer(sums$key %% cells), count = sums$count,
                stratum = as.integer(sums$key %/% cells) + 1L, strata = rows$strata)
  table$upper <- sums$upper
  table
}

people_rows <- function(rows, frame, covariates, call) {
  n <- length(rows$row)
  columns <- lapply(covariates, trait_column, frame = frame, call = call)
  list(row = rows$row, pattern = rows$pattern, count = rows$count %||% rep(1, n),
       upper = rows$upper, stratum = rows$stratum %||% rep(1L, n),
       data = plain_frame(columns, covariates))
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
