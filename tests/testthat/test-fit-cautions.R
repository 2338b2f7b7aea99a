test_that("an interior fit is silent", {
  expect_silent(stroke_fit())
  expect_length(summary(drug_fit(""))$cautions, 0)
})

test_that("a boundary fit has an infinite coefficient, a note and no warning", {
  fit <- expect_silent(stroke_fit("24 25 45 245"))
  expect_identical(status_of(fit), "boundary")
  expect_identical(coef(fit)[["hospital:wards:other"]], -Inf)
  expect_identical(attr(logLik(fit), "df"), attr(logLik(stroke_fit("24 25 45")), "df") + 1L)
  expect_true(all(is.na(vcov(fit)[9, ])) && all(is.finite(vcov(fit)[-9, -9])))
  expect_printed(fit, "boundary", "`hospital:wards:other` goes to 0")
  held <- stroke_fit("24 25 45 245", fixed = c("hospital:wards:other" = -Inf))
  expect_equal(population_size(held)[1:6], population_size(fit)[1:6], tolerance = 1e-6)
})

test_that("a rate can go to infinity while the size stays finite", {
  table <- table_of(0, 60, 45, 74, 0, 17, 12)
  fit <- quietly(ctmc_mse(count ~ . + a %->% b, table))
  expect_identical(coef(fit)[["a %->% b"]], Inf)
  expect_identical(status_of(fit), "boundary")
  expect_equal(size_of(fit), 122 + 12 + 74 + 105 * 74 / 29, tolerance = 1e-5)
  expect_printed(fit, "`a %->% b` goes to infinity")
})

test_that("an unbounded size is infinite, with a warning that names the terms", {
  fit <- expect_caution(drug_fit("12"), "unbounded", "`justice:treatment`")
  expect_near(AIC(fit), 34.249, 0.001)
  for (method in c("profile", "log", "hessian")) {
    size <- population_size(fit, method = method)
    expect_identical(c(size$hidden, size$estimate, size$se, size$upper), c(Inf, Inf, NA, Inf))
  }
  expect_printed(fit, "Total unbounded", "to infinity")
  expect_printed(summary(fit), "no finite estimate")
})

test_that("lists that never overlap say so", {
  for (fitter in c(ctmc_mse, loglinear_mse)) {
    fit <- expect_caution(fitter(count ~ ., table_of(5, 6, 0, 7, 0, 0, 0)), "no_overlap")
    expect_identical(status_of(fit), "unbounded")
  }
})

test_that("a ridge along which the size changes has no estimate", {
  table <- table_of(25, 14, 5, 33, 0, 0, 0)
  fit <- expect_caution(loglinear_mse(count ~ .^2, table), "unidentified", "`a:b`")
  size <- population_size(fit)
  expect_true(all(is.na(size[c("hidden", "estimate", "se", "lower", "upper")])))
  expect_printed(fit, "Total unknown", "not identified")
  expect_printed(summary(fit), "not determined")
})

test_that("both directions of an isolated pair are a ridge on which the size stands", {
  both <- count ~ . + a %->% b + b %->% a
  fit <- expect_caution(ctmc_mse(both, four_lists), "unidentified", "Both directions", "`a %->% b`")
  symmetric <- ctmc_mse(count ~ . + a:b, four_lists)
  expect_equal(population_size(fit)[1:6], population_size(symmetric)[1:6], tolerance = 1e-5)
  expect_identical(coef(fit)[["a %->% b"]], NA_real_)
  expect_caution(transition_matrix(fit), "unidentified", "one choice among many")
})

test_that("a fit that does not converge gives no number", {
  fit <- expect_caution(stroke_fit(control = list(max_iterations = 1)), "failed", "restarts")
  expect_identical(status_of(fit), "failed")
  size <- population_size(fit)
  expect_true(all(is.na(c(size$estimate, size$lower, size$upper, coef(fit), vcov(fit), AIC(fit),
                          fitted(fit), residuals(fit), deviance(fit), confint(fit)))))
  expect_printed(summary(fit), "unknown", "did not converge")
  expect_refusal(simulate(fit), "no_estimate", "failed")
})

test_that("weak entry is pointed out, unless it is held or well determined", {
  case <- process_cases$entry
  table <- expected_table(case, 5000)
  suppressWarnings(expect_caution(fit_case(case, table), "weak_entry", "size_sensitivity()"))
  expect_silent(fit_case(case, table, fixed = case_theta(case)[7:8]))
  expect_silent(fit_case(case, expected_table(case, 1e12)))
})

test_that("a share that goes to its upper limit is said to go to 1", {
  case <- replace(process_cases$entry, "entry", list(c(share = 1, rate = 0.01)))
  fit <- quietly(fit_case(case, expected_table(case, 1e5), fixed = c("(entry_rate)" = log(5))))
  expect_identical(coef(fit)[["(entry_share)"]], Inf)
  expect_printed(fit, "`(entry_share)` goes to 1")
})

test_that("a stratum with no estimate is named and spoils no other", {
  table <- rbind(three_strata, stack_strata(tiny = table_of(1, 1, 0, 0, 0, 0, 0)))
  for (fitter in c(ctmc_mse, loglinear_mse)) {
    fit <- expect_caution(fitter(count ~ ., table, by = ~group), "unbounded", "`tiny`")
    size <- population_size(fit, partial = TRUE)
    expect_identical(size$stratum[5], "Part of total")
    rest <- population_size(fitter(count ~ ., three_strata, by = ~group))
    expect_equal(size[size$stratum != "tiny", 3:10], rest[3:10], ignore_attr = TRUE,
                 tolerance = 1e-6)
    expect_identical(size$note[5], "lacks tiny")
    expect_printed(fit, "lacks tiny")
    pooled <- expect_silent(fitter(count ~ ., table, by = ~group, common = "all"))
    expect_true(all(is.finite(population_size(pooled)$upper)))
  }
})
