test_that("the reference AICs of the stroke data hold, best first", {
  table <- detect_absorbing(count ~ ., stroke)
  markov <- table[table$model == "markov", ]
  expect_near(markov$AIC[match(c(stroke_lists, "none"), markov$absorbing)],
              c(159.899, 144.108, 154.280, 157.160, 149.682, 149.063), 0.001)
  expect_near(table[table$model == "loglinear", c("AIC", "estimate")], c(149.136, 1000.407), 0.001)
  expect_false(is.unsorted(table$AIC))
  expect_identical(table$absorbing[5], "death")
})

test_that("a true absorbing list is found in a large table", {
  table <- expected_table(process_cases$absorbing, 1e7)
  best <- detect_absorbing(count ~ ., table, direction = "exhaustive", criterion = "BIC")[1, ]
  expect_identical(c(best$absorbing, best$terms), c("c", "a:b + b:c"))
  expect_relative(best$estimate, 1e7, 1e-5)
})

test_that("a list that others must follow is no candidate", {
  table <- detect_absorbing(count ~ ., drug_use, ordered = c("treatment", "left"))
  expect_setequal(table$absorbing, c("justice", "left", "none"))
  justice <- select_model(drug_fit("", absorbing = "justice"))
  expect_equal(table$AIC[table$absorbing == "justice"], AIC(justice))
  expect_false("a" %in% detect_absorbing(count ~ . + a %->% b, four_lists)$absorbing)
})

test_that("directed terms are searched for in the Markov models only", {
  table <- detect_absorbing(count ~ ., four_lists, directed = TRUE)
  expect_equal(table$AIC[table$model == "loglinear"],
               AIC(select_model(loglinear_mse(count ~ ., four_lists))))
  expect_equal(table$AIC[table$absorbing == "d"],
               AIC(select_model(ctmc_mse(count ~ ., four_lists, absorbing = "d"), directed = TRUE)))
  expect_refusal(detect_absorbing(count ~ ., four_lists, absorbing = "a"), "argument", "absorbing")
})
