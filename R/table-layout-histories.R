# Capture histories: a digit per list, as in "01101".

history_text <- function(x) {
  if (is_text(x)) {
    return(plain_digits(clean_text(x)))
  }
  ifelse(is.na(x), NA, sprintf("%.15g", as.numeric(x)))
}

# Most values are histories; `expand_histories()` reports those that are not.
is_history_like <- function(x) {
  if (!is_plain_column(x) || !(is_text(x) || is.numeric(x)) || length(x) == 0) {
    return(FALSE)
  }
  text <- history_text(first_values(x))
  digits <- grepl("^[01]+$", text)
  mean(digits) > 0.75 && any(nchar(text[digits]) > 1)
}

# The name of the column of histories, or NULL. Beside columns that are lists already, only a
# column that is called a history, and does not just repeat them, is taken for one.
find_histories <- function(columns) {
  named <- is_history_name(names(columns))
  found <- vapply(columns, is_history_like, TRUE) & !is_count_name(names(columns))
  found <- which(if (any(found & named)) found & named else found & !is_id_name(names(columns)))
  if (length(found) != 1) {
    return(NULL)
  }
  x <- columns[[found]]
  lists <- Filter(is_list_like, columns[-found][!is_count_name(names(columns)[-found])])
  accepted <- if (named[found]) {
    length(lists) < max(nchar(history_text(first_values(x))), na.rm = TRUE)
  } else {
    length(lists) < if (is_text(x)) 2 else 1
  }
  if (accepted) names(columns)[found]
}

# Which columns are named by histories and hold their counts, or NULL. `read.csv()` puts an X
# before such names.
history_columns <- function(frame) {
  across <- grepl("^X?[01]{2,}$", names(frame))
  if (sum(across) >= 3 && !any(vapply(frame[!across], is_list_like, TRUE))) {
    width <- unique(nchar(sub("^X", "", names(frame)[across])))
    counts <- nrow(frame) == 1 || !all(vapply(frame[across], is_list_like, TRUE))
    if (length(width) == 1 && counts) names(frame)[across]
  }
}

# From a column of counts for each pattern to one of counts, and one of patterns called `name`.
stack_patterns <- function(frame, across, name) {
  counts <- lapply(.subset(frame, across), function(x) if (is.factor(x)) as.character(x) else x)
  patterns <- if (name == "history") sub("^X", "", across) else across
  added <- list(rep(patterns, each = nrow(frame)), unlist(counts, use.names = FALSE))
  names(added) <- c(name, "count")
  stacked <- frame_rows(frame, rep(seq_len(nrow(frame)), length(across)))
  with_roles(replace_columns(stacked, across, added), count = "count")
}

expand_histories <- function(frame, name, call) {
  x <- .subset2(frame, name)
  check_plain_column(x, name, call)
  distinct <- unique(x)
  index <- match(x, distinct)
  text <- check_histories(history_text(distinct), index, frame, name, call)
  lists <- default_names(NULL, max(2, nchar(text)))
  digits <- lapply(seq_along(lists), function(j) as.integer(substr(text, j, j))[index])
  with_roles(replace_columns(frame, name, stats::setNames(digits, lists)), lists = lists)
}

# `text` are the distinct histories, and `index` gives each row's.
check_histories <- function(text, index, frame, name, call) {
  refuse <- function(faulty, problem, hint) {
    if (any(faulty)) {
      stop_cells("history", problem, frame, name, which(faulty[index]), hint, call)
    }
  }
  as_text <- "Store histories as text, since a number loses its leading zeros and long digits."
  refuse(!grepl("^[01]+$", text), "A history must be made of 0 and 1.", as_text)
  width <- max(0, nchar(text))
  check_table_limit(width, length(index), call)
  if (width == 1) {
    stop_too_few_lists(name, call)
  }
  short <- nchar(text) < width
  if (any(short) && !any(grepl("^0.", text))) {
    note_assumed(
      "The histories in ", backtick(name), " have lost their leading zeros, which were put back",
      " to make ", width, " digits."
    )
    return(paste0(strrep("0", width - nchar(text)), text))
  }
  usual <- which.max(tabulate(nchar(text)[index]))
  refuse(nchar(text) != usual, paste0("Every history must have ", usual, " digits."), as_text)
  text
}
