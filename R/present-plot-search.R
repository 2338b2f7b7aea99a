# The estimates of the models that a search tried.

plot_search <- function(fit, stratum, call) {
  if (!is.null(stratum)) {
    stop_argument("stratum", "`NULL` for a search, which records only the total", call)
  }
  path <- selection_path(fit)
  path$estimate <- fit$search$record$estimate
  criterion <- fit$search$rules[[length(fit$search$rules)]]$criterion
  path$score <- path[[criterion]]
  path$role <- ifelse(fit$search$record$eligible, "Tried", "Could not be chosen")
  path$role[path$estimate %in% Inf] <- "Unbounded"
  path$role[path$chosen] <- "Chosen"
  lost <- is.na(path$estimate) | !is.finite(path$score)
  path$gap <- path$score - min(path$score[!lost], Inf)
  wild <- !lost & wild_models(path)
  route <- search_route(fit, path, lost)
  path$role[setdiff(utils::head(route$row, 1), which(path$chosen))] <- "Start"
  notes <- c(
    paste0(count_of(nrow(path), "model"), " in ", search_text(fit$search$rules), "."),
    if (nrow(route) > 0) "Arrows follow the search from its start.",
    tally_note(path[["screened"]], "models", "was screened, so its place is approximate",
               "were screened, so their places are approximate"),
    search_omissions(path, lost, wild), lacking_note(fit)
  )
  chosen <- path[path$chosen, ]
  title <- paste0("Chosen: estimate ", format_size(chosen$estimate), ", ", criterion, " ",
                  format_number(chosen$score, 1))
  path <- path[!lost & !wild, ]
  path <- path[order(path$chosen, path$visited), ]
  ggplot2::ggplot(path, ggplot2::aes(log1p(.data$gap), .data$estimate)) +
    search_points(nrow(path)) +
    route_arrows(route) +
    (if (Inf %in% path$estimate) infinite_edge()) +
    gap_scale(path$gap, criterion) +
    size_scale("y", path$estimate, "Estimated size") +
    edge_coordinates() +
    plot_finish(notes, subtitle = title)
}

# A model that fits well is shown however far off its estimate is, since that is worth knowing.
wild_models <- function(path) {
  finite <- is.finite(path$estimate)
  kept <- finite & (path$visited | path$gap <= 10)
  ends <- range(bulk_range(path$estimate), path$estimate[which(kept)])
  finite & (path$estimate < ends[1] | path$estimate > ends[2])
}

search_omissions <- function(path, lost, wild) {
  c(
    tally_note(path$estimate %in% Inf & !lost, "models", "is unbounded, and drawn on the top edge",
               "are unbounded, and drawn on the top edge"),
    tally_note(wild, "models", "fits poorly and lies beyond the plot",
               "fit poorly and lie beyond the plot"),
    tally_note(lost, "models", "has no estimate and is not drawn",
               "have no estimate and are not drawn")
  )
}

# A row for each step. An exhaustive search takes none.
search_route <- function(fit, path, lost) {
  stepwise <- fit$search$rules[[length(fit$search$rules)]]$direction != "exhaustive"
  route <- fit$search$record$route
  stops <- route[!lost[route] & stepwise]
  from <- utils::head(stops, -1)
  data.frame(row = from, gap = path$gap[from], estimate = path$estimate[from],
             next_gap = path$gap[stops[-1]], next_estimate = path$estimate[stops[-1]])
}

route_arrows <- function(route) {
  ggplot2::geom_segment(ggplot2::aes(xend = log1p(.data$next_gap), yend = .data$next_estimate),
                        route, colour = plot_colours[["accent"]], linewidth = 0.4,
                        arrow = arrow_head(1.8))
}

# The axis is log(1 + gap), which gives the good models room.
gap_scale <- function(gaps, criterion) {
  most <- max(gaps, 2)
  steps <- if (most > 2000) 1 else c(1, 2, 5)
  ticks <- c(0, steps %o% 10^(0:floor(log10(most))))
  list(
    ggplot2::scale_x_continuous(paste(criterion, "above the lowest (log scale)"), log1p(ticks),
                                labels = axis_numbers(ticks)),
    ggplot2::expand_limits(x = c(0, log1p(most)))
  )
}

infinite_edge <- function() {
  list(
    ggplot2::geom_hline(yintercept = Inf, linetype = "dotted"),
    ggplot2::annotate("text", x = Inf, y = Inf, label = "infinity", hjust = 1, vjust = 1.8,
                      size = 3)
  )
}

search_points <- function(count) {
  roles <- c("Chosen", "Start", "Tried", "Could not be chosen", "Unbounded")
  scale <- function(aesthetic, values) {
    ggplot2::scale_discrete_manual(aesthetic, name = NULL, breaks = roles,
                                   values = stats::setNames(values, roles))
  }
  small <- if (count > 500) 0.9 else 1.8
  list(
    ggplot2::geom_point(ggplot2::aes(colour = .data$role, shape = .data$role, size = .data$role)),
    scale("colour", c(plot_colours[c("accent", "accent", "main", "guide")], "black")),
    scale("shape", c(18, 15, 1, 4, 2)),
    scale("size", c(5, 2.8, small, small, 2))
  )
}
