# Counts written as text.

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
  text <- sub("^\u2212", "-", clean_text(text))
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

# A file's column of measurements as numbers. It stays text if any cell is not a number, if it
# holds codes such as "01", or if its mark could as well separate thousands.
decimal_numbers <- function(x, origin) {
  form <- "^[-+]?((0|[1-9][0-9]{0,14})([.,][0-9]*)?|[.,][0-9]+)([eE][-+]?[0-9]{1,3})?$"
  readable <- function(text) all(grepl(form, text) | is_missing_cell(text) | is_error_text(text))
  if (!readable(first_values(x))) {
    return(x)
  }
  by_distinct(x, function(text) {
    marked <- text[grepl(origin$thousands$mark, text, fixed = TRUE)]
    numbers <- suppressWarnings(as.numeric(chartr(",", ".", text)))
    unsure <- length(marked) > 0 && all(is_ambiguous_number(marked))
    if (readable(text) && !unsure) numbers else text
  })
}
