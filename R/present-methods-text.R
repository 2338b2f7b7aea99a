#' A methods paragraph for a report
#'
#' Describes an analysis from its actual settings, with citations.
#'
#' The package has a template for a whole report, from a file to a document. In RStudio choose
#' *File, New File, R Markdown, From Template*, or call
#' `rmarkdown::draft("report.Rmd", "report", "ctmcmse")`.
#'
#' @param x A fit, or a result of [average_models()] or [bootstrap_size()].
#' @param level The level of the interval that is reported.
#' @return The paragraph and then each reference, as text of class `ctmcmse_text`. As the value of a
#'   knitr chunk it renders as paragraphs, in which names from your data stay plain text.
#' @export
#' @examples
#' methods_text(average_models(ctmc_mse(count ~ gp + hospital + death, stroke, "death"), seed = 1))
methods_text <- function(x, level = 0.95) {
  fit <- fit_behind(x)
  setup <- fit$setup
  level <- format_percent(check_level(level))
  is_average <- inherits(x, "ctmcmse_average")
  if (is_average) {
    setup$terms <- x$plan$kept
  }
  model <- c(markov = "a continuous-time Markov chain model (Schaller, Titman and McCrea, 2026)",
             loglinear = "a log-linear model")[[setup$family]]
  features <- setup_features(setup)
  version <- as.character(utils::packageVersion("ctmcmse"))
  sentences <- c(
    paste0("We estimated the size of the population from ", table_headline(setup$table), " (",
           enumerate(setup$table$lists, most = 20), "), with ", model, "."),
    if (length(features) > 0) paste0("Its settings were: ", paste(features, collapse = "; "), "."),
    if (is_average) average_methods_text(x, level) else fit_methods_text(x, fit, level),
    linkage_methods_text(x, fit),
    paste0("We used ctmcmse ", version, " (The ctmcmse developers, 2026) in R ", getRversion(), ".")
  )
  references <- vapply(utils::citation("ctmcmse"), format, "", style = "text")
  references <- gsub("[_\u201c\u201d]", "", one_line(references))
  structure(c(paste(sentences, collapse = " "),
              unname(references)[c(setup$family == "markov", TRUE)]),
            class = "ctmcmse_text")
}

average_methods_text <- function(average, level) {
  plan <- average$plan
  kept <- model_label(plan$kept, average$fit$setup$table$lists)
  forms <- setdiff(form_labels(plan$forms), c("none", "as fixed"))
  steps <- max(vapply(average$posteriors, `[[`, 0, "steps"))
  order <- min(plan$max_order, length(average$fit$setup$table$lists) - 1)
  over <- c(
    if (order > 1) paste0("interactions of two", if (order > 2) " and three", " lists"),
    if (length(forms) > 0) paste0("forms of heterogeneity (none, ", toString(forms), ")")
  )
  c(
    if (length(over) > 0) paste0("We took a Bayesian average over ", enumerate(over), "."),
    if (kept != "none") paste0("Every model had ", kept, "."),
    pooling_text(average),
    paste0("The priors were ", evidence_text(plan$evidence), " for the size, normal with mean ", plan$prior$rate_mean,
           " and standard deviation ", plan$prior$rate_sd,
           " for main effects, and normal with mean ",
           "0 and a standard deviation of ", enumerate(plan$prior$interaction_sd, "or", 20),
           " for interactions."),
    paste0(sampler_text(average, steps), ", with the seed ", sprintf("%.0f", plan$seed), "."),
    if (!is.null(average$draws)) c(convergence_text(average$convergence), check_note(average$check)),
    paste0("We report the posterior median and the central ", level, " interval, with ",
           if (average$allowance %in% list(0, "calibrated")) allowance_text(average) else
             paste("a normal error of standard deviation", average$allowance,
                   "added to the log of the number hidden"),
           " for dependence that the lists cannot show."),
    moved_median_text(average),
    vapply(c(average_cautions(average), absent_strata_caution(average$fit$setup)), function(caution) gsub("`", "", caution$text[1]), "")
  )
}

sampler_text <- function(average, steps) {
  if (!is.null(average$draws)) {
    return(paste0("The posterior was sampled by four Markov chains, of Hamiltonian moves and ",
                  "reversible jumps, for ", if (length(average$posteriors) > 1) "up to ",
                  format_number(steps), " steps each after a warm-up"))
  }
  paste("Models were weighed by Laplace's approximation,", if (steps == 0) "each of them" else
    paste("in four Metropolis chains of up to", format_number(steps), "steps"))
}

fit_methods_text <- function(x, fit, level) {
  c(
    paste0("The interactions were ", fit_label(fit),
           if (!is.null(fit$search)) paste(", chosen by", search_text(fit$search$rules)), "."),
    if (inherits(x, "ctmcmse_bootstrap")) {
      paste0("The ", level, " interval is the ", x$method, " one from a ", x$type, " bootstrap of ",
             count_of(ncol(x$replicates$estimate), "replicate"), " with the seed ",
             sprintf("%.0f", x$seed), ", each of which ",
             if (x$searched) "repeated the search." else "refitted those terms.")
    } else {
      paste0("The ", level, " ", intervals_of(fit)[1], " interval takes the model as given.")
    }
  )
}

#' @export
print.ctmcmse_text <- function(x, ...) {
  cat_notes(unclass(x))
  invisible(x)
}

#' @exportS3Method knitr::knit_print
knit_print.ctmcmse_text <- function(x, ...) { # nolint: object_name_linter.
  is_latex <- any(knitr::opts_knit$get("out.format") %in% c("latex", "sweave", "listings"))
  text <- (if (is_latex) as_latex else as_references)(one_line(unclass(x)))
  knitr::asis_output(paste0("\n\n", text, "\n\n", collapse = ""))
}
