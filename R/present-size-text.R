# A table of sizes as text: its rounding, headings and footnotes.

#' @export
format.ctmcmse_size_table <- function(x, ...) {
  if (!is_size_table(x)) {
    return(NextMethod())
  }
  cells <- size_cells(x)
  structure(plain_frame(cells$columns, names(cells$columns)), notes = cells$notes)
}

#' @export
print.ctmcmse_size_table <- function(x, ...) {
  if (!is_size_table(x)) {
    return(NextMethod())
  }
  cells <- marked_cells(size_cells(x), identity, "[%s]")
  if (!is.null(attr(x, "caption"))) {
    cat(attr(x, "caption"), "\n\n", sep = "")
  }
  cat_table(cells$columns, left = cells$left)
  if (length(cells$notes) > 0) {
    cat("\n")
    cat_wrapped(cells$notes, exdent = 4)
  }
  invisible(x)
}

# Columns can be taken from a table without changing its class.
is_size_table <- function(x) {
  columns <- c("model", "stratum", "observed", "estimate", "lower", "upper", "level", "method",
               "note", paste0("completeness", c("", "_lower", "_upper")))
  rates <- c("per", "rate", "rate_lower", "rate_upper") %in% names(x)
  nrow(x) > 0 && all(columns %in% names(x)) && (all(rates) || !any(rates))
}

# The text `columns`, which are set `left`, the `notes` named by their letters, and each row's
# `marks`.
size_cells <- function(x) {
  sizes <- rounded_sizes(x)
  kinds <- interval_kinds(x)
  kind <- unique(kinds[!is.na(kinds)])
  repeated <- c(FALSE, x$model[-1] == x$model[-nrow(x)])
  stratified <- !all(is.na(x$stratum))
  columns <- c(
    if (!stratified || !all(repeated[-1])) list(Analysis = replace(x$model, repeated, "")),
    if (stratified) list(Stratum = replace(x$stratum, is.na(x$stratum), "")),
    list(Seen = format_number(x$observed), Estimate = format_size(sizes$estimate)),
    stats::setNames(list(format_interval(sizes$lower, sizes$upper)), interval_heading(x, kind)),
    if (length(kind) > 1) list(Method = replace(kinds, is.na(kinds), "")),
    list(Completeness = with_limits(x, "completeness", format_share)),
    if ("rate" %in% names(x)) rate_column(x)
  )
  c(list(columns = lapply(columns, one_line),
         left = which(names(columns) %in% c("Analysis", "Stratum", "Method"))), footnotes(x$note))
}

rounded_sizes <- function(x) {
  digits <- c(attr(x, "digits"), 3)[1]
  sizes <- as.data.frame(x)[c("estimate", "lower", "upper")]
  scale <- ifelse(is.finite(x$estimate), x$estimate, x$lower)
  # The nearer limit decides, so that neither is rounded onto the estimate.
  reach <- pmin(abs(x$estimate - x$lower), abs(x$upper - x$estimate), scale - x$observed,
                na.rm = TRUE)
  place <- pmin(floor(log10(scale)) + 1 - digits, floor(log10(pmax(reach, 1) / 3)))
  unit <- 10^pmax(place, 0, na.rm = TRUE)
  lapply(sizes, function(size) pmax(round(size / unit) * unit, pmin(size, x$observed)))
}

# What a reader calls each row's interval, or `NA` if it has none. The level is named only where
# the rows do not share one.
interval_kinds <- function(x) {
  names <- c(profile = "profile", log = "log-normal", hessian = "Wald", wald = "Wald",
             lognormal = "log-normal", average = "model-averaged",
             percentile = "percentile bootstrap", bc = "BC bootstrap", bca = "BCa bootstrap")
  method <- if (is.null(x[["method"]])) rep(NA_character_, nrow(x)) else x$method
  text <- ifelse(method %in% names(names), names[method], method)
  if (is.null(shared_level(x))) {
    known <- which(!is.na(x[["level"]]))
    text[known] <- paste(format_percent(x[["level"]][known]), text[known])
  }
  replace(text, is.na(x$lower) & is.na(x$upper), NA)
}

# The level that all the intervals of a table share, as text, or nothing.
shared_level <- function(x) {
  level <- unique(x[["level"]][!is.na(x$lower) | !is.na(x$upper)])
  if (length(level) == 1 && !is.na(level)) format_percent(level)
}

interval_heading <- function(x, kind) {
  words <- c(shared_level(x), if (length(kind) == 1) kind, "interval")
  sub("^(.)", "\\U\\1", paste(words, collapse = " "), perl = TRUE)
}

# "82% (76% to 86%)", from the column `name` and its limits.
with_limits <- function(x, name, format) {
  show <- function(suffix) {
    value <- x[[paste0(name, suffix)]]
    ifelse(is.na(value), "unknown", ifelse(value == Inf, "infinity", format(value)))
  }
  limits <- paste0(" (", show("_lower"), " to ", show("_upper"), ")")
  ifelse(is.finite(x[[name]]),
         paste0(show(""), ifelse(is.na(x$lower) & is.na(x$upper), "", limits)),
         "")
}

# Whole percentages, which reach 0 and 100 only when that is exact.
format_share <- function(share) {
  text <- paste0(round(100 * share), "%")
  text[which(share > 0.99 & share < 1)] <- ">99%"
  text[which(share > 0 & share < 0.01)] <- "<1%"
  text
}

rate_column <- function(x) {
  smallest <- min(x$rate[is.finite(x$rate) & x$rate > 0], 100)
  decimals <- 2 - floor(log10(smallest))
  text <- with_limits(x, "rate", function(rate) format_number(rate, decimals))
  stats::setNames(list(text), paste("Rate per", format_number(x$per[1])))
}

footnotes <- function(note) {
  lines <- strsplit(note, "\n", fixed = TRUE)
  notes <- as.character(unique(unlist(lines)))
  names(notes) <- if (length(notes) > 26) seq_along(notes) else letters[seq_along(notes)]
  marks <- vapply(lines, function(own) paste(names(notes)[notes %in% own], collapse = ","), "")
  list(notes = notes, marks = marks)
}

# Escapes the text for a format, and adds the footnotes' marks in its `template`. They follow the
# row's label, so that no mark is read as a power of a number.
marked_cells <- function(cells, escape, template) {
  columns <- stats::setNames(lapply(cells$columns, escape), escape(names(cells$columns)))
  label <- sum(names(cells$columns) %in% c("Analysis", "Stratum"))
  marks <- ifelse(nzchar(cells$marks), paste0(" ", sprintf(template, cells$marks)), "")
  columns[[label]] <- trimws(paste0(columns[[label]], marks))
  notes <- paste(sprintf(template, names(cells$notes)), escape(cells$notes))
  list(columns = columns, left = cells$left, notes = notes)
}
