# What a reader is told of unlinked and false records.

# A phrase for each kind of error that there is, such as "5% of records unlinked".
record_error_text <- function(errors, lists) {
  phrase <- function(kind, what) {
    samples <- Filter(function(sample) sample$rate == kind, errors$samples)
    source <- character(length(lists))
    for (sample in samples) {
      source[members_of(sample$lists)] <-
        paste0(" (", format_number(sample$wrong), " of ", format_number(sample$checked),
               " checked)")
    }
    rates <- paste0(signif(100 * errors[[kind]], 3), "%", source)
    shown <- errors[[kind]] > 0 | nzchar(source)
    if (all(shown) && length(unique(rates)) == 1 && length(samples) <= 1) {
      paste(what, "at", rates[1], "on every list")
    } else if (any(shown)) {
      paste(what, "at", enumerate(paste(rates, "on", lists)[shown], most = 20))
    }
  }
  if (!is.null(errors)) {
    c(phrase("unlinked", "unlinked records"), phrase("false_cases", "false cases"))
  }
}

people_note <- function(fit) {
  if (has_record_errors(fit$setup)) {
    table <- fit$setup$table
    records <- sum(table$count * pattern_bits(table$pattern, length(table$lists)))
    paste0("The ", format_number(records), " records appear as ",
           format_number(sum(fit$result$seen)),
           " people, and are estimated to be ", format_number(sum(people_seen(fit))),
           " people of the population.")
  }
}

# Rates that leave fewer than nobody on some list alone, though chance might explain that.
strained_caution <- function(fit) {
  setup <- fit$setup
  if (!has_record_errors(setup)) {
    return(NULL)
  }
  lone <- lone_records(setup$table, setup$process$errors)
  pooled <- lapply(lone, colSums)
  # An ordered list has nobody alone, so its records alone are as often too few as too many.
  strained <- pooled$alone < pooled$explain &
    (setup$process$before == 0L | lone_chance(pooled) < 0.01)
  chances <- matrix(lone_chance(lone), nrow(lone$alone))
  strata <- which(rowSums(chances < 0.01 / length(chances)) > 0)
  text <- if (any(strained)) {
    lone_text(pooled, setup$table$lists)[strained]
  } else if (length(strata) > 0) {
    in_strata(fit, strata,
              "Some list has fewer records alone than the errors would leave by themselves.")
  }
  if (!is.null(text)) {
    new_caution("contradicted_rates", c(
      paste("The rates of unlinked records and false cases seem too high for this table, so the",
            "size may be too low."),
      text
    ))
  }
}

known_rates_caution <- function(fit) {
  if (length(fit$setup$process$errors$samples) > 0) {
    new_caution("known_rates", c(
      "The interval takes the rates of the clerical sample as known, and is too narrow.",
      "`average_models()` carries their uncertainty."
    ))
  }
}

# The sentences of `methods_text()` on linkage. Its settings have already given any rates.
linkage_methods_text <- function(x, fit) {
  errors <- fit$setup$process$errors
  if (is.null(errors)) {
    return(paste("We took records to be linked without error, and everyone on a list to belong",
                 "to the population."))
  }
  has <- function(kind) any(errors[[kind]] > 0, vapply(errors$samples, `[[`, "", "rate") == kind)
  c(
    if (has("unlinked")) {
      paste("We took each record to be unlinkable at its list's rate, independently of other",
            "records and of who the person is, and then to appear as a person on that list alone.",
            "We took no two people to be linked as one.")
    } else {
      "We took records to be linked without error."
    },
    if (has("false_cases")) {
      paste("We took false cases to be that share of a list's records throughout, and to be on",
            "no other list.")
    } else {
      "We took everyone on a list to belong to the population."
    },
    if (inherits(x, "ctmcmse_average") && length(errors$samples) > 0) {
      paste("Rates from a clerical sample were sampled too, from Jeffreys's prior; any others",
            "were taken as known.")
    } else {
      "The rates were taken as known."
    },
    people_note(fit), if (inherits(x, "ctmcmse_average")) sampled_rates_note(x),
    if (inherits(x, "ctmcmse_bootstrap")) {
      "Each replicate drew people, and then the errors of their records."
    } else {
      paste("The likelihood takes the apparent counts as independent, and the interval was",
            "corrected for their dependence by a sandwich estimate of the variance.")
    }
  )
}

# For each sampled rate of an average: its `name`, its mean normal `score`, and its posterior
# `text`.
sampled_rates <- function(average) {
  setup <- average$fit$setup
  Map(function(sample, i) {
    scores <- error_scores(average$posteriors[[1]])[, i]
    rates <-
      format_percent(signif(rate_at(sample, draw_quantiles(scores, c(0.5, 0.025, 0.975))), 2))
    lists <- setup$table$lists[members_of(sample$lists)]
    list(
      name = paste(c(if (sample$rate == "unlinked") "unlinked records" else "false cases",
                     if (length(lists) == 1) c("on", lists)), collapse = " "),
      score = mean(scores),
      text = paste0(rates[1], " (95% interval ", rates[2], " to ", rates[3], ")")
    )
  }, setup$process$errors$samples, seq_along(setup$process$errors$samples))
}

sampled_rates_note <- function(average) {
  rates <- vapply(sampled_rates(average), function(x) paste("of", x$name, "is", x$text), "")
  if (length(rates) > 0) {
    paste0("Given the clerical sample and the table, the rate ", enumerate(rates, most = 40), ".")
  }
}

clerical_caution <- function(average) {
  far <- Filter(function(rate) abs(rate$score) > 2.5, sampled_rates(average))
  if (length(far) > 0) {
    new_caution("clerical_conflict", c(
      paste0("The table has pulled the rate of ", enumerate(vapply(far, `[[`, "", "name")),
             " far from its clerical sample."),
      "Either the sample or the models are wrong. Compare the size with the rate given as a number."
    ))
  }
}
