# Runs the stroke analysis with the package in the library given as the argument.

location <- commandArgs(trailingOnly = TRUE)
library(ctmcmse, lib.loc = location)

fit <- ctmc_mse(
  count ~ . + gp:wards + hospital:death + hospital:wards + wards:other,
  stroke,
  absorbing = "death"
)
estimate <- population_size(fit)$estimate
cat(sprintf("Stroke estimate (%s): %.3f\n", basename(location), estimate))
stopifnot(abs(estimate - 815.444) < 0.01)
