# The default interval with a continuous covariate, for a subtotal, and with suppressed counts.

# Independent lists, whose rates rise with age. Men are easier to find on the first.
draw_people <- function(size) {
  people <- data.frame(age = stats::runif(size, 18, 70), sex = rep(c("f", "m"), c(0.4, 0.6) * size))
  logs <- outer(0.02 * (people$age - 45), log(c(a = 0.3, b = 0.4, c = 0.25, d = 0.35)), "+")
  logs[, 1] <- logs[, 1] + 0.5 * (people$sex == "m")
  on <- (stats::runif(length(logs)) < -expm1(-exp(logs))) + 0
  cbind(people, on)[rowSums(on) > 0, ]
}

chain <- ctmc_model(c(a = 0.3, b = 0.2, c = 0.25, d = 0.1, e = 0.15), c("a:b" = 2), absorbing = "c")

rows <- each_item(1:1000, function(number) {
  fit <- ctmc_mse(~ a + b + c + d, draw_people(1000), covariates = list(.all = ~age, a = ~sex))
  sizes <- population_size(fit, by = ~sex)
  table <- simulate(chain, size = 600)[[1]]
  areas <- do.call(rbind, Map(cbind, simulate(chain, 4, size = 600), area = 1:4))
  strata <- ctmc_mse(count ~ . + a:b, areas, "c", by = ~area, common = "interactions")
  table$count[table$count %in% 1:4] <- "1-4"
  suppressed <- ctmc_mse(count ~ . + a:b, table, "c")
  rbind(
    judge(1000, list("total, with a continuous covariate" = sizes)),
    judge(400, list("subtotal of a covariate" = sizes[1, ])),
    judge(1200, list("subtotal of strata" = population_size(strata, by = ~ I(area > 2))[1, ])),
    judge(600, list("suppressed counts, profile" = population_size(suppressed),
                    "suppressed counts, bootstrap" =
                      population_size(bootstrap_size(suppressed, 200))))
  )
})

summarise_judged(rows, "method")
