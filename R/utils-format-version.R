# The format of what users save. When a stored layout changes, raise this number and convert the
# older layouts in `opened()`, through which every stored result passes.

# Each format only adds optional fields to the one before, but for an average. That has `draws` from
# format 3, and R/infer-average-format-2.R reads one without.
format_version <- 3L

new_result <- function(fields, class) {
  fields$format <- format_version
  class(fields) <- class
  fields
}

opened <- function(x, call = rlang::caller_env()) {
  format <- .subset2(x, "format")
  if (!is.integer(format) || length(format) != 1 || !format %in% seq_len(format_version)) {
    stop_ctmcmse("format", c(
      "This result was saved by a later version of ctmcmse, or has been altered.",
      i = "Update the package, or run the analysis again."
    ), call = call)
  }
  x
}
