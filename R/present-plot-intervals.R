# Estimates with their intervals, across the values of a held coefficient and in a forest plot.

#' @rdname plot_results
#' @export
plot.ctmcmse_sensitivity <- function(x, ...) {
  check_dots(...)
  check_ggplot()
  table <- interval_rows(x, c("coefficient", "value"), environment())
  term <- unique(table$coefficient)
  if (length(term) != 1) {
    stop_argument("x", "the sensitivity to one coefficient", environment())
  }
  share <- term == "(entry_share)"
  is_rate <- is_error_label(term)
  table$x <-
    if (is_rate) table$value else if (share) stats::plogis(table$value) else exp(table$value)
  endless <- table$x == Inf
  table <- table[!endless, ][order(table$x[!endless]), ]
  logged <- !share && !is_rate && all(table$x > 0)
  notes <- c(
    interval_notes(table, "values"), partial_note(table), crossing_note(x),
    tally_note(endless, "values", "is infinite and not drawn", "are infinite and not drawn")
  )
  ggplot2::ggplot(table, ggplot2::aes(.data$x, .data$estimate)) +
    sensitivity_curve(table) +
    crossing_lines(x) +
    interval_layers(table) +
    axis_scale("x", logged)(n.breaks = 7, labels = axis_numbers) +
    ggplot2::geom_blank(ggplot2::aes(y = NULL)) +
    size_scale("y", c(table$estimate, table$lower, table$upper)) +
    edge_coordinates() +
    plot_finish(notes, x = wrap_text(paste0("Value of ", term, if (logged) " (log scale)"), 80))
}

crossing_lines <- function(x) {
  crossings <- stats::na.omit(attr(x, "crossing")$natural)
  if (length(crossings) > 0) {
    list(ggplot2::geom_hline(yintercept = attr(x, "size"), linetype = "dotted"),
         ggplot2::geom_vline(xintercept = c(crossings), linetype = "dotted"))
  }
}

# The curve and its band break wherever a number is not finite, or the strata in the total change.
sensitivity_curve <- function(table) {
  notes <- table[["note"]]
  strata <- cumsum(c(0, notes[-1] != notes[-length(notes)]))
  runs <- function(kept) {
    table$run <- cumsum(!kept) + strata
    table <- table[kept, ]
    table[table$run %in% table$run[duplicated(table$run)], ]
  }
  list(
    ggplot2::geom_ribbon(ggplot2::aes(ymin = .data$lower, ymax = .data$upper, group = .data$run),
                         runs(is.finite(table$lower + table$upper)), alpha = 0.25,
                         fill = plot_colours[["light"]]),
    ggplot2::geom_line(ggplot2::aes(group = .data$run), runs(is.finite(table$estimate)),
                       colour = plot_colours[["main"]])
  )
}

partial_note <- function(table) {
  if (any(table$partial)) {
    paste0("At ", count_of(sum(table$partial), "value"), " (crosses) the total ",
           enumerate(unique(table$note[table$partial]), "or"), ".")
  }
}

# Rows and columns can be taken from these tables without changing their class.
interval_rows <- function(x, columns, call) {
  sizes <- c("estimate", "lower", "upper")
  columns <- c(columns, sizes, "status")
  if (nrow(x) == 0 || !all(columns %in% names(x))) {
    stop_argument("x", paste("a table with at least one row and", name_all(columns)), call)
  }
  table <- as.data.frame(x)
  if (!all(vapply(table[sizes], is.numeric, TRUE))) {
    stop_argument("x", paste("a table with numbers in", name_all(sizes)), call)
  }
  table$partial <- lacks_strata(if (is.null(x[["note"]])) character(nrow(x)) else x$note)
  table
}

# A limit that is missing leaves out its own half of the interval.
interval_layers <- function(table, size = 2.4) {
  table$start <- ifelse(is.na(table$lower), table$estimate, table$lower)
  table$end <- ifelse(is.na(table$upper), table$estimate, table$upper)
  spans <- table[is.finite(table$start) & !is.na(table$end) & table$start < table$end, ]
  span <- ggplot2::aes(y = .data$start, xend = .data$x, yend = .data$end)
  points <- table[is.finite(table$estimate), ]
  list(
    ggplot2::geom_segment(span, spans[spans$end < Inf, ], colour = plot_colours[["main"]]),
    ggplot2::geom_segment(span, spans[spans$end == Inf, ], colour = plot_colours[["accent"]],
                          arrow = arrow_head(2.5)),
    ggplot2::geom_point(data = points, shape = ifelse(points$partial, 4, 16), size = size,
                        colour = plot_colours[["main"]])
  )
}

interval_notes <- function(table, things) {
  c(
    paste0("Points are estimates, and lines their ", interval_phrase(table), "s."),
    if (any(table$upper %in% Inf & !is.na(table$lower))) "An arrow has no upper limit.",
    tally_note(table$estimate %in% Inf, things, "gives an unbounded size, which has no point",
               "give an unbounded size, which has no point"),
    tally_note(is.na(table$estimate), things, "gives no estimate", "give no estimate"),
    tally_note(!is.na(table$estimate) & is.na(table$lower + table$upper), things,
               "lacks one or both limits", "lack one or both limits")
  )
}
