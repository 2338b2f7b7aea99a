# The models, written from their definitions with dense matrices and without the package.
# `rules` holds any of `absorbing`, `ordered` and `windows`. `theta` is named as by `coef()`.

# A 0/1 row for every set of lists, the empty one first and the first list changing fastest.
all_histories <- function(lists) {
  as.matrix(expand.grid(stats::setNames(rep(list(0:1), length(lists)), lists)))
}

# Which of the people on the lists in the rows of `on` may join `list`.
may_join <- function(on, list, rules) {
  allowed <- on[, list] == 0 & rowSums(on[, rules$absorbing, drop = FALSE]) == 0
  for (chain in if (is.list(rules$ordered)) rules$ordered else list(rules$ordered)) {
    earlier <- chain[seq_len(match(list, chain, nomatch = 1) - 1)]
    allowed <- allowed & rowSums(on[, earlier, drop = FALSE]) == length(earlier)
  }
  allowed
}

# A column for each term: whether it acts on joining `list` from each row of `on`.
acting_terms <- function(on, list, terms) {
  acts <- function(term) {
    parts <- strsplit(term, ":| %->% ")[[1]]
    target <- if (grepl("%->%", term, fixed = TRUE)) parts[2] else parts
    if (!list %in% target) {
      return(logical(nrow(on)))
    }
    rowSums(on[, setdiff(parts, list), drop = FALSE]) == length(parts) - 1
  }
  matrix(vapply(terms, acts, logical(nrow(on))), nrow(on))
}

is_recording <- function(list, time, rules) {
  window <- rules$windows[[list]]
  is.null(window) || window[1] <= time && time < window[2]
}

time_cuts <- function(rules, until = 1) {
  sort(unique(pmin(c(0, unlist(rules$windows), until), until)))
}

# A function of `theta` and a time. The states are the sets, with exit their copies for those who
# have gone, and with entry a last one for those outside.
dense_generator <- function(lists, terms, rules = list()) {
  on <- all_histories(lists)
  sets <- seq_len(nrow(on))
  exit <- "(exit)" %in% terms
  entry <- "(entry_rate)" %in% terms
  size <- nrow(on) * (1 + exit) + entry
  moves <- lapply(seq_along(lists), function(j) {
    from <- which(may_join(on, lists[j], rules))
    list(at = cbind(from, from + 2^(j - 1)),
         acts = acting_terms(on[from, , drop = FALSE], lists[j], terms))
  })
  function(theta, time = 0) {
    q <- matrix(0, size, size)
    for (j in which(vapply(lists, is_recording, TRUE, time, rules))) {
      q[moves[[j]]$at] <- exp(moves[[j]]$acts %*% pmin(pmax(theta, -1e4), 1e4))
    }
    if (exit) q[cbind(sets, sets + nrow(on))] <- exp(theta[terms == "(exit)"])
    if (entry) q[size, 1] <- exp(theta[terms == "(entry_rate)"])
    q - diag(rowSums(q))
  }
}

# A function from `theta` to the probability of each row of `all_histories()`.
dense_markov <- function(lists, terms, rules = list(), until = 1) {
  testthat::skip_if_not_installed("expm")
  generator <- dense_generator(lists, terms, rules)
  cuts <- time_cuts(rules, until)
  cells <- 2^length(lists)
  function(theta) {
    share <- stats::plogis(theta[terms == "(entry_share)"])
    p <- c(1 - sum(share), numeric(cells * (1 + "(exit)" %in% terms) - 1), share)
    for (i in seq_along(cuts)[-1]) {
      q <- generator(theta, cuts[i - 1]) * (cuts[i] - cuts[i - 1])
      p <- p %*% expm::expm(q, method = "Ward77")
    }
    arrived <- rowSums(matrix(p[seq_len(length(p) - length(share))], cells))
    arrived / sum(arrived)
  }
}

dense_loglinear <- function(lists, terms) {
  on <- all_histories(lists)
  column <- function(parts) rowSums(on[, parts, drop = FALSE]) == length(parts)
  design <- vapply(strsplit(terms, ":"), column, logical(nrow(on)))
  function(theta) proportions(c(exp(design %*% theta)))
}

history_rows <- function(table, lists) {
  c(as.matrix(table[lists]) %*% 2^(seq_along(lists) - 1)) + 1
}

# The counts of the rows of `all_histories()`, without the first.
dense_counts <- function(table, lists) {
  rows <- factor(history_rows(table, lists), seq_len(2^length(lists)))
  unname(c(tapply(table$count, rows, sum, default = 0)))[-1]
}

# Whether each person is on each list at time 1, from the times of their own events.
# `multipliers` draws a factor on each person's rates of joining.
simulate_people <- function(people, lists, theta, rules = list(), multipliers = function(n) 1) {
  value <- function(name, otherwise) if (name %in% names(theta)) theta[[name]] else otherwise
  late <- stats::runif(people) < stats::plogis(value("(entry_share)", -Inf))
  now <- late * stats::rexp(people, exp(value("(entry_rate)", 0)))
  now <- now[now < 1]
  leaves <- pmin(now + stats::rexp(length(now)) / exp(value("(exit)", -Inf)), 1)
  on <- matrix(0, length(now), length(lists), dimnames = list(NULL, lists))
  personal <- multipliers(length(now))
  for (round in lists) {
    times <- vapply(lists, function(list) {
      window <- if (is.null(rules$windows[[list]])) c(0, 1) else rules$windows[[list]]
      rate <- personal * c(exp(acting_terms(on, list, names(theta)) %*% theta))
      time <- pmax(now, window[1]) + stats::rexp(length(now)) / rate
      ifelse(may_join(on, list, rules) & time < pmin(window[2], leaves), time, Inf)
    }, now)
    first <- cbind(seq_along(now), apply(times, 1, which.min))
    now <- times[first]
    on[first[is.finite(now), , drop = FALSE]] <- 1
  }
  on
}
