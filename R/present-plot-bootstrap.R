# The distribution of a bootstrap's replicates.

#' @rdname plot_results
#' @export
plot.ctmcmse_bootstrap <- function(x, level = 0.95, method = NULL, stratum = NULL, ...) {
  check_dots(...)
  check_ggplot()
  estimates <- opened(x)$replicates$estimate
  row <- if (is.null(stratum)) nrow(estimates) else choose_stratum(x$fit, stratum)
  size <- population_size(x, level, method)[row, ]
  if (!is.finite(size$estimate)) {
    check_sized(x$fit, row, environment())
  }
  draws <- estimates[row, ]
  finite <- data.frame(estimate = draws[is.finite(draws)])
  notes <- c(replicate_notes(draws, x$searched), if (is.null(stratum)) lacking_note(x$fit),
             if (size$upper %in% Inf) "The interval has no upper limit.")
  bars <- ggplot2::geom_histogram(bins = min(max(ceiling(2 * sqrt(nrow(finite))), 30), 60),
                                  fill = plot_colours[["main"]], colour = "white", linewidth = 0.2)
  ggplot2::ggplot(finite, ggplot2::aes(.data$estimate)) +
    interval_band(size, bars) +
    size_scale("x", c(finite$estimate, size$estimate)) +
    ggplot2::scale_y_continuous(breaks = whole_ticks, labels = axis_numbers) +
    plot_finish(notes, y = "Replicates", title = if (!is.null(stratum)) stratum_title(x$fit, row),
                subtitle = interval_title(size, level))
}

replicate_notes <- function(draws, searched) {
  c(
    paste0(count_of(length(draws), "replicate"), ", each ",
           if (searched) "repeating the model search." else "refitting the same terms."),
    tally_note(draws %in% Inf, "replicates",
               "is unbounded: it is not drawn, and counts as infinite in the interval",
               "are unbounded: they are not drawn, and count as infinite in the interval"),
    tally_note(is.na(draws), "replicates", "has no estimate and is left out",
               "have no estimate and are left out")
  )
}
