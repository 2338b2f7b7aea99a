# Simulation-based calibration (Talts et al. 2018). Where the truth is drawn from the prior, its
# rank among the draws of an exact posterior is uniform. The prior 1 / N is taken over a wide range,
# and only tables of moderate size are kept, which depends on the data alone and so leaves the ranks
# uniform.

tables <- 250
lists <- c("a", "b", "c", "d")
pairs <- utils::combn(lists, 2, paste, collapse = ":")
prior <- list(rate_mean = -1.2, rate_sd = 0.6, interaction_sd = c(0.4, 0.8), other_sd = 0.3)
frailties <- data.frame(form = c("none", "gamma", "gamma", "lognormal"),
                        variance = c(0, 0.5, 2, 0.9),
                        weight = 1)

# Log rates, log interactions with 0 for those that are out, and heterogeneity.
draw_coefficients <- function(forms) {
  chosen <- sample(pairs, sample(0:6, 1))
  logs <- stats::rnorm(6, 0, sample(prior$interaction_sd, 1)) * pairs %in% chosen
  triples <- Filter(function(three) all(utils::combn(three, 2, paste, collapse = ":") %in% chosen),
                    utils::combn(lists, 3, simplify = FALSE))
  form <- forms[sample(nrow(forms), 1), ]
  list(rates = stats::setNames(stats::rnorm(4, prior$rate_mean, prior$rate_sd), lists),
       pairs = stats::setNames(logs, pairs), triples = vapply(triples, paste, "", collapse = ":"),
       heterogeneity = if (form$variance > 0) stats::setNames(form$variance, form$form))
}

draw_table <- function(truth, absorbing = NULL, shift = 0, others = NULL) {
  model <- ctmc_model(exp(truth$rates + shift), exp(c(truth$pairs, others)), absorbing = absorbing,
                      heterogeneity = truth$heterogeneity)
  repeat {
    size <- round(exp(stats::runif(1, log(30), log(1e5))))
    table <- simulate(model, size = size)[[1]]
    if (sum(table$count) %in% 40:400) {
      return(cbind(table, size))
    }
  }
}

# Each design gives a table with each group's `size`, and the arguments of its fit and its average.
designs <- list(
  "pairs and triples" = function() {
    scale <- sample(prior$interaction_sd, 1)
    truth <- draw_coefficients(frailties[1, ])
    truth$pairs[truth$pairs != 0] <- stats::rnorm(sum(truth$pairs != 0), 0, scale)
    triples <- truth$triples[stats::runif(length(truth$triples)) < 0.3 / 1.3]
    others <- stats::setNames(stats::rnorm(length(triples), 0, scale), triples)
    list(table = draw_table(truth, others = others), max_order = 3)
  },
  "an absorbing list" = function() {
    list(table = draw_table(draw_coefficients(frailties[1, ]), "d"), fit = list(absorbing = "d"))
  },
  "a frailty" =
    function() list(table = draw_table(draw_coefficients(frailties)), forms = frailties),
  "ranges" = function() {
    table <- draw_table(draw_coefficients(frailties[1, ]))
    list(table = in_bands(table))
  },
  "a covariate" = function() two_groups(identity),
  "a covariate and ranges" = function() two_groups(in_bands),
  "pooled strata" = function() {
    truth <- draw_coefficients(frailties[1:2, ])
    spreads <- abs(stats::rnorm(2, 0, c(1, 0.5)))
    strata <- lapply(1:3, function(group) {
      truth$pairs <- truth$pairs + stats::rnorm(6, 0, spreads[2])
      cbind(draw_table(truth, shift = stats::rnorm(4, 0, spreads[1])), group = letters[group])
    })
    list(table = do.call(rbind, strata), fit = list(by = ~group), forms = frailties[1:2, ])
  }
)

in_bands <- function(table) {
  lower <- ifelse(table$count == 0, 0, 1 + (table$count - 1) %/% 10 * 10)
  table$count <- ifelse(lower == 0, "0", paste0(lower, "-", lower + 9))
  table
}

# The two values of the covariate lie one standard deviation either side of its mean.
two_groups <- function(observe) {
  truth <- draw_coefficients(frailties[1:2, ])
  slopes <- stats::rnorm(4, 0, prior$other_sd)
  groups <-
    lapply(c(-1, 1), function(x) cbind(draw_table(truth, "d", x * slopes), group = 5 + 2 * x))
  list(table = observe(do.call(rbind, groups)), fit = list(absorbing = "d", covariates = ~group),
       forms = frailties[1:2, ])
}

rows <- each_item(rep(names(designs), each = tables), function(name) {
  fit <- NULL
  # A table with an empty list is refused, which also depends on the data alone.
  while (is.null(fit)) {
    case <- designs[[name]]()
    data <- case$table[names(case$table) != "size"]
    fit <- tryCatch(do.call(ctmc_mse, c(list(count ~ a + b + c + d, data), case$fit)),
                    ctmcmse_error_empty_list = function(error) NULL)
  }
  forms <- if (is.null(case$forms)) "none" else case$forms
  average <- average_models(fit, allowance = 0, steps = 150, max_order = max(2, case$max_order),
                            prior = c(prior, list(heterogeneity = forms)))
  truth <- sum(case$table$size[!duplicated(paste(case$table$group, case$table$size))])
  draws <- size_draws(average)$size
  data.frame(design = name, rank = mean(draws < truth) + stats::runif(1) * mean(draws == truth))
})

do.call(rbind, lapply(split(rows, factor(rows$design, names(designs))), function(x) {
  tenths <- tabulate(pmin(floor(10 * x$rank) + 1, 10), 10)
  data.frame(design = x$design[1], tables = nrow(x), mean_rank = mean(x$rank),
             below = mean(x$rank < 0.025), above = mean(x$rank > 0.975),
             p_value = stats::chisq.test(tenths)$p.value)
}))
