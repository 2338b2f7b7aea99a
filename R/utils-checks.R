# Checks of single arguments. Each returns the value in the form that the package uses.

stop_argument <- function(name, must, call) {
  stop_ctmcmse("argument", paste0("`", name, "` must be ", must, "."), argument = name, call = call)
}

check_choice <- function(x, choices, name, call = rlang::caller_env()) {
  if (!is.character(x) || length(x) != 1 || !x %in% choices) {
    stop_argument(name, enumerate(paste0("\"", choices, "\""), "or"), call)
  }
  x
}

check_flag <- function(x, name, call = rlang::caller_env()) {
  if (!is.logical(x) || length(x) != 1 || is.na(x)) {
    stop_argument(name, "`TRUE` or `FALSE`", call)
  }
  x[[1]]
}

is_number <- function(x) {
  is.numeric(x) && length(x) == 1 && !is.na(x)
}

# `most = Inf` allows `Inf` itself.
check_number <- function(x, name, least, most = Inf, whole = FALSE, call = rlang::caller_env()) {
  if (!is_number(x) || x < least || x > most || whole && x != round(x)) {
    limits <- format(c(least, most), big.mark = ",", decimal.mark = ".",
                     scientific = 8, trim = TRUE)
    range <- if (most < Inf) c("from", limits[1], "to", limits[2]) else c("of at least", limits[1])
    stop_argument(name, paste(c("a", if (whole) "whole", "number", range), collapse = " "), call)
  }
  as.numeric(x)
}

check_level <- function(level, call = rlang::caller_env()) {
  if (!is_number(level) || level <= 0 || level >= 1) {
    stop_argument("level", "a number between 0 and 1, such as 0.95", call)
  }
  as.numeric(level)
}

# A misspelt argument would otherwise vanish into `...`.
check_dots <- function(..., .call = rlang::caller_env()) {
  if (...length() > 0) {
    labels <- setdiff(...names(), c("", NA))
    what <- if (length(labels) > 0) name_all(labels) else "an extra value"
    stop_ctmcmse("argument", paste0("This function does not take ", what, "."), call = .call)
  }
}

# The positions of `x` among the lists.
match_lists <- function(x, lists, name, call) {
  if (!is.character(x) && !is.factor(x)) {
    stop_argument(name, "given as names of lists", call)
  }
  index <- match(as.character(x), lists)
  if (anyNA(index)) {
    unknown <- unique(as.character(x)[is.na(index)])
    stop_ctmcmse("unknown_list", c(
      paste0("`", name, "` names ", name_all(unknown), ", but there is no such list."),
      i = paste0("The lists are ", enumerate(backtick(lists), most = 20), ".")
    ), lists = unknown, call = call)
  }
  index
}
