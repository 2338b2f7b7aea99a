# The arguments that `list_counts()`, `read_lists()` and `describe_lists()` share.

is_name_vector <- function(x) {
  is.character(x) && !anyNA(x)
}

is_merge_plan <- function(x) {
  is.list(x) && all(nzchar(rlang::names2(x))) && !anyDuplicated(names(x)) &&
    all(vapply(x, is_name_vector, TRUE), lengths(x) > 0) && !anyDuplicated(unlist(x))
}

is_count_limits <- function(x) {
  is.numeric(x) && length(x) == 2 && is.finite(x[1]) && isTRUE(all(x >= c(0, x[1]), x == round(x)))
}

option_rule <- function(test, must) {
  list(test = test, must = must)
}

one_name_rule <- option_rule(function(x) rlang::is_string(x), "the name of a column")
names_rule <- option_rule(is_name_vector, "names of columns")

table_option_rules <- list(
  dfreq = option_rule(function(x) rlang::is_bool(x), "`TRUE` or `FALSE`"),
  lists = names_rule,
  count = option_rule(function(x) is_name_vector(x) && length(x) %in% 1:2 || isFALSE(x),
                      "the name of a column, the names of two that hold limits, or `FALSE`"),
  strata = names_rule,
  history = one_name_rule,
  id = one_name_rule,
  source = one_name_rule,
  thousands = option_rule(function(x) rlang::is_string(x, c(",", ".")), "\",\" or \".\""),
  na = option_rule(function(x) rlang::is_string(x, c("error", "absent")),
                   "\"error\" or \"absent\""),
  merge = option_rule(is_merge_plan, paste(
    "a named list such as `list(ngo = c(\"a\", \"b\"))`, in which no name is used twice"
  )),
  groups = option_rule(function(x) is_name_vector(x) && length(x) > 0 && !anyDuplicated(x),
                       "a different name for each column of counts"),
  covariates = names_rule,
  seen = option_rule(function(x) rlang::is_string(x) || isFALSE(x),
                     "the name of a column, or `FALSE`"),
  suppressed = option_rule(is_count_limits, "the two limits of a count, such as `c(1, 4)`")
)

table_options <- function(given, call) {
  check_option_names(rlang::names2(given), call)
  for (name in names(given)) {
    rule <- table_option_rules[[name]]
    check_input_option(given[[name]], name, rule$test, rule$must, call)
  }
  given$dfreq <- isTRUE(given$dfreq)
  check_option_clashes(given, call)
  given
}

check_input_option <- function(value, name, test, must, call) {
  if (!is.null(value) && !test(value)) {
    stop_ctmcmse("argument", paste0(backtick(name), " must be ", must, "."), call = call)
  }
}

check_option_names <- function(names, call) {
  unknown <- setdiff(names, names(table_option_rules))
  if (length(unknown) > 0) {
    stop_ctmcmse("argument", c(
      if (all(nzchar(unknown))) {
        paste0("There is no argument ", name_all(unknown, "or"), ".")
      } else {
        "Arguments after the first must be given by name."
      },
      i = paste0("The columns can be described with ",
                 enumerate(backtick(names(table_option_rules)), most = 20), ".")
    ), call = call)
  }
}

check_option_clashes <- function(given, call) {
  long <- !is.null(given$id)
  counted <- given$dfreq + (!is.null(given$count)) + (!is.null(given$groups))
  clash <- c(
    "Long data need both `id` and `source`." = long == is.null(given$source),
    "`id` and `source` must be different columns." = long && identical(given$id, given$source),
    "Give only one of `dfreq`, `count` and `groups`." = counted > 1,
    "Long data have no `history`, `count`, `groups` or `dfreq`." =
      long && counted + length(given$history) > 0
  )
  if (any(clash)) {
    stop_ctmcmse("argument", names(clash)[clash][1], call = call)
  }
}
