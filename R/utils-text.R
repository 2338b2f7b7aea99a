# Small pieces of English for messages and printed output.

backtick <- function(x) {
  paste0("`", x, "`")
}

# "a, b and c", cut short after `most` items.
enumerate <- function(x, last = "and", most = 8) {
  if (length(x) > most) {
    x <- c(x[seq_len(most - 1)], paste(length(x) - most + 1, "more"))
  }
  if (length(x) < 2) {
    return(paste(x, collapse = ""))
  }
  paste(paste(x[-length(x)], collapse = ", "), last, x[length(x)])
}

name_all <- function(x, last = "and") {
  enumerate(backtick(x), last)
}

format_number <- function(x, digits = 0) {
  trimws(formatC(as.numeric(x), format = "f", digits = digits, big.mark = ",", decimal.mark = "."))
}

# "1 person", "2,744 people".
count_of <- function(n, one, many = paste0(one, "s")) {
  paste(format_number(n), ifelse(n == 1, one, many))
}
