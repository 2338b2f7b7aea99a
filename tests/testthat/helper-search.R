# Model search in plain R, which fits every candidate afresh. A model is its interactions' labels.

possible_terms <- function(lists, max_order = Inf) {
  orders <- seq_len(min(max_order, length(lists) - 1))[-1]
  unlist(lapply(orders, function(order) utils::combn(lists, order, paste, collapse = ":")))
}

is_hierarchical <- function(terms) {
  margins <- lapply(strsplit(terms, ":"), function(parts) {
    if (length(parts) > 2) utils::combn(parts, length(parts) - 1, paste, collapse = ":")
  })
  all(unlist(margins) %in% terms)
}

hierarchical_models <- function(terms) {
  chosen <- all_histories(terms) == 1
  Filter(is_hierarchical, lapply(seq_len(nrow(chosen)), function(i) terms[chosen[i, ]]))
}

model_key <- function(terms) {
  paste(sort(setdiff(terms, "none")), collapse = " ")
}

path_keys <- function(path) {
  vapply(strsplit(path$terms, " + ", fixed = TRUE), model_key, "")
}

# `refit` fits a model's terms. One with too many parameters scores NA.
plain_score <- function(terms, refit, criterion = "AIC", boundary = "allow") {
  fit <- tryCatch(quietly(refit(terms)), ctmcmse_error_too_many_parameters = function(error) NULL)
  if (is.null(fit)) {
    return(NA_real_)
  }
  sound <- all(status_of(fit) %in% c("ok", if (boundary == "allow") "boundary"))
  if (sound) match.fun(criterion)(fit) else Inf
}

# The chosen terms, and the score of every model tried.
plain_search <- function(refit, start, candidates, direction = "forward", threshold = 0,
                         max_steps = Inf, keep = NULL, ...) {
  here <- union(start, keep)
  scores <- c()
  score <- function(terms) {
    key <- paste0("~", model_key(terms))
    if (!key %in% names(scores)) scores[key] <<- plain_score(terms, refit, ...)
    scores[[key]]
  }
  score(here)
  for (phase in strsplit(direction, "_")[[1]]) {
    while (max_steps > 0) {
      drops <- if (phase != "forward") lapply(setdiff(here, keep), setdiff, x = here)
      adds <- if (phase != "backward") lapply(setdiff(candidates, here), c, here)
      options <- Filter(is_hierarchical, c(drops, adds))
      values <- vapply(options, score, 0)
      if (!any(values < score(here) - threshold - 1e-6, na.rm = TRUE)) break
      here <- options[[which(values < min(values, na.rm = TRUE) + 1e-6)[1]]]
      max_steps <- max_steps - 1
    }
  }
  names(scores) <- substring(names(scores), 2)
  list(terms = here, scores = scores[!is.na(scores)])
}

expect_same_search <- function(refit, start, candidates, ..., max_order = Inf) {
  rules <- list(...)
  plain <- plain_search(refit, start, candidates, ...)
  best <- quietly(select_model(refit(start), ..., max_order = max_order))
  path <- selection_path(best)
  testthat::expect_identical(model_key(interactions_of(best)), model_key(plain$terms))
  testthat::expect_identical(sort(path_keys(path)), sort(names(plain$scores)))
  theirs <- plain$scores[match(path_keys(path), names(plain$scores))]
  ours <- path[[if (is.null(rules$criterion)) "AIC" else rules$criterion]]
  expect_near(ours[is.finite(theirs)], theirs[is.finite(theirs)], 1e-4)
  testthat::expect_true(all(path$weight[!is.finite(theirs)] == 0))
}
