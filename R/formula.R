# Reads a model formula: which columns are the lists, which is the count, and the terms' codes.
# `stats::terms()` is not used, since it would spell out all million terms of `.^20`.

read_formula <- function(formula, frame, strata, call) {
  if (is.character(formula)) {
    formula <- text_formula(formula, frame, strata, call)
  }
  if (!inherits(formula, "formula")) {
    stop_argument("formula", "a formula such as `count ~ . + a:b`", call)
  }
  count <- if (length(formula) == 3) count_name(formula[[2]], call) else attr(frame, "count")
  dot <- names(frame)
  dot <- dot[!dot %in% c(count, strata)]
  side <- formula[[length(formula)]]
  named <- all.vars(side)
  check_known_columns(named[named != "."], names(frame), call)
  lists <- main_effects(side, dot, call)
  check_list_limit(length(lists), call)
  columns <- unique(c(lists, named, dot))
  codes <- expand_terms(side, list(columns = columns, dot = dot, call = call))
  check_main_effects(codes, lists, columns, call)
  list(count = count, lists = lists, dotted = lists[!lists %in% named], codes = codes)
}

stop_formula <- function(message, call) {
  stop_ctmcmse("formula", message, call = call)
}

count_name <- function(side, call) {
  if (!is.name(side)) {
    stop_formula("The left side of the formula must be the name of the count column.", call)
  }
  as.character(side)
}

check_known_columns <- function(named, columns, call) {
  if (!all(named %in% columns)) {
    unknown <- setdiff(named, columns)
    stop_ctmcmse("unknown_list", c(
      paste0("The formula names ", name_all(unknown), ", but the data have no such column."),
      i = paste0("The columns are ", enumerate(backtick(columns), most = 25), ".")
    ), lists = unknown, call = call)
  }
}

operator_of <- function(side, call) {
  operator <- if (is.call(side) && is.name(side[[1]])) as.character(side[[1]]) else ""
  arity <- switch(operator, "(" = 2, "+" = 2:3, "-" = , "*" = , ":" = , "^" = , "%->%" = 3)
  if (!length(side) %in% arity) {
    stop_formula(c(
      paste0("The formula cannot hold `", deparse1(side), "`."),
      i = "It takes names of lists, `.`, `+`, `-`, `:`, `*`, `^` and `%->%`."
    ), call)
  }
  if (length(side) == 2) "(" else operator
}

# The names that end up as terms by themselves, in order of appearance.
main_effects <- function(side, dot, call) {
  if (is.name(side)) {
    return(if (side == ".") dot else as.character(side))
  }
  if (identical(side, 1)) {
    return(character())
  }
  operator <- operator_of(side, call)
  left <- main_effects(side[[2]], dot, call)
  if (operator == "(" || operator == "^") {
    return(left)
  }
  if (operator == "-" && is.numeric(side[[3]])) {
    stop_formula("The formula cannot drop the intercept: it stands for the population size.", call)
  }
  right <- main_effects(side[[3]], dot, call)
  switch(operator,
    "+" = , "*" = c(left, right[!right %in% left]),
    "-" = left[!left %in% right],
    ":" = left[left %in% right],
    character()
  )
}

# Columns past the 30th are not lists, and share a bit.
expand_terms <- function(side, scope) {
  if (is.name(side)) {
    position <- match(if (side == ".") scope$dot else as.character(side), scope$columns)
    return(list_bits[replace(position, position > 30L, 30L)])
  }
  if (!is.call(side)) {
    return(integer())
  }
  left <- expand_terms(side[[2]], scope)
  if (length(side) == 2) {
    return(left)
  }
  operator <- as.character(side[[1]])
  if (operator == "^") {
    return(power_terms(left, side[[3]], scope$call))
  }
  right <- expand_terms(side[[3]], scope)
  switch(operator,
    "+" = c(left, right[!right %in% left]),
    "-" = left[!left %in% right],
    ":" = cross_terms(left, right, scope$call),
    "*" = unique(c(left, right, cross_terms(left, right, scope$call))),
    arrow_terms(left, right, scope$call)
  )
}

cross_terms <- function(left, right, call) {
  if (any(left < 0L, right < 0L)) {
    stop_formula("A directed term cannot be part of a larger interaction. Add it with `+`.", call)
  }
  check_term_limit(unique(bitwOr(rep(left, each = length(right)), right)), call)
}

power_terms <- function(base, power, call) {
  if (!is_number(power) || power < 1 || power != round(power)) {
    stop_formula("A power in the formula must be a positive whole number.", call)
  }
  codes <- base
  for (i in seq_len(min(power, 30) - 1)) {
    codes <- cross_terms(codes, base, call)
  }
  codes
}

arrow_terms <- function(left, right, call) {
  from <- match(left, list_bits)
  to <- match(right, list_bits)
  if (anyNA(c(from, to))) {
    stop_formula("`%->%` goes between single lists, as in `a %->% b`.", call)
  }
  directed_code(rep(from, each = length(to)), to)
}

check_main_effects <- function(codes, lists, columns, call) {
  k <- length(lists)
  arrows <- codes[is_directed(codes)]
  ends <- c(directed_from(arrows), directed_to(arrows))
  if (any(ends > k)) {
    stop_ctmcmse("missing_margin", c(
      paste0("A directed term names ", name_all(columns[unique(ends[ends > k])]),
             ", but not as a list of the model."),
      i = "Every list needs its main effect: add it with `+`."
    ), call = call)
  }
  foreign <- codes[codes >= list_bits[k + 1]]
  if (length(foreign) > 0) {
    mask <- foreign[1]
    stop_missing_margin(mask, list_bits[members_of(mask)[members_of(mask) > k]], columns, call)
  }
}

check_margins <- function(codes, lists, call) {
  masks <- codes[codes > 0L]
  if (!all(margins_of(masks, length(lists)) %in% masks)) {
    lacking <- lapply(masks, function(mask) setdiff(margins_of(mask, length(lists)), masks))
    first <- which(lengths(lacking) > 0)[1]
    stop_missing_margin(masks[first], sort_terms(lacking[[first]]), lists, call)
  }
}

stop_missing_margin <- function(mask, lacking, lists, call) {
  lists <- utils::head(lists, 30)
  stop_ctmcmse("missing_margin", c(
    paste0("The term ", backtick(term_labels(mask, lists)), " needs ",
           name_all(term_labels(lacking, lists)), " in the model too."),
    i = paste0("Write `", join_lists(mask, formula_name(lists), "*"), "` to include them all.")
  ), call = call)
}
