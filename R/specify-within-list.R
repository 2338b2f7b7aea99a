# The setup of the people on one list, with that list hidden.

# Whether the people of each pattern are used to estimate how many are on list `j` alone. Somebody
# on an absorbing list is not: they had less time to join the others, and are on `j` only if they
# joined it early. The rest all had the whole period, as did those on `j` alone.
informs_holdout <- function(pattern, j, process) {
  bitwAnd(pattern, list_bits[j]) > 0L & pattern != list_bits[j] &
    bitwAnd(pattern, process$absorbing) == 0L
}

# Returns the `setup`, and a function to `recode` terms for it. Lists that hold none of these people
# go too, and so do strata in which nobody is then seen.
within_list <- function(setup, j) {
  k <- length(setup$table$lists)
  process <- setup$process
  is_left <- function(pattern) informs_holdout(pattern, j, process)
  rows <- which(is_left(setup$table$pattern))
  kept <- setdiff(which(colSums(pattern_bits(setup$table$pattern[rows], k)) > 0), j)
  remask <- function(masks) {
    as.integer(pattern_bits(masks, k)[, kept, drop = FALSE] %*% list_bits[seq_along(kept)])
  }
  strata <- unique(setup$table$stratum[rows])
  setup$table <- list(
    lists = setup$table$lists[kept], pattern = remask(setup$table$pattern[rows]),
    count = setup$table$count[rows], stratum = match(setup$table$stratum[rows], strata),
    strata = setup$table$strata[strata, , drop = FALSE]
  )
  setup$covariates <- people_within(setup$covariates, is_left, remask, strata)
  setup$process[c("absorbing", "before", "opens", "closes")] <- list(
    remask(setup$process$absorbing), remask(setup$process$before[kept]), setup$process$opens[kept],
    setup$process$closes[kept]
  )
  setup$incomplete <- NULL
  setup$inactive <- if (!is.null(setup$inactive)) remask(setup$inactive[strata])
  setup$process$spans <- setup$process$spans[kept]
  setup$cells <- length(possible_cells(setup$process))
  held <- recode_terms(setup$fixed_terms, kept, remask)
  setup$fixed_values <- setup$fixed_values[!is.na(held)]
  setup$fixed_terms <- held[!is.na(held)]
  recode <- function(codes) {
    codes <- stats::na.omit(recode_terms(codes, kept, remask))
    sort_terms(codes[codes != all_lists_term(setup) | codes %in% setup$fixed_terms])
  }
  setup[c("terms", "forced")] <- lapply(setup[c("terms", "forced")], recode)
  list(setup = standardise(setup), recode = recode)
}

# The codes among the lists that are `kept`, or NA for a term that involves another.
recode_terms <- function(codes, kept, remask) {
  one <- function(code) {
    if (code > 0L || is_covariate(code)) {
      mask <- if (code > 0L) code else covariate_mask(code)
      new <- if (all(members_of(mask) %in% kept)) remask(mask) else NA
      if (code > 0L) new else covariate_code(new, covariate_column(code))
    } else if (is_directed(code)) {
      directed_code(match(directed_from(code), kept), match(directed_to(code), kept))
    } else if (is_class_effect(code)) {
      list <- (-3000L - code) %% 32L
      code + list - (match(list, c(0L, kept)) - 1L)
    } else {
      if (is_chao(code) && code < chao_code(length(kept))) NA else code
    }
  }
  vapply(codes, function(code) as.integer(one(code)), 0L)
}

people_within <- function(covariates, is_left, remask, strata) {
  if (is.null(covariates)) {
    return(NULL)
  }
  covariates$upper <- NULL
  entries <- which(is_left(covariates$pattern))
  rows <- unique(covariates$row[entries])
  covariates[c("x", "data", "stratum", "part", "row", "pattern", "count")] <- list(
    covariates$x[rows, , drop = FALSE], covariates$data[rows, , drop = FALSE],
    match(covariates$stratum[rows], strata), rep(1L, length(rows)),
    match(covariates$row[entries], rows), remask(covariates$pattern[entries]),
    covariates$count[entries]
  )
  covariates
}
