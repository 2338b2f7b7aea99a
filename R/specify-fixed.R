# Coefficients that are held at a value.

apply_fixed <- function(setup, fixed, call) {
  if (length(fixed) == 0) {
    return(setup)
  }
  if (!is.numeric(fixed) || is.null(names(fixed))) {
    stop_argument("fixed", "a named vector of coefficients, such as `c(\"a:b\" = 0)`", call)
  }
  codes <- coefficient_codes(names(fixed), setup, "fixed", call)
  absent <- !codes %in% c(setup$terms, all_lists_term(setup))
  if (any(absent) || anyDuplicated(codes)) {
    stop_ctmcmse("fixed", c(
      paste0("`fixed` names ", name_all(names(fixed)[absent | duplicated(codes)]),
             if (any(absent)) ", which the model does not have." else " twice."),
      i = paste0("The coefficients are ", name_all(setup_labels(setup)), ".")
    ), call = call)
  }
  hold_terms(setup, codes, as.numeric(fixed), call)
}

coefficient_codes <- function(labels, setup, name, call) {
  if ("(Intercept)" %in% labels) {
    stop_ctmcmse("fixed", "The intercept stands for the size, and cannot be held.", call = call)
  }
  if ("(frailty)" %in% labels && !any(frailty_terms %in% setup$terms)) {
    stop_ctmcmse("fixed", c(
      "This model cannot have the coefficient `(frailty)`.",
      i = paste0("Fit it with `heterogeneity = \"",
                 if (setup$family == "markov") "gamma" else "normal", "\"`.")
    ), call = call)
  }
  codes <- term_codes(labels, setup$table$lists, name, call, setup$terms,
                      colnames(setup$covariates$x))
  check_directions(codes, setup$process, setup$table$lists, call)
  missing <- codes %in% setdiff(c(special_terms, list_bits), setup$terms) |
    is_directed(codes) & setup$family == "loglinear" | !allows_terms(setup$process, codes)
  if (any(missing)) {
    stop_ctmcmse("fixed", c(
      paste0("This model cannot have the coefficient ", name_all(labels[missing], "or"), "."),
      i = if (any(codes[missing] %in% special_terms)) "Fit it with `exit = TRUE` or `entry = TRUE`."
    ), call = call)
  }
  codes
}

# An infinite value is allowed where it switches a term off, or makes everyone arrive late.
hold_terms <- function(setup, codes, values, call) {
  share <- codes == special_terms[["(entry_share)"]]
  can_vanish <- is_interaction(codes) | share |
    codes %in% c(special_terms[["(exit)"]], frailty_terms)
  valid <- !is.na(values) &
    (abs(values) <= 50 | values == -Inf & can_vanish | values == Inf & share)
  if (!all(valid)) {
    stop_ctmcmse("fixed", c(
      paste0(name_all(setup_labels(setup, codes[!valid])), " cannot be held at ",
             enumerate(values[!valid]), "."),
      i = "Values are logs, from -50 to 50. `-Inf` switches off an interaction, exit or frailty."
    ), call = call)
  }
  check_switched_off(setup, codes[values == -Inf & codes > 0L], call)
  kept <- !setup$fixed_terms %in% codes
  setup$fixed_terms <- c(setup$fixed_terms[kept], codes)
  setup$fixed_values <- c(setup$fixed_values[kept], values)
  setup$terms <- sort_terms(c(setup$terms, codes))
  standardise(setup)
}

check_switched_off <- function(setup, masks, call) {
  for (mask in masks) {
    if (any(bitwAnd(setup$table$pattern, mask) == mask)) {
      stop_ctmcmse("fixed", paste0(
        backtick(term_labels(mask, setup$table$lists)),
        " cannot be held at -Inf, because somebody is on all of those lists."
      ), call = call)
    }
  }
}
