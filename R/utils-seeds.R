# Seeds. A seed that is given leaves R's random state as it was; with none, that state decides.

check_seed <- function(seed, call = rlang::caller_env()) {
  if (is.null(seed)) {
    return(draw_seeds(1))
  }
  check_number(seed, "seed", -.Machine$integer.max, .Machine$integer.max, whole = TRUE, call = call)
}

draw_seeds <- function(n) {
  as.numeric(sample.int(.Machine$integer.max, n, replace = TRUE))
}

# The generators are those of one version of R, so that a seed gives the same numbers on a worker
# and in any later R. R 4.7 adds a fourth kind of generator, and changes its binomial draws.
with_seed <- function(seed, code) {
  force(seed)
  state <- globalenv()[[".Random.seed"]]
  kinds <- RNGkind()
  on.exit({
    suppressWarnings(do.call(RNGkind, as.list(kinds)))
    if (is.null(state)) {
      rm(".Random.seed", envir = globalenv())
    } else {
      assign(".Random.seed", state, envir = globalenv()) # nolint: object_name_linter.
    }
  })
  suppressWarnings(RNGversion("4.2.0"))
  set.seed(seed)
  code
}
