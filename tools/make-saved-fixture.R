# Saves one of each kind of result in the current format, with what it reports, for the test that
# later releases still open them. With the package installed: Rscript tools/make-saved-fixture.R

library(ctmcmse)
source(file.path("tests", "testthat", "helper-saved.R"))

strata <- do.call(rbind, Map(cbind, simulate(paper_scenario(1), 2, seed = 1), area = c("x", "y")))
search <- select_model(ctmc_mse(count ~ ., stroke, absorbing = "death"), threshold = 2)
process <- ctmc_model(c(a = 0.3, b = 0.5, c = 0.4), c("a %->% b" = 2), absorbing = "c",
                      windows = list(b = c(0, 0.75)), exit = 0.7, entry = c(share = 0.3, rate = 2))
gaps <- rbind(strata[strata$area == "y" | strata$L4 == 0, ], transform(strata[1:3, ], area = NA))
results <- list(
  markov = ctmc_mse(count ~ . + justice:left, drug_use, ordered = c("treatment", "left")),
  loglinear = loglinear_mse(count ~ ., stroke, absorbing = "death", fixed = c("gp:death" = 0)),
  strata = ctmc_mse(count ~ . + L1:L2, strata, "L3", by = ~area, common = "interactions"),
  search = search,
  bootstrap = bootstrap_size(search, 20, seed = 1),
  table = list_counts(strata, strata = "area"),
  frailty = ctmc_mse(count ~ . + hospital:death + hospital:wards, stroke, "death",
                     heterogeneity = "gamma"),
  covariates = loglinear_mse(count ~ ., strata, covariates = list(L1 = ~area)),
  ranges = ctmc_mse(count ~ ., transform(stroke, count = ifelse(count < 5, "1-4", count))),
  average = average_models(ctmc_mse(count ~ ., strata, "L3", by = ~area), max_order = 2, seed = 1,
                           steps = 150),
  gaps = ctmc_mse(count ~ ., gaps, by = ~area, inactive = list(L4 = ~ area == "x"),
                  missing = "at_random"),
  evidence = average_models(ctmc_mse(count ~ ., strata, covariates = ~area), steps = 150, seed = 1,
                            prior = list(size = c(800, 1300))),
  classical = classical_sizes(stroke),
  model = process,
  study = simulation_study(process, 500, list(plain = function(x) ctmc_mse(count ~ ., x)), 5, 1)
)

path <- file.path("tests", "testthat", "fixtures", paste0("saved-", search$format, ".rds"))
if (file.exists(path)) {
  stop(path, " exists. A fixture of a released format never changes.")
}
saveRDS(list(results = results, reports = lapply(results, report_of)), path, compress = "xz")
