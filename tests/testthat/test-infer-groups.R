regions <- transform(three_strata, region = ifelse(group == "z", "south", "north"))

test_that("a subtotal of separate strata is their total when fitted alone", {
  fit <- ctmc_mse(count ~ ., regions, by = c("group", "region"))
  north <- update(fit, data = regions[regions$region == "north", ])
  figures <- c("observed", "estimate", "se", "lower", "upper")
  sizes <- population_size(fit, by = ~region)
  expect_identical(sizes$region, c("north", "south", NA))
  expect_relative(sizes[1, figures], unlist(population_size(north)[3, figures]), 1e-5)
  expect_equal(sizes[2:3, figures], population_size(fit)[3:4, figures], ignore_attr = TRUE)
  boot <- bootstrap_size(fit, 50, seed = 1)
  draws <- subset(as.data.frame(boot, strata = TRUE), grepl("north", stratum))
  expect_equal(population_size(boot, by = "region")$upper[1],
               quantile(rowsum(draws$estimate, draws$replicate), 0.975, names = FALSE))
})

test_that("a subtotal's profile allows for shared coefficients", {
  fit <- ctmc_mse(count ~ . + a:b, regions, by = ~ group + region, common = "interactions")
  north <- population_size(fit, by = ~region)[1, ]
  model <- dense_markov(letters[1:3], c("a", "b", "c", "a:b"))
  fall <- profile_fall(stratum_counts(regions), stratum_probabilities(model, 1:4 == 4, 3),
                       coef(fit),
                       c(north$lower, north$upper) - north$observed, held = 1:2)
  expect_near(fall, rep(qchisq(0.95, 1), 2), 0.01)
})

test_that("completeness is each list's size over the limits of the population's", {
  fit <- ctmc_mse(count ~ ., three_strata, by = ~group)
  table <- list_completeness(fit)
  sizes <- population_size(fit)
  on_b <- c(tapply(three_strata$b * three_strata$count, three_strata$group, sum), 230)
  on_b[4] <- sum(on_b[1:3])
  expect_relative(table[table$list == "b", c("completeness", "lower", "upper")],
                  on_b / unlist(sizes[c("estimate", "upper", "lower")]), 1e-12)
  people <- list_completeness(ctmc_mse(count ~ ., three_strata, covariates = ~group), by = ~group)
  expect_equal(people$completeness, table$completeness, tolerance = 1e-6)
})

test_that("strata named like a figure keep their columns", {
  fit <- ctmc_mse(count ~ ., setNames(three_strata, c("a", "b", "c", "count", "status")),
                  by = "status")
  expect_identical(population_size(fit)$status_stratum, c("x", "y", "z", NA))
  expect_identical(population_size(fit)$status, rep("ok", 4))
})

test_that("a total that lacks a stratum is no number, wherever it is shown", {
  table <- stack_strata(x = three_lists, y = table_of(5, 4, 0, 3, 0, 0, 0))
  fit <- quietly(select_model(ctmc_mse(count ~ ., table, by = ~group)))
  boot <- bootstrap_size(fit, 10, seed = 1)
  totals <- quietly(list(population_size(fit)[3, ], population_size(boot)[3, ], glance(fit),
                         compare_models(fit), selection_path(fit), as.data.frame(boot),
                         size_table(fit)[3, ]))
  for (total in totals) {
    expect_identical(unique(total[c("estimate", "status")])$estimate, Inf)
    expect_identical(unique(total$status), "unbounded")
  }
  expect_match(totals[[1]]$note, "lacks y", fixed = TRUE)
})

test_that("the intervals of a total of many small strata hold the truth and the estimate", {
  areas <- simulate(ctmc_model(c(a = 0.25, b = 0.2, c = 0.3)), nsim = 300, seed = 1, size = 150)
  fit <- loglinear_mse(count ~ ., do.call(rbind, Map(cbind, areas, area = 1:300)), by = ~area)
  for (result in list(fit, bootstrap_size(fit, 200, seed = 1))) {
    total <- tail(population_size(result), 1)
    expect_true(total$lower < 45000 && 45000 < total$estimate && total$estimate <= total$upper)
    expect_lt(total$upper - total$lower, 4500)
  }
})
