test_that("public tables with strata each take one call", {
  designs <- list(
    gaza_by_month_sex = list(by = ~ month + sex, missing = "at_random"),
    massachusetts_by_year = list(by = ~year, absorbing = "death",
                                 inactive = list(matris = ~ year < 2013)),
    petersburg_homeless = list(by = ~ season + sex + age)
  )
  for (name in names(designs)) {
    table <- shared_table(name)
    fit <- quietly(do.call(ctmc_mse, c(list(count ~ ., table), designs[[name]])))
    sizes <- population_size(quiet_average(fit, steps = 100))
    total <- utils::tail(sizes, 1)
    expect_equal(total$observed, sum(table$count))
    expect_true(all(sizes$observed <= sizes$lower & sizes$lower <= sizes$upper))
    expect_lt(total$upper, 5 * total$estimate)
  }
})

# These strata's separate modes are far from their joint one. The weights are those of long runs.
test_that("the forms of many real strata have the same weights from any seed", {
  table <- subset(shared_table("colombia_by_department_year"), year %in% 1995:1999)
  fit <- quietly(ctmc_mse(count ~ ., table, by = ~ department + year))
  for (seed in 1:2) {
    average <- quietly(average_models(fit, seed = seed, steps = 100, allowance = 0))
    forms <- summary(average)$heterogeneity
    expect_lt(max(abs(forms$weight - c(0, 0, 0, 0.02, 0.16, 0.25, 0, 0.02, 0.55))), 0.15)
  }
})
