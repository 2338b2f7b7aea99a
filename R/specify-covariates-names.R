# What the names in a formula of covariates stand for: columns of the data, or objects beside it.

formula_variables <- function(formula) {
  as.list(attr(from_formula(stats::terms(formula), NULL), "variables"))[-1]
}

called_name <- function(expr) {
  called <- expr[[1]]
  if (rlang::is_call(called, "::")) called <- called[[3]]
  if (is.name(called)) as.character(called) else ""
}

# Like `all.vars()`, but for the names after `$` and `::`, and the arguments of inline functions.
# A name that is directly an argument of one of the functions `except` is passed over.
free_names <- function(expr, except = character()) {
  if (!is.call(expr)) {
    return(if (is.name(expr)) setdiff(as.character(expr), ""))
  }
  called <- called_name(expr)
  parts <- as.list(expr)[c(is.call(expr[[1]]), rep(TRUE, length(expr) - 1))]
  if (called %in% except) {
    parts <- parts[!vapply(parts, is.name, TRUE)]
  }
  switch(called,
    "::" = , ":::" = NULL,
    "$" = , "@" = free_names(expr[[2]], except),
    "function" = setdiff(free_names(expr[[3]], except), names(expr[[2]])),
    unique(unlist(lapply(parts, free_names, except)))
  )
}

columns_in <- function(expr, data) {
  intersect(free_names(expr), names(data))
}

# The columns that the formulas use. Any other name must be a constant, such as a number of knots.
covariate_variables <- function(formulas, frame, call) {
  unique(unlist(lapply(formulas, function(formula) {
    check_columns_exist(lacking_columns(formula, frame), names(frame), call)
    columns_in(formula, frame)
  })))
}

# The names that would have to be columns: those of a variable that uses none, and objects with a
# value for each row, which could not follow the rows as they are summed and sorted.
lacking_columns <- function(formula, data) {
  has_rows <- function(name) {
    value <- get0(name, environment(formula) %||% globalenv())
    (is.atomic(value) || is.data.frame(value)) && NROW(value) == nrow(data) && nrow(data) > 10
  }
  unique(unlist(lapply(formula_variables(formula), function(variable) {
    others <- setdiff(free_names(variable), names(data))
    if (length(columns_in(variable, data)) == 0) others else Filter(has_rows, others)
  })))
}

undefined_names <- function(formula, data) {
  Filter(Negate(function(name) exists(name, environment(formula) %||% globalenv())),
         setdiff(free_names(formula), names(data)))
}

# The names that are used other than as text, or to make a factor.
names_as_values <- function(formula) {
  free_names(formula, except = c(
    "factor", "as.factor", "as_factor", "ordered", "as.ordered", "interaction", "relevel", "C",
    "as.character", "paste", "paste0", "substr", "substring", "sub", "gsub", "grepl", "nchar",
    "startsWith", "endsWith", "tolower", "toupper", "trimws", "==", "!=", "%in%", "match",
    "as.Date", "as.POSIXct", "strptime", "dmy", "mdy", "ymd", "parse_number"
  ))
}

# The names whose text a formula changes before it uses them.
recoded_names <- function(formula) {
  setdiff(free_names(formula), free_names(formula, except = c("tolower", "toupper", "sub", "gsub")))
}

# Whether a person's value surely depends on nobody else.
is_personal <- function(expr, data) {
  if (!is.call(expr) || length(columns_in(expr, data)) == 0) {
    return(TRUE)
  }
  is_known <- called_name(expr) %in% personal_functions || is_cut_at_breaks(expr)
  is_known && all(vapply(as.list(expr)[-1], is_personal, TRUE, data))
}

personal_functions <- c(
  "I", "(", "+", "-", "*", "/", "^", "%%", "%/%", "<", "<=", ">", ">=", "==", "!=", "!", "&", "|",
  "%in%", "log", "log2", "log10", "log1p", "exp", "sqrt", "abs", "sin", "cos", "round", "floor",
  "ceiling", "pmin", "pmax", "ifelse", "findInterval", "factor", "as.factor", "ordered", "relevel",
  "C", "interaction", "as.numeric", "as.integer", "as.character", "as.Date", "substr", "offset"
)

# Unlike `cut(age, 3)`, whose bands depend on the range of the ages.
is_cut_at_breaks <- function(expr) {
  called_name(expr) == "cut" && length(expr) > 2 && rlang::is_call(expr[[3]], "c") &&
    length(expr[[3]]) > 2
}
