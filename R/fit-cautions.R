# What a reader of a fit must be told. Each caution is a cause and a few sentences.

# Warns of the cautions that leave the user without a sound estimate.
announce <- function(fit) {
  if (any(fit$result$status != "ok") || fit$setup$process$entry) {
    for (caution in fit_cautions(fit)) {
      is_note <- caution$cause[1] %in% c("boundary", "heterogeneity")
      if (!is_note) warn_ctmcmse(caution$cause, caution$text)
    }
  }
  fit
}

fit_cautions <- function(fit) {
  present <- intersect(rev(statuses[-1]), fit$result$status)
  c(lapply(present, status_caution, fit), entry_caution(fit), heterogeneity_caution(fit))
}

heterogeneity_caution <- function(fit) {
  form <- heterogeneity_form(fit$setup$terms)
  if (form == "chao") {
    list(list(cause = "heterogeneity", text = "Chao's model estimates a lower bound for the size."))
  } else if (form != "none" && any(is.finite(fit$result$hidden))) {
    list(list(cause = "heterogeneity", text = c(
      "Another form of heterogeneity may fit as well and give a very different size.",
      "The interval does not allow for that."
    )))
  }
}

status_caution <- function(status, fit) {
  strata <- which(fit$result$status == status)
  limits <- by_stratum(fit, "coefficients")[, strata, drop = FALSE]
  limits[fit$setup$terms %in% fit$setup$fixed_terms, ] <- 0
  hidden <- fit$result$hidden[strata]
  disjoint <- status == "unbounded" &&
    all(fit$setup$table$pattern[fit$setup$table$stratum %in% strata] %in% list_bits)
  text <- switch(status,
    boundary = boundary_text(fit, limits, hidden),
    unbounded = unbounded_text(fit, limits, disjoint),
    unidentified = ridge_text(fit, limits, hidden),
    failed = c("The fit did not converge, so there is no estimate.",
               "Try `control = list(restarts = 20, max_iterations = 2000)`, or fewer terms.")
  )
  if (is_stratified(fit)) {
    place <- if (length(strata) == 1) "In the stratum " else "In the strata "
    text[1] <- paste0(place, name_all(stratum_labels(fit)[strata]), ": ", text[1])
    text <- c(text, if (!all(is.finite(hidden))) "The total lacks every stratum with no estimate.")
  }
  list(cause = c(status, if (disjoint) "no_overlap"), text = text)
}

flagged_terms <- function(fit, flags) {
  term_labels(fit$setup$terms[rowSums(flags, na.rm = TRUE) > 0], fit$setup$table$lists)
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

boundary_text <- function(fit, limits, hidden) {
  c(
    paste0("The maximum lies on a boundary, where ", limits_text(fit, limits), "."),
    if (any(hidden == 0)) {
      "The model then hides nobody, which is rarely credible."
    } else {
      "The size and its interval stand."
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
  estimated <- setup$terms %in% setdiff(special_terms[-1], setup$fixed_terms)
  if (!any(estimated)) {
    return(NULL)
  }
  sizes <- size_moments(fit)
  spread <- sizes$se / sizes$estimate
  if (isTRUE(all(spread < 0.2) && all(term_errors(fit)[estimated, ] < 1))) {
    return(NULL)
  }
  list(list(cause = "weak_entry", text = c(
    paste0("The data say little about entry", if (all(is.finite(spread))) {
      paste0(": the standard error of the log size is ", signif(max(spread), 2))
    }, "."),
    paste("Hold `(entry_share)` and `(entry_rate)` with `fixed`, and see how much they matter",
          "with `size_sensitivity()`.")
  )))
}
