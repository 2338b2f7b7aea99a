#' Describe how lists overlap
#'
#' A first look at the data, before any model: the size of each list, the overlap of each pair,
#' and how many people are on one list, two lists and so on. Strata are pooled.
#'
#' The description also notes what will trouble a model: a list that nobody is on, two lists that
#' hold the same people, and lists that never overlap.
#'
#' @param x For `describe_lists()`, data in any form that [list_counts()] takes. For the methods,
#'   a description.
#' @param ... For `describe_lists()`, arguments of [list_counts()], such as `lists` and `count`.
#'   The methods ignore them.
#' @return An object of class `ctmcmse_description`, a list with:
#' * `observed`: the number of people seen.
#' * `sizes`: a data frame with a row per `list`, its `size`, and how many are `only` on it.
#' * `overlaps`: a symmetric matrix of the people on each pair of lists, with the sizes on its
#'   diagonal.
#' * `frequencies`: a data frame of how many `people` are on each number of `lists`.
#' * `notes`: the cautions, as text.
#' * `table`: the counts by pattern, in the package's own compact form.
#'
#' `as.data.frame()` returns the part that `what` names. For `"overlaps"` it has a row per pair of
#' lists, with the columns `first`, `second` and `both`.
#' @examples
#' description <- describe_lists(stroke)
#' description
#' as.data.frame(description)
#' as.data.frame(description, what = "overlaps")
#' @export
describe_lists <- function(x, ...) {
  call <- rlang::current_env()
  new_description(table_of_data(x, table_options(list(...), call), call), call)
}

# `counts` is a table from `list_counts()`.
new_description <- function(counts, call) {
  roles <- known_roles(counts)
  lists <- roles$lists
  bits <- matrix(unlist(.subset(counts, lists), use.names = FALSE), ncol = length(lists))
  pooled <- count_columns(counts, roles$count, rowSums(bits), call)
  overlaps <- crossprod(bits, bits * pooled$count)
  on <- rowSums(bits)
  only <- colSums(bits * (pooled$count * (on == 1)))
  people <- vapply(seq_along(lists), function(k) sum(pooled$count[on == k]), 1)
  structure(list(
    observed = sum(pooled$count),
    sizes = data.frame(list = lists, size = diag(overlaps), only = only),
    overlaps = structure(overlaps, dimnames = list(lists, lists)),
    frequencies = data.frame(lists = seq_along(lists), people = people),
    notes = c(overlap_notes(overlaps, lists), if (!is.null(pooled$upper)) {
      "Some counts are known only within limits. These figures use their lower limits."
    }),
    table = compact_table(counts, roles, pooled)
  ), class = "ctmcmse_description")
}

# The table as a fit would hold it. With more lists than a model takes, it has no patterns.
compact_table <- function(counts, roles, rows) {
  groups <- if (length(roles$strata) > 0) {
    index_strata(counts, roles$strata, list(carried = roles$strata), !logical(nrow(counts)), NULL)
  }
  if (length(roles$lists) > table_limits$lists) {
    return(c(list(lists = roles$lists, strata = groups$frame), rows))
  }
  rows$pattern <- row_patterns(counts, roles$lists)
  sum_rows(c(rows, list(stratum = groups$index, strata = groups$frame)), roles$lists)
}

overlap_notes <- function(overlaps, lists) {
  filled <- diag(overlaps) > 0
  twins <- identical_pairs(overlaps)
  as.character(c(
    if (length(lists) > table_limits$lists) {
      paste0("A model takes ", table_limits$lists,
             " lists. Join those that are alike with `merge`.")
    },
    if (!all(filled)) {
      paste0("Nobody is on ", name_all(lists[!filled], "or"), ". An empty list says nothing about ",
             "the people who were missed, and must be left out of a model.")
    },
    if (nrow(twins) > 0) {
      paste0("These lists hold exactly the same people: ", name_pairs(twins, lists),
             ". Keep one of each pair in a model.")
    },
    disjoint_note(true_pairs(overlaps == 0 & outer(filled, filled)), sum(filled), lists)
  ))
}

disjoint_note <- function(pairs, filled, lists) {
  if (nrow(pairs) == choose(filled, 2)) {
    return("Nobody is on more than one list, so the data set no upper limit on the population.")
  }
  if (nrow(pairs) > 0) {
    paste0("These lists never overlap: ", name_pairs(pairs, lists),
           ". The interaction of such a pair has no finite estimate on the log scale.")
  }
}

name_pairs <- function(pairs, lists) {
  enumerate(paste(backtick(lists[pairs[, 1]]), "with", backtick(lists[pairs[, 2]])))
}

#' @rdname describe_lists
#' @export
print.ctmcmse_description <- function(x, ...) {
  strata <- NROW(x$table$strata)
  cat(table_headline(x$table), if (strata > 1) paste(", pooled over", strata, "strata"), "\n",
      sep = "")
  sizes <- cbind(x$sizes$size, x$sizes$only)
  print_counts("List sizes", sizes, x$sizes$list, c("people", "on no other list"))
  k <- nrow(x$overlaps)
  pairs <- replace(x$overlaps, upper.tri(x$overlaps, diag = TRUE), NA)[-1, -k, drop = FALSE]
  print_counts("People on both lists", pairs, rownames(pairs), colnames(pairs))
  print_counts("Number of lists a person is on", t(x$frequencies$people), "people", seq_len(k))
  for (note in x$notes) {
    writeLines(c("", strwrap(paste("Note:", note), exdent = 2)))
  }
  invisible(x)
}

print_counts <- function(title, counts, rows, columns) {
  text <- ifelse(is.na(counts), "", format_number(counts))
  cat("\n", title, "\n", sep = "")
  print(matrix(text, length(rows), dimnames = list(rows, columns)), quote = FALSE, right = TRUE)
}

#' @rdname describe_lists
#' @param row.names,optional Ignored.
#' @param what `"sizes"`, `"overlaps"` or `"frequencies"`.
#' @export
as.data.frame.ctmcmse_description <- function(x, row.names = NULL, # nolint: object_name_linter.
                                              optional = FALSE, ..., what = "sizes") {
  parts <- c("sizes", "overlaps", "frequencies")
  if (!rlang::is_string(what, parts)) {
    stop_ctmcmse("argument", paste0("`what` must be ", enumerate(quote_text(parts), "or"), "."))
  }
  if (what != "overlaps") {
    return(x[[what]])
  }
  pairs <- t(utils::combn(nrow(x$overlaps), 2))
  lists <- x$sizes$list
  data.frame(first = lists[pairs[, 1]], second = lists[pairs[, 2]], both = x$overlaps[pairs])
}
