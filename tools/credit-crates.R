# Prints the authors and licence of each vendored crate, from a file of `cargo metadata` output.

credit <- function(crate) {
  authors <- trimws(sub("<.*>", "", unlist(crate$authors)))
  authors <- authors[nzchar(authors)]
  if (length(authors) == 0) authors <- paste("the contributors to", crate$name)
  c(
    "",
    paste(crate$name, crate$version),
    paste("  Authors:", paste(authors, collapse = ", ")),
    paste("  Licence:", c(crate$license, "see the crate's licence file")[1]),
    if (!is.null(crate$repository)) paste("  Source: ", crate$repository)
  )
}

crates <- jsonlite::read_json(commandArgs(trailingOnly = TRUE))$packages
vendored <- Filter(function(crate) !is.null(crate$source), crates)

writeLines(useBytes = TRUE, c(
  "The source package includes these Rust crates in src/rust/vendor.tar.xz. Each belongs to its",
  "authors and is used under its own licence; the notices it ships with are in that archive.",
  unlist(lapply(vendored, credit))
))
