# Writes NAMESPACE and man/ from the roxygen comments, without compiling the Rust.

load_uncompiled <- function(path) {
  pkgload::load_all(path, compile = FALSE, helpers = FALSE, attach_testthat = FALSE)$env
}

roxygen2::roxygenise(load_code = load_uncompiled)
