# Observed and expected counts of a fit's cells.

# Every cell that somebody can be seen in, stratum by stratum.
fitted_cells <- function(fit) {
  setup <- fit$setup
  patterns <- possible_cells(setup$process)
  stratum <- rep(seq_len(strata_count(setup)), each = length(patterns))
  shares <- setup_job(rs_shares, setup, fit$result$theta, label = "Computing cells")
  expected <- shares * fit$result$seen[stratum]
  table_cells(setup, patterns, replace(expected, fit$result$status[stratum] == "failed", NA))
}

# The `patterns` of each stratum in turn, with their counts and these `expected` ones.
table_cells <- function(setup, patterns, expected) {
  stratum <- rep(seq_len(strata_count(setup)), each = length(patterns))
  count <- numeric(length(stratum))
  rows <- match(setup$table$pattern, patterns) + (setup$table$stratum - 1) * length(patterns)
  count[rows] <- setup$table$count
  # A count within limits is taken at the value among them that is nearest to its expected one.
  if (!is.null(setup$table$upper)) {
    count[rows] <- pmin(pmax(expected[rows], setup$table$count), setup$table$upper)
  }
  list(pattern = rep_len(patterns, length(stratum)), stratum = stratum, count = count,
       expected = expected)
}

cell_residuals <- function(cells, type) {
  y <- cells$count
  mean <- cells$expected
  switch(type,
    response = y - mean,
    pearson = ifelse(y == mean, 0, (y - mean) / sqrt(mean)),
    deviance = sign(y - mean) * sqrt(2 * pmax(ifelse(y == 0, 0, y * log(y / mean)) - y + mean, 0))
  )
}

cell_names <- function(fit, cells) {
  histories <- do.call(paste0, unname(as.list(pattern_frame(cells$pattern, fit$setup$table$lists))))
  if (!is_stratified(fit)) {
    return(histories)
  }
  paste0(histories, "[", stratum_labels(fit)[cells$stratum], "]")
}

# The 0/1 columns of some cells, then `values`, then any strata.
cell_frame <- function(lists, cells, values, strata = NULL) {
  columns <- c(pattern_frame(cells$pattern, lists), values, lapply(strata, `[`, cells$stratum))
  plain_frame(columns, make.unique(names(columns)))
}

# The `pattern` and `stratum` of each row.
locate_rows <- function(fit, frame, call) {
  table <- fit$setup$table
  check_columns_exist(c(table$lists, names(table$strata)), names(frame), call)
  pattern <- row_patterns(frame, table$lists, call = call)
  stratum <- rep(1L, length(pattern))
  if (is_stratified(fit)) {
    key <- function(columns) do.call(paste, c(unname(as.list(columns)), sep = "\r"))
    stratum <- match(key(frame[names(table$strata)]), key(table$strata))
    if (anyNA(stratum)) {
      stop_ctmcmse("unknown_stratum", paste0(
        "Row ", which(is.na(stratum))[1], " of `newdata` is in no stratum of the fit."
      ), call = call)
    }
  }
  list(pattern = pattern, stratum = stratum)
}

# The cells that the rows of `newdata` name. An impossible one has an expected count of 0, and
# that of no list is each stratum's `hidden`.
look_up_cells <- function(fit, cells, newdata, hidden, call) {
  rows <- locate_rows(fit, as_list_frame(newdata, call), call)
  pattern <- rows$pattern
  stratum <- rows$stratum
  width <- 2^length(fit$setup$table$lists)
  index <- match(pattern + stratum * width, cells$pattern + cells$stratum * width)
  expected <- replace(cells$expected[index], is.na(index), 0)
  expected[pattern == 0L] <- hidden[stratum[pattern == 0L]]
  list(pattern = pattern, stratum = stratum, expected = expected)
}

# The number on no list in each stratum. It leaves out those beyond the lower limits of counts.
unlisted <- function(fit, cells) {
  if (is.null(fit$setup$table$upper)) {
    return(fit$result$hidden)
  }
  fit$result$seen + fit$result$hidden - colSums(matrix(cells$expected, fit$setup$cells))
}
