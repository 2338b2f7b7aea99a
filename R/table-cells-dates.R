# Dates written as text. The order of day and month is taken from the whole column, never guessed.

# As `number_reading()`: NULL unless most of the distinct `text` looks like dates.
date_reading <- function(text) {
  if (mean(!is.na(date_fields(first_values(text))$day[, 1])) <= 0.5) {
    return(NULL)
  }
  fields <- date_fields(text)
  day <- fields$day
  short <- !is.na(day[, 1]) & !grepl("^[0-9]{4}$", day[, 1]) & nchar(day[, 3]) < 4
  if (!any(short)) {
    return(reading_in_order(fields))
  }
  # Codes such as "1-2-3" are no dates under any order.
  if (any(nchar(day[short, 3]) == 2)) {
    date_refusal("ambiguous_date", short, "A date is unclear, since its year has two digits.")
  }
}

date_refusal <- function(cause, faulty, problem) {
  list(cause = cause, faulty = faulty, problem = problem,
       hint = "Write dates as in 2020-01-31, or convert them with `as.Date()` and a `format`.")
}

reading_in_order <- function(fields) {
  readings <- lapply(list("day first" = 1:3, "month first" = c(2, 1, 3)), dates_in_order, fields)
  unread <- vapply(readings, function(dates) sum(is.na(dates)), 0)
  dates <- readings[[which.min(unread)]]
  if (anyNA(dates)) {
    return(date_refusal("covariate_value", is.na(dates),
                        "A covariate holds dates, but some cells are not dates like the others."))
  }
  if (all(unread == 0) && any(readings[[1]] != readings[[2]])) {
    return(date_refusal("ambiguous_date", readings[[1]] != readings[[2]],
                        "A date could have its day or its month first."))
  }
  kind <- paste0("dates", if (any(unread > 0)) paste0(", with the ", names(which.min(unread))))
  if (any(fields$seconds != 0)) {
    dates <- .POSIXct(86400 * as.numeric(dates) + fields$seconds, "UTC")
  }
  list(values = dates, kind = kind)
}

# The three fields of each `day` as they are written, NA for other text, and the `seconds` into it.
date_fields <- function(text) {
  field <- "([0-9]{1,4}|[a-z]{3,9})(?:st|nd|rd|th)?"
  gap <- "(?:[-/.,\u5e74\u6708] ?| |[.], )"
  time <- paste0("(?:(?:t|,? )([0-9]{1,2}):([0-5][0-9])(?::([0-5][0-9](?:[.][0-9]+)?))?",
                 " ?([ap]m)? ?(?:z|utc|gmt|([-+])([0-9]{2}):?([0-9]{2})?)?)?")
  pattern <- paste0("^(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?", field, gap, field, gap,
                    "([0-9]{1,4})[.\u65e5]?", time, "$")
  text <- sub("^([0-9]{1,2})([a-z]{3})([0-9]{2,4})\\b", "\\1-\\2-\\3", tolower(plain_digits(text)))
  # Between digits, the two marks of a date agree, unlike those of 1,608.00 or 1 608,00.
  text[!grepl("[a-z]{3}|^[0-9]+(([-/.]) ?[0-9]+\\2|\u5e74)", text, perl = TRUE)] <- ""
  found <- regexpr(pattern, text, perl = TRUE)
  start <- attr(found, "capture.start")
  parts <- matrix(substring(text, start, start + attr(found, "capture.length") - 1), length(text))
  number <- function(j) ifelse(nzchar(parts[, j]), as.numeric(parts[, j]), 0)
  hour <- ifelse(nzchar(parts[, 7]), number(4) %% 12 + 12 * (parts[, 7] == "pm"), number(4))
  zone <- ifelse(parts[, 8] == "-", -1, 1) * (60 * number(9) + number(10))
  is_other_word <- function(j) grepl("^[a-z]", parts[, j]) & is.na(month_number(parts[, j]))
  parts[found < 0 | is_other_word(1) | is_other_word(2) | number(4) > 24, ] <- NA
  list(day = parts[, 1:3, drop = FALSE], seconds = 60 * (60 * hour + number(5) - zone) + number(6))
}

# With those that lack a day or a year, as a spreadsheet shows them: "04-Jan" and "Jan-50".
is_date_like <- function(text) {
  !is.na(date_fields(text)$day[, 1]) |
    grepl("^[0-9]", sub("^[a-z]+[-/ ]", "", text)) & !is.na(month_number(gsub("[^a-z]", "", text)))
}

month_number <- function(words) {
  c(1:12, 1:12, 9L)[match(words, tolower(c(month.name, month.abb, "sept")))]
}

# `order` gives the places of day, month and year where neither a name nor a first year shows them.
dates_in_order <- function(order, fields) {
  day <- fields$day
  form <- ifelse(grepl("^[0-9]{4}$", day[, 1]), 1,
                 ifelse(!is.na(month_number(day[, 2])), 2, 4 - !is.na(month_number(day[, 1]))))
  places <- rbind(3:1, 1:3, c(2, 1, 3), order)[form, , drop = FALSE]
  part <- function(j) day[cbind(seq_len(nrow(day)), places[, j])]
  month <- ifelse(is.na(month_number(part(2))), part(2), month_number(part(2)))
  written <- paste(part(3), month, part(1), sep = "-")
  as.Date(replace(written, !grepl("^[0-9]{4}(-[0-9]{1,2}){2}$", written), NA), "%Y-%m-%d")
}
