# Reads a model formula: which columns are the lists, which is the count, and the terms' codes.

# `strata` are the columns that the fit uses to describe people, covariates included.
read_formula <- function(formula, frame, strata, call) {
  roles <- known_roles(frame)
  if (is.character(formula)) {
    formula <- text_formula(formula, frame, strata, call)
  }
  if (!inherits(formula, "formula")) {
    stop_argument("formula", "a formula such as `count ~ . + a:b`", call)
  }
  formula <- unclass(formula)
  present <- attr(frame, "names")
  count <- roles$count
  if (length(formula) == 3) count <- count_names(formula[[2]], roles, present, call)
  dot <- if (is.null(roles$lists)) present else roles$lists
  dot <- dot[!dot %in% c(count, strata)]
  side <- formula[[length(formula)]]
  named <- all.vars(side)
  check_known_columns(named[named != "."], present, call)
  if (is.null(roles$lists) && "." %in% named) {
    dot <- dot[!dot %in% constant_columns(frame, dot, count, named)]
  }
  lists <- main_effects(side, dot, call, named)
  check_list_limit(length(lists), call)
  if (!is.null(roles$lists) && length(present) > length(dot) + length(count)) {
    review_traits(present[!present %in% c(dot, count, strata)], lists, named, roles, call)
  }
  columns <- unique.default(c(lists, named, dot))
  codes <- expand_terms(side, list(columns = columns, dot = dot, call = call))
  check_main_effects(codes, lists, columns, call)
  list(count = count, lists = lists, dotted = lists[!lists %in% named], codes = codes)
}

# `others` are the columns of a table that are neither its lists nor otherwise used by the fit.
review_traits <- function(others, lists, named, roles, call) {
  misused <- lists[lists %in% c(roles$strata, roles$covariates)]
  if (length(misused) > 0) {
    stop_ctmcmse("column_role", c(
      paste0("The formula has ", backtick(misused[1]), " as a list, but it describes people."),
      i = paste0("For a size in each stratum, use: by = ~ ", formula_name(misused[1])),
      i = "If it is a list, name it in `lists` when you read the table."
    ), column = misused[1], call = call)
  }
  summed <- if ("." %in% named) others[!others %in% c(named, roles$count) & !is_id_name(others)]
  if (length(summed) > 0) {
    inform_ctmcmse("summed_over", paste0(
      "Summed over ", name_all(summed), ", since `.` means the lists. For a size in each stratum, ",
      "use: by = ~ ", formula_name(summed[1])
    ), columns = summed)
  }
}

stop_formula <- function(message, call) {
  stop_ctmcmse("formula", message, call = call)
}

# The column of counts, or the two that hold their limits.
count_names <- function(side, roles, present, call) {
  if (is.name(side)) {
    name <- as.character(side)
    limits <- all(length(roles$count) == 2, name == "count", !name %in% present)
    return(if (limits) roles$count else name)
  }
  parts <- if (is.call(side)) as.list(side)
  all_names <- length(parts) == 3 && all(vapply(parts, is.name, TRUE))
  if (!all_names || parts[[1]] != "cbind") {
    stop_formula(c(
      "The left side of the formula must be the name of the count column.",
      i = "For counts known within limits, name two columns: cbind(lower, upper) ~ ."
    ), call)
  }
  c(as.character(parts[[2]]), as.character(parts[[3]]))
}

check_known_columns <- function(named, columns, call) {
  if (!all(named %in% columns)) {
    unknown <- setdiff(named, columns)
    stop_ctmcmse("unknown_list", c(
      paste0("The formula names ", name_all(unknown), ", but the data have no such column."),
      i = suggest_name(unknown, columns),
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
