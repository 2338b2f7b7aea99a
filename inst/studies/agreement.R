# How far the Markov and log-linear models differ on the same tables when no list is absorbing, as
# the first 1 to 6 interactions enter the generating model. A difference is Markov less log-linear.
# The seed is the number of interactions.

size <- 500
rates <- -log1p(-c(L1 = 0.1, L2 = 0.2, L3 = 0.3, L4 = 0.4))
pairs <- c("L1:L2" = 0.8, "L1:L3" = 1.2, "L1:L4" = 0.7, "L2:L3" = 1.5, "L2:L4" = 1.3,
           "L3:L4" = 0.75)

# Only the tables on which both models have a finite estimate are compared.
differences <- function(markov, loglinear) {
  both <- is.finite(markov$estimate) & is.finite(loglinear$estimate)
  gap <- (markov$estimate - loglinear$estimate)[both]
  quartiles <- stats::quantile(gap, 1:3 / 4, names = FALSE)
  data.frame(
    tables = length(both), compared = sum(both),
    q1 = quartiles[1], median = quartiles[2], q3 = quartiles[3],
    absolute_p95 = stats::quantile(abs(gap), 0.95, names = FALSE),
    aic_absolute_p95 = stats::quantile(abs(markov$AIC - loglinear$AIC)[both], 0.95, names = FALSE),
    different_terms = sum((markov$terms != loglinear$terms)[both])
  )
}

do.call(rbind, lapply(seq_along(pairs), function(interactions) {
  model <- ctmc_model(rates, pairs[seq_len(interactions)])
  searches <- function(fit) {
    list(
      known = function(table) fit(true_formula(model), table),
      standard = function(table) select_model(fit(count ~ ., table), threshold = 2),
      forward = function(table) select_model(fit(count ~ ., table))
    )
  }
  methods <- c(markov = searches(ctmc_mse), loglinear = searches(loglinear_mse))
  results <- by_method(simulation_study(model, size, methods, tables, seed = interactions))
  markov <- startsWith(names(results), "markov")
  data.frame(interactions, size, search = sub(".*[.]", "", names(results)[markov]),
             do.call(rbind, Map(differences, results[markov], results[!markov])), row.names = NULL)
}))
