# Sizes along one variable, with a panel for each value of another.

plot_trend <- function(x, by, level, call, ..., setup = x$fit$setup) {
  by <- by %||% trend_variables(setup$table$strata, call)
  groups <- new_grouping(setup, by, call)$frame
  if (length(groups) > 2) {
    stop_argument("by", "one variable for the axis, and at most one more for the panels", call)
  }
  sizes <- utils::head(population_size(x, level, ..., by = by), -1)
  table <- data.frame(along = groups[[1]], panel = if (length(groups) > 1) groups[[2]] else "",
                      sizes[c("observed", "estimate", "lower", "upper")])
  # No line joins groups that have no order.
  is_ordered <- is.numeric(groups[[1]]) || !is.null(as_time(groups[[1]], names(groups)[1]))
  table$run <- if (is_ordered) unbroken_runs(table) else seq_len(nrow(table))
  lacking <- !is.finite(table$estimate)
  table$estimate[lacking] <- NA
  panels <- length(unique(table$panel))
  alone <- table[!table$run %in% table$run[duplicated(table$run)], ]
  main <- plot_colours[["main"]]
  ggplot2::ggplot(table, ggplot2::aes(.data$along, group = .data$run)) +
    ggplot2::geom_ribbon(ggplot2::aes(ymin = .data$lower, ymax = .data$upper), fill = main,
                         alpha = 0.2, na.rm = TRUE) +
    ggplot2::geom_linerange(ggplot2::aes(ymin = .data$lower, ymax = .data$upper), alone,
                            colour = main, alpha = 0.3, linewidth = 1, na.rm = TRUE) +
    ggplot2::geom_line(ggplot2::aes(y = .data$estimate), table[!table$run %in% alone$run, ],
                       colour = main, na.rm = TRUE) +
    ggplot2::geom_point(ggplot2::aes(y = .data$estimate), alone, colour = main,
                        size = if (panels > 9) 0.7 else 1.6, na.rm = TRUE) +
    ggplot2::geom_point(ggplot2::aes(y = .data$observed), colour = plot_colours[["accent"]],
                        size = if (panels > 9) 0.4 else 1.3) +
    ggplot2::scale_y_continuous(limits = c(0, NA), labels = axis_numbers,
                                n.breaks = if (panels > 9) 3) +
    trend_axis(table$along, panels, is_ordered) +
    (if (length(groups) > 1) ggplot2::facet_wrap("panel", scales = "free_y",
                                                 labeller = ggplot2::label_wrap_gen(24))) +
    plot_finish(c(
      paste0(if (is_ordered) "The line is the estimate, the band its " else
               "A blue point is the estimate, the bar its ",
             interval_phrase(cbind(sizes, level = level)),
             ", and the orange points the numbers seen."),
      if (panels > 1) "Each panel has its own scale.",
      if (is_ordered && max(table$run) > panels) {
        "A gap is where nobody was seen, and there is no estimate."
      },
      tally_note(lacking, "groups", "has no finite estimate", "have no finite estimate")
    ), x = names(groups)[1], y = "Population size") +
    ggplot2::theme(axis.text = ggplot2::element_text(size = if (panels > 9) 6.5),
                   strip.text = ggplot2::element_text(margin = ggplot2::margin(1, 1, 1, 1)))
}

# The strata's first variable of time, and then the first other.
trend_variables <- function(strata, call) {
  if (is.null(strata)) {
    stop_argument("by", "given for a trend, since the fit has no strata", call)
  }
  is_timeless <- vapply(Map(as_time, strata, names(strata)), is.null, NA)
  utils::head(names(strata)[order(is_timeless)], 2)
}

# Numbers the stretches of each panel that lack none of the values that other panels have.
unbroken_runs <- function(table) {
  along <- combine_ranks(table["along"])
  order <- order(table$panel, along)
  is_new <- !duplicated(table$panel[order]) | c(TRUE, diff(along[order]) != 1)
  cumsum(is_new)[order(order)]
}

trend_axis <- function(along, panels, is_ordered) {
  most <- if (panels > 9) 3 else if (panels > 1) 4 else 8
  if (!is_ordered) {
    angle <- if (length(unique(along)) > most) 90
    return(ggplot2::guides(x = ggplot2::guide_axis(angle = angle)))
  }
  if (inherits(along, c("Date", "POSIXt"))) {
    return(ggplot2::guides(x = ggplot2::guide_axis(check.overlap = TRUE)))
  }
  if (is.numeric(along)) {
    ticks <- pretty(along, most - 1)
    ticks <- ticks[ticks == round(ticks) | any(along != round(along))]
    return(ggplot2::scale_x_continuous(breaks = ticks,
                                       guide = ggplot2::guide_axis(check.overlap = TRUE)))
  }
  ggplot2::scale_x_discrete(breaks = function(x) x[seq(1, length(x), ceiling(length(x) / most))],
                            guide = ggplot2::guide_axis(check.overlap = TRUE))
}
