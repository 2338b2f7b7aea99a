# The posterior of an average, and the hold-out check.

#' @rdname average_methods
#' @export
plot.ctmcmse_average <- function(x, type = "size", level = 0.95, stratum = NULL, ..., by = NULL) {
  check_dots(...)
  check_ggplot()
  average <- opened(x)
  if (identical(type, "trend")) {
    return(plot_trend(average, by, check_level(level), environment()))
  }
  s <- if (!is.null(stratum)) choose_stratum(average$fit, stratum)
  if (check_choice(type, c("size", "terms", "heterogeneity", "cells", "trend"), "type") == "size") {
    return(plot_posterior(average, check_level(level), s))
  }
  if (type == "cells") {
    return(plot_replicated(with_draws(average, "this plot"), check_level(level), s))
  }
  table <- average_weights(type, average)
  if (!is.null(s) && !is.null(table[["stratum"]])) {
    table <- table[table$stratum == stratum_labels(average$fit)[s], ]
  }
  plot_weights(mean_weights(table, if (type == "terms") "term" else "form"), type,
               length(unique(table[["stratum"]])))
}

plot_posterior <- function(average, level, s) {
  drawn <- drawn_sizes(average, NULL, NULL)
  row <- s %||% ncol(drawn$sizes)
  size <- average_sizes(drawn, level)[row, ]
  draws <- list("With the allowance" = drawn$sizes[, row],
                "Without it" = drawn_sizes(average, NULL, NULL, allowance = 0)$sizes[, row])
  ends <- range(sapply(draws, stats::quantile, c(0.0005, max(0.995, (3 + level) / 4))))
  scale <- if (is_wide(ends)) log else identity
  curves <- stack_rows(Map(function(sizes, label) {
    sizes <- scale(sizes)
    width <- max(stats::bw.nrd0(sizes), diff(scale(ends)) / 150, 1e-3)
    curve <- stats::density(sizes, width, n = 400, from = scale(ends[1]), to = scale(ends[2]))
    list(size = if (is_wide(ends)) exp(curve$x) else curve$x, density = curve$y,
         curve = rep(label, 400))
  }, draws, names(draws)))
  curves <- rbind(curves, if (is.null(s)) prior_curve(average$plan$evidence, curves, is_wide(ends)))
  curves$curve <- factor(curves$curve, unique(curves$curve))
  line <- ggplot2::geom_line(colour = plot_colours[["main"]], linewidth = 0.8)
  ggplot2::ggplot(curves, ggplot2::aes(.data$size, .data$density, linetype = .data$curve)) +
    interval_band(size, line) +
    size_scale("x", ends) +
    ggplot2::scale_y_continuous(breaks = NULL) +
    plot_finish(c(
      paste0("The vertical line is the median, and the band the ", format_percent(level),
             " interval with ", allowance_text(average), "."), result_cautions(average)
    ), y = "Posterior density", linetype = NULL, subtitle = interval_title(size, level),
    title = if (!is.null(s)) stratum_title(average$fit, s))
}

# The prior of the size, at the sizes of the first of the `curves`. One that is improper is scaled
# to them.
prior_curve <- function(evidence, curves, is_logged) {
  if (!is.null(evidence)) {
    size <- unique(curves$size)
    density <- exp(evidence_log_density(evidence, size)) / if (is_logged) 1 else size
    scale <- if (is.null(evidence$size)) 0.25 * max(curves$density) / max(density) else 1
    data.frame(size, density = scale * density, curve = "Prior")
  }
}

# Each observed count against the central interval of its replicates.
plot_replicated <- function(average, level, s) {
  cells <- replicated_cells(average)
  rows <- nrow(cells$expected)
  by_cell <- function(x) {
    matrix(aperm(array(x, c(rows, cells$draws, ncol(x) / cells$draws)), c(2, 1, 3)), cells$draws)
  }
  ends <- draw_quantiles(by_cell(cells$replicated), (1 + c(-1, 1) * level) / 2)
  expected <- colMeans(by_cell(cells$expected))
  table <- data.frame(
    expected, count = pmin(pmax(expected, c(cells$limits$lower)), c(cells$limits$upper)),
    lower = ends[1, ], upper = ends[2, ], stratum = c(col(cells$limits$lower))
  )
  table$far <- table$count < floor(table$lower) | table$count > ceiling(table$upper)
  table <- table[expected > 0 & table$stratum == (s %||% table$stratum), ]
  ggplot2::ggplot(table, ggplot2::aes(.data$expected, .data$count)) +
    ggplot2::geom_abline(colour = plot_colours[["guide"]]) +
    ggplot2::geom_linerange(ggplot2::aes(ymin = .data$lower, ymax = .data$upper),
                            colour = plot_colours[["light"]], linewidth = 1.2, alpha = 0.6) +
    cell_points() +
    count_scales(max(table[c("expected", "count", "upper")])) +
    plot_finish(c(
      paste0("Each point is a cell, and its bar holds ", format_percent(level),
             " of its counts in tables drawn from the posterior."),
      tally_note(table$far, "cells", "is outside its bar (triangle)", "are outside (triangles)"),
      check_note(average$check)
    ), title = if (!is.null(s)) stratum_title(average$fit, s))
}

plot_weights <- function(table, type, strata) {
  shown <- if (type == "terms") utils::head(table[order(-table$weight), ], 25) else table
  shown$label <- factor(shown$label, rev(shown$label))
  ggplot2::ggplot(shown, ggplot2::aes(.data$weight, .data$label)) +
    ggplot2::geom_col(fill = plot_colours[["main"]], width = 0.7) +
    ggplot2::scale_x_continuous(labels = format_percent) +
    ggplot2::expand_limits(x = 0:1) +
    plot_finish(c(
      if (type == "terms") "Each bar is the probability that the term is in the model.",
      if (type != "terms") "A bar is the probability of a form of heterogeneity and a variance.",
      if (strata > 1) paste("It is the mean over", strata, "strata."),
      if (nrow(shown) < nrow(table)) paste("The 25 likeliest of", nrow(table), "are shown.")
    ), x = "Posterior weight", y = NULL)
}

#' @rdname holdout_check
#' @export
plot.ctmcmse_holdout <- function(x, ...) {
  check_dots(...)
  check_ggplot()
  table <- interval_rows(x, c("list", "size", "covered"), environment())
  table$label <- table$list
  text <- ifelse(is.na(table$covered), "not checked",
                 paste0(size_text(table), " for ", format_number(table$size),
                        ifelse(table$covered, "", ", missed")))
  ends <- c("estimate", "lower", "upper")
  table[ends] <- table[ends] / table$size
  table$status <- NA
  scale <- size_scale("y", c(unlist(table[ends]), 1), "Estimate over the true size")
  notes <- c(paste0("Each list is hidden in turn, and its size estimated from the others, with a ",
                    interval_phrase(table), "."), "The dashed line is the truth.",
             if (Inf %in% table$upper) "An arrow has no upper limit.")
  plot_forest(table[names(table) != "method"], text, scale, notes) +
    ggplot2::geom_hline(yintercept = 1, linetype = "dashed", colour = plot_colours[["guide"]])
}

# nolint start: object_name_linter. These are methods of a generic that is not imported.

#' @rdname average_methods
#' @exportS3Method ggplot2::autoplot
autoplot.ctmcmse_average <- function(object, ...) plot(object, ...)

#' @rdname holdout_check
#' @exportS3Method ggplot2::autoplot
autoplot.ctmcmse_holdout <- function(object, ...) plot(object, ...)

# nolint end
