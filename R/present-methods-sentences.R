# The sentences of `methods_text()`, in their order.
#
# Each is named by the arguments that it describes, and is made from what the result has stored. It
# takes the result, its fit and the level as text. A test fails if an argument is named nowhere
# here.

fit_sentences <- list(
  "data" = function(x, fit, level) {
    model <- c(markov = "a continuous-time Markov chain model (Schaller, Titman and McCrea, 2026)",
               loglinear = "a log-linear model")[[fit$setup$family]]
    paste0("We estimated the size of the population from ", table_headline(fit$setup$table), " (",
           enumerate(fit$setup$table$lists, most = 20), "), with ", model, ".")
  },
  "absorbing ordered windows period exit entry fixed heterogeneity classes equal_rates" =
    function(x, fit, level) {
      setup <- fit$setup
      setup[c("covariates", "inactive", "incomplete")] <- NULL
      setup$table$strata <- NULL
      features <- setup_features(setup, colnames(fit$setup$covariates$x))
      if (length(features) > 0) paste0("Its settings were: ", paste(features, collapse = "; "), ".")
    },
  "by common" = function(x, fit, level) {
    setup <- fit$setup
    if (is_stratified(fit)) {
      c(paste0("There were ", count_of(strata_count(setup), "stratum", "strata"), " by ",
               enumerate(names(setup$table$strata), most = 20), ", ",
               sharing_phrase(setup, x[["plan"]]), "."),
        first_sentences(absent_strata_caution(setup)))
    }
  },
  "covariates" = function(x, fit, level) {
    codes <- fit$setup$terms[is_covariate(fit$setup$terms)]
    if (length(codes) > 0) {
      columns <- tapply(colnames(fit$setup$covariates$x)[covariate_column(codes)],
                        covariate_mask(codes), enumerate, most = Inf)
      targets <- join_lists(as.integer(names(columns)), fit$setup$table$lists, ":")
      targets <- replace(targets, !nzchar(targets), "all lists alike")
      targets <- tapply(targets, factor(columns, unique(columns)), enumerate, most = Inf)
      paste0("There were slopes in ", paste(names(targets), "for", targets, collapse = "; and in "),
             ".")
    }
  },
  "inactive" = function(x, fit, level) {
    text <- inactive_text(fit$setup, Inf)
    if (length(text) > 0) paste0("We took ", paste(text, collapse = "; and "), ".")
  },
  "missing" = function(x, fit, level) {
    text <- incomplete_text(fit$setup)
    if (length(text) > 0) paste0("The likelihood took ", text, ", given their lists.")
  },
  "unlinked false_cases" = function(x, fit, level) {
    linkage_methods_text(x, fit)
  }
)

first_sentences <- function(cautions) {
  vapply(cautions, function(caution) gsub("`", "", caution$text[1]), "")
}

one_model_sentences <- list(
  "formula" = function(x, fit, level) {
    paste0("The interactions were ", fit_label(fit),
           if (!is.null(fit$search)) paste(", chosen by", rules_text(fit)), ".")
  },
  "likelihood control" = function(x, fit, level) {
    control <- fit$setup$control
    paste0("We maximised the ", sub("^poisson$", "Poisson", fit$setup$likelihood), " likelihood",
           if (!identical(control, default_control)) {
             paste0(", with up to ", count_of(control$restarts, "restart"),
                    if (control$always_restart) " of every fit", " and ",
                    count_of(control$max_iterations, "iteration"), " from each start")
           }, ".")
  },
  "replicates seed type method search" = function(x, fit, level) {
    if (!inherits(x, "ctmcmse_bootstrap")) {
      return(paste0("The ", level, " ", intervals_of(fit)[1],
                    " interval takes the model as given."))
    }
    paste0("The ", level, " interval is the ", x$method, " one from a ", x$type, " bootstrap of ",
           count_of(ncol(x$replicates$estimate), "replicate"), " with the seed ",
           sprintf("%.0f", x$seed), ", each of which ",
           if (x$searched) "repeated the search." else "refitted those terms.")
  }
)

# Each search, with the rules that limited it.
rules_text <- function(fit) {
  one <- function(rule) {
    limits <- c(
      if (rule$threshold != 0) paste("a threshold of", rule$threshold),
      if (is.finite(rule$max_order)) paste("terms of up to", rule$max_order, "lists"),
      if (is.finite(rule$max_steps)) paste("at most", count_of(rule$max_steps, "step")),
      if (length(rule$keep) > 0) paste(enumerate(setup_labels(fit$setup, rule$keep), most = Inf),
                                       "kept"),
      if (rule$directed) "directed terms", if (rule$boundary == "skip") "no model on a boundary",
      if (isFALSE(rule$screen)) "no screening"
    )
    paste0(search_text(list(rule)),
           if (length(limits) > 0) paste0(" (with ", toString(limits), ")"))
  }
  paste(vapply(fit$search$rules, one, ""), collapse = ", then ")
}

average_sentences <- list(
  "max_order keep" = function(x, fit, level) {
    kept <- model_label(x$plan$kept, fit$setup$table$lists)
    order <- averaged_order(x)
    c(
      paste0("We took a Bayesian ", if (order == 1) "posterior, with no other interactions." else
        paste0("average over interactions of two", if (order > 2) " and three", " lists.")),
      if (kept != "none") paste0("Every model had ", kept, ".")
    )
  },
  "pool" = function(x, fit, level) pooling_text(x),
  "prior" = function(x, fit, level) c(forms_text(x$plan$forms), priors_text(x)),
  "steps seed" = function(x, fit, level) {
    steps <- max(vapply(x$posteriors, `[[`, 0, "steps"))
    seed <- paste0(", with the seed ", sprintf("%.0f", x$plan$seed), ".")
    if (is.null(x$draws)) {
      return(paste0("Models were weighed by Laplace's approximation, ",
                    if (steps == 0) "each of them" else
        paste("in four Metropolis chains of up to", format_number(steps), "steps"), seed))
    }
    c(paste0("Four Markov chains, of Hamiltonian moves and reversible jumps, took ",
             if (length(x$posteriors) > 1) "up to ", format_number(steps),
             " steps each after a warm-up", seed),
      convergence_text(x$evidence$convergence %||% x$convergence), check_note(x$check))
  },
  "allowance" = function(x, fit, level) {
    c(paste0("We report the posterior median and the central ", level, " interval, with ",
             allowance_text(x), " for dependence that the lists cannot show."),
      error_text(x), moved_median_text(x), first_sentences(average_cautions(x)))
  }
)

averaged_order <- function(average) {
  min(average$plan$max_order, length(average$fit$setup$table$lists) - 1,
      if (average$plan$prior$triple_odds == 0) 2)
}

forms_text <- function(forms) {
  if (identical(forms$form, "as fixed")) {
    return(NULL)
  }
  if (all(forms$code == 0L)) {
    return("People were taken to be alike.")
  }
  weights <- signif(forms$weight, 3)
  labels <- tapply(form_labels(forms), factor(weights, unique(weights)), enumerate, most = Inf)
  paste0("Heterogeneity, by form and variance, had the prior probability ",
         paste0(names(labels), ifelse(table(weights)[names(labels)] > 1, " each for ", " for "),
                labels, collapse = "; "), ".")
}

priors_text <- function(average) {
  plan <- average$plan
  prior <- plan$prior
  others <- plan$kept[is_covariate(plan$kept) | plan$kept %in% special_terms]
  c(
    paste0("The priors were ", evidence_text(plan$evidence), " for the size, normal with mean ",
           prior$rate_mean, " and standard deviation ", prior$rate_sd,
           " for main effects, and normal with mean 0 and a standard deviation of ",
           enumerate(prior$interaction_sd, "or", 20), " for interactions."),
    if (averaged_order(average) > 2) {
      paste0("A triple whose pairs were in a model had the odds ", prior$triple_odds, ".")
    },
    if (!all(others %in% average$fit$setup$fixed_terms)) {
      paste0("Other coefficients had the standard deviation ", prior$other_sd,
             if (any(is_covariate(others))) ", per standard deviation of a covariate", ".")
    }
  )
}

error_text <- function(average) {
  error <- allowance_settings(average$allowance, average)
  if (is.numeric(average$allowance)) {
    return(if (error$sd > 0) {
      paste0("It adds to the log of the number hidden a normal error of standard deviation ",
             error$sd, ".")
    })
  }
  parts <- c(
    paste("a shift of", error$mean),
    if (error$frailty != 0) {
      paste("less", error$frailty, "times the excess of log(1 + frailty variance) over its prior",
            "mean")
    },
    if (error$sd > 0) paste("plus a normal error of standard deviation", error$sd),
    paste0("plus an exponential error of mean ", error$tail,
           if (error$listed_power > 0) " times the square root of the share listed"),
    if (error$lower_tail > 0) paste("less one of mean", error$lower_tail),
    if (error$own > 0 && strata_count(average$fit$setup) > 1) {
      paste("plus for each stratum a normal one of standard deviation", error$own)
    }
  )
  paste0("It adds to the log of the number hidden ", toString(parts), ".")
}
