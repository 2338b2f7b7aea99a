# What a fit remembers of the search that chose its terms. One whose terms owe something to a search
# that cannot be repeated has `lost_search`.

follows_search <- function(fit) {
  !is.null(fit$search) || isTRUE(fit$lost_search)
}

# The terms from before any search.
starting_terms <- function(fit) {
  fit$search$start %||% fit$setup$terms
}

# `new` was derived from `old`. The search still stands behind it if it is the same model of the
# same data.
carry_search <- function(old, new) {
  if (!follows_search(old) || !inherits(new, "ctmcmse_fit")) {
    return(new)
  }
  essence <- function(setup) {
    setup <- evenly_shared(setup)
    list(setup[c("family", "table", "process", "terms", "common", "fixed_terms", "fixed_values")],
         setup$inactive,
         setup$covariates$x)
  }
  new$lost_search <- old$lost_search
  if (isTRUE(all.equal(essence(old$setup), essence(new$setup), tolerance = 0))) {
    new$search <- old$search
  } else {
    new$lost_search <- TRUE
    if (!is.null(old$search)) inform_search_dropped()
  }
  new
}

inform_search_dropped <- function() {
  inform_ctmcmse("search_dropped", c(
    "The search that chose these terms was dropped, so no interval of this result allows for it.",
    "To allow for it, make the change before `select_model()`, or use `average_models()`."
  ))
}

# Strata that kept the search from a model that beat the one it took, while others could fit it.
veto_caution <- function(fit) {
  record <- fit$search$record
  if (length(record$vetoes$strata) == 0) {
    return(NULL)
  }
  rules <- fit$search$rules[[length(fit$search$rules)]]
  score <- path_scores(fit)[[rules$criterion]]
  taken <- record$route[pmin(pmax(record$step, 1) + 1, length(record$route))]
  margin <- rules$threshold * (record$step >= length(record$route)) + 1e-6
  vetoed <- which(record$vetoes$lengths %in% seq_len(sum(summed_strata(fit)) - 1) &
                    score < score[taken] - margin)
  if (length(vetoed) == 0) {
    return(NULL)
  }
  strata <-
    sort(unique(record$vetoes$strata[rep(seq_along(score), record$vetoes$lengths) %in% vetoed]))
  best <- vetoed[which.min(score[vetoed])]
  names <- paste0(backtick(stratum_labels(fit)), " (",
                  count_of(fit$result$seen, "person", "people"), ")")
  new_caution("veto", c(
    paste0("The search ruled out ", count_of(length(vetoed), "better model"),
           " for every stratum, ",
           "because ", enumerate(names[strata]), " could not support ",
           if (length(vetoed) == 1) "it." else "them."),
    paste0("The best has the terms ", model_labels(record$models, fit$setup$table$lists)[best],
           ", with ", rules$criterion, " ", format_number(score[best], 1), " against ",
           format_number(score[taken[best]], 1), "."),
    "Use `common = \"interactions\"`, merge that stratum with another, or use `average_models()`."
  ))
}
