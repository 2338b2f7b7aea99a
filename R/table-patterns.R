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
  n <- length(pattern)
  bits <- (pattern %/% rep.int(list_bits[seq_len(k)], rep.int(n, k))) %% 2L
  dim(bits) <- c(n, k)
  bits
}
