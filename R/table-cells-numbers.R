# Counts and measurements written as text.

# `mark`, "," or ".", separates thousands. Unless `sure`, it is only the
# likelier of the two, and a number such as 1.234 that the other could explain stays unread.
thousands_rule <- function(mark = ",", sure = FALSE) {
  list(mark = mark, sure = sure)
}

# NA where a value is not a number.
count_numbers <- function(x, rule = NULL) {
  if (!is_text(x)) {
    return(as_numbers(x))
  }
  by_distinct(x, function(text) parse_counts(text, if (is.null(rule)) thousands_rule() else rule))
}

parse_counts <- function(text, rule) {
  text <- plain_digits(clean_text(text))
  # When every count has three digits after the mark, these may as well be decimal places.
  decimals <- all(grepl("^[0-9]+[.,][0-9]{3}$", text[grepl("[0-9]", text)]))
  text <- ungroup_digits(text, "[\\h'\u2019]")
  if (rule$sure || !decimals) {
    text <- ungroup_digits(text, paste0("[", rule$mark, "]"))
  }
  unread <- !grepl("^[-+]?[0-9]+([.,][0-9]*)?([eE][-+]?[0-9]+)?$", text)
  text[unread | !rule$sure & is_ambiguous_number(text)] <- NA
  as.numeric(sub(",", ".", text, fixed = TRUE))
}

ungroup_digits <- function(text, mark) {
  form <- paste0("^-?[1-9][0-9]{0,2}(", mark, "[0-9]{3})+([.,][0-9]{1,2})?$")
  grouped <- grepl(form, text, perl = TRUE)
  text[grouped] <- gsub(paste0(mark, "(?=[0-9]{3})"), "", text[grouped], perl = TRUE)
  text
}

is_ambiguous_number <- function(text) {
  grepl("^[1-9][0-9]{0,2}([.,][0-9]{3})+$", text)
}

note_thousands <- function(x, numbers) {
  large <- which(numbers >= 1000)
  grouped <- large[is_ambiguous_number(clean_text(x[large]))]
  if (length(grouped) > 0) {
    first <- grouped[1]
    note_assumed(
      "A count such as ", show_value(x[first]), " is in thousands: ",
      sprintf("%.15g", numbers[first]), "."
    )
  }
}

# Measurements, with NA for other text. A mark is a decimal point unless the column shows that it
# separates thousands. With no `rule`, the likelier mark for thousands is a comma.
parse_measures <- function(text, rule = NULL) {
  rule <- rule %||% thousands_rule()
  text <- ungroup_measures(plain_digits(text), "[\\h'\u2019]")
  text <- without_thousands(without_thousands(text, ",", rule), ".", rule)
  form <- "^[-+]?([0-9]{1,15}([.,][0-9]*)?|[.,][0-9]+)([eE][-+]?[0-9]{1,3})?$"
  text[!grepl(form, text)] <- NA
  # Beside decimal points, "1,234" is no decimal.
  if (any(grepl(".", text, fixed = TRUE)) && any(grepl(",", text, fixed = TRUE))) {
    text[grepl(rule$mark, text, fixed = TRUE) & is_ambiguous_number(sub("^[-+]", "", text))] <- NA
  }
  as.numeric(chartr(",", ".", text))
}

# If `mark` could separate thousands wherever it stands, it is taken out where that is sure, and
# the cell is NA where that is only likely.
without_thousands <- function(text, mark, rule) {
  has_mark <- grepl(mark, text, fixed = TRUE)
  marked <- sub("^[-+]", "", text[has_mark & grepl("^[-+]?[0-9.,]+([eE][-+]?[0-9]+)?$", text)])
  ungroup <- function(text) ungroup_measures(text, paste0("[", mark, "]"))
  if (length(marked) == 0 || any(grepl(mark, ungroup(marked), fixed = TRUE))) {
    return(text)
  }
  if (any(grepl("[.,].*[.,]", marked), rule$sure & rule$mark == mark)) {
    return(ungroup(text))
  }
  likely <- rule$mark == mark || !rule$sure && dwarfs_marked(text[!has_mark], marked)
  replace(text, has_mark & likely, NA)
}

# Whole numbers such as 950 beside 1.050 suggest thousands, whichever mark is the likelier.
dwarfs_marked <- function(others, marked) {
  whole <- as.numeric(others[grepl("^[0-9]{3}$", others)])
  length(whole) > 0 && min(whole) > stats::median(as.numeric(chartr(",", ".", marked)))
}

# The likelier rule for a file, given any column of its `cells` that plainly has decimal commas.
rule_of_file <- function(cells, rule) {
  has_decimal_commas <- function(x) {
    x <- first_values(x)
    x <- x[!is_missing_cell(x)]
    all(grepl("^-?[0-9]+(,[0-9]+)?$", x)) && sum(grepl(",([0-9]{1,2}|[0-9]{4,})$", x)) > 2
  }
  if (any(vapply(cells, has_decimal_commas, TRUE))) thousands_rule(".") else rule
}

ungroup_measures <- function(text, mark) {
  form <- paste0("^[-+]?[1-9][0-9]{0,2}(", mark, "[0-9]{3})+((?!", mark, ")[.,][0-9]+)?$")
  grouped <- grepl(form, text, perl = TRUE)
  text[grouped] <- gsub(mark, "", text[grouped], perl = TRUE)
  text
}

# A file's column of measurements as numbers. It stays text if any cell is not a number, if it
# holds codes such as "01", or if its mark could as well separate thousands.
decimal_numbers <- function(x, origin) {
  has_digits <- function(text) grepl("[0-9]", plain_digits(text))
  is_gap <- function(text) is_missing_cell(text) | is_error_text(text)
  top <- unique(first_values(x))
  if (!all(has_digits(top) | is_gap(top))) {
    return(x)
  }
  by_distinct(x, function(text) {
    numbers <- parse_measures(text, origin$thousands)
    readable <- all(is_gap(text[is.na(numbers)])) && !any(grepl("^[-+]?0[0-9]", text))
    if (readable) numbers else text
  })
}
