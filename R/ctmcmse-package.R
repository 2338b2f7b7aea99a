#' Estimate the size of a hidden population from overlapping lists
#'
#' Several lists each record some members of a population. Their overlaps show how many people
#' are on none. This package fits the continuous-time Markov chain model of Schaller, Titman and
#' McCrea, which can describe death registers, ordered lists and referrals, and the usual
#' log-linear model beside it.
#'
#' @section An analysis:
#' 1. Read the table with [read_lists()] or [list_counts()], and look at it with
#'    [describe_lists()].
#' 2. Say how the lists were collected with [ctmc_mse()], or use [loglinear_mse()].
#' 3. Get the estimate and its interval from [average_models()] and [population_size()].
#' 4. Check it with [holdout_check()], and against single models with [select_model()],
#'    [bootstrap_size()], [compare_models()], [classical_sizes()] and [size_sensitivity()].
#' 5. Report it with [size_table()] and [methods_text()].
#'
#' [ctmc_model()] and [simulation_study()] try methods on tables whose truth is known.
#'
#' @section Options:
#' * `ctmcmse.threads`: the threads for large fits, searches, averages and bootstraps. The default
#'   is one for each core. Results do not depend on it.
#' * `ctmcmse.worker_threads`: the same on each worker of a `future` plan. The default is 1.
#' * `ctmcmse.progress`: whether long work shows a progress bar. By default it does in an
#'   interactive session, except while knitting.
#'
#' @section Conditions:
#' Errors have class `ctmcmse_error` and a subclass `ctmcmse_error_<cause>`. Warnings and messages
#' follow the same scheme with `ctmcmse_warning` and `ctmcmse_message`.
#'
#' @section Saved results:
#' Tables, fits, averages, bootstraps, models and studies are plain R data. They can be saved
#' with [saveRDS()], sent to a worker, and opened by later releases. Use the package's functions
#' to read them: their elements are not part of the interface.
#'
#' @references Schaller, Titman and McCrea (2026). \doi{10.48550/arXiv.2605.21283}.
#' @importFrom stats anova coef confint deviance df.residual fitted formula logLik nobs predict
#' @importFrom stats residuals simulate update vcov
#' @useDynLib ctmcmse, .registration = TRUE
#' @keywords internal
"_PACKAGE"
