# The capture files of the package secr. The columns are the session, the animal, the occasion, the
# detector or its place, and any covariates, in that order. `#` starts a comment anywhere.

# The names in a comment above the records, if they are those of such a file. Otherwise NULL.
secr_header <- function(bytes) {
  top <- with_connection(rawConnection(bytes[seq_len(min(length(bytes), 20000))]), readLines, 200,
                         warn = FALSE, encoding = "UTF-8")
  top <- clean_text(top)
  comments <- top[cumsum(!grepl("^(#|$)", top)) == 0]
  names <- strsplit(sub("^[#,[:space:]]+", "", comments), "[[:space:],;]+")
  is_secr <- function(x) grepl("^sess\\S* \\S+ occ", tolower(paste(x, collapse = " ")))
  Find(is_secr, names, right = TRUE)
}

read_secr <- function(bytes, header, options, given, call) {
  bytes <- charToRaw(gsub("#[^\r\n]*", "", rawToChar(bytes), perl = TRUE, useBytes = TRUE))
  grid <- read_text_grid(bytes, options$sep %||% secr_separator(bytes, options$skip %||% 0),
                         options$skip, list(id = header[2]), call)
  grid <- grid_rows(grid, filled_rows(grid))
  cells <- grid$cells[seq_len(max(0, which(vapply(grid$cells, \(x) any(nzchar(x)), TRUE))))]
  if (length(cells) < 3) {
    stop_ctmcmse("secr_record", "Each record needs a session, an ID and an occasion.", call = call)
  }
  names <- secr_names(header, length(cells), given)
  frame <- plain_frame(lapply(cells, type_cells), names)
  attr(frame, "origin") <- grid[c("unit", "number", "times", "thousands")]
  check_column_names(names, call)
  frame[[3]] <- secr_occasions(frame, call)
  note_assumed("It is a capture file of secr, whose occasions are the lists.")
  of_capture <- grepl("^(trap|det|[xy]$|[xy][ _.]?co|signal|noise)", tolower(names[-(1:3)]))
  first_known_values(frame, names[-(1:3)][cumsum(!of_capture) > 0])
}

# secr splits at commas in a CSV file, and otherwise at any run of blanks.
secr_separator <- function(bytes, skip) {
  is_even <- function(sep) {
    widths <- split_text(bytes, sep, skip, 200)$widths
    widths <- widths[widths > 1]
    length(widths) > 0 && all(widths == widths[1] & widths >= 3)
  }
  Find(is_even, c(",", ";", " ", "\t"), nomatch = " ")
}

# The header may leave out the covariates, which secr has the user name.
secr_names <- function(header, width, given) {
  names <- header[seq_len(width)]
  if (!identical(trapping_session(names, names[3]), 1L)) {
    names[c(1, 3)] <- c("Session", "Occasion")
  }
  unnamed <- which(is.na(names))
  offered <- setdiff(c(given$strata, given$covariates), names)
  fits <- length(unnamed) == 1 || is.null(given$strata) || is.null(given$covariates)
  names[unnamed] <-
    if (length(offered) == length(unnamed) && fits) offered else paste0("V", unnamed)
  spelt_as_typed(names, typed_names(given))
}

secr_occasions <- function(frame, call) {
  occasion <- as_numbers(frame[[3]])
  faulty <- which(is.na(occasion) | occasion != round(occasion) | abs(occasion) > 1e6)
  if (length(faulty) > 0) {
    stop_cells("secr_record", "An occasion must be a whole number.", frame, names(frame)[3], faulty,
               "Each record needs a session, an ID and an occasion. `#` starts a comment.", call)
  }
  as.integer(occasion)
}

# An animal's covariate is the first value that its captures give.
first_known_values <- function(frame, covariates) {
  animal <- combine_ranks(frame[1:2])
  in_order <- order(abs(frame[[3]]))
  for (name in covariates) {
    x <- frame[[name]]
    known <- in_order[!is_missing_cell(x)[in_order]]
    first <- known[match(animal, animal[known])]
    if (any(x[known] != x[first][known])) {
      note_assumed("Each animal has its first value of ", backtick(name), ", as in secr.")
    }
    frame[[name]] <- ifelse(is.na(first), x, x[first])
  }
  frame
}
