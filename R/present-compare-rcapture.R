# The results of Rcapture's `closedp*` functions, as rows of a comparison.

rcapture_rows <- function(x, label, level, call) {
  if (!any(startsWith(class(x), "closedp")) || !is.matrix(x$results)) {
    stop_ctmcmse("argument", paste0(
      backtick(label), " is neither a fit nor a result of one of Rcapture's `closedp` functions."
    ), call = call)
  }
  results <- x$results
  column <- function(name) if (name %in% colnames(results)) unname(results[, name]) else NA_real_
  models <- rownames(results)
  flagged <- !column("infoFit") %in% c(0, NA)
  limits <- rcapture_limits(x, level)
  data.frame(
    model = if (length(models) == 1) label else paste0(label, ": ", models), kind = "Rcapture",
    terms = models, estimate = column("abundance"), se = column("stderr"),
    lower = limits[1], upper = limits[2], deviance = column("deviance"), df = column("df"),
    AIC = column("AIC"), BIC = column("BIC"), delta = NA_real_, weight = NA_real_,
    status = ifelse(flagged, "warning", NA_character_), seen = x$n, lists = x$t,
    likelihood = "poisson", signature = column("AIC") - column("deviance") + 2 * column("df")
  )
}

# Only `closedpCI` results have an interval. It is used if its level is the one asked for.
rcapture_limits <- function(x, level) {
  if (!isTRUE(all.equal(x[["alpha"]], 1 - level))) {
    return(c(NA_real_, NA_real_))
  }
  holder <- if (is.null(x[["CI"]])) x$results else x$CI
  limits <- unlist(holder[1, match(c("infCL", "supCL"), colnames(holder))], use.names = FALSE)
  # A limit that its search did not reach is text, such as ">4175".
  if (is.character(limits)) as.numeric(sub("^>.*", "Inf", limits)) else as.numeric(limits)
}
