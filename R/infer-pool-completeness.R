# How complete each list is, over pooled data sets.

pooled_completeness <- function(x, level, by, call, ...) {
  pool <- opened_pool(x, call, "`list_completeness()`")
  by <- by %||% pool$by
  sizes <- population_size(x, level, ..., by = by)
  lists <- fit_behind(pool$parts[[1]])$setup$table$lists
  each <- lapply(seq_along(pool$parts), function(set) {
    own <- fit_behind(pool$parts[[set]])$setup$table$lists
    if (!setequal(own, lists)) {
      stop_ctmcmse("not_comparable", paste0("Results 1 and ", set, " have different lists."),
                   call = call)
    }
    lapply(numbers_on_lists(pool$parts[[set]], by, level, call), `[`, match(lists, own), TRUE,
           drop = FALSE)
  })
  # A row for each list and size, and a column for each data set.
  across <- lapply(rlang::set_names(names(each[[1]])), function(name) {
    do.call(cbind, lapply(each, function(on) c(on[[name]])))
  })
  on <- lapply(across, function(numbers) matrix(rowMeans(numbers), length(lists)))
  row <- c(col(on$listed))
  shares <- if (are_averages(pool$parts)) {
    drawn_shares(across, row, mixed_draws(pool$parts, by, call, ...), level)
  } else {
    widened_shares(shares_of_sizes(on, sizes), across$listed / sizes$estimate[row], level)
  }
  completeness_frame(sizes, lists, on$listed, shares)
}

drawn_shares <- function(across, row, drawn, level) {
  share <- function(numbers, at) {
    vapply(seq_along(row), function(i) {
      draw_quantiles(numbers[i, drawn$set] / drawn$sizes[, row[i]], at)[1]
    }, 0)
  }
  pmin(cbind(share(across$listed, 0.5), share(across$least, (1 - level) / 2),
             share(across$most, (1 + level) / 2)), 1)
}

# `varying` are the shares that each data set's numbers would be of the pooled size.
widened_shares <- function(shares, varying, level) {
  z <- stats::qnorm((1 + level) / 2)
  for (side in 2:3) {
    rubin <- rubins_rules(varying, as.matrix(((shares[, side] - shares[, 1]) / z)^2), level)
    limit <- pmin(pmax(shares[, 1] + c(-1, 1)[side - 1] * rubin$t * rubin$se, 0), 1)
    shares[, side] <- ifelse(is.na(limit), shares[, side], limit)
  }
  shares
}
