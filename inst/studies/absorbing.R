# The estimate in the seven scenarios with an absorbing list, for three kinds of model and six ways
# of choosing their terms. Both backward searches start from all pairs.

# A quantile's Monte Carlo error, from the order statistics that bound it with 95% confidence.
quantile_error <- function(x, p) {
  reach <- 1.96 * sqrt(p * (1 - p) / length(x))
  diff(stats::quantile(x, pmin(pmax(p + c(-reach, reach), 0), 1), names = FALSE)) / (2 * 1.96)
}

each_scenario(function(model, seed) {
  absorbing <- absorbing_list(model)
  kinds <- list(
    markov = function(formula, table) ctmc_mse(formula, table, absorbing),
    loglinear = function(formula, table) loglinear_mse(formula, table),
    forced = function(formula, table) loglinear_mse(formula, table, absorbing)
  )
  searches <- list(
    known = function(fit) fit(true_formula(model)),
    standard = function(fit) select_model(fit(count ~ .), threshold = 2),
    forward = function(fit) select_model(fit(count ~ .)),
    backward = function(fit) select_model(fit(count ~ .^2), "backward"),
    backward_forward = function(fit) select_model(fit(count ~ .^2), "backward_forward"),
    exhaustive = function(fit) select_model(fit(count ~ .), "exhaustive")
  )
  design <- expand.grid(search = names(searches), kind = names(kinds), stringsAsFactors = FALSE)
  methods <- Map(function(search, kind) {
    function(table) search(function(formula) kind(formula, table))
  }, searches[design$search], kinds[design$kind])
  names(methods) <- paste(design$kind, design$search)
  study <- simulation_study(model, methods = methods, nsim = tables, seed = seed,
                            interval = "hessian")

  quantiles <- lapply(by_method(study), function(results) {
    estimates <- results$estimate[!is.na(results$estimate)]
    tails <- stats::quantile(estimates, c(0.05, 0.95), names = FALSE)
    data.frame(q1_mcse = quantile_error(estimates, 0.25), q3_mcse = quantile_error(estimates, 0.75),
               p05 = tails[1], p95 = tails[2])
  })
  summarised <- summary(study)
  columns <- c("tables", "unbounded", "failures", "q1", "median", "q3", "median_mcse")
  data.frame(design[c("kind", "search")], summarised[columns], do.call(rbind, quantiles),
             hessian_coverage = summarised$coverage)
})
