# The format of what users save. When a stored layout changes, raise this number and convert the
# older layouts in `opened()`, through which every stored result passes.

format_version <- 1L

new_result <- function(fields, class) {
  fields$format <- format_version
  class(fields) <- class
  fields
}

opened <- function(x, call = rlang::caller_env()) {
  if (!identical(.subset2(x, "format"), format_version)) {
    stop_ctmcmse("format", c(
      "This result was saved by a later version of ctmcmse, or has been altered.",
      i = "Update the package, or run the analysis again."
    ), call = call)
  }
  x
}
