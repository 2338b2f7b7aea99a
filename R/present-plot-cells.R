# How well a fit matches its cells.

plot_cells <- function(fit, stratum, call) {
  shown <- shown_cells(fit, stratum, call)
  cells <- shown$cells
  worst <- cells[utils::head(order(-abs(cells$residual)), min(5, sum(cells$far))), ]
  labels <- set_labels(worst$pattern, fit$setup$table$lists, 24)
  panels <- length(unique(cells$stratum))
  worst$label <- if (panels > 12) sprintf("%s [%s]", labels$text, worst$stratum) else labels$text
  most <- max(cells$count, cells$expected)
  # Names run away from the line, unless that would take them off the panel.
  leftward <- sqrt(worst$expected / most) > ifelse(worst$residual > 0, 0.25, 0.75)
  notes <- c(
    "Each point is a cell, and the line is a perfect fit.",
    tally_note(cells$far, "cells", "has a deviance residual beyond 2 (triangle)",
               "have a deviance residual beyond 2 (triangles)"),
    if (panels > 12) paste("All", format_number(panels), "strata are drawn together."),
    shown$notes
  )
  ggplot2::ggplot(cells, ggplot2::aes(.data$expected, .data$count)) +
    ggplot2::geom_abline(colour = plot_colours[["guide"]]) +
    cell_points() +
    ggplot2::geom_text(ggplot2::aes(label = .data$label), worst, size = 2.8, hjust = 1 * leftward,
                       vjust = ifelse(worst$residual > 0, -0.9, 1.8), check_overlap = TRUE) +
    count_scales(most) +
    (if (panels %in% 2:12) ggplot2::facet_wrap("stratum", labeller = ggplot2::label_wrap_gen(30))) +
    plot_finish(notes, subtitle = shown$title, key = labels$key)
}

plot_residuals <- function(fit, stratum, top, call) {
  shown <- shown_cells(fit, stratum, call)
  all <- shown$cells
  cells <- all[sort(utils::head(order(-abs(all$residual)), top)), ]
  labels <- set_labels(cells$pattern, fit$setup$table$lists, 45)
  text <- labels$text
  if (length(unique(all$stratum)) > 1) {
    text <- paste0(text, " [", cells$stratum, "]")
  }
  text <- make.unique(text)
  cells$cell <- factor(text, text[order(cells$residual)])
  notes <- c(
    "A positive residual means more people than expected. The dashed lines are at -2 and 2.",
    if (nrow(all) > top) {
      paste0("The ", format_number(top), " largest of ", format_number(nrow(all)), " are shown.")
    },
    shown$notes
  )
  guide <- plot_colours[["guide"]]
  ggplot2::ggplot(cells, ggplot2::aes(.data$residual, .data$cell)) +
    ggplot2::geom_vline(xintercept = c(-2, 2), linetype = "dashed", colour = guide) +
    ggplot2::geom_segment(ggplot2::aes(xend = 0, yend = .data$cell), colour = guide) +
    cell_points() +
    plot_finish(notes, x = "Deviance residual", y = NULL, subtitle = shown$title,
                key = labels$key) +
    ggplot2::theme(axis.text.y = ggplot2::element_text(size = 8))
}

# The cells that have an expected count, and what to say of them.
shown_cells <- function(fit, stratum, call) {
  s <- if (is.null(stratum)) seq_along(fit$result$seen) else choose_stratum(fit, stratum, call)
  cells <- as.data.frame(fitted_cells(fit))
  cells <- cells[cells$stratum %in% s, ]
  cells$residual <- cell_residuals(cells, "deviance")
  cells$far <- abs(cells$residual) > 2
  lost <- is.na(cells$expected)
  if (all(lost)) {
    check_sized(fit, s, call)
  }
  if (is_stratified(fit)) {
    cells$stratum <- factor(cells$stratum, s, stratum_labels(fit)[s])
  }
  unsized <- stratum_labels(fit)[!is.finite(fit$result$hidden)]
  list(cells = cells[!lost, ], title = if (length(s) == 1) stratum_title(fit, s), notes = c(
    tally_note(lost, "cells", "has no fitted value and is not drawn",
               "have no fitted value and are not drawn"),
    if (length(s) == 1) {
      status_note(fit$result$status[s])
    } else if (length(unsized) > 0) {
      paste0("The size has no finite estimate in ", name_all(unsized), ".")
    }
  ))
}

cell_points <- function() {
  colours <- c("FALSE" = plot_colours[["main"]], "TRUE" = plot_colours[["accent"]])
  list(
    ggplot2::geom_point(ggplot2::aes(colour = .data$far, shape = .data$far), size = 2),
    ggplot2::scale_colour_manual(values = colours, guide = "none"),
    ggplot2::scale_shape_manual(values = c("FALSE" = 16, "TRUE" = 17), guide = "none")
  )
}

count_scales <- function(most) {
  breaks <- 0
  for (tick in c(1, 2, 5) %o% 10^(0:ceiling(log10(most)))) {
    if (sqrt(tick) - sqrt(max(breaks)) > sqrt(most) / 7) breaks <- c(breaks, tick)
  }
  scale <- function(axis, title) {
    axis(paste(title, "count (square-root scale)"), limits = c(0, most), breaks = breaks,
         labels = axis_numbers, expand = c(0.07, 0))
  }
  list(scale(ggplot2::scale_x_sqrt, "Expected"), scale(ggplot2::scale_y_sqrt, "Observed"))
}
