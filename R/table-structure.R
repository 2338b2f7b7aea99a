# Lists from which nothing can be learnt. `may_match` has a row for each pair of lists, by
# position and in either order, that may be identical.
check_list_structure <- function(table, may_match = NULL, call = rlang::caller_env()) {
  k <- length(table$lists)
  # Patterns shared by each pair of lists.
  shared <- crossprod(pattern_bits(table$pattern, k))
  sizes <- shared[seq.int(1L, k * k, k + 1L)]
  if (min(sizes) == 0) {
    stop_empty_lists(table$lists[sizes == 0], call)
  }
  if (sum(shared == sizes & shared == rep(sizes, each = k)) > k) {
    check_identical_lists(identical_pairs(shared), may_match, table$lists, call)
  }
  invisible(table)
}

# The pairs (i, j) with i < j at which a square logical matrix is TRUE.
true_pairs <- function(x) {
  unname(which(x & upper.tri(x), arr.ind = TRUE))
}

# `overlap` holds what each pair of lists shares, with the sizes on its diagonal.
identical_pairs <- function(overlap) {
  contained <- overlap == diag(overlap) & overlap > 0
  true_pairs(contained & t(contained))
}

stop_empty_lists <- function(empty, call) {
  them <- if (length(empty) == 1) "it" else "them"
  stop_ctmcmse("empty_list", c(
    paste0("Nobody is on ", name_all(empty, "or"), "."),
    i = "An empty list says nothing about the people who were missed.",
    i = paste0("Leave ", them, " out of the formula: ",
               paste(c("~ .", formula_name(empty)), collapse = " - "))
  ), lists = empty, call = call)
}

check_identical_lists <- function(pairs, may_match, lists, call) {
  allowed <- c(paste(may_match[, 1], may_match[, 2]), paste(may_match[, 2], may_match[, 1]))
  pairs <- pairs[!paste(pairs[, 1], pairs[, 2]) %in% allowed, , drop = FALSE]
  if (nrow(pairs) > 0) {
    twins <- lists[pairs[1, ]]
    stop_ctmcmse("identical_lists", c(
      paste0(name_all(twins), " hold exactly the same people."),
      i = "A list entered twice looks like two sources that miss nobody, and hides the unseen.",
      i = paste0("Leave one out of the formula: ~ . - ", formula_name(twins[2]))
    ), lists = twins, call = call)
  }
}
