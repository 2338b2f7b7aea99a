# From a path to a file that can be read: what kind it is, and what an archive holds.

file_signatures <- c(
  zip = "504b0304", xls = "d0cf11e0", packed = "1f8b", packed = "425a68..314159",
  packed = "fd377a585a00", sav = "24464c3[23]", dta = "3c73746174615f64",
  dta = "(6e|7[123])0[12]0100",
  rds = "580a0000", rdata = "524458", parquet = "50415231"
)

# Told from the contents, whatever the name.
file_format <- function(path, call) {
  start <- paste(with_connection(file(path, "rb", raw = TRUE), readBin, "raw", 8), collapse = "")
  format <- c(names(file_signatures)[vapply(paste0("^", file_signatures), grepl, TRUE, start)],
              "text")[1]
  if (format == "zip" && "xl/workbook.xml" %in% archive_members(path, call)$Name) "xlsx" else format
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
    if (file$format == "zip") {
      file$name <- choose_member(file$path, member, call)
      source <- unz(file$path, file$name)
    } else if (file$format == "packed") {
      file$name <- sub("[.](gz|bz2|xz)$", "", file$name, ignore.case = TRUE)
      source <- gzfile(file$path)
    } else {
      break
    }
    dir.create(folder, showWarnings = FALSE)
    file$path <- unpack(source, file.path(folder, depth), call)
    file$format <- file_format(file$path, call)
  }
  if (file$format %in% c("zip", "packed")) {
    stop_ctmcmse("file_format", "The file is an archive within archives. Unpack it first.",
                 call = call)
  }
  file
}

from_archive <- function(expr, call) {
  refuse <- function(condition) {
    stop_ctmcmse("file_format", c(
      "The file cannot be read as an archive or an Excel workbook.",
      i = "It may be damaged, cut short, or protected by a password."
    ), parent = condition, call = call)
  }
  result <- tryCatch(list(expr), error = identity, warning = identity)
  if (inherits(result, "condition")) refuse(result) else result[[1]]
}

archive_members <- function(path, call) {
  from_archive(utils::unzip(path, list = TRUE), call)
}

choose_member <- function(path, member, call) {
  members <- archive_members(path, call)
  files <- members$Name[!grepl("/$|^__MACOSX/|(^|/)[.]", members$Name)]
  if (all(c("mimetype", "content.xml") %in% files)) {
    stop_ctmcmse("file_format", "The file is an OpenDocument sheet. Save it as CSV or xlsx.",
                 call = call)
  }
  notes <- grepl("[.](pdf|docx?|md|html?)$|^(readme|licen[cs]e)", tolower(basename(files)))
  chosen <-
    if (is.null(member)) files[!notes] else files[member == files | member == basename(files)]
  if (length(chosen) != 1) {
    stop_ctmcmse("archive_member", c(
      paste0("The archive holds ", if (length(files) > 0) name_all(files) else "no file", "."),
      i = "Say which to read with `member`."
    ), call = call)
  }
  check_file_limit(members$Length[match(chosen, members$Name)], call)
  if (is.null(member) && length(files) > 1) {
    note_assumed("Only ", backtick(chosen), " was read from the archive.")
  }
  chosen
}

# An archive can understate its size, so the bytes are counted as they come.
unpack <- function(source, path, call) {
  on.exit(close(source))
  from_archive(open(source, "rb"), call)
  with_connection(file(path, "wb"), function(target) {
    total <- 0
    while (length(block <- from_archive(readBin(source, "raw", 2^22), call)) > 0) {
      total <- total + length(block)
      check_file_limit(total, call, "over ")
      writeBin(block, target)
    }
  })
  path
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
