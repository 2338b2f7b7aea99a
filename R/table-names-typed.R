# Names and labels that are meant to be the same, and are not written alike.

# Alike for texts that differ only in letter case or in Unicode form.
caseless <- function(x) {
  tolower(decomposed(clean_text(x)))
}

# `x` is valid UTF-8. Characters that cannot be seen are left out.
decomposed <- function(x) {
  wide <- which(nchar(x, "bytes") > nchar(x, "chars", allowNA = TRUE))
  if (length(wide) > 0) {
    x[wide] <- gsub("\\p{Cf}", "", from_core(rs_decompose(enc2utf8(x[wide]))), perl = TRUE)
  }
  x
}

# The names of columns among the arguments of `list_counts()`.
typed_names <- function(given) {
  roles <- c("lists", "count", "strata", "history", "id", "source", "groups", "covariates", "seen")
  names <- unlist(Filter(is.character, c(unname(given[roles]), unname(given$merge))))
  setdiff(names, setdiff(names(given$merge), unlist(given$merge)))
}

# The names of columns among the arguments of a fit. A formula of covariates may name other objects.
names_in_fit <- function(formula, strata, formulas, rules, frame) {
  named <- if (is.call(formula)) all.vars(formula)
  lists <- c(rules$absorbing, unlist(rules$ordered), names(rules$windows), names(formulas))
  used <- if (length(formulas) > 0) unlist(lapply(formulas, names_meant_as_columns, frame))
  c(named[named != "."], strata, used, if (is.character(lists)) lists)
}

names_meant_as_columns <- function(formula, frame) {
  is_no_value <- function(name) {
    value <- get0(name, environment(formula) %||% globalenv())
    is.null(value) || is.function(value)
  }
  c(columns_in(formula, frame), lacking_columns(formula, frame),
    Filter(is_no_value, free_names(formula)))
}

# `names`, with each that alone can be meant by one of `typed` spelt as that is.
spelt_as_typed <- function(names, typed) {
  if (all(typed %in% names)) {
    return(names)
  }
  keys <- caseless(names)
  for (name in setdiff(typed, names)) {
    j <- which(keys == caseless(name))
    if (length(j) == 1 && sum(caseless(unique(typed)) == keys[j]) == 1) {
      note_assumed(backtick(name), " is taken to be the column ", backtick(names[j]), ".")
      names[j] <- name
    }
  }
  names
}

with_typed_names <- function(frame, typed) {
  old <- attr(frame, "names")
  new <- spelt_as_typed(old, typed)
  if (identical(new, old)) {
    return(frame)
  }
  rename <- function(names) ifelse(names %in% old, new[match(names, old)], names)
  roles <- attr(frame, "roles", exact = TRUE)
  attr(frame, "roles") <- if (!is.null(roles)) lapply(Filter(length, roles), rename)
  attr(frame, "names") <- new
  frame
}

# Alike also for texts that differ in accents, spaces, markup or stray punctuation. Beside digits,
# a mark may be a sign, a decimal point or a range.
label_key <- function(x) {
  markup <- "</?[a-z][^<>]*>|\\e\\[[0-9;]*m|^[*_]+|[*_]+$"
  x <- gsub("\\v|&nbsp;", " ", gsub(markup, "", caseless(x), perl = TRUE), perl = TRUE)
  x <- gsub("(?<=[a-z])[\\x{300}-\\x{36f}\u0300]+|['\u2019`]", "", x, perl = TRUE)
  x <- gsub("\\h*[\u2010-\u2015\u2212-]\\h*", "-", x, perl = TRUE)
  gsub("[.,;:\u3002](?![0-9])|(?<=\\p{L})[-_.](?=\\p{L})|(?<![0-9])\\h+|\\h+(?![0-9])", "", x,
       perl = TRUE)
}

# Each spelling of a label gets a size or a coefficient of its own.
warn_similar_labels <- function(columns) {
  for (name in names(Filter(is_text, columns))) {
    labels <- as.character(stats::na.omit(unique(columns[[name]])))
    keys <- if (length(labels) <= table_limits$strata) label_key(labels)
    repeated <- unique(keys[duplicated(keys)])
    if (length(repeated) > 0) {
      sets <- vapply(utils::head(repeated, 5), function(key) show_alike(labels[keys == key]), "")
      warn_ctmcmse("similar_labels", c(
        paste0(backtick(name), " has labels that are nearly the same, and are taken as different ",
               "groups: ", paste(c(sets, if (length(repeated) > 5) "and more"), collapse = "; "),
               "."),
        "If they are one group, write its label in one way."
      ), column = name, labels = labels[keys %in% repeated])
    }
  }
}

# Texts that differ only in Unicode form look alike until their code points are shown.
show_alike <- function(labels) {
  escaped <- iconv(labels, "UTF-8", "ASCII", sub = "Unicode")
  hidden <- anyDuplicated(caseless(labels)) > 0 & escaped != labels
  enumerate(paste0(quote_text(labels), ifelse(hidden, paste0(" (", escaped, ")"), "")))
}
