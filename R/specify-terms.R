# Terms are integer codes, as in src/rust/src/terms.rs. A set of lists is its mask.

special_terms <- c("(exit)" = -2001L, "(entry_rate)" = -2002L, "(entry_share)" = -2003L)
most_terms <- 2000L

directed_code <- function(from, to) {
  -(1L + 32L * (from - 1L) + to - 1L)
}

is_directed <- function(codes) {
  codes < 0L & codes > -2000L
}

directed_from <- function(codes) {
  (-codes - 1L) %/% 32L + 1L
}

directed_to <- function(codes) {
  (-codes - 1L) %% 32L + 1L
}

is_interaction <- function(codes) {
  codes < 0L & codes > -2000L | codes > 0L & bitwAnd(codes, codes - 1L) > 0L
}

mask_of <- function(positions) {
  sum(list_bits[unique(positions)])
}

# The positions of the lists in one mask.
members_of <- function(mask) {
  which(bitwAnd(mask, list_bits) > 0L)
}

sort_terms <- function(codes) {
  from_core(rs_sort_terms(as.integer(codes)))
}

# The lists of each mask, joined by `sep`.
join_lists <- function(masks, lists, sep) {
  text <- character(length(masks))
  for (j in seq_along(lists)) {
    on <- bitwAnd(masks, list_bits[j]) > 0L
    text[on] <- paste0(text[on], sep, lists[j])
  }
  substring(text, nchar(sep) + 1)
}

# `columns` are the names of any covariates.
term_labels <- function(codes, lists, columns = NULL) {
  labels <- names(special_terms)[match(codes, special_terms)]
  if (!is.null(columns)) {
    labels[is_covariate(codes)] <- covariate_labels(codes[is_covariate(codes)], lists, columns)
  }
  labels[codes == equal_rates_term] <- ".all"
  labels[is_heterogeneity(codes)] <- heterogeneity_labels(codes[is_heterogeneity(codes)], lists)
  labels[codes > 0L] <- join_lists(codes[codes > 0L], lists, ":")
  arrows <- is_directed(codes)
  labels[arrows] <- paste(
    lists[directed_from(codes[arrows])], "%->%", lists[directed_to(codes[arrows])]
  )
  labels
}

setup_labels <- function(setup, codes = setup$terms) {
  term_labels(codes, setup$table$lists, colnames(setup$covariates$x))
}

# One label for each model, from their codes end to end and the number of terms in each.
model_labels <- function(models, lists) {
  shown <- is_interaction(models$codes)
  distinct <- unique(models$codes[shown])
  labels <- term_labels(distinct, lists)[match(models$codes[shown], distinct)]
  model <- factor(rep(seq_along(models$lengths), models$lengths)[shown], seq_along(models$lengths))
  text <- vapply(split(labels, model), paste, "", collapse = " + ", USE.NAMES = FALSE)
  replace(text, !nzchar(text), "none")
}

model_label <- function(codes, lists) {
  model_labels(list(codes = codes, lengths = length(codes)), lists)
}

# From labels such as "wards:gp", "gp %->% wards" and "(exit)". What a label such as "(frailty)"
# stands for depends on the model, whose terms are `known`.
term_codes <- function(labels, lists, name, call, known = integer(), columns = NULL) {
  known <- known[known <= equal_rates_term]
  known_labels <- term_labels(known, lists, columns)
  one <- function(label) {
    if (label %in% known_labels) {
      return(known[match(label, known_labels)])
    }
    if (label %in% lists) {
      return(list_bits[match(label, lists)])
    }
    if (label %in% names(special_terms)) {
      return(special_terms[[label]])
    }
    ends <- split_label(label, "%->%", lists)
    if (length(ends) == 2) {
      ends <- match_lists(ends, lists, name, call)
      return(directed_code(ends[1], ends[2]))
    }
    members <- match_lists(split_label(label, ":", lists), lists, name, call)
    if (anyDuplicated(members)) {
      stop_argument(name, paste("named by terms of different lists, unlike", backtick(label)), call)
    }
    mask_of(members)
  }
  if (!is.character(labels) || any(is.na(labels), !nzchar(labels))) {
    stop_argument(name, "named by terms, such as \"a:b\"", call)
  }
  vapply(labels, one, 0L, USE.NAMES = FALSE)
}

# A list's own name may hold the separator, so pieces are joined again until they name a list.
split_label <- function(label, sep, lists) {
  pieces <- strsplit(paste0(label, sep), sep, fixed = TRUE)[[1]]
  tidy <- function(x) if (x %in% lists) x else sub("^`(.*)`$", "\\1", trimws(x))
  names <- character()
  while (length(pieces) > 0) {
    joined <- vapply(seq_along(pieces), function(n) tidy(paste(pieces[1:n], collapse = sep)), "")
    n <- max(1, which(joined %in% lists))
    names <- c(names, joined[n])
    pieces <- pieces[-(1:n)]
  }
  names
}

# The sets with one list fewer than those in `masks`.
margins_of <- function(masks, k) {
  margins <- bitwAnd(rep(masks, each = k), bitwNot(list_bits[seq_len(k)]))
  margins[margins > 0L & margins != rep(masks, each = k)]
}

with_margins <- function(codes, k, call) {
  layer <- codes[codes > 0L]
  while (length(layer) > 0) {
    layer <- setdiff(margins_of(layer, k), codes)
    codes <- check_term_limit(c(codes, layer), call)
  }
  codes
}

check_term_limit <- function(codes, call) {
  if (length(codes) > most_terms) {
    stop_ctmcmse("too_many_terms", c(
      paste0("The model has more than ", format_number(most_terms), " terms, which is the limit."),
      i = "Start from fewer, and let `select_model()` add those that the data call for."
    ), call = call)
  }
  codes
}
