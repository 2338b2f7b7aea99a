# The rules of the chain, from the user's arguments, in the form that the core takes.

new_process <- function(lists, absorbing = NULL, ordered = NULL, windows = NULL, period = NULL,
                        exit = FALSE, entry = FALSE, call = rlang::caller_env()) {
  stops <- if (length(absorbing) > 0) mask_of(match_lists(absorbing, lists, "absorbing", call))
  before <- order_closure(ordered, lists, call)
  spans <- window_fractions(windows, period, lists, call)
  process <- list(
    absorbing = if (is.null(stops)) 0L else stops, before = before,
    opens = spans$opens, closes = spans$closes, exit = exit, entry = entry
  )
  process$spans <- spans$text
  if (any(before > 0L)) {
    check_reachable(process, lists, call)
  }
  process
}

# For each list, the mask of all that come before it.
order_closure <- function(ordered, lists, call) {
  before <- integer(length(lists))
  if (length(ordered) == 0) {
    return(before)
  }
  for (chain in if (is.list(ordered)) ordered else list(ordered)) {
    chain <- match_lists(chain, lists, "ordered", call)
    if (length(chain) < 2) {
      stop_argument("ordered", "a chain of at least two lists, or a list of such chains", call)
    }
    for (i in seq_along(chain)[-1]) {
      before[chain[i]] <- bitwOr(before[chain[i]], list_bits[chain[i - 1]])
    }
  }
  for (j in seq_along(lists)) {
    after <- bitwAnd(before, list_bits[j]) > 0L
    before[after] <- bitwOr(before[after], before[j])
  }
  circular <- bitwAnd(before, list_bits[seq_along(lists)]) > 0L
  if (any(circular)) {
    stop_ctmcmse("order_cycle", paste0(
      "`ordered` goes round in a cycle through ", name_all(lists[circular]),
      ", so that none can come first."
    ), call = call)
  }
  before
}

check_reachable <- function(process, lists, call) {
  stuck <- !allows_terms(process, list_bits[seq_along(lists)])
  if (any(stuck)) {
    stop_ctmcmse("unreachable_list", c(
      paste0("Nobody could ever join ", name_all(lists[stuck], "or"), "."),
      i = "A list cannot be ordered after an absorbing one, or after one that opens too late."
    ), call = call)
  }
}

possible_cells <- function(process) {
  from_core(rs_cells(process))
}

allows_terms <- function(process, codes) {
  from_core(rs_allows_terms(process, codes))
}

process_terms <- function(process) {
  unname(special_terms[c(process$exit, process$entry, process$entry)])
}

# A two-column matrix of the lists that come before one another.
ordered_pairs <- function(process) {
  which(t(pattern_bits(process$before, length(process$before))) == 1L, arr.ind = TRUE)
}

check_directions <- function(codes, process, lists, call) {
  arrows <- codes[is_directed(codes)]
  if (length(arrows) == 0) {
    return()
  }
  from <- directed_from(arrows)
  loops <- arrows[from == directed_to(arrows)]
  if (length(loops) > 0) {
    stop_ctmcmse("direction", paste0(
      name_all(term_labels(loops, lists)), " leads from a list to itself. Name two lists."
    ), call = call)
  }
  blocked <- arrows[bitwAnd(list_bits[from], process$absorbing) > 0L]
  if (length(blocked) > 0) {
    stop_ctmcmse("direction", paste0(
      name_all(term_labels(blocked, lists)),
      " leads out of an absorbing list, after which nobody joins another."
    ), call = call)
  }
}

# Drops the terms that the process makes redundant, and says so.
drop_redundant <- function(codes, process, lists, consequence = NULL) {
  allowed <- allows_terms(process, codes)
  if (!all(allowed)) {
    inform_ctmcmse("redundant_term", c(paste0(
      "Dropped ", name_all(term_labels(codes[!allowed], lists)), ": the process makes ",
      if (sum(!allowed) == 1) "it" else "them", " redundant."
    ), consequence))
  }
  codes[allowed]
}

# Phrases such as "death absorbing".
process_text <- function(process, lists) {
  pairs <- ordered_pairs(process)
  partial <- process$opens > 0 | process$closes < 1
  c(
    if (process$absorbing > 0L) paste(enumerate(lists[members_of(process$absorbing)]), "absorbing"),
    if (nrow(pairs) > 0) paste(lists[pairs[, 1]], "before", lists[pairs[, 2]]),
    if (any(partial)) {
      spans <- process$spans %||% paste(signif(process$opens, 3), "to", signif(process$closes, 3))
      paste(lists, "recording from", spans)[partial]
    },
    if (process$exit) "unseen exit",
    if (process$entry) "late entry"
  )
}
