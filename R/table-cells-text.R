# Text as people type it.

# Valid UTF-8 without the spaces, visible or not, that surround a typed value.
clean_text <- function(x) {
  x <- enc2utf8(as.character(x))
  broken <- !validUTF8(x)
  x[broken] <- iconv(x[broken], "UTF-8", "UTF-8", sub = "byte")
  gsub("^[\\h\\v\u200b\ufeff]+|[\\h\\v\u200b\ufeff]+$", "", x, perl = TRUE)
}

fold_text <- function(x) {
  tolower(clean_text(x))
}

is_text <- function(x) {
  is.character(x) || is.factor(x)
}

is_blank <- function(x) {
  is.na(x) | !nzchar(x)
}

# `f(x)`, computed once for each distinct value.
by_distinct <- function(x, f) {
  if (is.factor(x)) {
    x <- as.character(x)
  }
  # Most columns show all their values early, which saves hashing the whole of a long one.
  distinct <- unique(utils::head(x, 1000))
  index <- match(x, distinct)
  if (anyNA(index)) {
    distinct <- unique(x)
    index <- match(x, distinct)
  }
  f(distinct)[index]
}
