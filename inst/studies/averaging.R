# The average with and without its allowance, beside the bootstrap of a search, on tables simulated
# from eight families of population, from the paper's seven scenarios, and from people who differ
# greatly, where the allowance costs most.

each_family <- 100
replicates <- 100
steps <- 300

# Rates, interactions and heterogeneity for `ctmc_model()`, given the pairs of lists.
families <- local({
  effects <- function(terms, sd) stats::setNames(exp(stats::rnorm(length(terms), 0, sd)), terms)
  strong <- function(terms) {
    logs <- stats::runif(length(terms), 0.5, 1.2) * sample(c(-1, 1, 1), length(terms), TRUE)
    stats::setNames(exp(logs), terms)
  }
  some <- function(x, most) sample(x, sample(min(most, length(x) - 1), 1))
  list(
    "few pairs" = function(lists, pairs, free) list(interactions = strong(some(pairs, 3))),
    "many weak" = function(lists, pairs, free) list(interactions = effects(pairs, 0.2)),
    triples = function(lists, pairs, free) {
      three <- sort(sample(lists, 3))
      list(interactions = c(effects(utils::combn(three, 2, paste, collapse = ":"), 0.5),
                            strong(paste(three, collapse = ":"))))
    },
    referrals = function(lists, pairs, free) {
      arrows <- vapply(some(free, 2), \(from) paste(from, "%->%", sample(setdiff(lists, from), 1)),
                       "")
      list(interactions = strong(unname(arrows))^1.5)
    },
    gamma = function(lists, pairs, free) list(heterogeneity = c(gamma = stats::runif(1, 0.1, 1))),
    lognormal = function(lists, pairs, free) {
      list(heterogeneity = c(lognormal = expm1(stats::runif(1, 0.3, 0.9)^2)))
    },
    classes = function(lists, pairs, free) {
      share <- stats::runif(1, 0.2, 0.5)
      easier <- exp(stats::rnorm(length(lists), 0.9, 0.4))
      first <- 1 / (1 - share + share * easier)
      list(heterogeneity = list(shares = c(1 - share, share),
                                multipliers = list(first, first * easier)))
    },
    sparse = function(lists, pairs, free) list(interactions = strong(sample(pairs, sample(0:2, 1))))
  )
})

extremes <- list("gamma of variance 2" = function(...) list(heterogeneity = c(gamma = 2)))

draw_population <- function(family) {
  if (startsWith(family, "scenario")) {
    model <- paper_scenario(as.integer(substring(family, 10)))
    return(list(model = model, size = model$size, absorbing = absorbing_list(model)))
  }
  sparse <- family == "sparse"
  # With three lists, a triple is the term of all lists, for which only the allowance stands.
  lists <- paste0("L",
                  seq_len(sample(if (sparse) 5:8 else if (family == "triples") 4:5 else 3:5, 1)))
  absorbing <- if (!sparse && stats::runif(1) < 0.5) lists[1]
  chances <- if (sparse) stats::runif(lists, 0.008, 0.06) else stats::runif(lists, 0.08, 0.35)
  rules <- c(families, extremes)[[family]](lists, utils::combn(lists, 2, paste, collapse = ":"),
                                           setdiff(lists, absorbing))
  rates <- stats::setNames(-log1p(-chances), lists)
  list(model = do.call(ctmc_model, c(list(rates, absorbing = absorbing), rules)),
       size = if (sparse) 1000 else sample(c(500, 2000, 10000), 1), absorbing = absorbing)
}

groups <- c(names(families), paste("scenario", 1:7), names(extremes))
rows <- each_item(rep(groups, each = each_family), function(family) {
  truth <- draw_population(family)
  fit <- ctmc_mse(count ~ ., simulate(truth$model, size = truth$size)[[1]], truth$absorbing)
  search <- select_model(fit)
  average <- average_models(fit, steps = steps)
  data.frame(family, judge(truth$size, list(
    average = population_size(average, allowance = 0), calibrated = population_size(average),
    bootstrap = population_size(bootstrap_size(search, replicates))
  )))
})

in_family <- rows$family %in% names(families)
in_scenario <- startsWith(rows$family, "scenario")
summarise_judged(rbind(rows, transform(rows[in_family, ], family = "all families"),
                       transform(rows[in_scenario, ], family = "all scenarios")),
                 c("family", "method"))
