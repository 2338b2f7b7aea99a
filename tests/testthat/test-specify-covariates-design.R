people <- aged_people()
fit_to <- function(data, terms, ...) loglinear_mse(~ a + b + c, data, covariates = terms, ...)

# Given that someone is seen, their cell is multinomial: a Poisson model with a level for each kind
# of person. The columns are those that `glm()` makes of the records.
by_glm <- function(people, terms) {
  records <- stats::glm(stats::update(terms, a ~ .), stats::binomial, people, x = TRUE)
  x <- records$x[, !is.na(coef(records)), drop = FALSE][, -1, drop = FALSE]
  offset <- records$offset %||% numeric(nrow(x))
  key <- do.call(paste, as.data.frame(signif(cbind(x, offset), 10)))
  kind <- match(key, unique(key))
  cells <- expand.grid(cell = 1:7, kind = seq_len(max(kind)))
  on <- outer(cells$cell, c(1, 2, 4), bitwAnd) > 0
  first <- match(cells$kind, kind)
  count <- tabulate(7 * (kind - 1) + people$a + 2 * people$b + 4 * people$c, nrow(cells))
  design <- cbind(on, rowSums(on) * x[first, ], outer(cells$kind, seq_len(max(kind)), "=="))
  beta <- suppressWarnings(stats::glm.fit(
    design, count, family = stats::poisson(), offset = rowSums(on) * offset[first],
    control = list(epsilon = 1e-12, maxit = 50)
  ))$coefficients
  slopes <- beta[3 + seq_len(ncol(x))]
  missed <- apply(stats::plogis(-outer(drop(x %*% slopes) + offset, beta[1:3], "+")), 1, prod)
  list(size = sum(1 / (1 - missed)), coefficients = unname(c(beta[1:3], slopes)), missed = missed)
}

test_that("a formula gives glm's coefficients, from records or from their counts", {
  skewed <- withr::with_seed(2, transform(people, age = pmin(18 + round(rexp(age, 1 / 5)), 35)))
  skewed <- skewed[order(skewed$region, skewed$sex), ]
  skewed$zone <- factor(skewed$region, c("west", "none", "north", "east"))
  skewed$grade <- factor(skewed$region)
  contrasts(skewed$grade, 1) <- cbind(c(1, 2, 5))
  counts <- quietly(list_counts(skewed, covariates = c("age", "region", "sex", "zone", "grade")))
  limits <- list(age = c(0, 20, 25, 90, 99))
  formulas <- c(
    ~ splines::ns(age, 3), ~ splines::bs(age, 4), ~ I(age > median(age)), ~ scale(age),
    ~ poly(age, 2), ~ cut(age, quantile(age, 0:3 / 3), include.lowest = TRUE), ~ cut(age, 3),
    ~ cut(age, limits$age), ~ relevel(factor(region), "west"), ~ factor(sex, labels = c("m", "f")),
    ~ C(factor(region), contr.sum), ~ C(factor(region), helmert), ~ ordered(region), ~ grade,
    ~ as.integer(zone), ~ zone, ~ log(age / mean(age)), ~ rank(age), ~ ave(age, region),
    ~ sapply(age, function(years) min(years, 25)), ~ region:factor(sex), ~ age + I(2 * age),
    ~ sex + offset(log(age / 20))
  )
  for (terms in formulas) {
    theirs <- by_glm(skewed, terms)
    for (data in list(skewed, counts)) {
      ours <- suppressMessages(fit_to(data, list(.all = terms)))
      expect_relative(size_of(ours), theirs$size, 1e-6)
      expect_near(head(coef(ours), length(theirs$coefficients)), theirs$coefficients, 1e-5)
    }
    expect_near(predict(ours, skewed[1:2, c("age", "region", "sex", "zone", "grade")],
                        type = "probability"), theirs$missed[1:2], 1e-6)
  }
})

test_that("records, their counts, any order of rows and any recoding give one answer", {
  withr::local_seed(1)
  same_models <- list(
    c(~ year * sex, ~ I(year - 2015) * sex, ~ sex + sex:year, ~ scale(year) * I(sex == "f")),
    c(~ poly(year, 2), ~ year + I(year^2), ~ poly(year, 2, raw = TRUE)),
    c(~ poly(year, 3), ~ year + I(year^2) + I(year^3)),
    c(~ region * year, ~ C(factor(region), sum) * I(year * 1e6), ~ 0 + region + region:year),
    c(~ splines::ns(age, 3), ~ splines::ns(1000 + 12 * age, 3)),
    c(~ age * year, ~ I(age + year) + year + I(age * year)),
    c(~ I(age > median(age)), ~ cut(age, c(0, quantile(age, 0.5), Inf)))
  )
  for (case in seq_len(random_cases(21))) {
    n <- sample(1500:4000, 1)
    all <- data.frame(year = sample(2010:2020, n, TRUE), sex = sample(c("f", "m"), n, TRUE),
                      age = 15 + round(rexp(n, 1 / 6)), region = sample(letters[24:26], n, TRUE),
                      half = sample(c("p", "q"), n, TRUE))
    seen <- caught(all, plogis(rnorm(1, -0.4, 0.2) + runif(1, -0.1, 0.1) * (all$year - 2015)))
    forms <- list(seen, seen[sample(nrow(seen)), ], quietly(list_counts(seen, count = FALSE)))
    fitter <- sample(c(loglinear_mse, function(...) ctmc_mse(..., absorbing = "c")), 1)[[1]]
    target <- sample(c(".all", "a", "a:b"), 1)
    strata <- sample(list(list(), list(by = ~half, common = "interactions")), 1)[[1]]
    sizes <- vapply(same_models[[1 + case %% 7]], function(terms) {
      fit <- quietly(do.call(fitter, c(list(~ a + b + c, sample(forms, 1)[[1]],
                                            covariates = setNames(list(terms), target)), strata)))
      unlist(tail(population_size(fit)[c("estimate", "se")], 1))
    }, numeric(2))
    expect_relative(c(sizes), rep(sizes[, 1], ncol(sizes)), 1e-5)
  }
})

test_that("calendar years are reported on their own scale, and can be held", {
  years <- transform(people, year = 2010 + age %/% 7, sex = c("f", "m")[sex])
  raw <- loglinear_mse(~ a + b + c, years, covariates = list(.all = ~ year * sex))
  centred <- update(raw, covariates = list(.all = ~ I(year - 2015) * sex))
  map <- diag(6)
  map[1:3, 4] <- map[5, 6] <- 2015
  expect_near(map %*% coef(raw), coef(centred), 1e-6)
  expect_relative(diag(map %*% vcov(raw) %*% t(map)), diag(vcov(centred)), 1e-5)
  new <- data.frame(year = c(2013, 2013.5, 2025), sex = "m")
  expect_equal(predict(raw, new), predict(centred, new), tolerance = 1e-6)
  expect_equal(coef(update(raw, fixed = coef(raw)[6])), coef(raw), tolerance = 1e-6)
  expect_equal(size_of(update(raw, fixed = c(".all~year" = 0))),
               size_of(update(centred, fixed = c(".all~I(year - 2015)" = 0))), tolerance = 1e-6)
  expect_equal(population_size(bootstrap_size(raw, 50, seed = 1))$se,
               population_size(bootstrap_size(centred, 50, seed = 1))$se, tolerance = 1e-5)
})

test_that("new people are put on the terms of those who were fitted", {
  new <- data.frame(age = c(30.5, 60.5), sex = 2)
  middle <- median(people$age)
  breaks <- seq(18, 70, length.out = 4) + c(-1, 0, 0, 0)
  pairs <- list(
    c(~ I(age > median(age)), ~ I(age > middle)), c(~ cut(age, 3), ~ cut(age, breaks)),
    c(~ age + factor(sex, labels = c("m", "f")), ~ age + sex),
    c(~ I(scale(age)^2), ~ I((age - mean(age))^2)), c(~ scale(age, TRUE, FALSE), ~age),
    c(~ splines::ns(age, 3)[, 1:3], ~ splines::ns(age, 3))
  )
  for (pair in pairs) {
    chances <- lapply(pair, function(terms) predict(fit_to(people, list(.all = terms)), new))
    expect_equal(chances[[1]], chances[[2]], tolerance = 1e-6)
  }
  expect_refusal(predict(fit_to(people, ~ rank(age)), new), "covariates", "who else")
  expect_refusal(predict(fit_to(people, ~ cut(age, 3)), data.frame(age = 99)), "covariates")
  expect_refusal(predict(fit_to(people, ~age), data.frame(age = "old")), "covariates", "numbers")
  gap <- expect_told(fit_to(subset(people, sex == 1 | region != "west"), ~ region * factor(sex)),
                     "aliased", "`regionwest:factor(sex)2`")
  expect_refusal(predict(gap, data.frame(region = "west", sex = 2)), "covariates", "cannot give")
})

test_that("groups are made of people, and not of distinct rows", {
  skewed <- transform(people, age = round(exp(age / 15)), band = pmin(age %/% 10, 4))
  sizes <- population_size(fit_to(skewed, list(.all = ~age)), by = ~ age > median(age))
  expect_equal(sizes$observed[1:2], as.vector(table(skewed$age > median(skewed$age))))
  sizes <- population_size(fit_to(skewed, NULL, by = ~band), by = ~ band > mean(band))
  expect_equal(sizes$observed[1:2], as.vector(table(skewed$band > mean(skewed$band))))
})

test_that("a table of very many people is seen in proportion, with a message", {
  counts <- transform(quietly(list_counts(people, covariates = "age")), count = count * 1e6)
  expect_equal(size_given(counts, ~ log(age)), 1e6 * size_given(people, ~ log(age)))
  fit <- expect_told(fit_to(counts, list(.all = ~ I(age > median(age)))), "assumed", "proportions")
  expect_equal(size_of(fit), 1e6 * size_given(people, ~ I(age > median(age))))
})

test_that("columns of one name are kept apart", {
  clash <- transform(people, grade = factor(sex), grade2 = age)
  expect_equal(size_given(clash, ~ grade + grade2), by_glm(people, ~ sex + age)$size)
  expect_equal(size_of(fit_to(clash, list(a = ~grade, b = ~grade2))),
               size_of(fit_to(clash, list(a = ~sex, b = ~age))))
})

test_that("a group with no overlap leaves the others their sizes, whichever is the reference", {
  apart <- rbind(people, transform(people[1:40, ], region = "south", sex = 1, a = 1, b = 0, c = 0))
  # In the limit, those 40 say only how likely the first list is among people who are on one.
  on <- as.matrix(people[c("a", "b", "c")])
  logits <- function(x) outer(c(0, x[4:5])[factor(people$region)], x[1:3], "+")
  seen <- function(x) 1 - apply(plogis(-logits(x)), 1, prod)
  log_lik <- function(x) {
    sum(dbinom(on, 1, plogis(logits(x)), log = TRUE), -log(seen(x)),
        40 * log(proportions(exp(x[1:3]))[1]))
  }
  best <- optim(numeric(5), log_lik, method = "BFGS",
                control = list(fnscale = -1, reltol = 1e-14))$par
  for (terms in c(~region, ~ relevel(factor(region), "south"))) {
    sizes <- quietly(population_size(fit_to(apart, list(.all = terms)), by = ~region))
    expect_relative(sizes$estimate[-c(3, 5)], c(tapply(1 / seen(best), people$region, sum)), 1e-5)
    expect_identical(sizes$estimate[c(3, 5)], c(Inf, Inf))
    expect_identical(sizes$status, c("boundary", "unbounded")[c(1, 1, 2, 1, 2)])
  }
  for (fitter in c(loglinear_mse, ctmc_mse)) {
    sizes <- function(data, ...) {
      fit <- quietly(fitter(~ a + b + c, data, covariates = ~region, ...))
      population_size(fit, by = ~region)[c("estimate", "se", "lower", "upper")]
    }
    expect_near(sizes(apart)[-c(3, 5), ], unlist(sizes(people)[1:3, ]), 1e-3)
    expect_near(sizes(apart, by = ~sex, common = "all")[-c(3, 5), ],
                unlist(sizes(people, by = ~sex, common = "all")[1:3, ]), 1e-3)
  }
})

test_that("AIC and BIC refuse fits whose likelihoods are of different things", {
  slopes <- fit_to(people, ~region)
  strata <- fit_to(people, NULL, by = ~region, common = "interactions")
  plain <- fit_to(people, NULL)
  for (criterion in c(AIC, BIC)) {
    expect_refusal(criterion(slopes, strata), "not_comparable")
    expect_identical(rownames(criterion(slopes, plain)), c("slopes", "plain"))
  }
  expect_equal(AIC(slopes, plain, k = 3)$AIC[2], -2 * c(logLik(plain)) + 3 * 4)
})

test_that("a formula that cannot be computed names its cause", {
  expect_refusal(fit_to(people, ~ cut(age, c(18, 40, 80))), "covariates", "`age` = 18", "no band")
  expect_refusal(fit_to(people, ~ cumsum(age)), "covariates", "order of the rows")
  expect_refusal(quietly(fit_to(people, ~ I(age > 200))), "covariates", "everybody")
  expect_refusal(fit_to(people, ~ I(age * height)), "unknown_column", "`height`")
  expect_refusal(fit_to(people, ~ log(time)), "unknown_column", "`time`")
  beside <- people$age
  expect_refusal(fit_to(people, ~ I(sex * beside)), "unknown_column", "`beside`")
})
