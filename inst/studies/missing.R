# Sex is missing at random: each record has it with chance 0.7, so it is missing less often for
# people on several lists. There are 2,000 women and 3,000 men, who are easier to find on the first
# list.

rows <- each_item(1:300, function(number) {
  people <- data.frame(sex = rep(c("f", "m"), c(2000, 3000)))
  chances <- cbind(a = ifelse(people$sex == "m", 0.35, 0.2), b = 0.25, c = 0.25)
  people <- cbind(people, (stats::runif(length(chances)) < chances) + 0)
  people$sex[stats::runif(5000) < 0.3^rowSums(people[-1])] <- NA
  people <- people[rowSums(people[-1]) > 0, ]
  fit <- ctmc_mse(~ a + b + c, people, by = ~sex, missing = "at_random")
  by_factor <- ctmc_mse(~ a + b + c, people, covariates = ~sex, missing = "at_random")
  people$sex[is.na(people$sex)] <- "unknown"
  sizes <- list(
    "strata" = population_size(fit), "a factor" = population_size(by_factor, by = ~sex),
    "average of strata" = population_size(average_models(fit, allowance = 0, steps = 150)),
    "a stratum of unknowns" = population_size(ctmc_mse(~ a + b + c, people, by = ~sex))
  )
  rbind(cbind(of = "total", judge(5000, sizes)),
        cbind(of = "women", judge(2000, lapply(sizes, function(x) x[1, ]))))
})

summarise_judged(rows, c("of", "method"))
