# The distribution of a bootstrap's replicates.

#' @rdname plot_results
#' @export
plot.ctmcmse_bootstrap <- function(x, level = 0.95, method = NULL, stratum = NULL, ...,
                                   type = "size", by = NULL) {
  check_dots(...)
  check_ggplot()
  if (check_choice(type, c("size", "trend"), "type") == "trend") {
    return(plot_trend(opened(x), by, check_level(level), environment(), method = method))
  }
  estimates <- opened(x)$replicates$estimate
  row <- if (is.null(stratum)) nrow(estimates) else choose_stratum(x$fit, stratum)
  size <- population_size(x, level, method, partial = TRUE)[row, ]
  if (!is.finite(size$estimate)) {
    check_sized(x$fit, min(row, length(x$fit$result$seen)), environment())
  }
  draws <- estimates[row, ]
  ends <- replicate_range(draws, size)
  wild <- is.finite(draws) & (draws < ends[1] | draws > ends[2])
  finite <- data.frame(estimate = draws[is.finite(draws) & !wild])
  band <- replace(size, "upper", if (isTRUE(size$upper > ends[2])) Inf else size$upper)
  notes <- c(
    paste0("The solid line is the estimate, and the band its ",
           interval_phrase(cbind(size, level = level)), "."),
    if (band$upper %in% Inf) {
      if (size$upper == Inf) "It has no upper limit." else "It runs on beyond the plot."
    },
    replicate_notes(draws, wild, x$searched), if (is.null(stratum)) lacking_note(x$fit)
  )
  bars <- ggplot2::geom_histogram(bins = min(max(ceiling(2 * sqrt(nrow(finite))), 30), 60),
                                  fill = plot_colours[["main"]], colour = "white", linewidth = 0.2)
  ggplot2::ggplot(finite, ggplot2::aes(.data$estimate)) +
    interval_band(band, bars) +
    size_scale("x", c(finite$estimate, size$estimate, size$lower, band$upper[band$upper < Inf])) +
    ggplot2::scale_y_continuous(breaks = whole_ticks, labels = axis_numbers) +
    plot_finish(notes, y = "Replicates", title = if (!is.null(stratum)) stratum_title(x$fit, row),
                subtitle = interval_title(size, level))
}

# The bulk of the replicates, and the interval unless its upper limit is wild as well.
replicate_range <- function(draws, size) {
  bulk <- bulk_range(draws)
  near <- isTRUE(size$upper < bulk[2] * (bulk[2] / bulk[1])^2)
  range(bulk, size$estimate, size$lower, if (near) size$upper, na.rm = TRUE)
}

replicate_notes <- function(draws, wild, searched) {
  c(
    paste0(count_of(length(draws), "replicate"), ", each ",
           if (searched) "repeating the model search." else "refitting the same terms."),
    if (any(wild)) {
      reach <- enumerate(unique(format_number(range(draws[wild]))), "to")
      tally_note(wild, "replicates", paste0("lies beyond the plot (at ", reach, ")"),
                 paste0("lie beyond the plot (at ", reach, ")"))
    },
    tally_note(draws %in% Inf, "replicates",
               "is unbounded: it is not drawn, and counts as infinite in the interval",
               "are unbounded: they are not drawn, and count as infinite in the interval"),
    tally_note(is.na(draws), "replicates", "has no estimate and is left out",
               "have no estimate and are left out")
  )
}
