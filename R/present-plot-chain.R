# A chain drawn as a graph, with a column of states for each number of lists.

plot_fitted_chain <- function(fit, stratum, top, call) {
  if (fit$setup$family != "markov") {
    stop_ctmcmse("no_chain", c(
      "A log-linear fit has no chain to draw.",
      i = "`ctmc_mse()` fits a Markov model."
    ), call = call)
  }
  s <- choose_stratum(fit, stratum, call)
  plot_chain(as_model(fit, s, call), top, call, stratum_title(fit, s))
}

plot_chain <- function(model, top, call, title = NULL) {
  cells <- model_probabilities(model, 1, call)
  if (is.null(top)) {
    top <- if (length(cells$pattern) <= 16) 16 else 12
  }
  patterns <- likeliest_states(cells, model$process, top)
  nodes <- chain_nodes(patterns, model)
  edges <- place_edges(chain_edges(patterns, model), nodes$states)
  notes <- c(
    "Arrows show the rate per period of joining a list.",
    omitted_note(cells, patterns), rate_notes(edges$rate), process_notes(model)
  )
  ggplot2::ggplot() +
    edge_layers(edges) +
    node_layers(nodes$states) +
    ggplot2::scale_x_continuous(NULL, breaks = NULL, expand = c(0.01, 0)) +
    ggplot2::scale_y_continuous(NULL, breaks = NULL, limits = 0:1, expand = c(0.01, 0),
                                oob = function(x, range) x) +
    edge_coordinates() +
    plot_finish(notes, subtitle = title, key = nodes$key)
}

# Paul Tol's colours that are dark enough for text. They tie each label to its arrow.
edge_colours <- c("#332288", "#117733", "#CC6677", "#0077BB", "#882255", "#997700", "#555555")

edge_layers <- function(edges) {
  colours <- edge_colours[(edges$list - 1) %% length(edge_colours) + 1]
  ends <- ggplot2::aes(.data$x, .data$y, xend = .data$xend, yend = .data$yend)
  list(
    ggplot2::geom_segment(ends, edges, linetype = ifelse(edges$rate %in% 0, "dotted", "solid"),
                          colour = colours, linewidth = 0.35, arrow = arrow_head(1.6)),
    ggplot2::geom_label(ggplot2::aes(.data$label_x, .data$label_y, label = rate_text(.data$rate)),
                        edges, size = if (nrow(edges) > 14) 2.4 else 3, label.size = NA,
                        colour = colours, label.padding = ggplot2::unit(0.08, "lines"))
  )
}

node_layers <- function(states) {
  box <- ggplot2::aes(
    xmin = .data$x - node_reach, xmax = .data$x + node_reach, ymin = .data$y - .data$height / 2,
    ymax = .data$y + .data$height / 2, fill = .data$kind
  )
  fills <- c(Hidden = "white", Seen = "#CCE8F8", Absorbing = "#F5D999")
  list(
    ggplot2::geom_rect(box, states, colour = "grey20", linewidth = 0.3),
    ggplot2::geom_text(ggplot2::aes(.data$x, .data$y, label = .data$label), states, size = 2.9,
                       lineheight = 0.9),
    ggplot2::scale_fill_manual(NULL, values = fills, breaks = names(fills))
  )
}

rate_text <- function(rate) {
  text <- trimws(formatC(signif(rate, 3), digits = 3, format = "g"))
  replace(text, is.na(rate), "?")
}

omitted_note <- function(cells, patterns) {
  omitted <- !cells$pattern %in% patterns
  if (any(omitted)) {
    paste0("Only ", length(patterns), " of ", format_number(length(omitted)), " states are drawn: ",
           "the likeliest, with a route to each. The others end with ",
           format_percent(signif(sum(cells$probability[omitted]), 2)), " of the population.")
  }
}

rate_notes <- function(rates) {
  c(
    if (0 %in% rates) "Nobody takes a dotted arrow.",
    if (Inf %in% rates) "A rate of Inf is a move made at once.",
    if (anyNA(rates)) "A rate of ? rests on coefficients that are infinite or not determined."
  )
}

process_notes <- function(model) {
  value <- function(term, scale = exp) {
    rate_text(scale(chain_coefficients(model)[model$terms == special_terms[[term]]]))
  }
  process <- model$process
  windows <- paste(model$lists, "from", signif(process$opens, 3), "to", signif(process$closes, 3))
  windows <- windows[process$opens > 0 | process$closes < 1]
  c(
    if (length(windows) > 0) {
      paste0("Rates apply only while a list records: ", enumerate(windows, most = 20), ".")
    },
    if (process$exit) paste0("Not drawn: people leave unseen at rate ", value("(exit)"), "."),
    if (process$entry) {
      paste0("Not drawn: a share of ", value("(entry_share)", stats::plogis),
             " start outside, and arrive at rate ", value("(entry_rate)"), ".")
    }
  )
}
