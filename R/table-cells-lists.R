# Reading one column as "on this list or not".

# The column as numbers 0 and 1, or an error that says why it is no list.
list_column <- function(frame, name, roles, call) {
  x <- .subset2(frame, name)
  check_plain_column(x, name, call)
  on <- decode_membership(x)
  if (anyNA(on)) {
    stop_list_column(frame, name, which(is.na(on)), roles, call)
  }
  on
}

# TRUE where the column clearly says yes.
is_on <- function(x) {
  if (!is_plain_column(x)) {
    return(logical(NROW(x)))
  }
  on <- if (is.vector(x, "numeric") || is.vector(x, "logical")) x else decode_membership(x)
  if (anyNA(on)) on %in% 1L else on == 1L
}

# For `na = "absent"`. A question mark or a spreadsheet's error says that nobody knows, and stays.
missing_as_absent <- function(x) {
  if (!is_plain_column(x)) {
    return(x)
  }
  absent <- is_missing_cell(x)
  if (is_text(x)) {
    absent <- absent & !by_distinct(x, function(text) grepl("^[#?]", clean_text(text)))
    x <- replace(as.character(x), absent, "")
  }
  on <- replace(decode_membership(x), absent, 0L)
  if (!anyNA(on)) on else if (is_labelled(x)) x else replace(x, absent, 0L)
}

is_plain_column <- function(x) {
  is.atomic(x) && !is.raw(x) && !is.complex(x) && NCOL(x) == 1 && length(x) == NROW(x)
}

check_plain_column <- function(x, name, call) {
  if (inherits(x, "integer64")) {
    # Without its methods, the bits of such a number would be read as those of a double.
    check_suggested("bit64", "to read 64-bit numbers", call)
  }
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

# With the words that spreadsheets write for TRUE and FALSE, and the levels of the package conting.
yes_words <- c(
  "1", "yes", "y", "true", "t", "obs", "ja", "oui", "si", "s\u00ed", "s\u00ec", "sim", "tak", "da",
  "ano", "kyll\u00e4", "evet", "igen", "\u0434\u0430", "\u662f", "wahr", "vrai", "verdadero",
  "verdadeiro", "vero", "waar"
)
no_words <- c(
  "0", "no", "n", "false", "un", "nein", "nee", "nej", "nei", "non", "n\u00e3o", "nao", "nie", "ne",
  "nu", "ei", "hay\u0131r", "nem", "\u043d\u0435\u0442", "\u5426", "falsch", "faux", "falso",
  "onwaar"
)

# `words` are all the distinct values of a column: a blank means "no" only beside marks.
decode_words <- function(words) {
  words <- sub("^([01])([.,]0+)?(e[-+]?0+)?$", "\\1", plain_digits(fold_text(words)))
  blank <- is_blank(words) | words == "na"
  if (!all(blank) && all(blank | words %in% list_marks)) {
    return(as.integer(!blank))
  }
  on <- rep(NA_integer_, length(words))
  on[words %in% yes_words] <- 1L
  # A column of nothing but "F" is more likely a sex than a list.
  on[words %in% c(no_words, if ("t" %in% words) "f")] <- 0L
  on
}

# Phrases such as "not seen", which say that someone is not on a list.
is_denial <- function(text) {
  starts <- c(no_words[nchar(no_words) > 1], "not", "never", "none", "nicht", "kein", "keine",
              "niet", "pas", "ikke", "inte")
  text <- fold_text(text)
  sub("[ _,-].*", "", text) %in% starts |
    grepl("^(absent|missed|out|off|negative|un(seen|listed|observed|detected|matched))$", text)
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

# Labels that say yes and no outrank the codes. Under other labels, codes of 0 and 1 stand only if
# the labels bear them out, since either code may mean "on the list".
decode_labelled <- function(x) {
  codes <- labelled_codes(x)
  labels <- attr(x, "labels", exact = TRUE)
  text <- as.character(names(labels))
  meaning <- decode_words(text)
  if (all(0:1 %in% meaning)) {
    return(meaning[match(codes, labels, incomparables = NA)])
  }
  coded <- decode_membership(as.vector(labels))
  denial <- is_denial(text) | meaning %in% 0L
  doubted <- any(coded == 1 & denial, coded == 0 & !denial, na.rm = TRUE)
  if (doubted) rep(NA_integer_, length(x)) else decode_membership(codes)
}

# What a spreadsheet shows for a formula that failed.
is_error_text <- function(text) {
  grepl("^#(N/A|NV|N/B|N/D|[[:upper:]/0 _\u00a1\u00bf]{3,}[!?])$", text)
}

is_missing_cell <- function(x) {
  if (is_labelled(x)) {
    x <- labelled_codes(x)
  }
  if (!is_text(x)) {
    return(is.na(x))
  }
  by_distinct(x, function(words) {
    words <- clean_text(words)
    is.na(words) | tolower(words) %in% c("", "na", "n/a", "#n/a", "nan", "null", "?", ".")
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
first_rows <- seq_len(1000)

first_values <- function(x) {
  if (length(x) <= length(first_rows) || is_labelled(x)) x else x[first_rows]
}

as_numbers <- function(x) {
  if (is_labelled(x)) {
    x <- labelled_codes(x)
  }
  if (is_text(x)) {
    read <- function(text) suppressWarnings(as.numeric(plain_digits(clean_text(text))))
    return(by_distinct(x, read))
  }
  if (is.numeric(x)) as.numeric(x) else rep(NA_real_, length(x))
}

is_coded_one_two <- function(x) {
  values <- unique(as_numbers(x)[!is_missing_cell(x)])
  2 %in% values && all(values %in% 1:2)
}

# Whether a column is a list with faults in it, rather than something else altogether.
is_faulty_list <- function(x) {
  top <- first_values(x)
  is_mostly_list(top) && !is_coded_in_order(top) || is_list_with_errors(x) ||
    is_coded_one_two(top) && 1 %in% as_numbers(x)
}

# Codes from 1 to 3 or more, of which none says no.
is_coded_in_order <- function(x) {
  codes <- sort(unique(as_numbers(x)), na.last = TRUE)
  length(codes) > 2 && isTRUE(all(codes == seq_along(codes)))
}

# However many of its cells hold errors, the rest say yes or no.
is_list_with_errors <- function(x) {
  if (!is_text(x)) {
    return(FALSE)
  }
  values <- as.character(unique(x))
  errors <- startsWith(values, "#") %in% TRUE
  errors[errors] <- is_error_text(values[errors])
  any(errors) && (all(is_missing_cell(values[!errors])) || is_list_like(values[!errors]))
}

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
