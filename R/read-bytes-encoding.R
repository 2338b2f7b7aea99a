# A text file as one UTF-8 string whose lines end in "\n".

decode_file <- function(path, encoding, call) {
  bytes <- readBin(path, "raw", file.size(path))
  from <- if (is.null(encoding)) unicode_form(bytes) else encoding
  text <- convert_bytes(bytes, from)
  if (is.na(text) && is.null(encoding) && from == "UTF-8") {
    check_one_encoding(bytes, call)
    from <- "Windows-1252"
    text <- convert_bytes(bytes, "CP1252")
  }
  if (is.na(text) || grepl("[\001-\010\016-\031]", text, perl = TRUE, useBytes = TRUE)) {
    stop_undecoded(encoding, call)
  }
  if (is.null(encoding) && from != "UTF-8") {
    hint <- if (from == "Windows-1252") " If names look wrong, set `encoding`."
    note_assumed("The encoding is ", from, ".", hint)
  }
  # The last form is the end-of-file mark of DOS.
  text <- gsub("\r+\n|\r|\032\\s*$", "\n", text, perl = TRUE, useBytes = TRUE)
  sub("^(\\xef\\xbb\\xbf)+", "", text, perl = TRUE, useBytes = TRUE)
}

# Without a byte-order mark, UTF-16 shows in the zero byte that goes with each digit and comma.
unicode_form <- function(bytes) {
  marks <- c("UTF-32LE" = "fffe0000", "UTF-32BE" = "0000feff", "UTF-16LE" = "fffe",
             "UTF-16BE" = "feff")
  marked <- startsWith(paste(utils::head(bytes, 4), collapse = ""), marks)
  if (any(marked)) {
    return(names(marks)[marked][1])
  }
  start <- utils::head(bytes, 2000)
  zeros <- which(start == 0)
  if (length(zeros) <= length(start) / 4) {
    return("UTF-8")
  }
  if (mean(zeros %% 2) < 0.5) "UTF-16LE" else "UTF-16BE"
}

# NA if the bytes are not text in that encoding.
convert_bytes <- function(bytes, from) {
  text <- tryCatch(iconv(list(bytes), from, "UTF-8"), error = function(error) NA_character_)
  if (validUTF8(text)) text else NA_character_
}

# Text that is UTF-8 but for a few bytes would be garbled by reading it as Windows-1252.
check_one_encoding <- function(bytes, call) {
  if (length(grepRaw(as.raw(0), bytes, fixed = TRUE)) > 0) {
    return(invisible())
  }
  lines <- with_bytes(bytes, function(connection) readLines(connection, warn = FALSE))
  valid <- validUTF8(lines)
  accented <- grepl("[\\x80-\\xff]", lines, perl = TRUE, useBytes = TRUE)
  if (any(valid & accented) && !all(valid)) {
    stop_ctmcmse("encoding", c(
      paste0("The file is in UTF-8, but line ", match(FALSE, valid), " is not."),
      i = "Retype the accented letters on that line, or set `encoding`."
    ), call = call)
  }
}

stop_undecoded <- function(encoding, call) {
  if (is.null(encoding)) {
    stop_ctmcmse("file_format", c(
      "The file is neither an Excel workbook nor text in UTF-8, UTF-16 or Windows-1252.",
      i = "If it is text, set `encoding`. If it is compressed, unpack it first.",
      i = "Read SPSS, Stata and R files with their own readers, then use `list_counts()`."
    ), call = call)
  }
  stop_ctmcmse("encoding", c(
    paste0("The file cannot be read as text in the encoding ", quote_text(encoding), "."),
    i = "`iconvlist()` gives the names of the encodings."
  ), call = call)
}
