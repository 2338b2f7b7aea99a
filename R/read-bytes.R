# From a path to a file that can be read: what kind it is, and what an archive holds.

file_signatures <- c(
  zip = "504b0304", xls = "d0cf11e0", gzip = "1f8b", bzip2 = "425a68..(314159|177245)",
  xz = "fd377a585a00", sav = "24464c3[23]40282329", dta = "3c73746174615f64",
  dta = "(6e|7[123])0[12]0100", rds = "580a0000", rdata = "5244583[23]0a580a00",
  parquet = "50415231"
)
archive_formats <- c("zip", "gzip", "bzip2", "xz")

# Told from the contents, whatever the name.
file_format <- function(path, call) {
  start <- paste(bytes_at(path, 0, min(8, file.size(path)), call), collapse = "")
  format <- c(names(file_signatures)[vapply(paste0("^", file_signatures), grepl, TRUE, start)],
              "text")[1]
  # A header may start as Parquet does, but Parquet ends that way too, unless it is cut short.
  if (format == "parquet" && !startsWith(start, "5041523115") &&
        !identical(bytes_at(path, file.size(path) - 4, 4, call), charToRaw("PAR1"))) {
    return("text")
  }
  if (format == "zip" && "xl/workbook.xml" %in% archive_members(path, call)$name) "xlsx" else format
}

with_connection <- function(connection, use, ...) {
  on.exit(close(connection))
  use(connection, ...)
}

# The `path`, `name` and `format` of the file itself, unpacked into `folder` if it was in an
# archive.
unpacked_file <- function(path, member, folder, call) {
  file <- list(path = path, name = basename(path), format = file_format(path, call))
  if (!is.null(member) && file$format != "zip") {
    stop_ctmcmse("argument", "`member` is for a zip archive.", call = call)
  }
  for (depth in 1:2) {
    if (!file$format %in% archive_formats) break
    dir.create(folder, showWarnings = FALSE)
    target <- file.path(folder, depth)
    if (file$format == "zip") {
      chosen <- choose_member(file$path, member, call)
      file$name <- chosen$name
      unpack_member(file$path, chosen, target, call)
    } else {
      file$name <- sub("[.](gz|bz2|xz)$", "", file$name, ignore.case = TRUE)
      if (file$format == "xz") unpack_xz(file$path, target, call) else
        unpack(file$path, target, file$format, call)
    }
    file[c("path", "format")] <- list(target, file_format(target, call))
  }
  if (file$format %in% archive_formats) {
    stop_ctmcmse("file_format", "The file is an archive within archives. Unpack it first.",
                 call = call)
  }
  file
}

stop_damaged <- function(reason, call) {
  stop_ctmcmse("file_format", c(
    "The archive or workbook is damaged or cut short.", x = reason,
    i = "Reading a part of it would lose people. Copy or download it again."
  ), call = call)
}

from_archive <- function(expr, call) {
  result <- tryCatch(list(expr), error = identity, warning = identity)
  if (inherits(result, "condition")) stop_damaged(conditionMessage(result), call) else result[[1]]
}

# A row of `archive_members()`.
choose_member <- function(path, member, call) {
  members <- archive_members(path, call)
  members <- members[!grepl("/$|^__MACOSX/|(^|/)[.][^/]", members$name), ]
  files <- members$name
  if (all(c("mimetype", "content.xml") %in% files)) {
    stop_ctmcmse("file_format", "The file is an OpenDocument sheet. Save it as CSV or xlsx.",
                 call = call)
  }
  base <- sub(".*/", "", files)
  chosen <- if (is.null(member)) {
    which(!grepl("[.](pdf|docx?|md|html?)$|^(readme|licen[cs]e)", tolower(base)))
  } else {
    named <- function(fold) which(fold(member) == fold(files) | fold(member) == fold(base))
    if (length(named(identity)) > 0) named(identity) else named(caseless)
  }
  if (length(chosen) != 1) {
    stop_ctmcmse("archive_member", c(
      paste0("The archive holds ", if (length(files) > 0) name_all(files) else "no file", "."),
      i = "Say which to read with `member`."
    ), call = call)
  }
  if (is.null(member) && length(files) > 1) {
    note_assumed("Only ", backtick(files[chosen]), " was read from the archive.")
  }
  members[chosen, ]
}

# The number of `bytes` that came, and their `checksum`.
unpack <- function(path, target, method, call, start = 0, length = file.size(path)) {
  packed <- list(method = unname(method), start = start, length = length,
                 most = table_limits$file_bytes)
  unpacked <- core_job(rs_unpack, charToRaw(enc2native(path)), charToRaw(enc2native(target)),
                       packed, label = "Unpacking", size = length, parallel = FALSE)
  check_file_limit(unpacked$bytes, call, "over ")
  if (nzchar(unpacked$fault)) {
    stop_damaged(paste0("Unpacking it failed: ", unpacked$fault, "."), call)
  }
  unpacked
}

# Of this format alone, R reports any damage.
unpack_xz <- function(path, target, call) {
  source <- xzfile(path)
  on.exit(close(source))
  from_archive(open(source, "rb"), call)
  with_connection(file(target, "wb"), function(connection) {
    total <- 0
    while (length(block <- from_archive(readBin(source, "raw", 2^22), call)) > 0) {
      total <- total + length(block)
      check_file_limit(total, call, "over ")
      writeBin(block, connection)
    }
  })
}

check_file_limit <- function(bytes, call, about = "") {
  if (bytes > table_limits$file_bytes) {
    stop_file_too_large(paste0(about, format_number(floor(bytes / 1e6)), " MB"),
                        paste(table_limits$file_bytes / 1e6, "MB"), call)
  }
}

stop_file_too_large <- function(size, limit, call) {
  stop_ctmcmse("file_too_large", c(
    paste0("The file holds ", size, ", and the limit is ", limit, "."),
    i = "Read the columns you need with another reader, and pass them to `list_counts()`."
  ), call = call)
}
