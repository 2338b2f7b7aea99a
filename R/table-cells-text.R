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

# Full-width, Arabic and Devanagari digits, and the signs that go with them, as ASCII.
plain_digits <- function(text) {
  wide <- which(nchar(text, "bytes") > nchar(text, "chars", allowNA = TRUE))
  from <- c(outer(0:9, c(0xff10, 0x660, 0x6f0, 0x966), "+"),
            0xff0e, 0x66b, 0xff0c, 0xff0b, 0xff0f, 0xff1a, 0xff1c, 0xff1e)
  to <- paste0(strrep("0123456789", 4), "..,+/:<>")
  text[wide] <- gsub("[\u2212\uff0d]", "-", chartr(intToUtf8(from), to, text[wide]))
  text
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
