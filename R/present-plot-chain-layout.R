# Which states and moves of a chain are drawn, and where. Columns are 1 apart, and y is in [0, 1].

# Half the width of a state's box.
node_reach <- 0.2

chain_coefficients <- function(model) {
  if (is.null(model$limits)) model$theta else model$limits
}

# For states that both exist, `to` having the one list more.
can_move <- function(from, to, process) {
  joined <- members_of(to - from)
  bitwAnd(from, process$absorbing) == 0L &&
    process$closes[joined] > max(process$opens[members_of(from)], 0)
}

# Takes states in order of probability, each with a route from the empty set, while there is room.
# The first route is taken whatever its length.
likeliest_states <- function(cells, process, top) {
  if (length(cells$pattern) <= top) {
    return(cells$pattern)
  }
  ranked <- cells$pattern[order(-cells$probability)]
  shown <- 0L
  for (state in ranked) {
    route <- integer()
    while (!state %in% shown) {
      route <- c(route, state)
      parents <- ranked[ranked %in% (state - list_bits[members_of(state)])]
      parents <- parents[vapply(parents, can_move, TRUE, state, process)]
      state <- c(intersect(parents, shown), parents, 0L)[1]
    }
    if (length(shown) + length(route) > top && length(shown) > 1) break
    shown <- c(shown, route)
  }
  shown
}

# The generator of a large chain is too big to form, so only these rates are multiplied out.
chain_edges <- function(patterns, model) {
  edges <- expand.grid(list = seq_along(model$lists), from = patterns)
  edges$to <- bitwOr(edges$from, list_bits[edges$list])
  edges <- edges[edges$to != edges$from & edges$to %in% patterns, ]
  edges <- edges[mapply(can_move, edges$from, edges$to, MoreArgs = list(model$process)), ]
  terms <- model$terms
  edges$rate <- mapply(function(list, to) {
    sets <- terms > 0L & bitwAnd(terms, list_bits[list]) > 0L & bitwAnd(terms, to) == terms
    exp(sum(chain_coefficients(model)[sets | terms %in% directed_code(members_of(to), list)]))
  }, edges$list, edges$to)
  edges
}

chain_nodes <- function(patterns, model) {
  bits <- pattern_bits(patterns, length(model$lists))
  rows <- order(rowSums(bits), -bits %*% 2^-seq_along(model$lists))
  patterns <- patterns[rows]
  x <- rowSums(bits)[rows]
  across <- tabulate(x + 1)[x + 1]
  crowded <- any(across * box_height(pmax(x, 1)) > 0.95)
  labels <- set_labels(patterns, model$lists, if (crowded) 0 else 44 / (max(x) + 0.4), "\n")
  text <- replace(labels$text, patterns == 0L, if (max(x) > 5) "no\nlist" else "no list")
  if (!is.null(labels$key)) {
    text <- gsub("(([0-9]+,){3})", "\\1\n", text)
  }
  absorbing <- bitwAnd(patterns, model$process$absorbing) > 0L
  list(key = labels$key, states = data.frame(
    pattern = patterns, label = text, x = x, y = 1 - (sequence(tabulate(x + 1)) - 0.5) / across,
    height = box_height(lengths(strsplit(text, "\n", fixed = TRUE))),
    kind = ifelse(patterns == 0L, "Hidden", ifelse(absorbing, "Absorbing", "Seen"))
  ))
}

box_height <- function(lines) {
  0.03 + 0.04 * lines
}

# Arrows that meet at a box are spread along its side, so that their heads stay apart.
place_edges <- function(edges, states) {
  from <- states[match(edges$from, states$pattern), ]
  to <- states[match(edges$to, states$pattern), ]
  spread <- function(box, other) {
    place <- stats::ave(other$y, box$pattern, FUN = function(y) (rank(y) - 0.5) / length(y))
    box$y + (place - 0.5) * box$height
  }
  edges[c("x", "y", "xend", "yend")] <- list(
    from$x + node_reach, spread(from, to), to$x - node_reach, spread(to, from)
  )
  along <- label_positions(edges)
  edges$label_x <- edges$x + along * (edges$xend - edges$x)
  edges$label_y <- edges$y + along * (edges$yend - edges$y)
  edges
}

# How far along its arrow each label goes: where it is clear of the other arrows and labels.
label_positions <- function(edges) {
  along <- rep(0.5, nrow(edges))
  rise <- edges$yend - edges$y
  choices <- seq(0.16, 0.8, by = 0.02)
  width <- min(0.085 * max(edges$xend), 0.4)
  for (i in rep(seq_along(along), 3)) {
    others <- setdiff(which(edges$x == edges$x[i]), i)
    clearance <- vapply(choices, function(at) {
      gap <- edges$y[i] + at * rise[i] - edges$y[others]
      to_arrows <- abs(gap - at * rise[others]) / (0.03 + abs(rise[others]) * width / 2)
      to_labels <- pmax(abs(at - along[others]) / width,
                        abs(gap - along[others] * rise[others]) / 0.04)
      min(to_arrows, 1.5) - 10 * sum(pmax(1 - to_labels, 0))
    }, 0)
    along[i] <- choices[which.max(clearance - 0.2 * abs(choices - 0.5))]
  }
  along
}
