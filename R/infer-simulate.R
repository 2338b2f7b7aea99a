#' Simulate tables
#'
#' Draws `size` people from the cell probabilities of a model or a fit, and returns those seen.
#' Their records are unlinked or false at any rates that it has: see [record_errors].
#'
#' @param object A [ctmc_model()], or a fit of either kind that has a finite size.
#' @param nsim The number of tables, up to a million.
#' @param seed A whole number, which leaves R's random state as it was. With none, [set.seed()]
#'   decides.
#' @param size The population size, hidden people included. The default is a fit's estimate,
#'   rounded, or the size of a [paper_scenario()]. With strata, give one for each.
#' @param ... Not used.
#' @return A list of data frames, each ready to be the `data` of a fit: a 0/1 column for each list,
#'   `count`, and any strata and covariates. Cells with a count of 0 are included for up to 10
#'   lists, without covariates.
#' @export
#' @examples
#' model <- ctmc_model(c(a = 0.3, b = 0.5, c = 0.4), c("a:b" = 2), absorbing = "c")
#' tables <- simulate(model, nsim = 2, seed = 1, size = 1000)
#' tables[[1]]
#' ctmc_mse(count ~ . + a:b, tables[[1]], absorbing = "c")
simulate.ctmc_model <- function(object, nsim = 1, seed = NULL, size = NULL, ...) { # nolint
  check_dots(...)
  source <- table_source(object, size, environment())
  nsim <- check_nsim(nsim, source)
  with_seed(check_seed(seed), replicate(nsim, draw_table(source), simplify = FALSE))
}

#' @rdname simulate.ctmc_model
#' @export
simulate.ctmcmse_fit <- simulate.ctmc_model # nolint

# What tables are drawn from: the lists, strata, sizes and each stratum's cell probabilities.
table_source <- function(x, size, call) {
  if (inherits(x, "ctmcmse_fit")) {
    table <- opened(x, call)$setup$table
    strata <- check_sized(x, seq_along(x$result$seen), call)
    source <- if (is.null(x$setup$covariates)) {
      list(strata = table$strata, cells = fit_probabilities(x, strata))
    } else {
      people_source(x, call)
    }
    source <- c(source, list(lists = table$lists, size = round(people_seen(x) + x$result$hidden)))
    source$errors <- x$setup$process$errors
  } else if (inherits(x, "ctmc_model")) {
    source <- list(lists = opened(x, call)$lists, cells = list(model_probabilities(x, 1, call)),
                   size = x$size, errors = x$process$errors)
  } else {
    stop_argument("model", "a `ctmc_model()` or a fit", call)
  }
  size <- if (is.null(size)) source$size else size
  if (length(size) != length(source$cells)) {
    each <- if (length(source$cells) > 1) paste("for each of the", length(source$cells), "strata")
    stop_argument("size", paste(c("given as one number", each), collapse = " "), call)
  }
  source$size <- vapply(size, check_number, 0, "size", 1, 1e12, whole = TRUE, call = call)
  source
}

check_nsim <- function(nsim, source, call = rlang::caller_env()) {
  rows <- sum(pmin(length(source$cells[[1]]$pattern), pmax(source$size, 1024)))
  most <- max(1, min(1e6, floor(2e8 / (rows * (length(source$lists) + 2)))))
  check_number(nsim, "nsim", 1, most, whole = TRUE, call = call)
}

draw_table <- function(source) {
  draw <- function(cells, size) draw_counts(size, cells$probability)[-1]
  count <- unlist(Map(draw, source$cells, source$size))
  each <- function(f) unlist(lapply(seq_along(source$cells), function(s) f(source$cells[[s]], s)))
  is_small <- length(source$lists) <= 10 && is.null(source$cells[[1]]$row)
  rows <- if (is_small) seq_along(count) else which(count > 0)
  cells <- list(
    pattern = each(function(cells, s) cells$pattern[-1])[rows],
    stratum = each(function(cells, s) cells$row %||% rep(s, length(cells$pattern) - 1))[rows]
  )
  cells$count <- count[rows]
  if (!is.null(source$errors)) {
    cells <- draw_apparent(cells, source$errors)
    cells <- lapply(cells, `[`, is_small | cells$count > 0)
  }
  cell_frame(source$lists, cells, cells["count"], source$strata)
}

# `rmultinom()` takes an integer size, and a sum of multinomial draws is one too.
draw_counts <- function(size, probability) {
  counts <- 0
  for (part in diff(unique(c(seq(0, size, by = 1e9), size)))) {
    counts <- counts + stats::rmultinom(1, part, probability)[, 1]
  }
  counts
}
