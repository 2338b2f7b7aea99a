# Expands the right side of a formula by evaluating it with its operators redefined: once over
# columns, to find the lists, and once over masks, to find the terms. `stats::terms()` is slower,
# and would spell out all million terms of `.^20`.

formula_operators <- c("(", "+", "-", "*", ":", "^", "%->%")

check_operators <- function(side, call) {
  if (sum(!all.names(side) %in% formula_operators) > length(all.vars(side, unique = FALSE))) {
    stop_formula(c(
      paste0("The formula cannot hold the function in `", deparse1(side), "`."),
      i = "It takes names of lists, `.`, `+`, `-`, `:`, `*`, `^` and `%->%`."
    ), call)
  }
}

# The operators find the user's call in the frame that calls them.
evaluate_side <- function(side, values, operators, call) {
  values[[" call"]] <- call
  eval(side, values, operators)
}

stop_in_formula <- function(message, frame) {
  stop_formula(message, frame[[" call"]])
}

# A column is minus its position, so that a literal stands out. One that is misplaced becomes NA.
column_operators <- list2env(parent = emptyenv(), list(
  "(" = `(`, "+" = c, "^" = function(left, power) c(left, if (!is.integer(left)) NA),
  "*" = function(left, right) c(left, right, if (!is.integer(c(left, right))) NA),
  ":" = function(left, right) c(left[left %in% right], if (!is.integer(c(left, right))) NA),
  "%->%" = function(left, right) if (is.integer(c(left, right))) integer() else NA,
  "-" = function(left, right) {
    if (missing(right) || is.double(right)) {
      stop_in_formula("The formula cannot drop the intercept, which stands for the size.",
                      parent.frame())
    }
    left[!left %in% right]
  }
))

# The names that end up as terms by themselves, in order of appearance.
main_effects <- function(side, dot, call, named = all.vars(side)) {
  check_operators(side, call)
  columns <- c(named, dot[!dot %in% named])
  values <- as.list(-seq_along(named))
  names(values) <- named
  values[["."]] <- -match(dot, columns)
  found <- evaluate_side(side, values, column_operators, call)
  if (!is.numeric(found) || anyNA(found) || any(found >= 0 & found != 1)) {
    stop_formula(c(
      "The formula takes names of lists, and no numbers or text other than a power.",
      i = "The intercept cannot be dropped. Put a name with spaces in backticks."
    ), call)
  }
  columns[-unique.default(found[found < 0])]
}

mask_operators <- list2env(parent = emptyenv(), list(
  "(" = `(`, "+" = c, "-" = function(left, right) left[!left %in% right],
  ":" = function(left, right) cross_terms(left, right, parent.frame()[[" call"]]),
  "*" = function(left, right) c(left, right, cross_terms(left, right, parent.frame()[[" call"]])),
  "^" = function(left, power) power_terms(left, substitute(power), parent.frame()[[" call"]]),
  "%->%" = function(left, right) arrow_terms(left, right, parent.frame()[[" call"]])
))

# Columns past the 30th are not lists, and share a bit.
expand_terms <- function(side, scope) {
  position <- seq_along(scope$columns)
  position[position > 30L] <- 30L
  values <- as.list(list_bits[position])
  names(values) <- scope$columns
  values[["."]] <- list_bits[position[match(scope$dot, scope$columns)]]
  # A literal 1, the intercept, reads as the first list, which is a term anyway.
  unique.default(as.integer(evaluate_side(side, values, mask_operators, scope$call)))
}

cross_terms <- function(left, right, call) {
  if (any(left < 0L, right < 0L)) {
    stop_formula("A directed term cannot be part of a larger interaction. Add it with `+`.", call)
  }
  codes <- bitwOr(rep(left, each = length(right)), right)
  if (length(codes) > 1) check_term_limit(unique.default(codes), call) else codes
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
