# Lists that were not operating in some strata. A setup's `inactive` has their mask for each
# stratum, and is absent if there are none.

inactive_lists <- function(inactive, setup, call) {
  if (length(inactive) == 0) {
    return(NULL)
  }
  is_rule <- function(x) inherits(x, "formula") && length(x) == 2
  if (!is.list(inactive) || !rlang::is_dictionaryish(inactive) ||
        !all(vapply(inactive, is_rule, NA))) {
    stop_argument("inactive", "a named list of formulas, such as `list(survey = ~ year < 2013)`",
                  call)
  }
  bits <- list_bits[match_lists(names(inactive), setup$table$lists, "inactive", call)]
  masks <-
    Map(function(rule, bit) bit * inactive_strata(rule, setup$table$strata, call), inactive, bits)
  masks <- Reduce(bitwOr, masks)
  if (any(masks > 0L)) masks
}

inactive_strata <- function(rule, strata, call) {
  if (!any(all.vars(rule) %in% names(strata))) {
    stop_ctmcmse("unknown_column", c(
      paste0("`inactive` has the formula ", backtick(deparse1(rule)),
             ", which uses no column of `by`."),
      i = "A list is inactive in whole strata, so add the column to `by`."
    ), call = call)
  }
  flags <- tryCatch(eval(rule[[2]], strata, environment(rule)), error = function(error) {
    stop_ctmcmse("argument", "A formula in `inactive` cannot be computed.", parent = error,
                 argument = "inactive", call = call)
  })
  if (!is.logical(flags) || length(flags) != nrow(strata) || anyNA(flags)) {
    stop_argument("inactive", paste("formulas that are `TRUE` or `FALSE` for every stratum, unlike",
                                    backtick(deparse1(rule))), call)
  }
  flags
}

check_inactive <- function(setup, call) {
  table <- setup$table
  clash <- if (!is.null(setup$inactive)) {
    bitwAnd(table$pattern, setup$inactive[table$stratum]) * (table[["upper"]] %||% table$count > 0)
  }
  if (any(clash > 0L)) {
    list <- members_of(clash[clash > 0L][1])[1]
    rows <- bitwAnd(clash, list_bits[list]) > 0L
    stop_ctmcmse("inactive", c(
      paste0(backtick(table$lists[list]), " is `inactive` in ",
             name_all(group_labels(table$strata)[unique(table$stratum[rows])]), ", but has ",
             count_of(sum(table$count[rows]), "person", "people"), " there."),
      i = "Correct the formula, or those records."
    ), call = call)
  }
}

# For each term in each stratum, whether it has a coefficient there that acts only on inactive
# lists.
is_idle <- function(setup) {
  terms <- setup$terms
  masks <- pmax(terms, 0L)
  masks[is_covariate(terms)] <- covariate_mask(terms[is_covariate(terms)])
  arrows <- terms[is_directed(terms)]
  masks[is_directed(terms)] <- list_bits[directed_from(arrows)] + list_bits[directed_to(arrows)]
  masks[is_class_effect(terms)] <-
    c(0L, list_bits)[(-3000L - terms[is_class_effect(terms)]) %% 32L + 1L]
  outer(masks, setup$inactive %||% integer(strata_count(setup)), bitwAnd) > 0L & !is_common(setup)
}

# The number of cells that the inactive lists rule out, over all rows of covariates.
idle_cells <- function(setup) {
  if (is.null(setup$inactive)) {
    return(0)
  }
  cells <- possible_cells(setup$process)
  masks <- table(setup$inactive[setup$covariates$stratum %||% TRUE])
  sum(masks * vapply(as.integer(names(masks)), function(mask) sum(bitwAnd(cells, mask) > 0L), 0))
}

inactive_text <- function(setup, most = 5) {
  if (is.null(setup$inactive)) {
    return(NULL)
  }
  off <- pattern_bits(setup$inactive, length(setup$table$lists)) == 1
  vapply(which(colSums(off) > 0), function(j) {
    paste(setup$table$lists[j], "inactive in",
          enumerate(group_labels(setup$table$strata)[off[, j]], most = most))
  }, "")
}

# Where rates are shared or pooled, a list with nobody on it in some stratum is taken as evidence
# about that stratum. Many are expected if it would hold 20 people at the share that it has
# elsewhere.
empty_list_caution <- function(setup) {
  table <- setup$table
  on <- rowsum(pattern_bits(table$pattern, length(table$lists)) *
                 pmin(table[["upper"]] %||% table$count, table$count + 1), table$stratum)
  seen <- rowsum(table$count, table$stratum)[, 1]
  expected <- seen %o% (colSums(on) / colSums(seen * (on > 0)))
  is_active <- pattern_bits(setup$inactive %||% integer(length(seen)), ncol(on)) == 0
  empty <- which(on == 0 & expected >= 20 & is_active, arr.ind = TRUE)
  if (nrow(empty) > 0) {
    places <- split(group_labels(table$strata)[empty[, 1]], table$lists[empty[, 2]])
    new_caution("empty_in_stratum", c(
      paste0("Nobody is on ", paste(backtick(names(places)), "in", vapply(places, name_all, ""),
                                    collapse = ", or on "),
             ", where the other strata suggest many."),
      "If a list was not operating there, say so with `inactive`, or the estimate will be wrong."
    ))
  }
}
