# Which states and moves of a chain are drawn, and where. Columns are 1 apart, and y is in [0, 1].

# Half the width of a state's box.
node_reach <- 0.19

# The gap before a box, in which the rates of its arrows stand clear of every line.
rate_room <- function(depth) {
  min(0.05 + 0.062 * depth, 0.42)
}

chain_coefficients <- function(model) {
  if (is.null(model$limits)) model$theta else model$limits
}

# For states that both exist, `to` having the one list more.
can_move <- function(from, to, process) {
  joined <- members_of(to - from)
  bitwAnd(from, process$absorbing) == 0L &&
    process$closes[joined] > max(process$opens[members_of(from)], 0)
}

# Takes a state with each list, and then states in order of probability while there is room. Each
# comes with a route from the empty set.
likeliest_states <- function(cells, process, top) {
  if (length(cells$pattern) <= top) {
    return(cells$pattern)
  }
  ranked <- cells$pattern[order(-cells$probability)]
  shown <- 0L
  for (first in list_bits[seq_along(process$before)] + process$before) {
    shown <- c(shown, route_to(first, shown, ranked, process))
  }
  for (state in ranked) {
    route <- route_to(state, shown, ranked, process)
    if (length(shown) + length(route) > top) break
    shown <- c(shown, route)
  }
  shown
}

# The states to add to those `shown`, so that `state` can be reached.
route_to <- function(state, shown, ranked, process) {
  route <- integer()
  while (!state %in% shown) {
    route <- c(route, state)
    parents <- ranked[ranked %in% (state - list_bits[members_of(state)])]
    parents <- parents[vapply(parents, can_move, TRUE, state, process)]
    state <- c(intersect(parents, shown), parents, 0L)[1]
  }
  route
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

# A box has a line for each of its lists, and so for each arrow that can reach it.
chain_nodes <- function(patterns, edges, model) {
  bits <- pattern_bits(patterns, length(model$lists))
  rows <- order(rowSums(bits), -bits %*% 2^-seq_along(model$lists))
  patterns <- patterns[rows]
  x <- rowSums(bits)[rows]
  crowded <- max(rowsum(x, x)) > 16
  labels <- set_labels(patterns, model$lists, if (crowded) 0 else 42 / (max(x) + 0.4), "\n")
  text <- replace(labels$text, patterns == 0L, if (max(x) > 5) "no\nlist" else "no list")
  if (!is.null(labels$key)) {
    text <- gsub("(([0-9]+,){3})", "\\1\n", text)
  }
  lines <- pmax(lengths(strsplit(text, "\n", fixed = TRUE)),
                tabulate(match(edges$to, patterns), length(patterns)))
  absorbing <- bitwAnd(patterns, model$process$absorbing) > 0L
  list(numbered = !is.null(labels$key), states = data.frame(
    pattern = patterns, label = text, x = x, stack_boxes(lines, x),
    kind = ifelse(patterns == 0L, "Hidden", ifelse(absorbing, "Absorbing", "Seen"))
  ))
}

# The `y` and `height` of boxes that share out their columns, and the height of a `line` of text.
stack_boxes <- function(lines, column) {
  total <- function(x) stats::ave(x, column, FUN = sum)
  line <- min(0.06, 1 / max(total(lines + 0.5)))
  height <- (lines + 0.2) * line
  gap <- (1 - total(height)) / total(rep(1, length(lines)))
  data.frame(y = 1 - stats::ave(height + gap, column, FUN = cumsum) + (height + gap) / 2,
             height = height, line = line)
}

# Arrows that meet at a box are spread along its side. Each ends at its rate, on a line of its own.
place_edges <- function(edges, states) {
  from <- states[match(edges$from, states$pattern), ]
  to <- states[match(edges$to, states$pattern), ]
  spread <- function(box, other) {
    place <- stats::ave(other$y, box$pattern, FUN = function(y) (rank(y) - 0.5) / length(y))
    box$y + (place - 0.5) * box$height
  }
  edges[c("x", "y", "xend", "yend")] <- list(
    from$x + node_reach, spread(from, to), to$x - node_reach - rate_room(max(states$x)),
    spread(to, from)
  )
  edges
}
