# Writes R/extendr-wrappers.R from the routines that the compiled library exports.

dyn.load(file.path("src", paste0("ctmcmse", .Platform$dynlib.ext)))
code <- .Call("wrap__make_ctmcmse_wrappers", TRUE, "ctmcmse", PACKAGE = "ctmcmse")
lines <- strsplit(code, "\n", fixed = TRUE)[[1]]

# The wrappers are internal, so their Rust documentation must not become help pages.
lines <- lines[nzchar(lines) & !startsWith(lines, "#'")]
header <- "# Generated from src/rust/src by `make wrappers`. Do not edit by hand."
writeLines(c(header, "", lines), file.path("R", "extendr-wrappers.R"))
