# The overlaps of a table: bars above the axis, and below it a row of dots for each list.

#' @rdname plot_results
#' @export
plot.ctmcmse_description <- function(x, top = NULL, ...) {
  check_dots(...)
  check_ggplot()
  top <- check_top(top, 25)
  lists <- x$sizes$list
  pooled <- sum_by_key(x$table$pattern, x$table$count, 2^length(lists))
  all <- data.frame(pattern = pooled$key, count = pooled$count)[order(-pooled$count), ]
  all <- all[all$count > 0, ]
  bars <- utils::head(all, top)
  bars$x <- seq_len(nrow(bars))
  tallest <- max(bars$count)
  rows <- -tallest * min(0.13, 1.3 / length(lists)) * seq_along(lists)
  ticks <- whole_ticks(c(0, tallest))
  names <- paste0(lists, " (", format_number(x$sizes$size), ")")
  ggplot2::ggplot(bars, ggplot2::aes(.data$x, .data$count)) +
    ggplot2::geom_col(fill = plot_colours[["main"]], width = 0.7) +
    ggplot2::geom_text(ggplot2::aes(label = format_number(.data$count)), vjust = -0.4, size = 2.6) +
    membership_dots(bars, rows) +
    ggplot2::scale_x_continuous(NULL, breaks = NULL, expand = c(0.01, 0)) +
    ggplot2::scale_y_continuous(NULL, c(rows, ticks), labels = c(names, format_number(ticks))) +
    plot_finish(overlap_caption(all$count, top, NROW(x$table$strata)),
                subtitle = "People on exactly each set of lists")
}

membership_dots <- function(bars, rows) {
  on <- c(pattern_bits(bars$pattern, length(rows))) == 1L
  dots <- data.frame(x = bars$x, y = rep(rows, each = nrow(bars)))
  place <- ggplot2::aes(.data$x, .data$y, group = .data$x)
  size <- if (length(rows) > 12) 1.6 else 2.4
  linked <- on & dots$x %in% bars$x[!bars$pattern %in% list_bits]
  list(
    ggplot2::geom_point(place, dots[!on, ], colour = plot_colours[["faint"]], size = size),
    ggplot2::geom_line(place, dots[linked, ], colour = "grey15"),
    ggplot2::geom_point(place, dots[on, ], colour = "grey15", size = size)
  )
}

overlap_caption <- function(counts, top, strata) {
  c(
    paste0(count_of(sum(counts), "person", "people"), " seen",
           if (strata > 1) paste(", pooled over", format_number(strata), "strata"),
           ". The size of each list is in brackets."),
    if (length(counts) > top) {
      paste0("The ", top, " largest of ", format_number(length(counts)), " occupied sets are ",
             "shown; the others hold ", count_of(sum(counts[-seq_len(top)]), "person", "people"),
             ".")
    }
  )
}
