# Coefficients and their covariance. The core describes each stratum's terms and then its log odds
# of being hidden, by their covariance `within` the stratum and their `link` to what is shared.

shared_covariance <- function(fit) {
  matrix(fit$result$shared, sqrt(length(fit$result$shared)))
}

# The links of `rows`, which count through the terms and log odds of each stratum in turn.
link_rows <- function(fit, rows) {
  size <- length(fit$setup$terms) + 1
  shared <- nrow(shared_covariance(fit))
  first <- (rows - 1) %% size + 1 + (rows - 1) %/% size * size * shared
  offsets <- rep((seq_len(shared) - 1) * size, each = length(rows))
  matrix(fit$result$link[first + offsets], length(rows))
}

within_entries <- function(fit, rows, columns = rows) {
  size <- length(fit$setup$terms) + 1
  fit$result$within[(rows - 1) %% size + 1 + (columns - 1) * size]
}

odds_covariance <- function(fit) {
  rows <- seq_along(fit$result$seen) * (length(fit$setup$terms) + 1)
  list(within = within_entries(fit, rows), link = link_rows(fit, rows),
       shared = shared_covariance(fit))
}

row_variances <- function(fit, rows) {
  links <- link_rows(fit, rows)
  within_entries(fit, rows) + rowSums((links %*% shared_covariance(fit)) * links) +
    rowSums(allocation_rows(fit, rows)^2)
}

# Which of Chao's coefficients are held at their bound, in the shape of `term_errors()`.
is_pinned <- function(fit) {
  terms <- fit$setup$terms
  (is_chao(terms) & !terms %in% fit$setup$fixed_terms) & by_stratum(fit, "theta") == 0
}

# Standard errors with a row for each term and a column for each stratum.
term_errors <- function(fit) {
  estimates <- by_stratum(fit, "coefficients")
  rows <- row(estimates) + (col(estimates) - 1) * (nrow(estimates) + 1)
  replace(array(sqrt(row_variances(fit, c(rows))), dim(rows)), !is.finite(estimates), NA)
}

# A row for each coefficient, in the order of `coef()`: those of each stratum, then common ones.
coefficient_table <- function(fit) {
  setup <- fit$setup
  result <- fit$result
  size <- length(setup$terms) + 1
  strata <- seq_along(result$seen)
  common <- is_common(setup) & is_stratified(fit)
  has_intercept <- setup$family == "loglinear" &&
    is.null(c(setup$covariates$scale, setup$table$upper))
  own <- c(if (has_intercept) size, which(!common))
  position <- c(rep(own, length(strata)), which(common))
  stratum <- c(rep(strata, each = length(own)), rep(NA, sum(common)))
  witness <- which.min(match(result$status, statuses))
  source <- replace(stratum, is.na(stratum), witness)
  row <- position + (source - 1) * size
  estimate <- rbind(by_stratum(fit, "coefficients"), log_hidden(fit))[row]
  extra <- (position == size) / result$seen[source]
  term <- c(setup_labels(setup), "(Intercept)")[position]
  label <- if (is_stratified(fit)) stratum_labels(fit)[stratum] else rep(NA_character_, length(row))
  columns <- list(
    name = ifelse(is.na(label), term, paste0(term, "[", label, "]")), term = term, stratum = label,
    code = setup$terms[position], estimate = estimate,
    se = replace(sqrt(row_variances(fit, row) + extra), !is.finite(estimate), NA),
    fixed = setup$terms[position] %in% setup$fixed_terms | rbind(is_pinned(fit), FALSE)[row],
    row = row, source = source
  )
  plain_frame(columns, names(columns))
}

# The log of the hidden cell's expected count.
log_hidden <- function(fit) {
  result <- fit$result
  finite <- log(result$seen + result$hidden) + stats::plogis(result$log_odds, log.p = TRUE)
  ifelse(is.finite(result$log_odds), finite, result$log_odds)
}

coefficient_covariance <- function(fit) {
  table <- coefficient_table(fit)
  links <- link_rows(fit, table$row)
  covariance <- links %*% shared_covariance(fit) %*% t(links) +
    tcrossprod(allocation_rows(fit, table$row))
  for (block in split(seq_along(table$row), table$source)) {
    rows <- table$row[block]
    within <- within_entries(fit, rep(rows, length(rows)), rep(rows, each = length(rows)))
    covariance[block, block] <- covariance[block, block] + within
  }
  diag(covariance) <- table$se^2
  covariance[is.na(table$se), ] <- NA
  covariance[, is.na(table$se)] <- NA
  dimnames(covariance) <- list(table$name, table$name)
  covariance
}

wald_limits <- function(table, level) {
  table$estimate + table$se %o% stats::qnorm((1 + c(-1, 1) * level) / 2)
}
