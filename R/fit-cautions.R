# What a reader of a fit must be told. Each caution is a cause and a few sentences.

# Warns of the cautions that leave the user without a sound estimate.
announce <- function(fit) {
  warn_cautions(fit_cautions(fit, with_notes = FALSE))
  fit
}

# A boundary and a form of heterogeneity are notes, which are printed and never warned of.
fit_cautions <- function(fit, with_notes = TRUE) {
  present <- fit$result$status[fit$result$status != "ok"]
  if (length(present) > 0) {
    present <- intersect(rev(statuses), present[with_notes | present != "boundary"])
  }
  open <- lacks_upper_limit(fit)
  c(unlist(lapply(present, status_caution, fit, open), recursive = FALSE), flat_caution(fit, open),
    entry_caution(fit), weight_caution(fit), veto_caution(fit), strained_caution(fit),
    if (fit$setup$common == "all" || is_stratified(fit) && equal_rates_term %in%
          fit$setup$terms) empty_list_caution(fit$setup),
    if (with_notes) c(heterogeneity_caution(fit), absent_strata_caution(fit$setup),
                      known_rates_caution(fit)))
}

# The strata whose log odds are uncertain enough that their profile may have no upper limit.
is_loose <- function(fit) {
  rows <- seq_along(fit$result$seen) * (length(fit$setup$terms) + 1)
  shares <- length(fit$result$shared) > 0
  variance <- if (shares) row_variances(fit, rows) else within_entries(fit, rows)
  is.finite(fit$result$hidden) & fit$result$hidden > 0 & variance > 1
}

lacks_upper_limit <- function(fit) {
  loose <- is_loose(fit) %in% TRUE
  if (!any(loose)) {
    return(loose)
  }
  limits <- setup_job(rs_intervals, fit$setup, fit$result$theta, list(), FALSE,
                      stats::qnorm(0.975), label = "Profiling")
  loose & !is.finite(limits[2 * seq_along(loose)])
}

in_strata <- function(fit, strata, text) {
  if (is_stratified(fit)) {
    place <- if (length(strata) == 1) "In the stratum " else "In the strata "
    text[1] <- paste0(place, name_all(stratum_labels(fit)[strata]), ": ", text[1])
  }
  text
}

flat_caution <- function(fit, open) {
  if (any(open)) {
    new_caution("lower_limit_only", in_strata(fit, which(open), c(
      "The likelihood is almost flat out to infinity, so the data give only a lower limit.",
      "Do not report the estimate. Use fewer terms, or `average_models()`."
    )))
  }
}

weight_caution <- function(fit) {
  parts <- fit$result$parts
  if (is.null(parts)) {
    return(NULL)
  }
  heavy <- parts$heaviest > parts$hidden / 2 & parts$seen > 20 &
    parts$hidden > pmax(10, parts$seen / 20) & is.finite(fit$result$hidden)
  if (any(heavy, na.rm = TRUE)) {
    share <- format_share(max((parts$heaviest / parts$hidden)[which(heavy)]))
    new_caution("heavy_weights", in_strata(fit, which(heavy), c(
      paste0("Five people carry ", share, " of the number hidden, since the model says that they ",
             "were very unlikely to be seen."),
      "The estimate rests on their covariates. Check those, or group or cap the extreme values."
    )))
  }
}

heterogeneity_caution <- function(fit) {
  form <- heterogeneity_form(fit$setup$terms)
  if (form == "chao") {
    new_caution("heterogeneity", "Chao's model estimates a lower bound for the size.")
  } else if (form != "none" && any(is.finite(fit$result$hidden))) {
    new_caution("heterogeneity", c(
      "Another form of heterogeneity may fit as well and give a very different size.",
      "The interval does not allow for that."
    ))
  }
}

status_caution <- function(status, fit, open) {
  strata <- which(fit$result$status == status)
  limits <- by_stratum(fit, "coefficients")[, strata, drop = FALSE]
  limits[fit$setup$terms %in% fit$setup$fixed_terms | is_idle(fit$setup)[, strata, drop = FALSE]] <-
    0
  hidden <- fit$result$hidden[strata]
  disjoint <- status == "unbounded" &&
    all(fit$setup$table$pattern[fit$setup$table$stratum %in% strata] %in% list_bits)
  text <- switch(status,
    boundary = boundary_text(fit, limits, hidden, any(open[strata])),
    unbounded = unbounded_text(fit, limits, disjoint),
    unidentified = ridge_text(fit, limits, hidden),
    failed = c("The fit did not converge, so there is no estimate.",
               "Try `control = list(restarts = 20, max_iterations = 2000)`, or fewer terms.")
  )
  text <- in_strata(fit, strata, text)
  if (strata_count(fit$setup) > 1 && !all(is.finite(hidden))) {
    text <- c(text, paste("So the total has no estimate. Try `common`, merging strata, or",
                          "`average_models()`. `population_size(partial = TRUE)` sums the others."))
  }
  new_caution(c(status, if (disjoint) "no_overlap"), text)
}

flagged_terms <- function(fit, flags) {
  setup_labels(fit$setup)[rowSums(flags, na.rm = TRUE) > 0]
}

# "`a:b` goes to 0 and `a:c` goes to infinity", on the natural scale.
limits_text <- function(fit, limits) {
  phrase <- function(flags, ending) {
    terms <- flagged_terms(fit, flags)
    verb <- if (length(terms) == 1) ending[1] else ending[2]
    if (length(terms) > 0) paste(name_all(terms), verb)
  }
  share <- fit$setup$terms == special_terms[["(entry_share)"]]
  paste(c(
    phrase(limits == -Inf, c("goes to 0", "go to 0")),
    phrase(limits == Inf & !share, c("goes to infinity", "go to infinity")),
    phrase(limits == Inf & share, "goes to 1"),
    phrase(is.na(limits), c("is not determined", "are not determined"))
  ), collapse = "; ")
}

boundary_text <- function(fit, limits, hidden, is_open) {
  where <- limits_text(fit, limits)
  c(
    paste0("The maximum lies on a boundary", if (nzchar(where)) ", where ", where, "."),
    if (any(hidden == 0)) {
      "The model then hides nobody, which is rarely credible."
    } else if (!is_open) {
      "That alone does the size no harm."
    }
  )
}

unbounded_text <- function(fit, limits, disjoint) {
  c(
    "There is no finite estimate: the likelihood keeps rising as the size grows.",
    paste0("On the way, ", limits_text(fit, limits), "."),
    if (disjoint) {
      "Nobody is on more than one list, and without an overlap no model can bound the size."
    } else {
      "The overlaps cannot support these terms. A model with fewer may have an estimate."
    }
  )
}

ridge_text <- function(fit, limits, hidden) {
  terms <- flagged_terms(fit, is.na(limits))
  arrows <- fit$setup$terms[is_directed(fit$setup$terms) & rowSums(is.na(limits)) > 0]
  both_ways <- any(directed_code(directed_to(arrows), directed_from(arrows)) %in% arrows)
  c(
    paste0("The model is not identified: the likelihood is flat along a ridge",
           if (length(terms) > 0) paste(" in", name_all(terms)), "."),
    if (anyNA(hidden)) {
      "The size changes along it, so there is no estimate."
    } else {
      "The size is the same along it, and stands."
    },
    if (both_ways) {
      paste("Both directions of a pair are identified only if one of the two lists interacts",
            "with a third, or there is an absorbing list.")
    }
  )
}

# Entry is weak when the size is uncertain by a fifth, or its own coefficients by a factor of e.
entry_caution <- function(fit) {
  setup <- fit$setup
  estimated <-
    if (setup$process$entry) setup$terms %in% setdiff(special_terms[-1], setup$fixed_terms)
  if (!any(estimated)) {
    return(NULL)
  }
  sizes <- size_moments(fit)
  spread <- sizes$se / sizes$estimate
  if (isTRUE(all(spread < 0.2) && all(term_errors(fit)[estimated, ] < 1))) {
    return(NULL)
  }
  new_caution("weak_entry", c(
    paste0("The data say little about entry", if (all(is.finite(spread))) {
      paste0(": the standard error of the log size is ", signif(max(spread), 2))
    }, "."),
    paste("Hold `(entry_share)` and `(entry_rate)` with `fixed`, and see how much they matter",
          "with `size_sensitivity()`.")
  ))
}
