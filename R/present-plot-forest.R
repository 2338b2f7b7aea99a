# Forest plots: a row for each model or stratum, with its figures beside it.

#' @rdname plot_results
#' @export
plot.ctmcmse_comparison <- function(x, top = NULL, ...) {
  check_dots(...)
  check_ggplot()
  all <- interval_rows(x, "model", environment())
  table <- utils::head(all, check_top(top, most_rows))
  # A saved comparison may have "warning" or "total lacks" for a status.
  doubtful <- table$status %in% "warning" |
    table$status %in% statuses[4:5] & is_from_rcapture(table)
  table$partial <- table$partial | grepl("^total lacks ", table$status)
  table[doubtful, c("estimate", "lower", "upper")] <- NA_real_
  table$label <- table$model
  plot_forest(table, size_text(table), forest_scale(table), c(
    interval_notes(table, "models"),
    if (any(doubtful)) "An estimate with a warning from Rcapture may not exist, and is not drawn.",
    if (nrow(all) > nrow(table)) {
      paste("The first", nrow(table), "of", format_number(nrow(all)), "models are shown.")
    }
  ))
}

#' @rdname plot_results
#' @export
plot.ctmcmse_size_table <- function(x, type = "size", top = NULL, ...) {
  check_dots(...)
  check_ggplot()
  if (!is_size_table(x)) {
    stop_argument("x", "a whole result of `size_table()`, or some of its rows", environment())
  }
  check_choice(type, c("size", "completeness", if ("rate" %in% names(x)) "rate"), "type")
  shown <- largest_rows(x, check_top(top, most_rows))
  table <- interval_rows(shown, "model", environment())
  table$label <- row_labels(table)
  notes <- c(
    interval_notes(table, "rows"),
    if (nrow(x) > nrow(table)) {
      paste("Of", format_number(nrow(x)), "rows, the", nrow(table), "with most people are shown.")
    },
    caution_caption(table)
  )
  if (type == "size") {
    text <- size_text(replace(table, c("estimate", "lower", "upper"), rounded_sizes(shown)))
    return(plot_forest(table, text, forest_scale(table), notes))
  }
  table[c("estimate", "lower", "upper")] <- table[paste0(type, c("", "_lower", "_upper"))]
  if (type == "rate") {
    text <- rate_column(shown)
    return(plot_forest(table, text[[1]], forest_scale(table, names(text)), notes))
  }
  scale <- ggplot2::scale_y_continuous("Completeness", labels = format_percent, limits = 0:1)
  plot_forest(table, with_limits(shown, type, format_share), scale,
              setdiff(notes, "An arrow has no upper limit."))
}

most_rows <- 50

is_from_rcapture <- function(table) {
  if (is.null(table[["kind"]])) FALSE else table$kind %in% "Rcapture"
}

largest_rows <- function(x, top) {
  x[sort(utils::head(order(-x$observed), top)), ]
}

# The cautions of one result are given if they are short, and others are counted.
caution_caption <- function(table) {
  cautions <- footnotes(table$note)$notes
  if (length(unique(table$model)) == 1 && sum(nchar(cautions)) <= 250) {
    unname(cautions)
  } else if (length(cautions) > 0) {
    paste0("The printed size_table() has ", count_of(length(cautions), "caution"), ".")
  }
}

row_labels <- function(table) {
  both <- if (length(unique(table$model)) > 1) paste0(table$model, ": ", table$stratum)
  ifelse(is.na(table$stratum), table$model, if (is.null(both)) table$stratum else both)
}

size_text <- function(table) {
  interval <- sub("^none$", "no interval", format_interval(table$lower, table$upper))
  paste0(format_size(table$estimate), " (", interval, ")")
}

forest_scale <- function(table, title = "Population size") {
  size_scale("y", c(table$estimate, table$lower, table$upper), title)
}

# `table` has a `label` for each row, and `text` gives its figures.
plot_forest <- function(table, text, scale, notes) {
  rows <- nrow(table)
  table$x <- rev(seq_len(rows))
  labels <- if (rows <= 12) wrap_text(table$label, 28) else shorten(one_line(table$label), 36)
  figures <- ggplot2::dup_axis(labels = paste0("  ", text, row_remarks(table)))
  ggplot2::ggplot(table, ggplot2::aes(.data$x, .data$estimate)) +
    interval_layers(table, size = min(2.4, 60 / rows)) +
    ggplot2::scale_x_continuous(NULL, table$x, labels = labels, limits = c(0.4, rows + 0.6),
                                expand = c(0, 0), sec.axis = figures) +
    scale +
    edge_coordinates(flip = TRUE) +
    plot_finish(c(notes, if (any(table$partial)) "A cross is a total that lacks a stratum.")) +
    ggplot2::theme(axis.text.y = ggplot2::element_text(size = min(9, 270 / rows)))
}

# Each row's kind of interval, if they differ, and a status that its figures do not show.
row_remarks <- function(table) {
  kinds <- interval_kinds(table)
  mixed <- length(unique(kinds[!is.na(kinds)])) > 1
  paste0(ifelse(mixed & !is.na(kinds), paste0(", ", kinds), ""),
         ifelse(table$status %in% c("ok", "unbounded", NA), "", paste0(", ", table$status)))
}

# The middle goes, since long labels often differ only at one end.
shorten <- function(text, width) {
  ends <- paste0(substr(text, 1, width / 2 - 2), "...",
                 substring(text, nchar(text) - width / 2 + 2))
  ifelse(nchar(text) > width, ends, text)
}
