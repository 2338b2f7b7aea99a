test_that("the paragraph is made from the settings", {
  fit <- ctmc_mse(count ~ ., three_lists, absorbing = "c", fixed = c(a = -1))
  average <- average_models(fit, allowance = 0.25, seed = 7, prior = list(rate_sd = 2))
  expect_printed(methods_text(average, 0.9), "308 people on 3 lists (a, b and c)", "c absorbing",
                 "a fixed at", "deviation 2 for main", "seed 7", "90% interval", "deviation 0.25",
                 "arXiv:2605.21283")
  boot <- bootstrap_size(select_model(fit, criterion = "BIC"), 10, seed = 2)
  expect_printed(methods_text(boot), "a forward search by BIC", "10 replicates",
                 "repeated the search")
})
