# Pieces of printed output that several results share.

cat_wrapped <- function(text, exdent = 2) {
  writeLines(strwrap(text, width = min(getOption("width"), 100), exdent = exdent))
}

# Sizes as whole people. One that does not exist is a word.
format_size <- function(x) {
  ifelse(is.na(x), "unknown", ifelse(x == Inf, "unbounded", format_number(x)))
}

format_interval <- function(lower, upper) {
  text <- paste(format_size(lower), "to", sub("unbounded", "infinity", format_size(upper)))
  ifelse(is.na(lower) & is.na(upper), "none", text)
}

format_percent <- function(share) {
  paste0(signif(100 * share, 6), "%")
}

# Columns of text under their names; the first `left` are aligned left.
cat_table <- function(columns, left = 1) {
  side <- ifelse(seq_along(columns) %in% left, "left", "right")
  cells <- Map(function(name, column, side) format(c(name, column), justify = side),
               names(columns), columns, side)
  writeLines(trimws(paste(" ", do.call(paste, c(unname(cells), sep = "  "))), "right"))
}

cat_sizes <- function(sizes, level) {
  heading <- paste(format_percent(level), sub("average", "posterior", sizes$method[1]), "interval")
  interval <- format_interval(sizes$lower, sizes$upper)
  if (nrow(sizes) == 1) {
    values <- format_size(c(sizes$observed, sizes$hidden, sizes$estimate))
    values <- format(values, justify = "right")
    ending <- if (interval != "none") paste0("   ", heading, ": ", interval)
    cat(paste0("  ", c("Seen  ", "Hidden", "Total "), "  ", values, c("\n", "\n", "")),
        ending, "\n", sep = "")
    return(invisible())
  }
  columns <- list(
    sizes$stratum, format_size(sizes$observed), format_size(sizes$hidden),
    format_size(sizes$estimate), interval, trimws(paste(sub("^ok$", "", sizes$status), sizes$note))
  )
  names(columns) <- c("Stratum", "Seen", "Hidden", "Total", heading, "")
  if (nrow(sizes) > 31) {
    columns <- lapply(columns, function(column) c(column[1:20], "...", column[nrow(sizes)]))
  }
  cat_table(columns, left = c(1, 6))
}

cat_notes <- function(notes) {
  for (note in notes) {
    cat("\n")
    cat_wrapped(note, exdent = 0)
  }
}
