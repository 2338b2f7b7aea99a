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

# The generator is named so that a worker process draws the same numbers as this one.
with_seed <- function(seed, code) {
  force(seed)
  state <- globalenv()[[".Random.seed"]]
  kinds <- RNGkind()
  on.exit({
    suppressWarnings(RNGkind(kinds[1], kinds[2], kinds[3]))
    if (is.null(state)) {
      rm(".Random.seed", envir = globalenv())
    } else {
      assign(".Random.seed", state, envir = globalenv()) # nolint: object_name_linter.
    }
  })
  set.seed(seed, kind = "Mersenne-Twister", normal.kind = "Inversion", sample.kind = "Rejection")
  code
}
