test_that("the log-linear statuses of the well-known hard tables are exact", {
  fit <- function(formula, name) loglinear_mse(formula, shared_table(name))
  korea <- expect_caution(fit(count ~ .^2, "korea"), "unbounded")
  one_pair <- expect_caution(fit(count ~ . + A:B, "artificial_3"), "unbounded")
  ridge <- expect_caution(fit(count ~ .^2, "artificial_3"), "unidentified")
  expect_identical(c(size_of(korea), size_of(one_pair), size_of(ridge)), c(Inf, Inf, NA))
  slavery <- fit(count ~ .^2, "uk_slavery_5")
  expect_identical(status_of(slavery), "boundary")
  expect_near(size_of(slavery), 11232.53, 0.01)
})

for (name in c("artificial_3", "drug_use", "hepatitis_a_taiwan", "hiv_rome", "korea", "kosovo",
               "new_orleans_8", "spina_bifida", "stroke", "uk_slavery_5", "uk_slavery_6")) {
  test_that(paste("main effects and all pairs end in a true status:", name), {
    table <- shared_table(name)
    lists <- setdiff(names(table), "count")
    fit_both <- function(formula) {
      lapply(c(ctmc_mse, loglinear_mse), function(fitter) quietly(fitter(formula, table)))
    }
    fits <- c(fit_both(count ~ .), fit_both(count ~ .^2))
    sizes <- do.call(rbind, lapply(fits, population_size))
    expect_false("failed" %in% sizes$status)
    expect_identical(sizes$status == "unbounded", sizes$estimate %in% Inf)
    sound <- sizes[sizes$status %in% c("ok", "boundary"), ]
    expect_true(all(sound$lower <= sound$estimate & sound$estimate <= sound$upper))
    expect_lt(max(sound$estimate), 1e6)
    expect_equal(sizes[1, ], sizes[2, ], tolerance = 1e-6, ignore_attr = TRUE)
    if (sizes$status[3] == "ok") {
      model <- dense_markov(lists, names(coef(fits[[3]])))
      expect_poisson_maximum(fits[[3]], list(dense_counts(table, lists)), \(x) list(model(x)))
    }
  })
}

test_that("an empty list among 18 is a clear error, and the other 17 fit", {
  table <- shared_table("cottontails")
  sizes <- vapply(c(ctmc_mse, loglinear_mse), function(fitter) {
    expect_refusal(fitter(count ~ ., table), "empty_list", "`occ16`")
    expect_refusal(fitter(count ~ .^2, table), "empty_list", "`occ16`")
    size_of(quietly(fitter(count ~ . - occ16, table)))
  }, 0)
  expect_equal(sizes[1], sizes[2], tolerance = 1e-6)
})

test_that("a stratum of two people spoils no other", {
  table <- shared_table("spina_bifida_by_ethnicity")
  for (fitter in c(ctmc_mse, loglinear_mse)) {
    formula <- count ~ . + birth_cert:rehab
    fit <- expect_caution(fitter(formula, table, by = ~ethnicity), "unidentified", "`other`")
    size <- population_size(fit, partial = TRUE)
    rest <- population_size(fitter(formula, table[table$ethnicity != "other", ], by = ~ethnicity))
    expect_equal(size[-3, 3:8], rest[3:8], ignore_attr = TRUE, tolerance = 1e-6)
    expect_identical(size$note[4], "lacks other")
    plain <- population_size(fitter(count ~ ., table, by = ~ethnicity))
    expect_identical(plain$note[4], "hides nobody in other")
  }
})

test_that("strata of two columns agree with glm", {
  table <- shared_table("brighton_idu_by_sex_age")
  fit <- loglinear_mse(count ~ . + treat:exchange, table, by = ~ sex + age, common = "interactions")
  table$group <- paste(table$sex, table$age, sep = ", ")
  reference <- poisson_glm(
    count ~ 0 + group + group:(treat + arrest + exchange + survey) + treat:exchange, table
  )
  size <- population_size(fit)
  expect_relative(size$hidden[1:4], exp(coef(reference)[paste0("group", size$stratum[1:4])]), 1e-6)
  expect_equal(AIC(fit), AIC(reference))
})
