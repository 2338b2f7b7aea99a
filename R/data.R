#' First strokes in north-west England
#'
#' The 642 people whom five sources recorded as having a first stroke between July 1994 and June
#' 1995. Nobody joins another list after dying, so `death` is an absorbing list.
#'
#' @format A data frame with a row for each of the 25 patterns that occurred. Each list is 1 for
#'   the people on it and 0 for the rest.
#' \describe{
#'   \item{gp}{Reported by a general practice.}
#'   \item{hospital}{In the statutory data on hospital activity.}
#'   \item{death}{On a death certificate.}
#'   \item{wards}{In a hospital's ward registers or discharge data.}
#'   \item{other}{Known to another source, such as a nursing home or a rehabilitation service.}
#'   \item{count}{The number of people with the pattern.}
#' }
#' @source The counts are those printed by Schaller, Titman and McCrea (2026), *A continuous-time
#'   Markov chain framework for population size estimation from multi-list data*,
#'   \doi{10.48550/arXiv.2605.21283}. They credit the study to Du et al. (1997) and take the data
#'   from Hook and Regal (2000).
#' @examples
#' describe_lists(stroke)
"stroke"

#' Opiate and crack cocaine use in the City of London
#'
#' The 177 people aged 15 to 64 whom the criminal justice system or community treatment recorded
#' as using opiates or crack cocaine in the financial year 2018-19. Nobody leaves treatment before
#' starting it, so `treatment` and `left` are ordered lists.
#'
#' @format A data frame with a row for each of the 5 possible patterns. Each list is 1 for the
#'   people on it and 0 for the rest.
#' \describe{
#'   \item{justice}{Recorded by the criminal justice system.}
#'   \item{treatment}{Had treatment in the community.}
#'   \item{left}{Left that treatment.}
#'   \item{count}{The number of people with the pattern.}
#' }
#' @source The counts are those printed by Schaller, Titman and McCrea (2026), *A continuous-time
#'   Markov chain framework for population size estimation from multi-list data*,
#'   \doi{10.48550/arXiv.2605.21283}. They credit the data to Djennad et al. (2024).
#' @examples
#' describe_lists(drug_use)
"drug_use"
