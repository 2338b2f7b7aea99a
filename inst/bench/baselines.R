# What the package is timed against, in plain R.

# Every cell of a table, empty ones too, in the order of their binary numbers.
all_cells <- function(table) {
  lists <- setdiff(names(table), "count")
  cells <- stats::setNames(expand.grid(rep(list(0:1), length(lists)))[-1, ], lists)
  cells$count <- 0
  cells$count[as.matrix(table[lists]) %*% 2^(seq_along(lists) - 1)] <- table$count
  cells
}

# A function from coefficients to the dense generator. The edges are worked out only once.
dense_generator <- function(k, pairs, absorbing = integer()) {
  states <- as.matrix(expand.grid(rep(list(0:1), k)))
  edges <- which(states == 0 & rowSums(states[, absorbing, drop = FALSE]) == 0, arr.ind = TRUE)
  targets <- edges[, 1] + 2^(edges[, 2] - 1)
  acts <- function(term) {
    edges[, 2] %in% term & rowSums(states[targets, term, drop = FALSE]) == length(term)
  }
  design <- vapply(c(as.list(seq_len(k)), pairs), acts, logical(nrow(edges)))
  function(theta) {
    generator <- matrix(0, 2^k, 2^k)
    generator[cbind(edges[, 1], targets)] <- exp(design %*% theta)
    diag(generator) <- -rowSums(generator)
    generator
  }
}

# The paper's method: a dense exponential, `nlminb()` and a numerical gradient.
dense_fit <- function(cells, pairs, absorbing) {
  k <- ncol(cells) - 1
  generator <- dense_generator(k, pairs, absorbing)
  loss <- function(x) {
    mean <- exp(x[1]) * expm::expm(generator(x[-1]))[1, -1]
    -sum(stats::dpois(cells$count, mean, log = TRUE))
  }
  exp(stats::nlminb(c(log(sum(cells$count)), rep(-1, k), numeric(length(pairs))), loss)$par[1])
}

glm_fit <- function(cells, terms) {
  design <- vapply(terms, function(term) Reduce(`*`, cells[term]), numeric(nrow(cells)))
  suppressWarnings(stats::glm.fit(cbind(1, design), cells$count, family = stats::poisson()))
}

# Stands in for Rcapture's profile interval: a root search over the hidden cell's count.
glm_profile <- function(cells, terms) {
  hidden <- exp(glm_fit(cells, terms)$coefficients[[1]])
  excess <- function(m) glm_fit(rbind(cells, c(numeric(ncol(cells) - 1), m)), terms)$deviance
  target <- excess(hidden) + stats::qchisq(0.95, 1)
  limit <- function(range) stats::uniroot(function(m) excess(m) - target, range)$root
  c(limit(c(0, hidden)), limit(c(hidden, 100 * hidden)))
}

# Stands in for a peer's stepwise search, over pairs.
glm_forward <- function(cells) {
  terms <- as.list(seq_len(ncol(cells) - 1))
  pairs <- utils::combn(length(terms), 2, simplify = FALSE)
  best <- glm_fit(cells, terms)$aic
  while (length(pairs) > 0) {
    scores <- vapply(pairs, function(pair) glm_fit(cells, c(terms, list(pair)))$aic, 0)
    if (min(scores) >= best) break
    best <- min(scores)
    terms <- c(terms, pairs[which.min(scores)])
    pairs <- pairs[-which.min(scores)]
  }
  terms
}
