# Recording windows, as fractions of the period.

window_fractions <- function(windows, period, lists, call) {
  spans <- list(opens = numeric(length(lists)), closes = rep(1, length(lists)))
  if (length(windows) == 0) {
    return(spans)
  }
  if (!is.list(windows) || is.null(names(windows)) || anyDuplicated(names(windows))) {
    stop_window("`windows` must be a list with one named element for each list that has one.", call)
  }
  index <- match_lists(names(windows), lists, "windows", call)
  if (is.null(period)) {
    period <- implied_period(windows, lists, call)
  }
  check_span(period, "`period`", period, call)
  spans$text <- character(length(lists))
  for (i in seq_along(windows)) {
    what <- paste("The window of", backtick(names(windows)[i]))
    check_span(windows[[i]], what, period, call)
    ends <- (span_numbers(windows[[i]]) - span_numbers(period)[1]) / diff(span_numbers(period))
    if (ends[1] < 0 || ends[2] > 1) {
      stop_window(paste0(what, ", ", span_text(windows[[i]]), ", is outside the period, ",
                         span_text(period), "."), call)
    }
    spans$opens[index[i]] <- ends[1]
    spans$closes[index[i]] <- ends[2]
    spans$text[index[i]] <- span_text(windows[[i]])
  }
  spans
}

stop_window <- function(message, call) {
  stop_ctmcmse("window", message, call = call)
}

is_dated <- function(x) {
  inherits(x, c("Date", "POSIXct"))
}

span_numbers <- function(x) {
  as.numeric(x) * if (inherits(x, "Date")) 86400 else 1
}

span_text <- function(x) {
  paste(format(x[1]), "to", format(x[2]))
}

check_span <- function(span, what, period, call) {
  if (!(is.numeric(span) || is_dated(span)) || length(span) != 2 || !all(is.finite(span))) {
    stop_window(paste(what, "must be a start and an end, as two numbers or two dates."), call)
  }
  if (is_dated(span) != is_dated(period)) {
    stop_window("The windows and the period must be all dates or all numbers.", call)
  }
  if (span[2] <= span[1]) {
    stop_window(paste0(what, ", ", span_text(span), ", has no length."), call)
  }
}

# Dates with no `period` run from the first to the last of them.
implied_period <- function(windows, lists, call) {
  if (!is_dated(windows[[1]])) {
    return(c(0, 1))
  }
  for (name in names(windows)) {
    check_span(windows[[name]], paste("The window of", backtick(name)), windows[[1]], call)
  }
  period <- range(do.call(c, unname(windows)))
  if (length(windows) < length(lists)) {
    if (length(unique(lapply(windows, span_numbers))) == 1) {
      stop_window(c(
        "These dates do not say when the other lists recorded.",
        i = "Give the first and last date of the whole study as `period`."
      ), call)
    }
    inform_ctmcmse("period", paste0(
      "The period is taken to be ", span_text(period), ". Give `period` if it was longer."
    ))
  }
  period
}
