# Reads a model formula: which columns are the lists, which is the count, and the terms' codes.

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
  lists <- main_effects(side, dot, call, named)
  check_list_limit(length(lists), call)
  columns <- unique.default(c(lists, named, dot))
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
