# The estimates of the models that a search tried.

plot_search <- function(fit, stratum, call) {
  if (!is.null(stratum)) {
    stop_argument("stratum", "`NULL` for a search, which records only the total", call)
  }
  path <- selection_path(fit)
  criterion <- fit$search$rules[[length(fit$search$rules)]]$criterion
  path$score <- path[[criterion]]
  path$role <- ifelse(fit$search$record$eligible, "Tried", "Could not be chosen")
  path$role[path$estimate %in% Inf] <- "Unbounded"
  path$role[path$chosen] <- "Chosen"
  lost <- is.na(path$estimate) | !is.finite(path$score)
  notes <- c(
    paste0(count_of(nrow(path), "model"), " in ", search_text(fit$search$rules), "."),
    tally_note(path$estimate %in% Inf & !lost, "models", "is unbounded, and drawn on the top edge",
               "are unbounded, and drawn on the top edge"),
    tally_note(lost, "models", "has no estimate and is not drawn",
               "have no estimate and are not drawn"),
    lacking_note(fit)
  )
  chosen <- path[path$chosen, ]
  title <- paste0("Chosen: estimate ", format_size(chosen$estimate), ", ", criterion, " ",
                  format_number(chosen$score, 1))
  path <- path[!lost, ]
  ggplot2::ggplot(path[order(path$chosen), ], ggplot2::aes(.data$score, .data$estimate)) +
    search_points(nrow(path)) +
    (if (Inf %in% path$estimate) infinite_edge()) +
    size_scale("y", path$estimate, "Estimated size") +
    edge_coordinates() +
    plot_finish(notes, x = criterion, subtitle = title)
}

infinite_edge <- function() {
  list(
    ggplot2::geom_hline(yintercept = Inf, linetype = "dotted"),
    ggplot2::annotate("text", x = Inf, y = Inf, label = "infinity", hjust = 1, vjust = 1.8,
                      size = 3)
  )
}

search_points <- function(count) {
  roles <- c("Chosen", "Tried", "Could not be chosen", "Unbounded")
  scale <- function(aesthetic, values) {
    ggplot2::scale_discrete_manual(aesthetic, name = NULL, breaks = roles,
                                   values = stats::setNames(values, roles))
  }
  small <- if (count > 500) 0.9 else 1.8
  list(
    ggplot2::geom_point(ggplot2::aes(colour = .data$role, shape = .data$role, size = .data$role)),
    scale("colour", c(plot_colours[c("accent", "main", "guide")], "black")),
    scale("shape", c(18, 1, 4, 2)),
    scale("size", c(5, small, small, 2))
  )
}
