people <- withr::with_seed(1, {
  all <- data.frame(age = round(runif(900, 20, 70)), sex = sample(c("f", "m"), 900, TRUE))
  for (list in c("a", "b", "c")) {
    all[[list]] <- rbinom(900, 1, plogis(-1.6 + 0.02 * all$age + 0.4 * (all$sex == "m")))
  }
  all[all$a + all$b + all$c > 0, ]
})

test_that("Huggins's model gives VGAM's sizes, errors and coefficients", {
  cases <- list(deermice = list(~ sex + weight, c(38.97030, 1.13448), c(-1.042811, -0.002916)),
                stakes = list(~distance, c(109.06124, 1.14849), -0.144024))
  for (name in names(cases)) {
    data <- shared_table(name)
    lists <- grep("^(y|observer)[0-9]", names(data), value = TRUE)
    fit <- loglinear_mse(reformulate(lists), data, covariates = list(.all = cases[[name]][[1]]))
    expect_near(population_size(fit)[c("estimate", "se")], cases[[name]][[2]], 1e-4)
    expect_near(coef(fit)[startsWith(names(coef(fit)), ".all~")], cases[[name]][[3]], 1e-5)
  }
})

test_that("a spline gives VGAM's fit", {
  skip_if_not_installed("VGAM")
  theirs <- VGAM::vglm(cbind(a, b, c) ~ splines::ns(age, 2) + sex, VGAM::posbernoulli.t, people)
  ours <- loglinear_mse(~ a + b + c, people, covariates = list(.all = ~ splines::ns(age, 2) + sex))
  expect_relative(population_size(ours)[c("estimate", "se")],
                  c(theirs@extra$N.hat, theirs@extra$SE.N.hat), 1e-3)
  expect_near(coef(ours), VGAM::coef(theirs), 1e-4)
})

test_that("a Markov fit is the maximum of each person's dense likelihood", {
  skip_if_not_installed("numDeriv")
  few <- transform(people, age = 10 * (age %/% 20) + 2000)
  fit <- ctmc_mse(~ a + b + c, few, absorbing = "c", covariates = list(.all = ~age, "a:b" = ~sex))
  expect_named(coef(fit), c("a", "b", "c", "a:b", ".all~age", "a:b~sexm"))
  cells <- dense_markov(c("a", "b", "c"), c("a", "b", "c", "a:b"), list(absorbing = "c"))
  kinds <- split(few, few[c("age", "sex")])
  each <- function(x, f) {
    sum(vapply(kinds, function(rows) {
      shift <- x[5] * (rows$age[1] - 2020)
      f(cells(x[1:4] + c(rep(shift, 3), x[6] * (rows$sex[1] == "m"))),
        history_rows(rows, letters[1:3]))
    }, 0))
  }
  map <- diag(6)
  map[1:3, 5] <- 2020
  x <- c(map %*% coef(fit))
  log_lik <- function(x) each(x, \(p, rows) sum(log(p[rows] / (1 - p[1]))))
  size <- function(x) each(x, \(p, rows) length(rows) / (1 - p[1]))
  covariance <- solve(-numDeriv::hessian(\(z) log_lik(x + z - 1), rep(1, 6),
                                         method.args = list(d = 0.01)))
  expect_near(covariance %*% numDeriv::grad(log_lik, x), numeric(6), 1e-5)
  expect_relative(diag(map %*% vcov(fit) %*% t(map)), diag(covariance), 1e-4)
  slope <- numDeriv::grad(size, x)
  sampling <- each(x, \(p, rows) length(rows) * p[1] / (1 - p[1])^2)
  expect_relative(population_size(fit)[c("estimate", "se")],
                  c(size(x), sqrt(sampling + slope %*% covariance %*% slope)), 1e-4)
})

test_that("a factor on every list equals strata with common interactions", {
  models <- list(c(ctmc_mse, "none"), c(ctmc_mse, "gamma"), c(loglinear_mse, "none"),
                 c(loglinear_mse, "darroch"))
  both <- stack_strata(x = stroke, y = transform(stroke, count = count + 3 * gp))
  for (model in models) {
    fit <- function(...) {
      model[[1]](count ~ . + hospital:wards, both, heterogeneity = model[[2]], ...)
    }
    ours <- population_size(fit(covariates = ~group), by = ~group)
    theirs <- population_size(fit(by = ~group, common = "interactions"), method = "lognormal")
    expect_equal(ours, theirs, tolerance = 1e-6)
  }
})

test_that("the Brighton table gives its reference subtotals", {
  fit <- ctmc_mse(count ~ . - age + treat:exchange, shared_table("brighton_idu_by_sex_age"),
                  covariates = ~sex)
  expect_near(population_size(fit, by = "sex")$estimate, c(552.5932, 1158.4954, 1711.0886), 1e-3)
})

test_that("a covariate that does nothing leaves the plain fit, and its likelihood", {
  plain <- ctmc_mse(~ a + b + c, people)
  fit <- update(plain, covariates = list(.all = ~age))
  held <- update(fit, fixed = c(".all~age" = 0))
  expect_equal(c(logLik(held), size_of(held)), c(logLik(plain), size_of(plain)), tolerance = 1e-8)
  expect_identical(anova(plain, fit, update(plain, covariates = ~age))$Df, c(NA, 1, 2))
  again <- update(fit, fixed = coef(fit)[c("a", ".all~age")])
  expect_equal(coef(again), coef(fit), tolerance = 1e-6)
})

test_that("each person's prediction adds up to the size and the subtotals", {
  fit <- ctmc_mse(~ a + b + c, people, covariates = list(.all = ~ poly(age, 2), a = ~sex))
  weights <- 1 / (1 - predict(fit, people[c("age", "sex")], type = "probability"))
  sizes <- population_size(fit, by = ~ cut(age, c(0, 40, 99)))
  expect_relative(sizes$estimate, c(tapply(weights, people$age > 40, sum), sum(weights)), 1e-8)
  expect_equal(sum(predict(fit, cbind(all_histories(letters[1:3])[-1, ], people[1, 1:2],
                                      row.names = NULL))), 1)
  expect_refusal(predict(fit, data.frame(age = 30, sex = "other")), "covariates")
  expect_refusal(population_size(fit, by = ~region), "unknown_column", "`region`")
  table <- simulate(fit, seed = 1)[[1]]
  expect_relative(size_of(update(fit, count ~ ., data = table)), size_of(fit), 0.2)
})

test_that("a search, a bootstrap and an average keep covariates and give subtotals", {
  fit <- loglinear_mse(~ a + b + c, people, covariates = list(.all = ~age, a = ~sex))
  expect_true(".all~age" %in% names(coef(select_model(fit))))
  results <- list(bootstrap_size(fit, 300, seed = 1), bootstrap_size(fit, 300, 1, "parametric"),
                  average_models(fit, seed = 1, allowance = 0, max_order = 1,
                                 prior = list(heterogeneity = "none")))
  for (by in list(~sex, ~ I(age > 40))) {
    expected <- population_size(fit, by = by)
    for (result in results) {
      sizes <- population_size(result, by = by)
      expect_relative(sizes$estimate, expected$estimate, 0.01)
      expect_relative(sizes$se, expected$se, 0.15)
    }
  }
})

test_that("faults in covariates are named, and nobody is dropped", {
  fit <- function(data = people, ...) ctmc_mse(~ a + b + c, data, ...)
  expect_refusal(fit(with_cell(people, "age", 1:3, NA), covariates = ~age), "missing_covariate",
                 "3 people", "pool_sizes")
  expect_refusal(fit(covariates = ~height), "unknown_column", "`height`")
  expect_refusal(fit(covariates = list(z = ~age)), "unknown_list", "`z`")
  expect_refusal(fit(covariates = ~ log(age - 20)), "covariates", "finite")
  expect_refusal(fit(covariates = "age"), "argument", "formula")
  expect_refusal(fit(covariates = ~age, likelihood = "multinomial"), "covariates")
  expect_caution(fit(with_cell(people, "age", which(people$a + people$b + people$c == 1)[1], -400),
                     covariates = list(.all = ~age)), "heavy_weights", "Five people")
})

test_that("the test of fit needs people who share their covariates, and then holds its level", {
  by_age <- loglinear_mse(~ a + b + c, people, covariates = list(.all = ~age))
  expect_refusal(goodness_of_fit(by_age), "untestable", "`cut()`")
  by_sex <- loglinear_mse(~ a + b + c, people, covariates = ~sex)
  expect_near(goodness_of_fit(by_sex, replicates = 2000, seed = 1)$p.value,
              pchisq(deviance(by_sex), df.residual(by_sex), lower.tail = FALSE), 0.05)
  skip_if_not_installed("ggplot2")
  expect_refusal(plot(by_sex, "profile"), "argument", "no profile interval")
})
