# The size across rates of unlinked or false records, and the value at which it crosses another
# size.

# The kind of error that a `coefficient` names, if any.
varied_error <- function(coefficient, setup) {
  if (is.character(coefficient) && !coefficient %in% setup$table$lists) {
    error_kinds[error_kinds == sub("^\\((.*)\\)$", "\\1", coefficient)][1]
  } else {
    NA
  }
}

# As `coefficient_axis()`. The setup at a rate that the table refutes is `NULL`.
rate_axis <- function(fit, kind, values, lists, call) {
  setup <- fit$setup
  names <- setup$table$lists
  errors <- setup$process$errors %||%
    list(unlinked = numeric(length(names)), false_cases = numeric(length(names)), samples = list())
  sampled <- Filter(function(sample) sample$rate == kind, errors$samples)
  own <- if (!is.null(lists)) {
    match_lists(lists, names, "lists", call)
  } else if (kind == "unlinked") {
    seq_along(names)
  } else {
    union(which(errors$false_cases > 0), unlist(lapply(sampled, function(x) members_of(x$lists))))
  }
  if (length(own) == 0) {
    stop_argument("lists", "the names of the lists whose rate is to vary", call)
  }
  values <- values %||% seq(0, 0.2, by = 0.025)
  if (!are_shares(values)) {
    stop_argument("values", "shares of at least 0 and below 1, such as 0.05 for 5%", call)
  }
  setup$process$errors <- errors
  setup$process$errors[[kind]][own] <- 0
  check_record_errors(setup, call)
  setup$process$errors$samples <- list()
  at <- function(value) {
    setup$process$errors[[kind]][own] <- value
    cells <- possible_cells(setup$process)
    setup$cells <- length(cells)
    if (all(setup$table$pattern %in% cells) && is.null(refuted_rates(setup))) setup
  }
  where <- if (length(own) < length(names)) paste(" on", enumerate(names[sort(own)], most = 20))
  list(label = paste0("(", kind, ")", where), values = as.numeric(values), setup = at,
       natural = identity)
}

is_error_label <- function(label) {
  grepl("^\\((unlinked|false_cases)\\)", label)
}

report_contradicted <- function(values, fits) {
  refuted <- lengths(fits) == 0
  strained <- vapply(fits, function(fit) !is.null(fit) && !is.null(strained_caution(fit)), TRUE)
  if (any(refuted | strained)) {
    warn_ctmcmse("contradicted_rates", c(
      "The table contradicts some of the rates, given the records that appear alone.",
      if (any(refuted)) paste0("There is no estimate at ", enumerate(values[refuted]), "."),
      if (any(strained)) paste0("The size may be too low at ", enumerate(values[strained]), ".")
    ))
  }
}

# The values at which the estimate equals `size`, between neighbours in the table.
size_crossings <- function(table, size, estimate_at) {
  table <- table[is.finite(table$value), ]
  table <- table[order(table$value), ]
  gap <- function(estimate) atan(log(estimate / size))
  gaps <- gap(table$estimate)
  root <- function(i) {
    found <- tryCatch(
      stats::uniroot(function(value) gap(estimate_at(value)), table$value[i + 0:1],
                     f.lower = gaps[i], f.upper = gaps[i + 1], tol = 1e-9),
      warning = function(condition) NULL
    )
    # An estimate may jump past the size, or cease to exist on the way.
    if (isTRUE(abs(found$f.root) < 1e-4)) found$root else NA_real_
  }
  between <- which(gaps[-1] * gaps[-length(gaps)] < 0)
  sort(unique(c(table$value[gaps %in% 0], vapply(between, root, 0))), na.last = TRUE)
}

crossing_note <- function(x) {
  crossing <- attr(x, "crossing")
  if (is.null(crossing)) {
    return(NULL)
  }
  size <- format_number(attr(x, "size"))
  found <- crossing$natural[!is.na(crossing$natural)]
  c(
    if (nrow(crossing) == 0) paste("The estimate does not cross", size, "between these values."),
    if (length(found) > 0) {
      paste0("The estimate crosses ", size, " where ", x$coefficient[1], " is ",
             enumerate(signif(found, 3)), ".")
    },
    if (anyNA(crossing$natural)) paste("The estimate jumps past", size, "between two values.")
  )
}

#' @export
print.ctmcmse_sensitivity <- function(x, ...) {
  NextMethod()
  cat_notes(crossing_note(x))
  invisible(x)
}
