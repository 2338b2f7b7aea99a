#' A methods paragraph for a report
#'
#' Describes an analysis from its actual settings, with citations.
#'
#' The package has a template for a whole report, from a file to a document. In RStudio choose
#' *File, New File, R Markdown, From Template*, or call
#' `rmarkdown::draft("report.Rmd", "report", "ctmcmse")`.
#'
#' @param x A fit, or a result of [average_models()], [bootstrap_size()] or [pool_sizes()].
#' @param level The level of the interval that is reported.
#' @return The paragraph and then each reference, as text of class `ctmcmse_text`. As the value of a
#'   knitr chunk it renders as paragraphs, in which names from your data stay plain text.
#' @export
#' @examples
#' methods_text(average_models(ctmc_mse(count ~ gp + hospital + death, stroke, "death"), seed = 1))
methods_text <- function(x, level = 0.95) {
  if (inherits(x, "ctmcmse_pooled")) {
    return(pooled_methods_text(x, if (!missing(level)) level))
  }
  fit <- fit_behind(x)
  level <- format_percent(check_level(level))
  is_average <- inherits(x, "ctmcmse_average")
  described <- c(fit_sentences, if (is_average) average_sentences else one_model_sentences)
  if (is_average) {
    fit$setup$terms <- x$plan$kept
  }
  version <- as.character(utils::packageVersion("ctmcmse"))
  sentences <- c(
    unlist(lapply(described, function(describe) describe(x, fit, level))),
    paste0("We used ctmcmse ", version, " (The ctmcmse developers, 2026) in R ", getRversion(), ".")
  )
  references <- vapply(utils::citation("ctmcmse"), format, "", style = "text")
  references <- gsub("[_\u201c\u201d]", "", one_line(references))
  structure(c(paste(sentences, collapse = " "),
              unname(references)[c(fit$setup$family == "markov", TRUE)]),
            class = "ctmcmse_text")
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
