# The terms by which people differ, and by which lists are alike. Their codes are those
# of the file src/rust/src/terms.rs.

equal_rates_term <- -2004L
frailty_terms <- c(gamma = -2011L, lognormal = -2012L, normal = -2013L)
tally_terms <- c(poisson = -2021L, darroch = -2022L, gamma = -2023L)
most_classes <- 10L

heterogeneity_forms <- list(
  markov = c("none", "gamma", "lognormal", "classes"),
  loglinear = c("none", "chao", "poisson", "darroch", "gamma", "normal", "classes")
)

chao_code <- function(lists) -2100L - lists
class_share_code <- function(class) -2199L - class
# List 0 stands for all of them.
class_effect_code <- function(class, list) -3000L - 32L * (class - 1L) - list

is_chao <- function(codes) codes <= -2100L & codes > -2200L
is_class_share <- function(codes) codes <= -2200L & codes > -3000L
is_class_effect <- function(codes) codes <= -3000L & codes > -4000L
is_heterogeneity <- function(codes) codes <= -2011L & codes > -4000L

# Whether each term tells how lists depend on each other, which strata may have in common.
is_dependence <- function(codes) {
  targets <- ifelse(is_covariate(codes), covariate_mask(codes), codes)
  is_interaction(targets) | codes %in% c(frailty_terms, tally_terms)
}

main_effect_terms <- function(k, equal_rates) {
  if (equal_rates) equal_rates_term else list_bits[seq_len(k)]
}

# `options` holds the fit's `heterogeneity`, `classes` and `equal_rates`.
heterogeneity_terms <- function(family, k, options, call) {
  form <- check_choice(options$heterogeneity, heterogeneity_forms[[family]], "heterogeneity", call)
  classes <- check_number(options$classes, "classes", 2, most_classes, whole = TRUE, call = call)
  if (classes != 2 && form != "classes") {
    stop_argument("classes", "left out unless `heterogeneity = \"classes\"`", call)
  }
  if (form == "chao" && k < 3) {
    stop_argument("heterogeneity", "other than \"chao\" with only two lists", call)
  }
  is_tally <- family == "loglinear" && form %in% names(tally_terms)
  switch(form,
    none = integer(),
    chao = chao_code(3:k),
    classes = class_terms(as.integer(classes), if (options$equal_rates) 0L else seq_len(k)),
    if (is_tally) tally_terms[[form]] else frailty_terms[[form]]
  )
}

class_terms <- function(classes, lists) {
  later <- seq_len(classes)[-1]
  c(class_effect_code(rep(later, each = length(lists)), lists), class_share_code(later))
}

heterogeneity_labels <- function(codes, lists) {
  labels <- rep("(frailty)", length(codes))
  tally <- codes %in% tally_terms
  labels[tally] <- paste0("(", names(tally_terms)[match(codes[tally], tally_terms)], ")")
  labels[is_chao(codes)] <- paste0("(chao", -2100L - codes[is_chao(codes)], ")")
  shares <- is_class_share(codes)
  labels[shares] <- paste0("(class", -2199L - codes[shares], ")")
  numbers <- -3000L - codes[is_class_effect(codes)]
  labels[is_class_effect(codes)] <-
    paste0(c(".all", lists)[numbers %% 32L + 1L], "|class", numbers %/% 32L + 1L)
  labels
}

# The `heterogeneity` argument that gives these terms.
heterogeneity_form <- function(codes) {
  forms <- c(frailty_terms, tally_terms, chao = chao_code(3L), classes = class_share_code(2L))
  c(names(forms)[forms %in% codes], "none")[1]
}

# Phrases such as "gamma frailty".
heterogeneity_text <- function(codes) {
  form <- heterogeneity_form(codes)
  names <- c(chao = "Chao", poisson = "Poisson", darroch = "Darroch", gamma = "gamma",
             lognormal = "lognormal", normal = "normal")
  c(
    if (equal_rates_term %in% codes) "equal rates",
    if (form == "classes") paste(sum(is_class_share(codes)) + 1, "latent classes"),
    if (form %in% names(names)) paste(names[[form]], "heterogeneity")
  )
}

# Coefficients on the scale that a reader expects. `values` has a row for each code. A class's is
# its odds against the first class.
natural_scale <- function(codes, values) {
  share <- rep_len(codes == special_terms[["(entry_share)"]], length(values))
  replace(exp(values), share, stats::plogis(values[share]))
}

# The terms and coefficients for the `heterogeneity` of `ctmc_model()`.
model_heterogeneity <- function(heterogeneity, rates, call) {
  if (length(heterogeneity) == 0 || identical(heterogeneity, "none")) {
    return(list(codes = integer(), values = numeric()))
  }
  form <- rlang::names2(heterogeneity)
  if (is.list(heterogeneity) && identical(sort(form), c("multipliers", "shares"))) {
    return(model_classes(heterogeneity$shares, as.list(heterogeneity$multipliers), rates, call))
  }
  if (length(form) != 1 || !form %in% c("gamma", "lognormal")) {
    stop_argument("heterogeneity", paste(
      "a form with its variance, as `c(gamma = 0.5)` or `c(lognormal = 0.5)`,",
      "or classes, as `list(shares = c(0.7, 0.3), multipliers = c(1, 4))`"
    ), call)
  }
  variance <- check_number(heterogeneity[[1]], "heterogeneity", 0, 1e6, call = call)
  list(codes = frailty_terms[[form]], values = log(variance))
}

# The first class's multipliers come back as additions to the main effects.
model_classes <- function(shares, multipliers, rates, call) {
  valid <- is_rate_vector(shares) && length(shares) %in% 2:most_classes && all(shares > 0)
  if (!valid || abs(sum(shares) - 1) > 1e-8) {
    stop_argument("heterogeneity$shares",
                  paste("from 2 to", most_classes, "positive numbers that sum to 1"), call)
  }
  of_lists <- function(x) {
    named <- identical(sort(names(x)), sort(names(rates)))
    plain <- is.null(names(x)) && length(x) %in% c(1, length(rates))
    if (!all(length(multipliers) == length(shares), is_rate_vector(x), any(named, plain))) {
      stop_argument("heterogeneity$multipliers",
                    "given for each class: a number of at least 0, or one for each list", call)
    }
    log(if (named) x[names(rates)] else rep_len(x, length(rates)))
  }
  logs <- vapply(if (length(multipliers) > 0) multipliers else list(NULL), of_lists, log(rates))
  list(
    codes = c(list_bits[seq_along(rates)], class_terms(length(shares), seq_along(rates))),
    values = c(logs[, 1], logs[, -1] + log(rates), log(shares[-1] / shares[1]))
  )
}
