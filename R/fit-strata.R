# The strata of a fit.

is_stratified <- function(fit) {
  !is.null(fit$setup$table$strata)
}

stratum_labels <- function(fit) {
  group_labels(fit$setup$table$strata)
}

# The position of the stratum that the user names or numbers.
choose_stratum <- function(fit, stratum, call = rlang::caller_env()) {
  count <- strata_count(fit$setup)
  if (is.null(stratum) && count == 1) {
    return(1L)
  }
  index <- match(stratum, if (is.numeric(stratum)) seq_len(count) else stratum_labels(fit))
  if (length(index) != 1 || is.na(index)) {
    choices <- paste("one of", name_all(stratum_labels(fit), "or"))
    stop_argument("stratum", if (is_stratified(fit)) choices else "`NULL` without strata", call)
  }
  index
}

# A flat array of the result, with a column for each stratum.
by_stratum <- function(fit, name) {
  matrix(fit$result[[name]], ncol = strata_count(fit$setup))
}

# A combination in which nobody was seen is no stratum.
absent_strata_caution <- function(setup) {
  strata <- setup$table$strata
  possible <- prod(vapply(strata, function(x) length(unique(x)), 0))
  if (possible > NROW(strata) && !is.null(strata)) {
    new_caution("absent_strata", c(
      paste0("Nobody was seen in ", format_number(possible - nrow(strata)), " of the ",
             format_number(possible), " combinations of ", name_all(names(strata)),
             ". Those have no estimate, and no total includes anybody hidden in them.")
    ))
  }
}
