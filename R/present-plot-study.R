# Box plots of a simulation study.

#' @rdname plot_results
#' @export
plot.ctmcmse_study <- function(x, ...) {
  check_dots(...)
  check_ggplot()
  results <- opened(x)$results
  table <- summary(x)
  table$x <- rev(seq_len(nrow(table)))
  results$x <- table$x[match(results$method, table$method)]
  boxes <- with_whiskers(table, results)
  box <- boxes[match(results$x, boxes$x), ]
  inside <- (results$estimate >= box$low & results$estimate <= box$high) %in% TRUE
  ggplot2::ggplot(mapping = ggplot2::aes(.data$x)) +
    box_layer(boxes) +
    ggplot2::geom_point(ggplot2::aes(y = .data$estimate),
                        results[is.finite(results$estimate) & !inside, ], shape = 1, size = 1.2) +
    ggplot2::geom_point(ggplot2::aes(y = Inf), table[table$unbounded > 0, ], shape = 17, size = 2.5,
                        colour = plot_colours[["accent"]]) +
    ggplot2::geom_hline(yintercept = x$size, colour = plot_colours[["accent"]],
                        linetype = "dashed") +
    ggplot2::scale_x_continuous(NULL, table$x, labels = method_text(table),
                                limits = c(0.6, nrow(table) + 0.4)) +
    size_scale("y", c(results$estimate, x$size), "Estimated size") +
    edge_coordinates(flip = TRUE) +
    plot_finish(study_notes(table, x$size))
}

# A box needs a finite lower quartile. If its upper one is infinite, it runs to the edge.
with_whiskers <- function(table, results) {
  boxes <- table[is.finite(table$q1), ]
  ends <- vapply(seq_len(nrow(boxes)), function(i) {
    estimates <- results$estimate[results$x == boxes$x[i]]
    quartiles <- c(boxes$q1[i], boxes$q3[i])
    fences <- quartiles + c(-1.5, 1.5) * diff(quartiles)
    range(quartiles, estimates[which(estimates >= fences[1] & estimates <= fences[2])])
  }, numeric(2))
  cbind(boxes, low = ends[1, ], high = ends[2, ])
}

box_layer <- function(boxes) {
  ggplot2::geom_boxplot(
    ggplot2::aes(ymin = .data$low, lower = .data$q1, middle = .data$median, upper = .data$q3,
                 ymax = .data$high, group = .data$x),
    boxes, stat = "identity", position = "identity", orientation = "x", width = 0.5,
    fill = plot_colours[["light"]]
  )
}

method_text <- function(table) {
  line <- function(count, what) ifelse(count > 0, paste0("\n", format_number(count), what), "")
  paste0(wrap_text(table$method, 28), line(table$unbounded, " unbounded"),
         line(table$failures, " with no estimate"))
}

study_notes <- function(table, size) {
  c(
    paste0(count_of(table$tables[1], "table"), " for each method. The dashed line is the true ",
           "size, ", format_number(size), "."),
    if (any(table$unbounded > 0)) {
      "Triangles on the edge are unbounded estimates, which count as infinite in the quartiles."
    },
    if (any(table$q3 %in% Inf & is.finite(table$q1))) "A box that reaches the edge has no end.",
    if (any(table$failures > 0)) "Tables with no estimate are left out."
  )
}
