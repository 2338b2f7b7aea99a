#' Draw tables from records whose matches are uncertain
#'
#' A threshold on a matcher's scores treats every doubtful match as settled. This draws several
#' linkages instead, each a plausible answer to who is who. Analyse every table in the same way, and
#' combine the results with [pool_sizes()], whose interval then includes the matching.
#'
#' The probabilities are taken to be true, and a pair that is not given is never linked directly.
#' So keep the unlikely pairs too: cutting them off loses real matches, which raises the estimate.
#' Scores that are too low raise it too, scores that are too high lower it, and the interval shows
#' neither. Most matchers score each pair without regard to the others, and so are not quite right
#' about rivals and chains. Compare the result with that from a few thresholds.
#'
#' @section How pairs become people:
#' Every record starts as a person. The pairs are decided from the likeliest down, and ties in a
#' random order.
#'
#' * **Chains.** If A is linked to B, and B to C, all three are one person, whether or not A and C
#'   are a pair. Two people are decided once, by their likeliest pair. So a record that matches
#'   each of a person's three records with probability 0.5 joins them in half the draws.
#' * **Two records of one list** are different people, unless `pairs` connects them within that
#'   list. Then they may be one person, who counts once on it, and a message says how often.
#' * **Rivals.** So a record with two candidates on one list takes at most one. With probabilities
#'   of 0.6 and 0.3 it takes the first in 60% of the draws and the second in 30%. Where they add up
#'   to more than 1, the likelier keeps its chance and the other has what is left. A message counts
#'   the pairs above 0.5 that lost in this way. Only a person's 1,000 likeliest failed pairs are
#'   remembered.
#' * **Strata.** A person has the value that their records give, and `NA` only if none gives one.
#'   If the records disagree, each draw believes one of them at random, and a message says how
#'   often. To forbid such a link, leave its pair out.
#'
#' A pair is linked as often as its probability says, unless pairs form a loop or rivals add up to
#' more than 1. In a loop no linkage need agree with all the probabilities, and the least likely
#' pair gives way. The attribute `"linked"` shows the outcome.
#'
#' @section From a matcher:
#' For two files `a` and `b`, each with an `id` that no other file uses. With more files, match
#' every two and join the results with [rbind()].
#'
#' ```
#' # fastLink
#' out <- fastLink(a, b, varnames, dedupe.matches = FALSE, threshold.match = 0.001)
#' pairs <- data.frame(id1 = a$id[out$matches$inds.a], id2 = b$id[out$matches$inds.b],
#'                     probability = out$posterior)
#'
#' # reclin2, with `model` from problink_em()
#' out <- predict(model, pairs = compared, type = "mpost", add = TRUE)
#' pairs <- data.frame(id1 = a$id[out$.x], id2 = b$id[out$.y], probability = out$mpost)
#'
#' # Splink, whose predictions were saved as a file. Its IDs need only be unique within a source.
#' records$id <- paste(records$source, records$unique_id)
#' pairs <- with(read.csv("predictions.csv", colClasses = "character"), data.frame(
#'   id1 = paste(source_dataset_l, unique_id_l), id2 = paste(source_dataset_r, unique_id_r),
#'   probability = as.numeric(match_probability)
#' ))
#' ```
#'
#' @param records A data frame with a row for each record: an `id` that no other record has, and
#'   the name of its list in `source`. There may be 2 to 20 lists. Every other column is kept as a
#'   stratum, or as a covariate if it holds measurements, so leave out names and addresses.
#' @param pairs A data frame with a row for each pair of records that may be one person: their IDs
#'   in `id1` and `id2`, and the `probability` that they are. Other columns are not used. An unknown
#'   ID, a pair given twice in either order, a record paired with itself, or a probability outside 0
#'   to 1 is an error that names the row.
#' @param n The number of tables.
#' @param seed A whole number. Each table depends on it and on its own position alone, and not on
#'   `n` or the threads. With `NULL`, R's random state decides.
#' @return A list of `n` tables, as [list_counts()] makes them. Its attribute `"linked"` gives, for
#'   each row of `pairs`, the share of the tables in which the two records are one person.
#' @export
#' @examples
#' records <- data.frame(id = 1:500, source = rep(c("clinic", "police"), c(300, 200)))
#' pairs <- data.frame(id1 = 1:100, id2 = 301:400, probability = rep(c(0.99, 0.5), c(60, 40)))
#' tables <- draw_linkages(records, pairs, n = 20, seed = 1)
#' tables[[1]]
#' pool_sizes(lapply(tables, function(one) loglinear_mse(count ~ ., one)))
draw_linkages <- function(records, pairs, n = 20, seed = NULL) {
  call <- environment()
  records <- linkage_records(if (!missing(records)) records, call)
  pairs <- linkage_pairs(if (!missing(pairs)) pairs, records$id, call)
  n <- check_number(n, "n", 1, 1e6, whole = TRUE)
  drawn <- core_job(rs_draw_linkages, records[c("list", "traits")], pairs, n, check_seed(seed),
                    label = "Linking", size = n * (length(records$id) + length(pairs$first)))
  report_linkages(drawn, names(records$values), pairs$probability)
  structure(lapply(drawn$tables, linked_table, records), linked = drawn$linked / n)
}

linked_table <- function(drawn, records) {
  width <- length(records$values) + 1
  column <- function(j) drawn$cells[seq.int(j, length(drawn$cells), width)]
  traits <- Map(function(values, j) values[column(j)], records$values, seq_len(width - 1))
  columns <- c(pattern_frame(column(width), records$roles$lists), list(count = drawn$counts),
               traits)
  new_table(plain_frame(columns, names(columns)), records$roles)
}

report_linkages <- function(drawn, traits, probability) {
  over_tables <- function(counts, one, many) {
    paste0(if (min(counts) < max(counts)) paste(format_number(min(counts)), "to "),
           count_of(max(counts), one, many))
  }
  repeats <- vapply(drawn$tables, `[[`, 0, "repeats")
  if (any(repeats > 0)) {
    inform_ctmcmse("repeated_records", paste0(
      "In a table, ", over_tables(repeats, "record repeats", "records repeat"),
      " a person on the same list. Each person is counted once."
    ), records = repeats)
  }
  lost <- which(drawn$ruled_out & probability > 0.5)
  if (length(lost) > 0) {
    inform_ctmcmse("rival_pairs", c(
      paste0(count_of(length(lost), "likely pair"), " lost to a rival in some tables, since a ",
             "person would have had two records on one list: ", show_rows(NULL, lost),
             " of `pairs`."),
      "If a list can hold a person twice, add the pairs within that list."
    ), rows = lost)
  }
  conflicts <- matrix(unlist(lapply(drawn$tables, `[[`, "conflicts")), length(traits))
  disputed <- which(rowSums(conflicts) > 0)
  if (length(disputed) > 0) {
    people <- vapply(disputed, function(j) over_tables(conflicts[j, ], "person", "people"), "")
    inform_ctmcmse("conflicting_strata", c(
      "Where a person's records disagree, each table believes one of them at random.",
      paste0(backtick(traits[disputed]), ": ", people, " in a table.")
    ), columns = traits[disputed])
  }
}
