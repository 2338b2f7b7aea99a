# A text file as the bytes of UTF-8.

decode_file <- function(path, encoding, call) {
  bytes <- with_connection(file(path, "rb", raw = TRUE), readBin, "raw", file.size(path))
  from <- toupper(sub("^utf-?8(-bom|-sig)?$", "UTF-8", encoding %||% unicode_form(bytes),
                      ignore.case = TRUE))
  text <- convert_bytes(bytes, from)
  if (is.null(text) && is.null(encoding) && from == "UTF-8") {
    check_one_encoding(bytes, call)
    from <- "Windows-1252"
    text <- convert_bytes(bytes, "CP1252")
  }
  if (is.null(text)) {
    stop_undecoded(encoding, call)
  }
  if (is.null(encoding) && from != "UTF-8") {
    hint <- if (from == "Windows-1252") " If names look wrong, set `encoding`."
    note_assumed("The encoding is ", from, ".", hint)
  }
  text
}

# Without a byte-order mark, UTF-16 shows in the zero byte that goes with each digit and comma.
unicode_form <- function(bytes) {
  marks <- c("UTF-32LE" = "fffe0000", "UTF-32BE" = "0000feff", "UTF-16LE" = "fffe",
             "UTF-16BE" = "feff")
  marked <- startsWith(paste(bytes[seq_len(min(4, length(bytes)))], collapse = ""), marks)
  if (any(marked)) {
    return(names(marks)[marked][1])
  }
  start <- bytes[seq_len(min(2000, length(bytes)))]
  zeros <- which(start == 0)
  if (length(zeros) <= length(start) / 4) {
    return("UTF-8")
  }
  if (mean(zeros %% 2) < 0.5) "UTF-16LE" else "UTF-16BE"
}

# NULL if the bytes are not text in that encoding.
convert_bytes <- function(bytes, from) {
  if (from != "UTF-8") {
    text <- tryCatch(iconv(list(bytes), from, "UTF-8"), error = function(error) NA_character_)
    bytes <- if (!is.na(text)) charToRaw(text)
  }
  survey <- if (!is.null(bytes)) from_core(rs_survey_text(bytes))
  if (!is.null(survey) && survey$utf8 && !survey$binary) bytes
}

# Text that is UTF-8 but for a few bytes would be garbled by reading it as Windows-1252.
check_one_encoding <- function(bytes, call) {
  if (length(grepRaw(as.raw(0), bytes, fixed = TRUE)) > 0) {
    return(invisible())
  }
  lines <- with_connection(rawConnection(bytes), readLines, warn = FALSE)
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
      "The file is of no known kind, and is not text in UTF-8, UTF-16 or Windows-1252.",
      i = "If it is text, set `encoding`. If not, read it by other means, and use `list_counts()`."
    ), call = call)
  }
  stop_ctmcmse("encoding", c(
    paste0("The file cannot be read as text in the encoding ", quote_text(encoding), "."),
    i = "`iconvlist()` gives the names of the encodings."
  ), call = call)
}
