two <- table_of(60, 40, 20)

test_that("the estimate and its variance are Chapman's and Seber's", {
  size <- population_size(chapman_size(count ~ ., two), 0.9, "wald")
  se <- sqrt(81 * 61 * 60 * 40 / (21^2 * 22))
  expect_near(size[c("observed", "estimate", "se")], c(120, 81 * 61 / 21 - 1, se), 1e-9)
  expect_near(size[c("lower", "upper")], size$estimate + qnorm(c(0.05, 0.95)) * se, 1e-9)
  expect_named(size, names(population_size(loglinear_mse(count ~ ., two))))
  expect_printed(chapman_size(count ~ ., two), "Total 234", "independent")
})

test_that("it is Rcapture's bias-corrected Mt", {
  skip_if_not_installed("Rcapture")
  theirs <- Rcapture::closedp.bc(as.matrix(two), dfreq = TRUE, m = "Mt")$results
  expect_near(population_size(chapman_size(count ~ ., two))$estimate, theirs[, "abundance"], 1e-6)
})

test_that("it is exactly unbiased when the lists must overlap, and its interval covers", {
  both <- 10:50
  tables <- lapply(both, function(m) transform(table_of(60 - m, 50 - m, m), group = m))
  sizes <- population_size(chapman_size(count ~ a + b, do.call(rbind, tables), by = ~group))
  chance <- dhyper(as.numeric(head(sizes$stratum, -1)), 60, 40, 50)
  expect_equal(sum(chance * head(sizes$estimate, -1)), 100)

  methods <- list(chapman = function(table) chapman_size(count ~ ., table))
  study <- simulation_study(ctmc_model(c(a = 0.3, b = 0.2)), 500, methods, 400, 1)
  expect_near(summary(study)$coverage, 0.95, 0.03)
})

test_that("strata are summed, with their variances", {
  table <- stack_strata(x = two, y = table_of(30, 50, 4))
  result <- chapman_size(count ~ ., table, by = ~group)
  sizes <- population_size(result)
  expect_identical(sizes$stratum, c("x", "y", "Total"))
  expect_equal(sizes$estimate[2:3], 35 * 55 / 5 - 1 + c(0, 81 * 61 / 21 - 1))
  expect_equal(sizes$se[3]^2, sum(sizes$se[1:2]^2))
  expect_printed(size_table(result), "Fewer than 7 people are on both lists in y")
})

test_that("an empty cell gives no false precision", {
  apart <- expect_caution(chapman_size(count ~ ., table_of(9, 4, 0)), "no_overlap")
  expect_equal(as.list(population_size(apart)[c("estimate", "upper", "status")]),
               list(estimate = 49, upper = Inf, status = "boundary"))
  nested <- chapman_size(count ~ ., table_of(9, 0, 14))
  expect_identical(population_size(nested)$upper, NA_real_)
  expect_printed(nested, "hides nobody")
})

test_that("two lists can be picked from more, and no more are taken", {
  size <- population_size(quietly(chapman_size(count ~ gp + death, stroke)))
  on <- with(stroke, c(sum(count * gp), sum(count * death), sum(count * gp * death)))
  expect_equal(size$estimate, (on[1] + 1) * (on[2] + 1) / (on[3] + 1) - 1)
  expect_refusal(chapman_size(count ~ ., stroke), "formula", "two lists")
  error <- expect_error(chapman_size(count ~ a * b, two), class = "ctmcmse_error")
  expect_identical(error$call[[1]], quote(chapman_size))
})
