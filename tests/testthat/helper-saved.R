# What a user can read from a saved result.
report_of <- function(x) {
  fit <- inherits(x, "ctmcmse_fit")
  list(
    frame = as.data.frame(x),
    size = if (inherits(x, c("ctmcmse_bootstrap", "ctmcmse_average"))) population_size(x),
    fit = if (fit) list(coef(x), vcov(x), fitted(x), logLik(x)),
    path = if (fit && !is.null(x$search)) selection_path(x),
    cells = if (inherits(x, "ctmc_model")) cell_probabilities(x)
  )
}
