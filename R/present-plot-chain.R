# A chain drawn as a graph, with a column of states for each number of lists.

plot_fitted_chain <- function(fit, stratum, top, call) {
  if (fit$setup$family != "markov") {
    stop_ctmcmse("no_chain", c(
      "A log-linear fit has no chain to draw.",
      i = "`ctmc_mse()` fits a Markov model."
    ), call = call)
  }
  s <- choose_stratum(fit, stratum, call)
  plot_chain(as_model(fit, s, call), top, call, stratum_title(fit, s), coefficient_table(fit)$term)
}

# `coefficients` are the names of all that the model has, whether or not an arrow shows them.
plot_chain <- function(model, top, call, title = NULL,
                       coefficients = term_labels(model$terms, model$lists)) {
  cells <- model_probabilities(model, 1, call)
  if (is.null(top)) {
    top <- if (length(cells$pattern) <= 16) 16 else length(model$lists) + 9
  }
  patterns <- likeliest_states(cells, model$process, top)
  edges <- chain_edges(patterns, model)
  nodes <- chain_nodes(patterns, edges, model)
  states <- nodes$states
  edges <- place_edges(edges, states)
  notes <- c(
    "Each arrow ends at the rate per period of joining a list. The white box holds those unseen.",
    if ("Absorbing" %in% states$kind) "Nobody leaves a gold box.",
    omitted_note(cells, patterns), rate_notes(edges$rate), process_notes(model),
    undrawn_note(model, coefficients)
  )
  size <- min(2.9, 58 * states$line[1], 13 / max(states$x))
  ggplot2::ggplot() +
    edge_layers(edges, size) +
    node_layers(states, size) +
    list_key(model$lists, nodes$numbered) +
    ggplot2::scale_x_continuous(NULL, breaks = NULL, expand = c(0.01, 0)) +
    ggplot2::scale_y_continuous(NULL, breaks = NULL, limits = 0:1, expand = c(0.01, 0),
                                oob = function(x, range) x) +
    edge_coordinates() +
    plot_finish(notes, subtitle = title) +
    ggplot2::theme(legend.key.height = ggplot2::unit(0.7, "lines"),
                   legend.margin = ggplot2::margin(), legend.box.spacing = ggplot2::unit(2, "pt"))
}

# From Paul Tol's palettes, and dark enough for text.
edge_colours <- c("#332288", "#117733", "#CC6677", "#0077BB", "#882255", "#997700", "#555555",
                  "#EE7733", "#009988", "#AA4499")

list_key <- function(lists, numbered) {
  count <- length(lists)
  labels <- if (numbered) paste(seq_len(count), "=", lists) else lists
  columns <- min(count, max(1, 75 %/% (max(nchar(labels)) + 6)))
  ggplot2::scale_colour_manual(
    "Joins", values = rep_len(edge_colours, count), limits = as.character(seq_len(count)),
    labels = labels,
    guide = ggplot2::guide_legend(ncol = columns, byrow = TRUE,
                                  override.aes = list(linewidth = 1, linetype = "solid"))
  )
}

edge_layers <- function(edges, size) {
  edges$list <- as.character(edges$list)
  edges$label <- rate_text(edges$rate, if (max(edges$xend) > 5) 2 else 3)
  ends <- ggplot2::aes(.data$x, .data$y, xend = .data$xend, yend = .data$yend, colour = .data$list)
  rates <- ggplot2::aes(.data$xend + 0.015, .data$yend, label = .data$label, colour = .data$list)
  list(
    ggplot2::geom_segment(ends, edges, linetype = ifelse(edges$rate %in% 0, "dotted", "solid"),
                          linewidth = 0.35, arrow = arrow_head(1.4)),
    ggplot2::geom_text(rates, edges, size = 0.9 * size, hjust = 0, show.legend = FALSE)
  )
}

node_layers <- function(states, size) {
  box <- ggplot2::aes(
    xmin = .data$x - node_reach, xmax = .data$x + node_reach, ymin = .data$y - .data$height / 2,
    ymax = .data$y + .data$height / 2
  )
  fills <- c(Hidden = "white", Seen = "#CCE8F8", Absorbing = "#F5D999")
  list(
    ggplot2::geom_rect(box, states, fill = unname(fills[states$kind]), colour = "grey20",
                       linewidth = 0.3),
    ggplot2::geom_text(ggplot2::aes(.data$x, .data$y, label = .data$label), states, size = size,
                       lineheight = 0.85)
  )
}

rate_text <- function(rate, digits = 3) {
  text <- trimws(formatC(signif(rate, digits), digits = digits, format = "g"))
  replace(text, is.na(rate), "?")
}

undrawn_note <- function(model, coefficients) {
  told <- model$terms > 0L | is_directed(model$terms) |
    model$terms %in% special_terms[c("(exit)", "(entry_rate)", "(entry_share)")]
  others <- setdiff(coefficients, term_labels(model$terms[told], model$lists))
  if (length(others) > 0) {
    paste0("The rates leave out the effect of ", enumerate(others), ".")
  }
}

omitted_note <- function(cells, patterns) {
  omitted <- !cells$pattern %in% patterns
  if (any(omitted)) {
    paste0("Only ", length(patterns), " of ", format_number(length(omitted)), " states are drawn: ",
           "the first with each list, and the likeliest. The others end with ",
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
