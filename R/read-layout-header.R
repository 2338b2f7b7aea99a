# Finding the header among the first rows of a grid.

top_rows <- function(cells, n) {
  rows <- seq_len(min(n, max(0, lengths(cells))))
  matrix(as.character(unlist(lapply(cells, `[`, rows))), length(rows), length(cells))
}

cells_match <- function(top, pattern) {
  matrix(grepl(pattern, tolower(top)), nrow(top), ncol(top))
}

# Rows that cannot be a header. Lists may be called X, Y and N, or 1, 2 and 3, so one such cell
# is not enough.
is_data_row <- function(top) {
  answers <- rowSums(cells_match(top, "^([01]([.,]0+)?(e[-+]?0+)?|yes|no|true|false)$"))
  repeats <- function(letter) rowSums(cells_match(top, paste0("^", letter, "$"))) > 1
  history <- rowSums(cells_match(top, "^[01]{2,}$")) > 0 &
    rowSums(cells_match(top, "^[^01]|^[01]+[^01]")) < 2
  answers > 1 | repeats("x") | repeats("y") | repeats("n") | history
}

# The position of the header, or 0 if there is none. It is the fullest row before the data. Of
# several that are as full it is the first, so that a faulty row of data is never taken for it,
# unless the last has only words.
find_header <- function(cells) {
  top <- top_rows(cells, 100)
  data <- match(TRUE, is_data_row(top), nrow(top) + 1L)
  filled <- rowSums(top != "")
  width <- max(filled[min(data, nrow(top)):nrow(top)])
  if (data <= nrow(top) && is_row_of_histories(top[data, ])) {
    return(data)
  }
  if (data == 1) {
    return(0L)
  }
  # The column of row numbers has no name.
  score <- filled + (top[, 1] == "" & filled > 1)
  score <- pmin(score, if (data <= nrow(top)) width else max(filled[-1], 1))[seq_len(data - 1)]
  best <- which(score == max(score))
  last <- best[length(best)]
  before_data <- last == data - 1 && data <= nrow(top) && length(best) <= 5
  if (before_data && is_row_of_names(top[last, ])) last else best[1]
}

# Histories may be the names of the columns, over their counts.
is_row_of_histories <- function(cells) {
  cells <- cells[grepl("^[0-9]", cells)]
  length(cells) >= 3 && all(grepl("^[01]{2,}$", cells)) && !anyDuplicated(cells) &&
    all(nchar(cells) == nchar(cells[1]))
}

is_row_of_names <- function(cells) {
  cells <- tolower(cells[nzchar(cells)])
  value <- grepl("^([-+<]?[0-9., ]*|[xyn]|yes|no)$", cells) | is_missing_cell(cells)
  !any(value) && !anyDuplicated(cells)
}

# A first row of y and n is data if its cells recur in their own columns. So is a lone number,
# with or without a count beside it.
is_header_row <- function(cells, row) {
  top <- tolower(top_rows(cells, 1000))
  recurs <- vapply(seq_len(ncol(top)), function(j) {
    top[row, j] %in% c("y", "n", "x") && top[row, j] %in% top[-seq_len(row), j]
  }, TRUE)
  nameless <- all(recurs | grepl("^[0-9]*$", top[row, ]))
  sum(recurs) < 2 && !(nameless && (any(recurs) || ncol(top) <= 2))
}

# The names of the columns of a file that has none. Beside histories, their values show their roles.
headless_names <- function(cells, given, call) {
  names <- default_names(NULL, length(cells))
  is_history <- function(x) is_history_like(x) && length(unique(nchar(first_values(x)))) == 1
  history <- match(TRUE, vapply(cells, is_history, TRUE))
  if (is.na(history) || length(cells) == 1) {
    note_assumed("There is no header, so the columns are called `c1`, `c2` and so on.")
    return(names)
  }
  names <- replace(paste0("V", seq_along(cells)), history, "history")
  once <- !anyDuplicated(cells[[history]])
  whole <- setdiff(which(vapply(cells, function(x) all(grepl("^[0-9]+$", x)), TRUE)), history)
  serial <- !anyDuplicated(cells[[1]]) && any(!once, is_row_number(cells[[1]]), !1 %in% whole)
  if (history > 1 && serial) {
    names[1] <- "id"
    whole <- setdiff(whole, 1)
  }
  names <- name_headless_count(names, cells, whole, once, given, call)
  note_assumed("There is no header, so the columns are called ", name_all(names), ".")
  names
}

# `whole` are the columns of whole numbers, and `once` says that no history is repeated.
name_headless_count <- function(names, cells, whole, once, given, call) {
  said <- !is.null(given$count) || !is.null(given$groups) || given$dfreq
  whole <- whole[!said & !names[whole] %in% c(given$strata, given$covariates)]
  if (length(whole) == 1 && (once || all(cells[[whole]] == "1"))) {
    names[whole] <- "count"
  } else if (length(whole) > 0) {
    stop_ctmcmse("ambiguous_count", c(
      paste0("There is no header, and ", name_all(names[whole], "or"), " could be the count."),
      i = paste0("If so, use `count = ", quote_text(names[whole[1]]), "`, or name `groups`."),
      i = "If each row is one person, use `count = FALSE`."
    ), call = call)
  }
  names
}
