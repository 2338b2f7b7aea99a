# What readxl does not tell of a workbook: which sheets are hidden, how far a sheet reaches, and
# which cells hold an error, hold a formula with no value, or are merged. It reads all those as
# empty.

no_stored_value <- "#NO VALUE!"

# For each sheet in order, whether it is `hidden`, and a function that gives its `marks`: the `row`,
# `column` and `text` of each cell that holds no value, and the `merged` ranges.
workbook_parts <- function(path, format, sheets, call) {
  if (format == "xls") xls_parts(readBin(path, "raw", file.size(path)), sheets) else
    xlsx_parts(path, call)
}

xlsx_parts <- function(path, call) {
  members <- archive_members(path, call)
  part <- function(name) {
    size <- members$size[match(name, members$name)]
    from_archive(rawToChar(with_connection(unz(path, name, "rb"), readBin, "raw", size)), call)
  }
  sheets <- xml_matches(part("xl/workbook.xml"), "sheet\\s[^>]*>")
  links <- xml_matches(part("xl/_rels/workbook.xml.rels"), "Relationship\\s[^>]*>")
  link <- match(xml_attribute(sheets, "\\w+:id"), xml_attribute(links, "Id"))
  targets <- paste0("xl/", sub("^/?(xl/)?", "", xml_attribute(links, "Target")[link]))
  list(hidden = xml_attribute(sheets, "state") %in% c("hidden", "veryHidden"),
       marks = function(sheet) xlsx_marks(part(targets[sheet]), call))
}

# The text of each element that starts as `pattern` does, under any prefix.
xml_matches <- function(xml, pattern) {
  found <- gregexpr(paste0("(?s)<(?:\\w+:)?", pattern), xml, perl = TRUE, useBytes = TRUE)
  regmatches(xml, found)[[1]]
}

xml_attribute <- function(elements, name) {
  pattern <- paste0("(?s)^[^>]*?\\s", name, "=[\"']([^\"']*)[\"'].*")
  ifelse(grepl(pattern, elements, perl = TRUE), sub(pattern, "\\1", elements, perl = TRUE), NA)
}

xlsx_marks <- function(xml, call) {
  check_sheet_extent(xml, call)
  rest <- ".*?</(?:\\w+:)?c>"
  errors <- xml_matches(xml, paste0("c\\s[^>]*\\bt=[\"']e[\"'][^>]*(?<!/)>", rest))
  formulas <- xml_matches(xml, paste0("c(?:\\s[^>]*)?(?<!/)>\\s*<(?:\\w+:)?f[\\s/>]", rest))
  # A formula may give empty text, which is stored as such.
  stored <- grepl("<(\\w+:)?(v(\\s[^>]*)?>[^<]|is>)", formulas, perl = TRUE) |
    xml_attribute(formulas, "t") %in% "str" & grepl("<(\\w+:)?v[\\s/>]", formulas, perl = TRUE)
  text <- sub("(?s)^.*<(?:\\w+:)?v>([^<]*)<.*$", "\\1", errors, perl = TRUE)
  places <- xml_attribute(c(errors, formulas[!stored]), "r")
  if (anyNA(places)) {
    stop_ctmcmse("error_cell",
                 "The sheet has a cell that holds an error, or a formula with no value.",
                 call = call)
  }
  merged <- xml_attribute(xml_matches(xml, "mergeCell\\s[^>]*>"), "ref")
  c(cell_places(places), list(
    text = c(ifelse(is_error_text(text), text, "#VALUE!"), rep(no_stored_value, sum(!stored))),
    merged = list(from = cell_places(sub(":.*", "", merged)),
                  to = cell_places(sub(".*:", "", merged)))
  ))
}

# One stray cell in a far corner makes readxl lay out every cell up to it.
check_sheet_extent <- function(xml, call) {
  filled <- function(place) {
    xml_attribute(xml_matches(xml, paste0("c\\s[^>]*\\br=[\"']", place, "[\"'][^>]*(?<!/)>")), "r")
  }
  wide <- cell_places(filled("[A-Z]{2,}[0-9]+"))
  if (length(wide$row) > 0) {
    rows <- max(wide$row, cell_places(filled("[A-Z][0-9]{4,}"))$row)
    if (as.numeric(rows) * max(wide$column) > table_limits$sheet_cells) {
      stop_file_too_large(paste("a sheet of", count_of(rows * max(wide$column), "cell")),
                          format_number(table_limits$sheet_cells), call)
    }
  }
}

# From references such as "AB12".
cell_places <- function(references) {
  number <- function(letters) sum(match(letters, LETTERS) * 26^(rev(seq_along(letters)) - 1))
  columns <- function(names) vapply(strsplit(names, ""), number, 0)
  references <- as.character(references)
  list(row = as.numeric(gsub("[^0-9]", "", references)),
       column = by_distinct(gsub("[^A-Z]", "", references), columns))
}

column_letters <- function(columns) {
  vapply(columns - 1, function(n) {
    paste0(if (n >= 26) column_letters(n %/% 26), LETTERS[n %% 26 + 1])
  }, "")
}

# The old format's records are found by their opening bytes. A cell belongs to the sheet that
# begins last before it, or to every sheet if their beginnings cannot be told.
xls_parts <- function(bytes, sheets) {
  at <- function(starts, offset, size = 1) {
    numbers <- numbers_at(bytes, starts + offset - 1, size)
    replace(numbers, is.na(numbers), 0)
  }
  find <- function(...) grepRaw(as.raw(c(...)), bytes, fixed = TRUE, all = TRUE)
  heads <- find(0x85, 0)
  heads <- heads[at(heads, 2, 2) == 8 + at(heads, 10) * (1 + at(heads, 11)) & at(heads, 10) > 0]
  values <- find(5, 2, 8, 0)
  formulas <- find(6, 0)
  is_error <- at(formulas, 10, 2) == 2 & at(formulas, 16, 2) == 65535 & at(formulas, 2, 2) >= 22
  errors <- c(values[at(values, 11) == 1], formulas[is_error])
  starts <- find(9, 8, 16, 0, 0, 6, 16, 0)
  known <- length(starts) == length(sheets)
  marks <- function(sheet) {
    own <- errors[!known | findInterval(errors, starts) == sheet]
    list(row = at(own, 4, 2) + 1, column = at(own, 6, 2) + 1, text = rep("#VALUE!", length(own)))
  }
  list(hidden = if (length(heads) == length(sheets)) at(heads, 8) > 0 else logical(length(sheets)),
       marks = marks)
}
