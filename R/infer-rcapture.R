# The closed-population results of Rcapture, each model as a result with a size. The codes and
# limits are read as `?Rcapture-package` and `?closedpCI` describe them.

is_rcapture <- function(x) {
  any(startsWith(class(x), "closedp") | class(x) == "profileCI") && is.list(x) &&
    is.matrix(x[["results"]])
}

rcapture_models <- function(x, label) {
  names <- rownames(x$results)
  limits <- rcapture_limits(x)
  models <- lapply(seq_along(names), function(i) {
    figure <- function(name) {
      if (name %in% colnames(x$results)) as.numeric(x$results[i, name]) else NA_real_
    }
    structure(class = "ctmcmse_rcapture", list(
      terms = names[i], seen = x$n, estimate = figure("abundance"), se = figure("stderr"),
      limits = limits, scores = rcapture_scores(x, figure), verdict = rcapture_verdict(x, figure)
    ))
  })
  stats::setNames(models, if (length(names) == 1) label else paste0(label, ": ", names))
}

# `closedp.h()` and `closedp.mX()` give no BIC and no number of lists, but their glm has both.
rcapture_scores <- function(x, figure) {
  scores <- list(
    deviance = figure("deviance"), df = figure("df"), AIC = figure("AIC"), BIC = figure("BIC"),
    lists = if (is.null(x[["t"]])) NA_real_ else x[["t"]], likelihood = "poisson",
    signature = figure("AIC") - figure("deviance") + 2 * figure("df")
  )
  if (inherits(x[["glm"]], "glm")) {
    scores$BIC <- scores$AIC + (log(x$n) - 2) * x$glm$rank
    scores$lists <- log2(length(x$glm$y) + 1)
  }
  scores
}

# Each digit of `infoFit` is a kind of warning. Results with a bare glm have no such code.
rcapture_codes <- function(x, figure) {
  glm <- x[["glm"]]
  if (inherits(glm, "glm")) {
    return(c(if (!glm$converged) "1", if (anyNA(stats::coef(glm))) "2"))
  }
  code <- figure("infoFit")
  if (code %in% -1) "-1" else strsplit(as.character(code), "")[[1]]
}

rcapture_verdict <- function(x, figure) {
  codes <- rcapture_codes(x, figure)
  verdict <- function(status, ...) list(status = status, note = paste(...))
  if ("-1" %in% codes || is.na(figure("abundance"))) {
    verdict("failed", "Rcapture could not fit this model.")
  } else if ("2" %in% codes) {
    verdict("unidentified", "Rcapture could not estimate every coefficient of this model.")
  } else if ("1" %in% codes) {
    verdict("failed", "Rcapture calls this fit questionable: it did not converge, its bias is",
            "large, or its variance is not positive.")
  } else if (isTRUE(figure("stderr") > 100 * figure("abundance"))) {
    # A glm stops somewhere along a ridge, or on the way to infinity, and calls that convergence.
    verdict("failed", "Rcapture's standard error is over 100 times its estimate, which is the",
            "sign of a size that does not exist.")
  } else if ("3" %in% codes) {
    verdict("ok", "Rcapture gave a lesser warning, which is common with small counts.")
  } else {
    verdict("ok", "")
  }
}

# Only `closedpCI` and `profileCI` results have an interval.
rcapture_limits <- function(x) {
  if (is.null(x[["alpha"]])) {
    return(NULL)
  }
  holder <- if (is.null(x[["CI"]])) x$results else x$CI
  ends <- as.list(holder[1, match(c("infcl", "supcl"), tolower(colnames(holder)))])
  # Text such as ">4175" is where the search for the limit stopped, and not the limit.
  stopped <- is.character(ends[[2]])
  list(
    level = 1 - x$alpha, lower = as.numeric(ends[[1]]),
    upper = if (stopped) NA_real_ else as.numeric(ends[[2]]),
    beyond = if (stopped) as.numeric(sub(">", "", ends[[2]], fixed = TRUE)),
    method = if (is.null(x[["CI"]]) && !inherits(x, "profileCI")) "log" else "profile"
  )
}

#' @export
result_facts.ctmcmse_rcapture <- function(x) { # nolint: object_name_linter.
  list(kind = "Rcapture", terms = x$terms, scores = x$scores)
}

#' @export
result_cautions.ctmcmse_rcapture <- function(x) { # nolint: object_name_linter.
  if (grepl("\\b(Chao|LB)\\b", x$terms)) "Chao's model estimates a lower bound for the size."
}

#' @export
population_size.ctmcmse_rcapture <- function(x, level = 0.95, method, ...) { # nolint
  limits <- x$limits
  matched <- isTRUE(all.equal(limits$level, level))
  notes <- c(x$verdict$note, if (!is.null(limits)) rcapture_limit_note(limits, matched))
  if (!matched) {
    limits <- list(lower = NA_real_, upper = NA_real_, method = NA_character_)
  }
  columns <- c(
    list(observed = x$seen, hidden = x$estimate - x$seen, estimate = x$estimate, se = x$se),
    limits[c("lower", "upper", "method")],
    list(status = x$verdict$status, note = trimws(paste(notes, collapse = " ")))
  )
  plain_frame(columns, names(columns))
}

rcapture_limit_note <- function(limits, matched) {
  if (!matched) {
    paste0("Rcapture's interval is at the ", format_percent(limits$level), " level, and is not ",
           "shown.")
  } else if (!is.null(limits$beyond)) {
    paste0("The upper limit is above ", format_number(floor(limits$beyond)), ", where Rcapture ",
           "stopped looking for it.")
  }
}
