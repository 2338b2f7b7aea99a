# The arguments that `list_counts()`, `read_lists()` and `describe_lists()` share.

is_name_vector <- function(x) {
  is.character(x) && !anyNA(x)
}

table_option_rules <- list(
  dfreq = list(test = function(x) rlang::is_bool(x), must = "`TRUE` or `FALSE`"),
  lists = list(test = is_name_vector, must = "names of columns"),
  count = list(
    test = function(x) rlang::is_string(x) || isFALSE(x), must = "the name of a column, or `FALSE`"
  ),
  strata = list(test = is_name_vector, must = "names of columns"),
  history = list(test = function(x) rlang::is_string(x), must = "the name of a column"),
  id = list(test = function(x) rlang::is_string(x), must = "the name of a column"),
  source = list(test = function(x) rlang::is_string(x), must = "the name of a column"),
  thousands = list(test = function(x) rlang::is_string(x, c(",", ".")), must = "\",\" or \".\"")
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
      i = paste0("The columns can be described with ", name_all(names(table_option_rules)), ".")
    ), call = call)
  }
}

check_option_clashes <- function(given, call) {
  long <- !is.null(given$id)
  counted <- given$dfreq + !is.null(given$count)
  clash <- c(
    "Long data need both `id` and `source`." = long == is.null(given$source),
    "`id` and `source` must be different columns." = long && identical(given$id, given$source),
    "Give `dfreq` or `count`, not both." = counted > 1,
    "Long data have no `history`, `count` or `dfreq`." = long && counted + length(given$history) > 0
  )
  if (any(clash)) {
    stop_ctmcmse("argument", names(clash)[clash][1], call = call)
  }
}
