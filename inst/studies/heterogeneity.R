# The profile interval of the true model when people differ, over the tables whose fit is interior.
# The row "ignored" takes people to be alike.

rates <- c(a = 0.3, b = 0.5, c = 0.4, d = 0.6, e = 0.35)
people <- list(
  gamma = c(gamma = 0.5), lognormal = c(lognormal = 0.5),
  classes = list(shares = c(0.7, 0.3), multipliers = c(0.5, 2.5))
)
processes <- list(
  absorbing = list(absorbing = "c"), ordered = list(ordered = c("c", "d")),
  windows = list(windows = list(b = c(0, 0.7), d = c(0.2, 1)))
)
cases <- expand.grid(table = 1:1000, process = names(processes), form = names(people),
                     stringsAsFactors = FALSE)

rows <- each_item(split(cases, seq_len(nrow(cases))), function(case) {
  rules <- processes[[case$process]]
  model <- do.call(ctmc_model,
                   c(list(rates, c("a:b" = 1.5), heterogeneity = people[[case$form]]), rules))
  table <- simulate(model, size = 5000)[[1]]
  size <- function(form) {
    population_size(do.call(ctmc_mse, c(list(count ~ . + a:b, table, heterogeneity = form), rules)))
  }
  sizes <- list(fitted = size(case$form), ignored = size("none"))
  data.frame(case[-1], judge(5000, sizes), row.names = NULL)[c(sizes$fitted$status == "ok", TRUE), ]
})

summarise_judged(rows, c("form", "process", "method"))
