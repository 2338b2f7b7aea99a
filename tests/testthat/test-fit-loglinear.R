expect_like_glm <- function(fit, reference) {
  terms <- names(coef(fit))
  testthat::expect_setequal(terms, names(coef(reference)))
  testthat::expect_equal(coef(fit), coef(reference)[terms], tolerance = 1e-7)
  testthat::expect_equal(vcov(fit), vcov(reference)[terms, terms], tolerance = 1e-6)
  testthat::expect_equal(confint(fit, level = 0.9),
                         confint.default(reference, level = 0.9)[terms, ], tolerance = 1e-6)
  testthat::expect_equal(c(AIC(fit), deviance(fit), df.residual(fit)),
                         c(AIC(reference), deviance(reference), df.residual(reference)))
  expect_near(fitted(fit), fitted(reference), 1e-5)
  for (type in c("deviance", "pearson", "response")) {
    expect_near(residuals(fit, type), residuals(reference, type), 1e-5)
  }
  hidden <- exp(coef(reference)[[1]])
  expect_relative(population_size(fit, method = "log")[c("hidden", "se")],
                  c(hidden, sqrt(hidden + hidden^2 * vcov(reference)[1, 1])), 1e-6)
}

test_that("random log-linear models agree with glm", {
  withr::local_seed(1)
  for (i in 1:20) {
    lists <- letters[seq_len(sample(3:6, 1))]
    table <- table_of(1 + rpois(2^length(lists) - 1, 30 * rexp(2^length(lists) - 1)))
    formula <- with_terms(gsub(":", "*", sample(possible_terms(lists, 3), 2)), lists)
    expect_like_glm(loglinear_mse(formula, table), poisson_glm(formula, table))
  }
})

test_that("absent patterns are empty cells", {
  formula <- count ~ . + gp:wards + hospital:death
  expect_like_glm(loglinear_mse(formula, stroke), poisson_glm(formula, full_table(stroke)))
})

test_that("`absorbing` adds that list's pairs, and `ordered` removes cells", {
  expect_like_glm(loglinear_mse(count ~ ., four_lists, absorbing = "d"),
                  poisson_glm(count ~ (a + b + c) * d, four_lists))
  possible <- four_lists[four_lists$d <= four_lists$c, ]
  expect_like_glm(loglinear_mse(count ~ . + a:d, possible, ordered = c("c", "d")),
                  poisson_glm(count ~ . + a:d, possible))
})

test_that("a fixed coefficient is an offset", {
  fit <- loglinear_mse(count ~ . + a:b, four_lists, fixed = c("a:b" = 0.4, "a:b:c:d" = -1))
  reference <- poisson_glm(count ~ . + offset(0.4 * a * b - a * b * c * d), four_lists)
  expect_equal(coef(fit), c(coef(reference), "a:b" = 0.4, "a:b:c:d" = -1), tolerance = 1e-7)
  expect_equal(vcov(fit)[1:5, 1:5], vcov(reference), tolerance = 1e-6)
  expect_true(all(vcov(fit)[6:7, ] == 0))
  expect_equal(c(AIC(fit), df.residual(fit)), c(AIC(reference), df.residual(reference)))
})

test_that("a boundary fit is glm on the cells that can be filled", {
  table <- full_table(stroke)
  fit <- loglinear_mse(count ~ . + hospital * wards * other, stroke)
  reference <- poisson_glm(count ~ . + (hospital + wards + other)^2,
                           table[table$hospital * table$wards * table$other == 0, ])
  terms <- names(coef(reference))
  expect_identical(coef(fit)[["hospital:wards:other"]], -Inf)
  expect_equal(coef(fit)[terms], coef(reference), tolerance = 1e-7)
  expect_equal(vcov(fit)[terms, terms], vcov(reference), tolerance = 1e-6)
  expect_equal(AIC(fit), AIC(reference) + 2)
})

test_that("strata agree with glm, whatever they share", {
  formulas <- list(
    none = count ~ 0 + group + group:(a * b + c), all = count ~ 0 + group + a * b + c,
    interactions = count ~ 0 + group + group:(a + b + c) + a:b
  )
  for (common in names(formulas)) {
    fit <- loglinear_mse(count ~ . + a:b, three_strata, by = ~group, common = common)
    reference <- poisson_glm(formulas[[common]], three_strata)
    terms <- sub(":(Intercept)", "", sub("(.*)\\[(.)\\]", "group\\2:\\1", names(coef(fit))),
                 fixed = TRUE)
    expect_near(coef(fit), coef(reference)[terms], 1e-6)
    expect_near(vcov(fit), vcov(reference)[terms, terms], 1e-6)
    expect_near(residuals(fit), residuals(reference), 1e-5)
    expect_equal(c(AIC(fit), df.residual(fit)), c(AIC(reference), df.residual(reference)))
    hidden <- exp(coef(reference)[1:3])
    variance <- diag(hidden) + vcov(reference)[1:3, 1:3] * hidden %o% hidden
    expect_relative(population_size(fit)[c("hidden", "se")],
                    c(hidden, sum(hidden), sqrt(c(diag(variance), sum(variance)))), 1e-6)
  }
})

test_that("the status on sparse tables is where glm drifts to", {
  withr::local_seed(2)
  seen <- character()
  for (i in 1:80) {
    table <- table_of(rpois(15, 6) * (runif(15) < 0.5))
    formula <- with_terms(sample(possible_terms(letters[1:4], 2), sample(2:6, 1)))
    fit <- tryCatch(quietly(loglinear_mse(formula, table)), ctmcmse_error = function(error) NULL)
    if (is.null(fit)) next
    reference <- suppressWarnings(glm(formula, poisson, table, epsilon = 1e-11, maxit = 100))
    design <- model.matrix(reference)[fitted(reference) > 1e-6, , drop = FALSE]
    hidden_cell <- c(1, numeric(ncol(design) - 1))
    determined <- qr(rbind(design, hidden_cell))$rank == qr(design)$rank
    size <- population_size(fit, method = "log")
    expect_near(deviance(fit), deviance(reference), 1e-6)
    if (determined) {
      expect_relative(size$hidden, exp(coef(reference)[[1]]), 1e-5)
    } else {
      expect_true(size$hidden %in% c(0, Inf, NA))
    }
    if (size$hidden %in% c(0, Inf)) expect_identical(size$hidden > 1, coef(reference)[[1]] > 0)
    expect_identical(size$status == "ok", nrow(design) == 15)
    seen <- union(seen, size$status)
  }
  expect_true(all(c("ok", "boundary") %in% seen))
})

test_that("the log-linear rows of the paper's drug-use table hold", {
  row <- function(fit) c(AIC(fit), population_size(fit, method = "log")[c(3, 5, 6)])
  seven <- function(terms) drug_fit(terms, loglinear_mse, ordered = NULL)
  expect_near(row(seven(""))[1:2], c(113.54, 248.53), 0.01)
  expect_near(row(seven(""))[4], 322.0, 0.05)
  expect_near(row(seven("13"))[1], 115.5, 0.05)
  expect_near(row(seven("13"))[-1], c(244.38, 204.33, 343.07), 0.01)
  expect_near(row(seven("23")), c(34.89, 345, 250.02, 563.53), 0.01)
  expect_near(row(drug_fit("", loglinear_mse)), c(32.889, 345, 250.02, 563.53), 0.01)
  expect_near(row(drug_fit("", loglinear_mse, fixed = c(left = 0))),
              c(31.984, 345, 250.02, 563.53), 0.01)
  nobody <- seven("12")
  expect_near(row(nobody)[1:2], c(102, 177), 0.01)
  expect_identical(status_of(nobody), "boundary")
  expect_printed(nobody, "hides nobody")
  for (fixed in list(NULL, c(left = 0))) {
    ridge <- expect_caution(drug_fit("12", loglinear_mse, fixed = fixed), "unidentified")
    expect_identical(size_of(ridge), NA_real_)
  }
})

reference <- read_fixture("rcapture.csv")
for (i in seq_len(nrow(reference))) {
  row <- reference[i, ]
  test_that(paste("Rcapture's recorded output holds:", row$data, row$formula), {
    table <- if (row$data == "stroke") stroke else shared_table(row$data)
    fit <- loglinear_mse(as.formula(row$formula), table)
    size <- population_size(fit)
    expect_near(c(size$estimate, size$se), c(row$estimate, row$se), 0.01)
    expect_near(c(deviance(fit), df.residual(fit), AIC(fit), BIC(fit)),
                c(row$deviance, row$df, row$AIC, row$BIC), 0.001)
    multinomial <- loglinear_mse(as.formula(row$formula), table, likelihood = "multinomial")
    expect_near(c(size_of(multinomial), size$lower, size$upper),
                c(row$multinomial_estimate, row$lower, row$upper), 0.05)
  })
}
