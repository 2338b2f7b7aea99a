# Pooled averages: the mixture of their draws.

# As `drawn_sizes()`, with each draw's data `set`, and always the draws of the number `listed`. The
# data sets need not have the same units, so there are none.
mixed_draws <- function(parts, by, call, ...) {
  each <- lapply(parts, drawn_sizes, by, call, ...)
  check_same_groups(lapply(each, function(drawn) group_labels(drawn$grouping$frame)), call)
  # A data set with fewer draws repeats them evenly, so that all weigh alike.
  most <- max(vapply(each, function(drawn) nrow(drawn$sizes), 0))
  rows <- lapply(each, function(drawn) {
    ceiling(seq_len(most) * as.numeric(nrow(drawn$sizes)) / most)
  })
  stacked <- function(values) {
    do.call(rbind, Map(function(drawn, rows) values(drawn)[rows, , drop = FALSE], each, rows))
  }
  across <- function(name) do.call(cbind, lapply(each, `[[`, name))
  set <- rep(seq_along(each), each = most)
  list(
    grouping = each[[1]]$grouping["frame"], set = set, sizes = stacked(function(one) one$sizes),
    chain = (set - 1L) * chains + c(stacked(function(one) as.matrix(one$chain))),
    listed = stacked(function(one) {
      one[["listed"]] %||% matrix(one$observed, nrow(one$sizes), ncol(one$sizes), byrow = TRUE)
    }),
    observed = rowMeans(across("observed")), status = worst_statuses(across("status")),
    apparent = mean_apparent(each)
  )
}

# The tables' own sums, if any has unlinked or false records.
mean_apparent <- function(sizes) {
  if (any(vapply(sizes, function(x) !is.null(x[["apparent"]]), TRUE))) {
    rowMeans(do.call(cbind, lapply(sizes, function(x) x[["apparent"]] %||% x$observed)))
  }
}

# The matrix has a column for each data set.
worst_statuses <- function(status) {
  set_statuses(status, split(seq_along(status), row(status)))
}

mixture_sizes <- function(drawn, level) {
  sizes <- average_sizes(drawn, level)
  sizes$hidden <- pmax(sizes$hidden, if (is.null(drawn$apparent)) 0 else -Inf)
  sizes$estimate <- sizes$observed + sizes$hidden
  sizes$upper <- pmax(sizes$upper, sizes$estimate)
  sizes$method <- "pooled"
  list(sizes = sizes, cautions = few_sets_caution(drawn, sizes[["stratum"]]))
}

# Rubin's rules allow for there being only so many data sets, and a mixture does not. The two are
# compared on a normal approximation to the log of each size.
few_sets_caution <- function(drawn, labels) {
  sets <- max(drawn$set)
  ends <- lapply(split(seq_along(drawn$set), drawn$set), function(rows) {
    log1p(draw_quantiles(drawn$sizes[rows, , drop = FALSE], c(0.025, 0.5, 0.975)))
  })
  end <- function(i) do.call(cbind, lapply(ends, function(one) one[i, ]))
  z <- stats::qnorm(0.975)
  within <- ((end(3) - end(1)) / (2 * z))^2
  rubin <- rubins_rules(end(2), within, 0.95)
  mixed <- sqrt(rowMeans(within) + rowMeans((end(2) - rubin$mean)^2))
  narrow <- which(rubin$t * rubin$se > 1.1 * z * mixed)
  if (length(narrow) > 0) {
    new_caution("few_sets", c(
      paste0("The ", sets, " data sets differ so much that they are too few, and the interval may ",
             "be too narrow", in_groups(labels[narrow]), "."),
      "Draw or impute more of them."
    ))
  }
}
