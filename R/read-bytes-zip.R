# The directory of a zip archive, as PKWARE's APPNOTE lays it out. R's own reader gives neither the
# checksums nor the encoding of the names.

zip_methods <- c("0" = "stored", "8" = "deflate", "12" = "bzip2")

# The little-endian numbers of `size` bytes that follow each `offset`. NA past the end.
numbers_at <- function(bytes, offset, size) {
  part <- function(i) as.numeric(bytes[offset + i]) * 256^(i - 1)
  replace(Reduce(`+`, lapply(seq_len(size), part)), offset + size > length(bytes), NA)
}

bytes_at <- function(path, offset, size, call) {
  if (!isTRUE(offset >= 0 && size >= 0 && offset + size <= file.size(path))) {
    stop_damaged("A part of it lies outside the file.", call)
  }
  with_connection(file(path, "rb", raw = TRUE), function(connection) {
    seek(connection, offset)
    readBin(connection, "raw", size)
  })
}

# The offsets of the records that start with "PK" and these two bytes.
zip_records <- function(bytes, ...) {
  grepRaw(as.raw(c(0x50, 0x4b, ...)), bytes, fixed = TRUE, all = TRUE) - 1
}

# A row for each member: its `name`, `flags`, `method` and `checksum`, its `size`, its `length` when
# packed, and the `offset` of its own header.
archive_members <- function(path, call) {
  directory <- zip_directory(path, call)
  bytes <- directory$bytes
  starts <- numeric(min(directory$entries, length(bytes) %/% 46))
  at <- 0
  for (i in seq_along(starts)) {
    starts[i] <- at
    at <- at + 46 + sum(numbers_at(bytes, at + c(28, 30, 32), 2))
  }
  field <- function(offset, size) numbers_at(bytes, starts + offset, size)
  if (!isTRUE(all(length(starts) == directory$entries, at == length(bytes),
                  field(0, 4) == 0x02014b50))) {
    stop_damaged("Its directory is not sound.", call)
  }
  extents <- cbind(size = field(24, 4), length = field(20, 4), offset = field(42, 4))
  for (i in which(rowSums(extents == 0xffffffff) > 0)) {
    extra <- bytes[starts[i] + 46 + field(28, 2)[i] + seq_len(field(30, 2)[i])]
    long <- extents[i, ] == 0xffffffff
    extents[i, long] <- long_extents(extra, sum(long), call)
  }
  name <- function(start, size) member_name(bytes[start + 46 + seq_len(size)])
  data.frame(name = as.character(mapply(name, starts, field(28, 2))), flags = field(8, 2),
             method = field(10, 2), checksum = field(16, 4), extents)
}

# The directory's `bytes`, and how many `entries` it should have.
zip_directory <- function(path, call) {
  size <- min(file.size(path), 65535 + 22 + 20)
  tail <- bytes_at(path, file.size(path) - size, size, call)
  ends <- zip_records(tail, 5, 6)
  ends <- ends[which(ends + 22 + numbers_at(tail, ends + 20, 2) <= size)]
  if (length(ends) == 0) {
    stop_damaged("Its directory is missing.", call)
  }
  end <- max(ends)
  fields <- c(numbers_at(tail, end + 10, 2), numbers_at(tail, end + c(12, 16), 4))
  if ((end - 20) %in% zip_records(tail, 6, 7)) {
    fields <- numbers_at(bytes_at(path, numbers_at(tail, end - 12, 8), 56, call), c(32, 40, 48), 8)
  }
  list(entries = fields[1], bytes = bytes_at(path, fields[3], fields[2], call))
}

# Zip64 keeps the `n` numbers that did not fit in the extra field with the tag 1.
long_extents <- function(extra, n, call) {
  at <- 0
  while (isTRUE(numbers_at(extra, at, 2) != 1) && at + 4 <= length(extra)) {
    at <- at + 4 + numbers_at(extra, at + 2, 2)
  }
  extents <- numbers_at(extra, at + 4 + 8 * (seq_len(n) - 1), 8)
  if (anyNA(extents)) stop_damaged("Its directory is not sound.", call) else extents
}

# Names are in code page 437 unless a flag says UTF-8, but many programs write that without one.
member_name <- function(bytes) {
  name <- rawToChar(bytes[bytes != 0])
  chartr("\\", "/", iconv(name, if (validUTF8(name)) "UTF-8" else "CP437", "UTF-8", sub = "?"))
}

# `member` is a row of `archive_members()`. With "" for `target`, it is only checked.
unpack_member <- function(path, member, target, call) {
  method <- zip_methods[as.character(member$method)]
  if (member$flags %% 2 == 1 || is.na(method)) {
    how <- if (member$flags %% 2 == 1) "protected by a password" else "packed in a rare way"
    stop_ctmcmse("file_format", paste0(backtick(member$name), " is ", how, ". Unpack it first."),
                 call = call)
  }
  check_file_limit(member$size, call)
  header <- bytes_at(path, member$offset, 30, call)
  start <- member$offset + 30 + sum(numbers_at(header, c(26, 28), 2))
  unpacked <- unpack(path, target, method, call, start, member$length)
  if (unpacked$bytes != member$size || unpacked$checksum != member$checksum) {
    stop_damaged(paste(backtick(member$name), "does not match its checksum."), call)
  }
}
