rows_of <- function(sizes, models, columns = "estimate") {
  as.data.frame(sizes)[match(models, sizes$model), columns]
}

# The Poisson regression of every cell on `design`, and the delta method for a function `size` of
# its coefficients.
regression_size <- function(count, design, size) {
  fit <- suppressWarnings(glm(count ~ design, poisson, control = list(epsilon = 1e-14, maxit = 99)))
  slope <- numDeriv::grad(size, coef(fit))
  estimate <- unname(size(coef(fit)))
  c(estimate, sqrt(drop(slope %*% vcov(fit) %*% slope) - estimate), AIC(fit))
}

every_cell <- function(data) {
  cells <- merge(all_histories(setdiff(names(data), "count"))[-1, ], data, all.x = TRUE)
  replace(cells, is.na(cells), 0)
}

random_lists <- function(k, size, spread = 1) {
  person <- rnorm(size, sd = spread)
  on <- sapply(runif(k, -2.5, -0.5), function(rate) rbinom(size, 1, plogis(rate + person)))
  aggregate(count ~ ., data.frame(on[rowSums(on) > 0, ], count = 1), sum)
}

test_that("the log-linear and behavioural rows are Poisson regressions", {
  skip_if_not_installed("numDeriv")
  cells <- every_cell(stroke)
  on <- as.matrix(cells[stroke_lists])
  tally <- rowSums(on)
  before <- max.col(on, "first") - 1
  sizes <- classical_sizes(stroke)
  expect_regression <- function(model, design, hidden = function(beta) exp(beta[1])) {
    size <- function(beta) sum(exp(cbind(1, design) %*% beta)) + hidden(beta)
    expect_relative(rows_of(sizes, model, c("estimate", "se", "AIC")),
                    regression_size(cells$count, design, size), 1e-6)
  }
  expect_regression("M0", tally)
  expect_regression("Mt", on)
  expect_regression("Mh Darroch", cbind(tally, tally^2))
  expect_regression("Mth Poisson2", cbind(on, 2^tally - 1))
  expect_regression("Mth Gamma3.5", cbind(on, log1p(tally / 3.5)))
  # Those first seen at the sixth occasion or later, if there were such.
  unseen <- function(start, fall, again) {
    ratio <- exp(fall) / (1 + exp(again))
    exp(start) * (1 + exp(again))^4 * ratio^5 / (1 - ratio)
  }
  expect_regression("Mb", cbind(before, tally - 1), function(b) unseen(b[1], b[2], b[3]))
  expect_regression("Mbh", cbind(before > 0, before, tally - 1),
                    function(b) unseen(b[1] + b[2], b[3], b[4]))
})

test_that("Chao's rows are those of `loglinear_mse()` when the last frequencies are 0", {
  withr::local_seed(1)
  for (case in 1:40) {
    table <- random_lists(sample(5:7, 1), sample(c(60, 300), 1), runif(1, 0, 1.5))
    sizes <- classical_sizes(table)
    for (model in c("Mh", "Mth")) {
      fit <- quietly(loglinear_mse(count ~ ., table, heterogeneity = "chao",
                                   equal_rates = model == "Mh"))
      expect_relative(rows_of(sizes, paste(model, "Chao (LB)")), size_of(fit), 1e-6)
    }
  }
})

test_that("it agrees with Rcapture, bias corrections included", {
  skip_if_not_installed("Rcapture")
  withr::local_seed(2)
  tables <- c(list(stroke, three_lists, table_of(50, 30, 12)), lapply(4:6, random_lists, 400))
  for (table in tables) {
    sizes <- classical_sizes(table)
    theirs <- suppressWarnings(Rcapture::closedp.t(table, dfreq = TRUE))$results
    expect_identical(sizes$model[sizes$kind %in% c("log-linear", "behavioural")], rownames(theirs))
    sized <- rownames(theirs)[is.finite(rows_of(sizes, rownames(theirs)))]
    expect_near(rows_of(sizes, sized, c("deviance", "df", "AIC", "BIC")), theirs[sized, 3:6], 1e-4)
    expect_relative(rows_of(sizes, sized), theirs[sized, 1], 0.003)
    sized <- setdiff(sized, "Mbh")
    expect_relative(rows_of(sizes, sized, "se"), theirs[sized, 2], 0.01)
    for (model in sizes$model[sizes$kind == "bias-corrected" & is.finite(sizes$estimate)]) {
      words <- strsplit(sub("[0-9.]*, .*", "", sub("^M0", "M0 ", model)), " ")[[1]]
      one <- Rcapture::closedp.bc(table, TRUE, m = words[1], h = if (length(words) > 1) words[2])
      expect_relative(rows_of(sizes, model), one$results[1], 0.003)
      expect_relative(rows_of(sizes, model, "se"), one$results[2], 0.01)
    }
  }
})

test_that("sample coverage recovers independent lists, with the delta method's error", {
  chances <- c(0.2, 0.3, 0.4, 0.5)
  on <- as.data.frame(all_histories(letters[1:4])[-1, ])
  exact <- apply(on, 1, function(x) round(1e4 * prod(ifelse(x == 1, chances, 1 - chances))))
  coverage <- function(count) {
    sizes <- classical_sizes(data.frame(on, count = count))
    sizes[sizes$kind == "sample coverage", ]
  }
  expect_relative(coverage(exact)$estimate, rep(1e4, 3), 1e-12)
  count <- 1e4 * (exact + 300 * on$a * on$b)
  sizes <- coverage(count)
  slopes <- sapply(seq_along(count), function(i) {
    nudge <- seq_along(count) == i
    (coverage(count + nudge)$estimate - coverage(count - nudge)$estimate) / 2
  })
  expect_relative(sizes$se, sqrt(slopes^2 %*% count - sizes$estimate), 1e-6)
})

test_that("published tables give their published values", {
  read <- function(name) {
    path <- file.path(Sys.getenv("CTMCMSE_SHARED_DATA"), paste0(name, ".csv"))
    skip_if_not(file.exists(path), "CTMCMSE_SHARED_DATA is not set")
    classical_sizes(read.csv(path))
  }
  sizes <- read("hepatitis_a_taiwan")
  expect_near(sizes$estimate[sizes$kind == "sample coverage"], c(407.0, 970.8, 507.8), 0.05)
  sizes <- read("cottontails")
  expect_true(all(is.finite(sizes$estimate[sizes$kind != "pair"])))
  # With equal rates, M0 is a binomial of 18 trials: 76 rabbits were caught 142 times.
  size <- uniroot(function(n) n * (1 - (1 - 142 / (18 * n))^18) - 76, c(77, 200), tol = 1e-10)$root
  expect_relative(rows_of(sizes, "M0"), size, 1e-6)
  expect_match(rows_of(sizes, "M0", "note"), "Nobody is on `occ16`")
})

test_that("many lists give the estimates of their frequencies", {
  withr::local_seed(3)
  table <- random_lists(13, 300)
  seen <- tabulate(rep(rowSums(table[1:13]), table$count), 13)
  fit <- glm(seen ~ poly(1:13, 2, raw = TRUE), poisson, offset = lchoose(13, 1:13))
  expect_relative(rows_of(classical_sizes(table), "Mh Darroch"),
                  sum(seen) + exp(coef(fit)[1]), 1e-6)
})

test_that("repeat visits are read in every form, and their intervals cover", {
  visits <- rep(1:4, c(120, 30, 9, 1))
  sizes <- classical_sizes(visits)
  expect_identical(sizes$model, c("Chao (LB)", "Zelterman"))
  expect_identical(sizes$lower_bound, c(TRUE, FALSE))
  expect_equal(sizes$estimate, c(160 + 120^2 / 60, 160 / (1 - exp(-0.5))))
  expect_equal(classical_sizes(table(visits)), sizes)
  expect_equal(classical_sizes(data.frame(visits, sex = "f"), times = "visits"), sizes)
  expect_equal(classical_sizes(as.data.frame(table(visits)), times = "visits"), sizes)
  withr::local_seed(4)
  covered <- replicate(1000, {
    visits <- rpois(2000, 0.5)
    with(classical_sizes(visits[visits > 0]), lower <= 2000 & 2000 <= upper)
  })
  expect_near(rowMeans(covered), c(0.95, 0.95), 0.025)
})

test_that("each pair is that of `chapman_size()`", {
  sizes <- classical_sizes(stroke, level = 0.9)
  columns <- c("observed", "estimate", "se", "lower", "upper", "status")
  expect_equal(sum(sizes$kind == "pair"), 10)
  expect_equal(as.list(rows_of(sizes, "Chapman, gp and wards", columns)),
               as.list(population_size(quietly(chapman_size(count ~ gp + wards, stroke)),
                                       0.9)[columns]))
  expect_match(rows_of(sizes, "Chapman, gp and wards", "note"), "below the number seen")
})

test_that("an estimate that does not exist has no number", {
  sizes <- classical_sizes(table_of(30, 40, 0, 50, 0, 0, 0))
  plain <- !sizes$kind %in% c("bias-corrected", "pair")
  expect_false(any(is.finite(as.matrix(sizes[plain, c("estimate", "se", "lower", "AIC")]))))
  expect_true(all(sizes$status[plain] %in% c("unbounded", "unidentified")))
  expect_false(any(is.finite(sizes$upper), sizes$status == "ok"))
  expect_identical(classical_sizes(rep(1, 50))$status, rep("unbounded", 2))
  expect_identical(classical_sizes(rep(3, 50))$estimate, rep(NA_real_, 2))
  expect_printed(sizes, "unbounded", "no upper limit")

  withr::local_seed(5)
  for (case in 1:200) {
    count <- rpois(2^sample(2:4, 1) - 1, runif(1, 0.2, 2))
    sizes <- tryCatch(quietly(classical_sizes(table_of(count))),
                      ctmcmse_error_identical_lists = function(error) NULL,
                      ctmcmse_error_no_people = function(error) NULL)
    fine <- sizes[sizes$status == "ok", ]
    expect_true(all(
      fine$observed < fine$estimate, is.finite(fine$estimate), fine$lower < fine$upper,
      sizes$status %in% statuses, (sizes$estimate %in% Inf) == (sizes$status == "unbounded"),
      sizes$estimate >= sizes$observed | is.na(sizes$estimate),
      nzchar(sizes$note[!is.finite(sizes$estimate)])
    ))
  }
})

test_that("it takes every form of table, and refuses what is unclear", {
  sizes <- classical_sizes(stroke)
  expect_equal(classical_sizes(stroke_people()), sizes)
  expect_equal(classical_sizes(list_counts(stroke)), sizes)
  expect_equal(classical_sizes(setNames(stroke$count, stroke_histories()))$estimate, sizes$estimate)
  both <- list_counts(stack_strata(x = stroke, y = stroke), strata = "group")
  summed <- expect_told(classical_sizes(both), "summed_over", "`group`")
  expect_equal(summed, classical_sizes(transform(stroke, count = 2 * count)))
  expect_refusal(quietly(classical_sizes(with_cell(stroke, "count", 1, "1-4"))), "suppressed_count")
  expect_refusal(classical_sizes(cbind(copy = stroke$gp, stroke)), "identical_lists")
  expect_refusal(classical_sizes(c(1645, 183, 37, 2, 1)), "visits", "not clear")
  expect_refusal(classical_sizes(table(c(1:40, 1:9))), "visits", "not clear")
  expect_refusal(classical_sizes(c(1, 2, 0, 1)), "visits", "Entry 3 is 0")
  expect_refusal(classical_sizes(data.frame(x = 1:3, people = 9), times = "x"), "column_role")
  expect_refusal(classical_sizes(stroke, times = "visits"), "unknown_column")
  expect_refusal(classical_sizes(), "argument")
})

test_that("its rows stand beside other results", {
  sizes <- classical_sizes(stroke)
  fit <- loglinear_mse(count ~ ., stroke)
  table <- size_table(fit = fit, classical_sizes(stroke), level = 0.8)
  expect_identical(table$model, c("fit", sizes$model))
  expect_equal(table$upper[-1], classical_sizes(stroke, level = 0.8)$upper)
  expect_identical(grepl("lower bound", table$note[-1]), sizes$lower_bound)
  expect_identical(size_table(sizes[1:2, ], men = sizes[1, ])$model, c("M0", "Mt", "men: M0"))
  ranked <- compare_models(fit, sizes)
  expect_equal(ranked$AIC[ranked$model == "sizes: Mt"], AIC(fit))
  expect_refusal(pool_sizes(list(sizes, sizes)), "argument")
  skip_if_not_installed("ggplot2")
  sparse <- classical_sizes(table_of(30, 40, 0, 50, 0, 0, 0))
  for (x in list(table, sizes, sparse)) {
    expect_s3_class(ggplot2::ggplot_build(plot(x)), "ggplot_built")
  }
})
