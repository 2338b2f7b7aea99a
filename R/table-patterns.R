# Between masks, in which list j is bit j - 1, and columns of 0 and 1.

pattern_frame <- function(pattern, lists) {
  pattern <- as.integer(pattern)
  columns <- vector("list", length(lists))
  for (j in seq_along(lists)) {
    columns[[j]] <- pattern %% 2L
    pattern <- pattern %/% 2L
  }
  plain_frame(columns, lists, length(pattern))
}

# For a frame that `tabulate_lists()` has accepted.
offending_rows <- function(frame, lists, patterns) {
  which(row_patterns(frame, lists) %in% patterns)
}

# A data frame with no checks and no repair of names.
plain_frame <- function(columns, names, rows = NROW(columns[[1]])) {
  force(names)
  force(rows)
  attributes(columns) <- list(names = names, class = "data.frame", row.names = .set_row_names(rows))
  columns
}

# A 0/1 matrix with a row per pattern and a column per list.
pattern_bits <- function(pattern, k) {
  bits <- (pattern %/% rep(as.integer(2^(seq_len(k) - 1)), each = length(pattern))) %% 2L
  dim(bits) <- c(length(pattern), k)
  bits
}
