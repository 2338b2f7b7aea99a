# The priors of an average, from the user's changes to the defaults.

default_prior <- list(rate_mean = -1.5, rate_sd = 3, interaction_sd = c(0.25, 0.5, 1, 2),
                      triple_odds = 0.3, other_sd = 1.5)

# People are alike with the probability `alike`, and the rest is spread evenly over the other forms
# up to the variance `most`. A smaller `alike` biases the total of a few small strata upwards: see
# inst/studies/strata.R. inst/studies/allowance.R tries other values of `most`.
default_heterogeneity <- list(alike = 1 / 2, most = 2)

default_forms <- function(family, alike = default_heterogeneity$alike,
                          most = default_heterogeneity$most) {
  variances <- 2^(-3:log2(most))
  forms <- if (family == "markov") {
    list(gamma = variances, lognormal = c(0.13, 0.35, 0.9))
  } else {
    list(darroch = variances)
  }
  others <- sum(lengths(forms))
  data.frame(form = c("none", rep(names(forms), lengths(forms))),
             variance = c(0, unlist(forms, use.names = FALSE)),
             weight = c(alike, rep((1 - alike) / others, others)))
}

check_prior <- function(prior, setup, call) {
  known <- c(names(default_prior), "heterogeneity", "size", "most")
  if (!is.list(prior) || !all(rlang::names2(prior) %in% known)) {
    stop_argument("prior", paste("a list with any of", name_all(known)), call)
  }
  values <- utils::modifyList(default_prior, prior[names(prior) %in% names(default_prior)])
  number <- function(name, least, most, x = values[[name]]) {
    check_number(x, paste0("prior$", name), least, most, call = call)
  }
  scales <- if (length(values$interaction_sd) %in% 1:20) values$interaction_sd else NA
  list(
    coefficients = list(
      rate_mean = number("rate_mean", -20, 20), rate_sd = number("rate_sd", 0.01, 100),
      interaction_sd = vapply(scales, function(x) number("interaction_sd", 0.01, 20, x), 0),
      triple_odds = number("triple_odds", 0, 100), other_sd = number("other_sd", 0.01, 100)
    ),
    forms = prior_forms(prior$heterogeneity, setup, call),
    evidence = check_evidence(prior, round(sum(entry_people(setup))), call)
  )
}

# Each form with its term's `code`, which is 0 for none, and that term's `value`.
prior_forms <- function(forms, setup, call) {
  held <- setup$fixed_terms[setup$fixed_terms %in% c(frailty_terms, tally_terms)]
  if (length(held) > 0) {
    return(list(form = "as fixed", variance = 0, weight = 1, code = 0L, value = 0))
  }
  if (identical(forms, "none")) {
    forms <- list(form = "none", variance = 0, weight = 1)
  }
  forms <- forms %||% default_forms(setup$family)
  codes <- c(none = 0L, if (setup$family == "markov") frailty_terms[1:2] else
    c(tally_terms["darroch"], frailty_terms["normal"]))
  form <- check_forms(forms, names(codes), call)
  variance <- as.numeric(forms$variance)
  list(form = form, variance = variance, weight = forms$weight / sum(forms$weight),
       code = unname(codes[form]) * (variance > 0),
       value = ifelse(form == "darroch", variance, log(variance)))
}

form_labels <- function(forms) {
  ifelse(forms$code == 0L, ifelse(forms$form == "as fixed", forms$form, "none"),
         paste(forms$form, signif(forms$variance, 3)))
}

# Gives the name of each form.
check_forms <- function(forms, known, call) {
  form <- if (is.list(forms)) as.character(forms[["form"]])
  is_sound <- function(name) is_rate_vector(forms[[name]]) && length(forms[[name]]) == length(form)
  complete <- length(form) > 0 && all(form %in% known, is_sound("weight"), is_sound("variance"))
  if (!complete || any(forms$weight == 0, forms$variance > 20)) {
    stop_argument("prior$heterogeneity", paste0(
      "\"none\", or a data frame with a `form` (", enumerate(quote_text(known), "or"),
      "), a `variance` from 0 to 20 and a positive `weight` in each row"
    ), call)
  }
  form
}
