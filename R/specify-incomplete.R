# People whose stratum or factor is missing at random.
#
# A *record* is those of them who agree in their lists and in all that is known. It has a *portion*
# in each kind of person that it may be, and the setup's counts include the portions. `incomplete`
# gives each portion's `record`, `entry`, `count`, `stratum`, `row` within that and `pattern`; each
# entry's `known` count; the `totals` and `patterns` of the records; and how many people lack each
# variable.

most_portions <- 4000

# The `table` with complete strata and covariates, in which the portions have no people yet, and
# what `add_incomplete()` needs. NULL if nothing is missing.
split_incomplete <- function(table, likelihood, call) {
  rows <- table$people %||% table
  values <- c(lapply(table$strata, `[`, rows$stratum), lapply(rows$data, `[`, rows$row))
  absent <- matrix(vapply(values, is.na, logical(length(rows$count))), length(rows$count))
  gaps <- which(rowSums(absent) > 0)
  if (length(gaps) == 0) {
    return(NULL)
  }
  check_incomplete(table, likelihood, length(gaps) == length(rows$count), call)
  ranks <- vapply(values, function(x) combine_ranks(list(x)), integer(nrow(absent)))
  kind <- combine_ranks(values)
  donors <- setdiff(which(!duplicated(kind)), gaps)
  record <- combine_ranks(list(kind[gaps], rows$pattern[gaps]))
  firsts <- gaps[match(seq_len(max(record)), record)]
  candidates <- lapply(firsts, function(i) {
    known <- !absent[i, ]
    donors[colSums(t(ranks[donors, known, drop = FALSE]) != ranks[i, known]) == 0]
  })
  check_candidates(candidates, values, firsts, call)
  source <- c(seq_along(kind)[-gaps], unlist(candidates))
  pattern <- c(rows$pattern[-gaps], rep(rows$pattern[firsts], lengths(candidates)))
  count <- c(rows$count[-gaps], numeric(sum(lengths(candidates))))
  strata <- sort(unique(rows$stratum[source]))
  stratum <- match(rows$stratum[source], strata)
  entry <- combine_ranks(list(stratum, pattern))
  first <- match(seq_len(max(entry)), entry)
  table[c("pattern", "count", "stratum")] <- list(pattern[first], unname(rowsum(count, entry)[, 1]),
                                                  stratum[first])
  table["strata"] <- list(if (!is.null(table$strata)) droplevels(take_rows(table$strata, strata)))
  table$people[c("row", "pattern", "count", "stratum", "is_traced")] <-
    if (!is.null(table$people)) list(rows$row[source], pattern, count, stratum, TRUE)
  list(table = table, entry = entry, record = rep(seq_along(firsts), lengths(candidates)),
       totals = unname(rowsum(rows$count[gaps], record)[, 1]), patterns = rows$pattern[firsts],
       lacking = stats::setNames(colSums(absent * rows$count), names(values)))
}

check_incomplete <- function(table, likelihood, is_everybody, call) {
  reason <- if (is_everybody) {
    "Nobody has all their strata and covariates, so there is nothing to share the others out by."
  } else if (!is.null(table$upper)) {
    "Missing strata and covariates cannot be combined with counts that are known within limits."
  } else if (likelihood != "poisson") {
    "Missing strata and covariates need the Poisson likelihood, which has the groups' sizes."
  }
  if (!is.null(reason)) {
    stop_ctmcmse("missing", reason, call = call)
  }
}

check_candidates <- function(candidates, values, firsts, call) {
  hint <- "Group the values into a few bands, or impute them with mice and use `pool_sizes()`."
  lonely <- firsts[lengths(candidates) == 0]
  if (length(lonely) > 0) {
    known <- Filter(Negate(is.na), lapply(values, function(x) as.character(x[lonely[1]])))
    stop_ctmcmse("missing", c(
      paste0("Nobody with ", enumerate(paste(backtick(names(known)), "=", known)),
             " has a complete record, so the incomplete ones cannot be shared out."), i = hint
    ), call = call)
  }
  if (sum(lengths(candidates)) > most_portions) {
    stop_ctmcmse("too_large", c(
      paste0("The incomplete records could be placed in ", format_number(sum(lengths(candidates))),
             " ways, and the limit is ", format_number(most_portions), "."), i = hint
    ), call = call)
  }
}

# Nobody is put where one of their lists is inactive, unless there is nowhere else, which is an
# error.
add_incomplete <- function(setup, gaps, call) {
  if (is.null(gaps)) {
    return(setup)
  }
  entry <- utils::tail(setup$covariates$of_people %||% gaps$entry, length(gaps$record))
  setup$covariates$of_people <- NULL
  entries <- setup$covariates %||% setup$table
  row <- (entries[["row"]] %||% entries$stratum)[entry]
  strata <- setup$covariates$stratum %||% seq_len(strata_count(setup))
  portions <- list(record = gaps$record, entry = entry, stratum = strata[row],
                   row = row - match(strata[row], strata) + 1L, pattern = entries$pattern[entry])
  is_open <- bitwAnd(portions$pattern, setup$inactive[portions$stratum] %||% 0L) == 0L
  is_open <- is_open | !portions$record %in% portions$record[is_open]
  portions <- lapply(portions, `[`, which(is_open)[order(entry[is_open])])
  setup$incomplete <- c(portions, list(known = entries$count),
                        gaps[c("totals", "patterns", "lacking")])
  evenly_shared(setup)
}

# The setup with counts that depend on the data alone, and not on any fit.
evenly_shared <- function(setup) {
  if (is.null(setup$incomplete)) setup else with_portions(setup,
                                                          rep(1, length(setup$incomplete$record)))
}

# Shares each record out in proportion to the `weights` of its portions.
with_portions <- function(setup, weights) {
  gaps <- setup$incomplete
  count <- gaps$totals[gaps$record] * weights / rowsum(weights, gaps$record)[gaps$record]
  setup$incomplete$count <- count
  total <- gaps$known +
    unname(rowsum(c(count, 0 * gaps$known), c(gaps$entry, seq_along(gaps$known)))[, 1])
  people <- setup$covariates
  if (!is.null(people)) {
    setup$covariates$count <- total
    total <-
      unname(rowsum(total, combine_ranks(list(people$stratum[people$row], people$pattern)))[, 1])
  }
  setup$table$count <- total
  setup
}

incomplete_text <- function(setup) {
  lacking <- setup$incomplete$lacking
  lacking <- lacking[lacking > 0 & !duplicated(names(lacking))]
  if (length(lacking) > 0) {
    paste(enumerate(paste(names(lacking), "for", count_of(lacking, "person", "people"))),
          "missing at random")
  }
}
