#' Every model that a search tried
#'
#' @param fit A result of [select_model()]. After several searches in a row, the last is shown.
#' @return A data frame with a row for each model, in the order tried:
#'   * `step`: the step at which it was first tried; the start's is 0.
#'   * `terms`: its interactions.
#'   * `df`, `logLik`, `AIC`, `BIC`, `estimate` and `status`, as for a fit. With strata, the last
#'     two are those of the total.
#'   * `weight`: its Akaike weight among the models that could be chosen, and 0 for the others.
#'   * `visited` and `chosen`: whether the search stood on it, and whether it ended there.
#'   * `screened`: whether it could not win its step and was not fitted. Its figures and status are
#'     then predictions. Use `screen = FALSE` for exact ones.
#' @export
#' @examples
#' best <- select_model(ctmc_mse(count ~ ., stroke, absorbing = "death"))
#' path <- selection_path(best)
#' path[path$visited, c("terms", "AIC", "estimate")]
selection_path <- function(fit) {
  fit <- check_fit(fit)
  if (is.null(fit$search)) {
    stop_ctmcmse("no_search", "This fit did not come from `select_model()`, so it has no path.")
  }
  record <- fit$search$record
  scores <- path_scores(fit)
  rows <- seq_along(record$step)
  path <- data.frame(
    step = record$step, terms = model_labels(record$models, fit$setup$table$lists), df = record$df,
    logLik = record$log_likelihood, AIC = scores$AIC, BIC = scores$BIC,
    weight = akaike_weights(scores$AIC, record$eligible), estimate = record$estimate,
    status = record$status, visited = rows %in% record$route,
    chosen = rows == record$route[length(record$route)]
  )
  path$screened <- record$screened
  as_whole_total(path, fit)
}

# A search or a bootstrap adds up the strata that have a size. That is no total if others have none.
as_whole_total <- function(table, fit, rows = TRUE) {
  if (!all(summed_strata(fit))) {
    table$estimate[rows] <- sum(fit$result$hidden)
    table$status[rows] <- utils::tail(size_moments(fit)$status, 1)
  }
  table
}

path_scores <- function(fit) {
  record <- fit$search$record
  misfit <- -2 * record$log_likelihood
  list(AIC = misfit + 2 * record$df, BIC = misfit + log(sum(fit$result$seen)) * record$df)
}

akaike_weights <- function(aic, eligible) {
  weights <- numeric(length(aic))
  weights[eligible] <- exp((min(aic[eligible], Inf) - aic[eligible]) / 2)
  if (any(eligible)) weights / sum(weights) else weights
}

search_text <- function(rules) {
  kind <- c(
    forward = "a forward search", backward = "a backward search", both = "a search both ways",
    backward_forward = "a backward and then forward search", exhaustive = "an exhaustive search"
  )
  text <- vapply(rules, function(rule) paste(kind[[rule$direction]], "by", rule$criterion), "")
  paste(text, collapse = ", then ")
}

search_notes <- function(fit, in_full) {
  if (is.null(fit$search)) {
    return(if (follows_search(fit)) "These terms follow a search, which the interval ignores.")
  }
  c(
    paste0("Chosen in ", search_text(fit$search$rules), ", among ",
           count_of(length(fit$search$record$step), "model"), ". The interval ignores the search ",
           "and is usually too narrow; `average_models()` and `bootstrap_size()` allow for it."),
    if (in_full && all(summed_strata(fit))) rival_note(fit)
  )
}

# How far the estimate ranges among the models within 2 and 4 of the best score.
rival_note <- function(fit) {
  record <- fit$search$record
  criterion <- fit$search$rules[[length(fit$search$rules)]]$criterion
  score <- path_scores(fit)[[criterion]]
  gap <- score - min(score[record$eligible], Inf)
  sentence <- function(within) {
    close <- which(gap <= within & record$status %in% statuses[1:3])
    if (length(close) > 1) {
      ends <- range(record$estimate[close])
      paste0("The ", format_number(length(close)), " models tried within ", within, " of the best ",
             criterion, " give estimates from ", format_interval(ends[1], ends[2]), ".")
    }
  }
  text <- c(sentence(2), if (sum(gap > 2 & gap <= 4, na.rm = TRUE) > 0) sentence(4))
  if (any(record$eligible)) {
    if (is.null(text)) "No other model tried fits about as well." else paste(text, collapse = " ")
  }
}
