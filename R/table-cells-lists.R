# Reading one column as "on this list or not".

# The column as numbers 0 and 1, or an error that says why it is no list.
list_column <- function(frame, name, dotted, has_count, call) {
  x <- .subset2(frame, name)
  check_plain_column(x, name, call)
  on <- decode_membership(x)
  if (anyNA(on)) {
    stop_list_column(frame, name, which(is.na(on)), name %in% dotted, has_count, call)
  }
  on
}

is_plain_column <- function(x) {
  is.atomic(x) && !is.raw(x) && !is.complex(x) && NCOL(x) == 1 && length(x) == NROW(x)
}

check_plain_column <- function(x, name, call) {
  if (!is_plain_column(x)) {
    stop_ctmcmse("column_type", c(
      paste0("Column ", backtick(name), " must hold one number, logical or text per row."),
      x = paste0("It has class ", backtick(class(x)[1]), ".")
    ), call = call)
  }
}

# 1 for on the list, 0 for not on it, and NA for anything else.
decode_membership <- function(x) {
  if (is_labelled(x)) {
    return(decode_labelled(x))
  }
  if (is_text(x)) {
    return(by_distinct(x, decode_words))
  }
  if (is.logical(x)) {
    return(as.integer(x))
  }
  if (!is.numeric(x)) {
    return(rep(NA_integer_, length(x)))
  }
  match(as.numeric(x), c(0, 1)) - 1L
}

list_marks <- c("x", "\u00d7", "\u2713", "\u2714")

# `words` are all the distinct values of a column: a blank means "no" only beside marks.
decode_words <- function(words) {
  words <- sub("^([01])([.,]0+)?(e[-+]?0+)?$", "\\1", fold_text(words))
  if (is_marked(words)) {
    return(as.integer(!is_blank(words)))
  }
  on <- rep(NA_integer_, length(words))
  on[words %in% c("1", "yes", "y", "true", "t")] <- 1L
  # A column of nothing but "F" is more likely a sex than a list.
  on[words %in% c("0", "no", "n", "false", if ("t" %in% words) "f")] <- 0L
  on
}

is_marked <- function(words) {
  blank <- is_blank(words)
  !all(blank) && all(blank | words %in% list_marks)
}

is_labelled <- function(x) {
  !is.factor(x) && !is.null(names(attr(x, "labels", exact = TRUE))) ||
    inherits(x, "haven_labelled")
}

# The codes of an SPSS or Stata column, with those declared missing as NA.
labelled_codes <- function(x) {
  codes <- as.vector(unclass(x))
  range <- attr(x, "na_range")
  codes[codes %in% attr(x, "na_values")] <- NA
  if (!is.null(range)) {
    codes[which(codes >= range[1] & codes <= range[2])] <- NA
  }
  codes
}

# Labels that say yes and no outrank the codes. Codes of 0 and 1 stand unless a label denies them.
decode_labelled <- function(x) {
  codes <- labelled_codes(x)
  labels <- attr(x, "labels", exact = TRUE)
  meaning <- decode_words(as.character(names(labels)))
  if (all(0:1 %in% meaning)) {
    return(meaning[match(codes, labels, incomparables = NA)])
  }
  coded <- decode_membership(as.vector(labels))
  negative <- grepl("^(no|not|non|never|absent)\\b", fold_text(names(labels)))
  denied <- any(coded != meaning, coded == 1 & negative, na.rm = TRUE)
  if (denied) rep(NA_integer_, length(x)) else decode_membership(codes)
}

is_missing_cell <- function(x) {
  if (is_labelled(x)) {
    x <- labelled_codes(x)
  }
  if (!is_text(x)) {
    return(is.na(x))
  }
  by_distinct(x, function(words) {
    is.na(words) | fold_text(words) %in% c("", "na", "n/a", "#n/a", "nan", "null", "?", ".")
  })
}

# Whether every value that is present says yes or no.
is_list_like <- function(x) {
  readable <- function(x) all(!is.na(decode_membership(x)) | is_missing_cell(x))
  if (!is_plain_column(x) || !readable(first_values(x))) {
    return(FALSE)
  }
  values <- distinct_values(x)
  readable(values) && !all(is_missing_cell(values))
}

# The extremes stand for a column of integers, which is far cheaper than hashing it.
distinct_values <- function(x) {
  if (is_labelled(x)) {
    return(x)
  }
  if (is.vector(x, "integer") && length(x) > 0 && !anyNA(x)) c(min(x), max(x)) else unique(x)
}

# Enough of a long column to rule most things out cheaply.
first_values <- function(x) {
  if (length(x) <= 1000 || is_labelled(x)) x else x[seq_len(1000)]
}

as_numbers <- function(x) {
  if (is_labelled(x)) {
    x <- labelled_codes(x)
  }
  if (is_text(x)) {
    return(by_distinct(x, function(text) suppressWarnings(as.numeric(clean_text(text)))))
  }
  if (is.numeric(x)) as.numeric(x) else rep(NA_real_, length(x))
}

is_coded_one_two <- function(x) {
  values <- unique(as_numbers(x)[!is_missing_cell(x)])
  2 %in% values && all(values %in% 1:2)
}

# Whether a column is a list with faults in it, rather than something else altogether.
is_mostly_list <- function(x) {
  if (is_labelled(x)) {
    x <- labelled_codes(x)
  }
  present <- !is_missing_cell(x)
  marked <- if (is_text(x)) by_distinct(x, fold_text) %in% list_marks else FALSE
  # Beside marks, a blank is an answer.
  answered <- !is.na(decode_membership(x)) | marked | (any(marked) & !present)
  any(present) && mean(answered[present | any(marked)]) > 0.5
}
