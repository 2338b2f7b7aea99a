#' The simulation scenarios of the paper
#'
#' The seven four-list scenarios with an absorbing list in Schaller, Titman and McCrea. They call
#' scenario 1 "A" and scenario 4 "B".
#'
#' A rate is \eqn{-\log(1 - p)}{-log(1 - p)} for a list that would record a share \eqn{p} of the
#' population by itself. These values reproduce the paper's table of expected counts. They differ
#' from its table of parameters in two places: the interaction of lists 1 and 3 in scenario 6 is 1,
#' not 1.13, and list 4 in scenario 7 has \eqn{p = 0.10}, not a rate of 0.16.
#'
#' @param scenario A number from 1 to 7.
#' @return A [ctmc_model()] of the lists `L1` to `L4`. It knows its population size, which
#'   [simulate()][simulate.ctmc_model] and [simulation_study()] use by default.
#' @inherit ctmcmse-package references
#' @export
#' @examples
#' paper_scenario(4)
#' simulate(paper_scenario(4), seed = 1)[[1]]
paper_scenario <- function(scenario) {
  row <- scenario_values[check_number(scenario, "scenario", 1, 7, whole = TRUE), ]
  lists <- paste0("L", 1:4)
  pairs <- stats::setNames(row[7:12], utils::combn(lists, 2, paste, collapse = ":"))
  model <- ctmc_model(stats::setNames(-log1p(-row[3:6]), lists), pairs[pairs != 1], lists[row[2]])
  model$size <- row[1]
  model
}

# The size, the absorbing list, each list's share, and the pairs 12, 13, 14, 23, 24 and 34.
scenario_values <- rbind(
  c(500, 3, 0.10, 0.20, 0.30, 0.40, 1.2, 1.1, 1, 0.9, 1, 1),
  c(1000, 3, 0.10, 0.20, 0.30, 0.15, 1.2, 1, 1.4, 1.6, 1.2, 1),
  c(1000, 3, 0.10, 0.20, 0.18, 0.15, 1.2, 1, 1.4, 1.6, 1.2, 1),
  c(5000, 2, 0.10, 0.20, 0.18, 0.15, 1.2, 1.13, 1.4, 0.9, 1.15, 1),
  c(500, 3, 0.10, 0.20, 0.19, 0.15, 1.2, 1.1, 1, 1.6, 1, 1),
  c(5000, 3, 0.11, 0.30, 0.10, 0.20, 1.1, 1, 1, 0.8, 1.15, 1.4),
  c(5000, 3, 0.20, 0.35, 0.30, 0.10, 1.4, 0.9, 1.2, 1.3, 1.1, 1)
)
