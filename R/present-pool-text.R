# What is said of each pooled data set, said once for all of them.

# As `methods_text()`. With no `level`, it is the result's own.
pooled_methods_text <- function(x, level = NULL, call = rlang::caller_env()) {
  pool <- opened_pool(x, call)
  level <- check_level(level %||% attr(x, "level"), call)
  texts <- lapply(pool$parts, function(part) {
    if (is.data.frame(part)) "The sizes were supplied without a record of their analysis." else
      unclass(methods_text(part, level))
  })
  sentences <- lapply(texts, function(text) strsplit(text[1], "(?<=\\.) (?=[A-Z])", perl = TRUE))
  paragraph <- c(
    paste0("We analysed ", length(texts), if (pool$is_imputed) {
      " data sets that were imputed with mice."
    } else {
      " versions of the data."
    }),
    pooling_rule_text(pool$parts, format_percent(level)),
    vapply(pool$cautions, function(caution) gsub("`", "", caution$text[1]), ""),
    "Each data set was analysed as follows.",
    merged_statements(lapply(sentences, unlist), pool$parts)
  )
  structure(c(paste(paragraph, collapse = " "), unique(unlist(lapply(texts, `[`, -1)))),
            class = "ctmcmse_text")
}

pooling_rule_text <- function(parts, level) {
  if (are_averages(parts)) {
    return(paste("We pooled them by mixing their posterior draws with equal weights, and the",
                 "median and central", level, "interval are those of the mixture."))
  }
  is_kind <- function(classes) any(vapply(parts, inherits, TRUE, classes))
  sources <- c(
    if (is_kind("ctmcmse_fit")) "the standard error of each fit, in place of its own interval",
    if (is_kind("ctmcmse_bootstrap")) "the limits of each bootstrap",
    if (is_kind("ctmcmse_average")) "the limits of each average",
    if (is_kind("data.frame")) "the figures that were supplied"
  )
  paste0("We pooled them by Rubin's rules on the log of the number hidden. The pooled ", level,
         " interval rests on ", enumerate(sources), ".")
}

# `statements` has a character vector for each of the `parts`. Those that differ only in their
# figures become one, and one that is not made of every data set says of which. Names are kept.
merged_statements <- function(statements, parts) {
  set <- rep(seq_along(statements), lengths(statements))
  text <- unlist(statements)
  if (length(text) == 0) {
    return(character())
  }
  pieces <- lapply(text, split_figures, numbers_in_labels(parts))
  wording <- vapply(pieces, function(one) paste(one$words, collapse = "\r"), "")
  # A wording that one data set has twice is two statements.
  wording <- paste(wording, stats::ave(set, set, wording, FUN = seq_along))
  groups <- split(seq_along(text), factor(wording, unique(wording)))
  merged <- vapply(groups, function(rows) {
    words <- pieces[[rows[1]]]$words
    figures <- do.call(cbind, lapply(pieces[rows], `[[`, "figures"))
    spans <- vapply(seq_len(nrow(figures)), function(i) figure_span(figures[i, ], words[i]), "")
    paste0(if (length(rows) < length(statements)) {
      paste0("In data set", if (length(rows) > 1) "s", " ", enumerate(set[rows], most = 20), ": ")
    }, paste0(words, c(spans, ""), collapse = ""))
  }, "")
  stats::setNames(merged, rlang::names2(text)[!duplicated(wording)])
}

# The `figures` of a text, and the `words` around them. A number in a label is a word.
split_figures <- function(text, labels) {
  figure <- "(?<![^ (])-?[0-9]+(,[0-9]{3})*(\\.[0-9]+)?(e[-+][0-9]+)?%?(?=[.,;:)]*( |$))"
  found <- gregexpr(figure, text, perl = TRUE)[[1]]
  ends <- found + attr(found, "match.length") - 1
  figures <- substring(text, found, ends)
  kept <- found > 0 & !figures %in% labels
  list(figures = unname(figures[kept]),
       words = unname(substring(text, c(1, ends[kept] + 1), c(found[kept] - 1, nchar(text)))))
}

numbers_in_labels <- function(parts) {
  labels <- unique(unlist(lapply(Filter(Negate(is.data.frame), parts), function(part) {
    table <- fit_behind(part)$setup$table
    c(table$lists, group_labels(table$strata))
  })))
  unlist(lapply(labels, function(label) split_figures(label, NULL)$figures))
}

# Seeds are given in full, since a range of them repeats nothing.
figure_span <- function(figures, words_before) {
  if (all(figures == figures[1])) {
    return(figures[1])
  }
  if (endsWith(words_before, "seed ")) {
    return(paste(enumerate(figures, most = Inf), "in turn"))
  }
  values <- as.numeric(gsub("[,%]", "", figures))
  paste("between", figures[which.min(values)], "and", figures[which.max(values)])
}
