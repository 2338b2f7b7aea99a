#' Unlinked records and false cases
#'
#' A missed match turns one person on two lists into two people on one, and a false case adds
#' somebody who is on one list alone. Both raise the estimate. `unlinked` and `false_cases` put them
#' in the likelihood of [ctmc_mse()] and [loglinear_mse()], and in the tables of a [ctmc_model()].
#' `vignette("linkage")` has an example, and what was measured.
#'
#' @section The rates:
#' * `unlinked` is the chance that a record cannot be linked. That record appears as a person on its
#'   list alone, and the person's other records stay together. It is a rate for records: at 5%, a
#'   match between two is missed nearly 10% of the time. Give one number for all lists, or
#'   `c(gp = 0.05, police = 0.1)`.
#' * `false_cases` is the share of a list's records that are not of the population, as
#'   `c(gp = 0.2)`. They are on no other list.
#' * Either may be a clerical sample, in which `wrong` of the `checked` records had that error:
#'   `list(wrong = 10, checked = 200)` for one rate of `unlinked` on all lists, or a data frame with
#'   the columns `list`, `wrong` and `checked`. A fit takes `wrong / checked` as known.
#'   [average_models()] samples the rate, from Jeffreys's prior, the sample and the table. It
#'   prints the result, and warns if the table has pulled that far from the sample.
#'
#' A list that is not named has the rate 0. A rate is the same in every stratum and for every
#' person, and records go wrong independently. Two people who are wrongly linked as one are not
#' modelled: see [draw_linkages()].
#'
#' With two lists of \eqn{n_1} and \eqn{n_2} records, \eqn{m} matches, and rates \eqn{u} and
#' \eqn{f}, the estimate is Petersen's \eqn{n_1 n_2 / m} times
#' \eqn{(1 - u_1)(1 - u_2)(1 - f_1)(1 - f_2)}.
#'
#' @section The result:
#' The size counts people. In [population_size()], `apparent` is the table's sum, and `observed` is
#' the number of people on some list, estimated from the counts and the rates alone. So the size may
#' be below `apparent`, and a limit below `observed`. Fitted counts and residuals are of the table
#' as it appears, and [cell_probabilities()] are of the people.
#'
#' One person may be in several counts, which the likelihood takes as independent. The estimate is
#' consistent all the same, and the size's `se`, intervals and draws are corrected by a sandwich
#' estimate of the variance. Bootstraps and [goodness_of_fit()] draw people and then their errors.
#' The coefficients' errors, AIC, [anova()] and the weights of models are not corrected, and so are
#' approximate. With covariates, a subtotal's `se` can be about a tenth out.
#'
#' @section Rates that the table contradicts:
#' The errors leave records alone on their lists. If a list has fewer alone than they would leave by
#' themselves, there is a warning of class `ctmcmse_warning_contradicted_rates`. It is an error if
#' the chance of so few is below 1 in 10,000. Rates that pass this check may still be wrong:
#' [size_sensitivity()] shows what they do to the size.
#'
#' @section What is refused:
#' These give an error of class `ctmcmse_error_record_errors`:
#'
#' * counts within limits, missing strata or factors, and the multinomial likelihood;
#' * the `"bca"` interval, and a nonparametric bootstrap with covariates;
#' * a clerical sample in strata that are averaged separately, with `pool = FALSE`;
#' * [holdout_check()], the plot of the profile, and `predict(type = "probability")`.
#' @name record_errors
#' @examples
#' fit <- ctmc_mse(count ~ . + gp:wards + hospital:death, stroke, absorbing = "death",
#'                 unlinked = 0.02, false_cases = c(gp = 0.05))
#' fit
#' size_sensitivity(fit, "(unlinked)", c(0, 0.02, 0.04))
NULL
