# Between masks, in which list j is bit j - 1, and columns of 0 and 1.

list_bits <- as.integer(2^(0:30))

pattern_frame <- function(pattern, lists) {
  pattern <- as.integer(pattern)
  columns <- vector("list", length(lists))
  for (j in seq_along(lists)) {
    columns[[j]] <- pattern %% 2L
    pattern <- pattern %/% 2L
  }
  plain_frame(columns, lists, length(pattern))
}

# The mask of each row, for up to 30 lists. `roles` only shapes the messages.
row_patterns <- function(frame, lists, roles = NULL, call = NULL) {
  from_core(rs_row_patterns(.subset(frame, lists))) %||%
    from_core(rs_row_patterns(lapply(lists, list_column, frame = frame, roles = roles,
                                     call = call)))
}

# For any number of lists: a number for each row that sorts as masks do, and is 0 for no list.
pattern_ranks <- function(frame, lists, roles, call) {
  blocks <- rev(split(lists, (seq_along(lists) - 1) %/% table_limits$lists))
  masks <- lapply(unname(blocks), row_patterns, frame = frame, roles = roles, call = call)
  if (length(masks) == 1) masks[[1]] else combine_ranks(lapply(masks, append, 0L, 0))[-1] - 1L
}

# For a frame that `tabulate_lists()` has accepted.
offending_rows <- function(frame, lists, patterns) {
  which(row_patterns(frame, lists) %in% patterns)
}

# A 0/1 matrix with a row per pattern and a column per list.
pattern_bits <- function(pattern, k) {
  n <- length(pattern)
  bits <- (pattern %/% rep.int(list_bits[seq_len(k)], rep.int(n, k))) %% 2L
  dim(bits) <- c(n, k)
  bits
}
