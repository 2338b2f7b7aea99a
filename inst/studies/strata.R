# The pooled average of many small strata, without its allowance. Each has 150 people on three
# lists. Strata that "differ" have their own rates and interaction, and with a "peak" one of them is
# also five times as large. Ratios are to the first stratum.

runs <- c("20" = 100, "100" = 60, "300" = 40)
kinds <- c("alike", "differ", "peak")
cases <-
  do.call(rbind, Map(function(strata, runs) expand.grid(run = seq_len(runs), kind = kinds, strata),
                            as.numeric(names(runs)), runs))

rows <- each_item(split(cases, seq_len(nrow(cases))), function(case) {
  count <- case[[3]]
  spread <- if (case$kind == "alike") 0 else 0.3
  sizes <- replace(rep(150, count), 2, if (case$kind == "peak") 750 else 150)
  areas <- do.call(rbind, lapply(seq_len(count), function(area) {
    model <- ctmc_model(c(a = 0.25, b = 0.2, c = 0.3) * exp(stats::rnorm(3, 0, spread)),
                        c("a:b" = exp(stats::rnorm(1, 0, spread))))
    cbind(simulate(model, size = sizes[area])[[1]], area)
  }))
  average <- average_models(ctmc_mse(count ~ ., areas, by = ~area), allowance = 0, steps = 120)
  estimates <- population_size(average)
  ratios <- stats::setNames(size_ratios(average)[-1, 2:4], c("estimate", "lower", "upper"))
  mean_of <- function(x) data.frame(method = x$method[1], t(colMeans(x[-1])))
  data.frame(strata = count, kind = case$kind, rbind(
    judge(sum(sizes), list(total = estimates)), mean_of(judge_rows(sizes, estimates, "strata")),
    mean_of(judge_rows(sizes[-1] / sizes[1], ratios, "ratios")),
    if (case$kind == "peak") judge(750, list(peak = estimates[2, ]))
  ))
})

summarise_judged(rbind(rows, transform(rows[rows$method != "peak", ], kind = "all")),
                 c("strata", "kind", "method"))
