# Every condition of the package is raised here. `message` is plain text, never
# a template, so that list names with `%` or braces stay as they are. Elements
# after the first are bullets, named "i" (a hint), "x" (a fault) or "*".

stop_ctmcmse <- function(cause, message, ..., call = rlang::caller_env()) {
  classes <- c(paste0("ctmcmse_error_", cause), "ctmcmse_error")
  rlang::abort(message, class = classes, ..., call = call)
}

warn_ctmcmse <- function(cause, message, ...) {
  classes <- c(paste0("ctmcmse_warning_", cause), "ctmcmse_warning")
  warning(warningCondition(bullet_text(message), ..., class = classes))
}

inform_ctmcmse <- function(cause, message, ...) {
  classes <- c(paste0("ctmcmse_message_", cause), "ctmcmse_message", "message", "condition")
  text <- paste0(bullet_text(message), "\n")
  message(structure(list(message = text, call = NULL, ...), class = classes))
}

bullet_text <- function(message) {
  paste(message, collapse = "\n* ")
}

# For a suggested package that one feature needs.
check_suggested <- function(package, purpose, call = rlang::caller_env()) {
  if (!requireNamespace(package, quietly = TRUE)) {
    stop_ctmcmse("missing_package", c(
      paste0("The package ", package, " is needed ", purpose, "."),
      i = paste0("Install it with `install.packages(\"", package, "\")`.")
    ), call = call)
  }
}

# Cautions are lists of what a reader must be told, and join with `c()`. Each has a `cause`, which
# is the class of its warning, and a few sentences of `text`.
new_caution <- function(cause, text) {
  list(list(cause = cause, text = text))
}

warn_cautions <- function(cautions) {
  for (caution in cautions) {
    warn_ctmcmse(caution$cause, caution$text)
  }
}

# A string for each caution, named by its cause.
caution_texts <- function(cautions) {
  stats::setNames(vapply(cautions, function(caution) paste(caution$text, collapse = " "), ""),
                  vapply(cautions, function(caution) caution$cause[1], ""))
}
