# The type of a column that describes people. A number or a date that is taken for a factor gets a
# coefficient for each of its values, and so a plausible and wrong size.

# As `tidy_stratum()`, but numbers stay numbers, unless they are codes that all have labels.
tidy_trait <- function(x, name) {
  if (inherits(x, "integer64")) {
    numbers <- as.numeric(as.character(x))
    return(if (any(abs(numbers) >= 2^53, na.rm = TRUE)) as.character(x) else numbers)
  }
  codes <- if (is_labelled(x)) labelled_codes(x)
  if (!is.numeric(codes)) {
    return(tidy_stratum(x))
  }
  labels <- attr(x, "labels", exact = TRUE)
  labels <- labels[!is.na(labels) & labels %in% codes]
  if (length(labels) > 0 && all(codes %in% c(labels, NA))) {
    note_assumed("Every value of ", backtick(name), " has a label, so it is a factor. For its ",
                 "codes as numbers, use `haven::zap_labels()`.")
    return(tidy_stratum(x))
  }
  report_labelled_numbers(labels, name)
  codes
}

report_labelled_numbers <- function(labels, name) {
  text <- paste0(backtick(name), " is taken as numbers, ",
                 enumerate(paste0(labels, " (", quote_text(names(labels) %||% ""), ")")),
                 " included.")
  gaps <- "unknown|missing|refus|know|^not |^no (answer|response|data)|^(n/?a|dk)$"
  if (any(grepl(gaps, fold_text(names(labels))))) {
    warn_ctmcmse("labelled_number", c(text, "If a code stands for no value, make it `NA`."))
  } else if (length(labels) > 0) {
    note_assumed(text, " For a factor, use `haven::as_factor()`.")
  }
}

# The column `name`, which is tidy, as numbers or dates if that is what its text holds. If it only
# nearly does, that is an error.
typed_covariate <- function(frame, name, call) {
  x <- .subset2(frame, name)
  if (!is_text(x)) {
    return(x)
  }
  text <- unique(as.character(unique(x)))
  text <- text[!is_missing_cell(text)]
  # A factor is taken at its word, unless it has the many levels of a measure that was misread.
  if (length(text) == 0 || is.factor(x) && length(text) <= most_bands) {
    return(x)
  }
  reading <- date_reading(text) %||% number_reading(text, attr(frame, "origin")$thousands)
  as_levels <- paste0("For a level for each value, write `factor(", formula_name(name),
                      ")` in the formula.")
  if (!is.null(reading$cause)) {
    stop_cells(reading$cause, reading$problem, frame, name, which(x %in% text[reading$faulty]), c(
      reading$hint, as_levels,
      "To read such a column as it is, name it in `strata` and not in `covariates`."
    ), call)
  }
  if (is.character(x) && !is.null(reading$values)) {
    note_assumed(backtick(name), " is read as ", reading$kind, ". ", as_levels)
    return(reading$values[match(x, text)])
  }
  if (any(!is.null(reading), is.character(x) & length(text) > 2 * most_bands)) {
    note_assumed(backtick(name), " is a factor, with a level for each of ",
                 count_of(length(text), "value"), ".")
  }
  x
}

most_bands <- 12

# A reading of distinct texts has their `values` and what `kind` of thing those are; or else the
# `cause`, `problem` and `hint` of an error, and which texts are `faulty`; or else nothing, for
# numbers that are only codes. It is NULL for other text.
number_reading <- function(text, rule) {
  text <- plain_digits(text)
  numbers <- parse_measures(text, rule)
  known <- !is.na(numbers)
  if (are_codes(text, known)) {
    return(list())
  }
  if (all(known)) {
    return(list(values = numbers, kind = "numbers"))
  }
  unsure <- !known & is_ambiguous_number(sub("^[-+]", "", text))
  if (any(unsure) && all(known | unsure)) {
    return(list(cause = "ambiguous_number", faulty = unsure,
                problem = "A covariate could be in thousands or have decimals.",
                hint = "Say which mark separates thousands, with `thousands` in `read_lists()`."))
  }
  currency <- "[$\u00a3\u00a5\u20ac]"
  with_unit <- grepl(paste0("^[-+(]?", currency, "? ?[-+]?[0-9][0-9., ]*([%)]|", currency,
                            "|[[:alpha:]]{1,6}[.]?)?$"), text)
  if (sum(known) >= max(3, sum(!known)) || sum(with_unit) > max(most_bands, sum(!with_unit))) {
    list(cause = "covariate_value", faulty = !known,
         problem = "A covariate holds numbers, but some cells are not plain numbers.",
         hint = "Write a number in each such cell, with no unit, or leave it empty.")
  } else if (any(known)) {
    list()
  }
}

# Codes of one width such as "01", or a few bands such as "0", "1" and "2+".
are_codes <- function(text, known) {
  padded <- any(grepl("^0[0-9]+$", text)) && length(unique(nchar(text[known]))) == 1
  bands <- grepl("^([<>\u2264\u2265]=? ?[0-9]+|[0-9]+ ?([+]|or more|[-\u2013] ?[0-9]+))$", text)
  padded || any(known) && any(bands) && all(known | bands) && length(text) <= 6
}
