skip_if_not_installed("ggplot2")

sparse <- data.frame(a = c(1, 0, 0, 1), b = c(0, 1, 0, 1), c = c(0, 0, 1, 0),
                     count = c(20, 15, 10, 2))
two_strata <- rbind(cbind(sparse, site = "north"), cbind(sparse[1:3, ], site = "south"))
independent <- ctmc_mse(count ~ ., sparse)
unbounded <- suppressWarnings(ctmc_mse(count ~ . + a:b, sparse))
unidentified <- suppressWarnings(loglinear_mse(count ~ .^2, sparse))
stratified <- suppressWarnings(ctmc_mse(count ~ ., two_strata, by = ~site))

test_that("cells and residuals are those of a Poisson regression", {
  cells <- expand.grid(a = 0:1, b = 0:1, c = 0:1)[-1, ]
  cells$count <- c(50, 40, 2, 30, 25, 3, 9)
  reference <- glm(count ~ ., poisson, cells)
  fit <- loglinear_mse(count ~ ., cells)
  points <- drawn(plot(fit), "GeomPoint")
  expect_equal(points$y, cells$count)
  expect_equal(points$x, unname(fitted(reference)), tolerance = 1e-6)
  expect_identical(points$shape == 17, unname(abs(residuals(reference)) > 2))

  expected <- setNames(residuals(reference), c("a", "b", "a + b", "c", "a + c", "b + c", "all"))
  plot <- plot(fit, "residuals", top = 3)
  points <- drawn(plot, "GeomPoint")
  shown <- setNames(points$x, sub("a + b + c", "all", axis_text(plot)[points$y], fixed = TRUE))
  expect_equal(shown, expected[rank(-abs(expected)) <= 3], tolerance = 1e-5)
  expect_match(caption_of(plot), "3 largest of 7")
})

test_that("strata are drawn together or one at a time", {
  plot <- plot(stratified)
  expect_equal(unname(c(with(drawn(plot, "GeomPoint"), tapply(y, PANEL, sum)))), c(47, 45))
  expect_match(caption_of(plot), "no finite estimate in `south`")
  expect_equal(sum(drawn(plot(stratified, stratum = "south"), "GeomPoint")$y), 45)
  expect_match(plot(stratified, "profile", stratum = 2)$labels$subtitle, "Estimate unbounded")
  expect_match(caption_of(plot(stratified, "profile")), "total lacks.*south")
  expect_error(plot(stratified, "chain"), class = "ctmcmse_error_argument")
})

test_that("the profile is the closed form for independent lists", {
  height <- function(size) {
    on <- c(22, 17, 10)
    p <- on / size
    lgamma(size + 1) - lgamma(size - 46) + sum(on * log(p) + (size - on) * log1p(-p))
  }
  peak <- optimize(height, c(47, 5000), maximum = TRUE)$objective
  fall <- function(sizes) 2 * (peak - vapply(sizes, height, 0))
  plot <- plot(independent, "profile", level = 0.9)
  curve <- drawn(plot, "GeomLine")
  band <- drawn(plot, "GeomRect")
  expect_equal(curve$y, fall(curve$x), tolerance = 1e-5)
  expect_equal(fall(c(band$xmin, band$xmax)), rep(qchisq(0.9, 1), 2), tolerance = 1e-4)
  expect_equal(drawn(plot, "GeomHline")$yintercept, qchisq(0.9, 1))
  expect_true(min(curve$x) < band$xmin && max(curve$x) > band$xmax)
})

test_that("an unbounded profile has only a lower limit, and no line for an estimate", {
  plot <- plot(unbounded, "profile")
  curve <- drawn(plot, "GeomLine")
  band <- drawn(plot, "GeomRect")
  expect_true(all(diff(curve$y) < 0))
  expect_equal(approx(curve$x, curve$y, band$xmin)$y, qchisq(0.95, 1), tolerance = 1e-4)
  expect_identical(band$xmax, Inf)
  expect_equal(sum(vapply(plot$layers, function(x) inherits(x$geom, "GeomVline"), TRUE)), 1)
  expect_error(plot(unidentified, "profile"), class = "ctmcmse_error_no_estimate")
})

test_that("a search marks its choice, and accounts for every model", {
  best <- select_model(independent, "exhaustive")
  path <- selection_path(best)
  plot <- plot(best, "search")
  points <- drawn(plot, "GeomPoint")
  expect_equal(unlist(points[points$shape == 18, c("x", "y")]),
               c(x = log1p(AIC(best) - min(path$AIC[!is.na(path$estimate)])),
                 y = population_size(best)$estimate), tolerance = 1e-6)
  expect_equal(sort(points$y), sort(path$estimate))
  expect_match(caption_of(plot), "3 of 8 models are unbounded.*1 of 8 models has no estimate")
  by_bic <- select_model(independent, criterion = "BIC")
  scores <- selection_path(by_bic)$BIC
  expect_equal(sort(expm1(drawn(plot(by_bic, "search"), "GeomPoint")$x)),
               sort(scores - min(scores)))
  expect_error(plot(independent, "search"), class = "ctmcmse_error_no_search")
})

test_that("overlap bars stand over the dots of their lists", {
  plot <- plot(describe_lists(sparse))
  expect_equal(drawn(plot, "GeomCol")$y, c(20, 15, 10, 2))
  dots <- drawn(plot, "GeomPoint", 2)
  rows <- axis_text(plot)[match(dots$y, ggplot2::layer_scales(plot)$y$breaks)]
  expect_setequal(paste(dots$x, rows),
                  c("1 a (22)", "2 b (17)", "3 c (10)", "4 a (22)", "4 b (17)"))
  expect_match(caption_of(plot(describe_lists(sparse), top = 2)), "2 largest of 4.*hold 12 people")
})

test_that("a bootstrap draws its finite replicates and counts the rest", {
  boot <- bootstrap_size(independent, 100, seed = 1)
  draws <- as.data.frame(boot)$estimate
  plot <- plot(boot)
  expect_equal(sum(drawn(plot, "GeomBar")$count), sum(is.finite(draws)))
  expect_match(caption_of(plot), paste(sum(draws == Inf), "of 100 replicates are unbounded"))
  band <- drawn(plot, "GeomRect")
  expect_equal(c(band$xmin, band$xmax), c(quantile(draws, 0.025, names = FALSE), Inf))

  partial <- bootstrap_size(stratified, 20, seed = 1)
  expect_match(caption_of(plot(partial)), "total lacks.*south")
  expect_error(plot(partial, stratum = "south"), class = "ctmcmse_error_no_estimate")
})

test_that("a comparison has a point only for a finite estimate", {
  plot <- plot(compare_models(independent, unbounded, unidentified, rank = FALSE))
  size <- population_size(independent)
  expect_equal(unlist(drawn(plot, "GeomPoint")[c("x", "y")]), c(x = 3, y = size$estimate))
  ends <- function(n) unname(unlist(drawn(plot, "GeomSegment", n)[c("x", "y", "yend")]))
  expect_equal(ends(1), c(3, size$lower, size$upper))
  expect_equal(ends(2), c(2, population_size(unbounded)$lower, Inf))
  expect_identical(axis_text(plot), c("independent", "unbounded", "unidentified"))
  expect_match(caption_of(plot), "1 of 3 models gives an unbounded.*1 of 3 models gives no")
})

test_that("an estimate that Rcapture warns of is not drawn", {
  table <- compare_models(first = independent, second = independent)
  table[2, c("estimate", "kind", "status")] <- list(1e13, "Rcapture", "failed")
  saved <- table[1:14]
  saved$status[2] <- "warning"
  for (one in list(table, saved)) {
    expect_equal(drawn(plot(one), "GeomPoint")$y, table$estimate[1])
    expect_match(caption_of(plot(one)), "warning from Rcapture")
  }
})

test_that("a sensitivity curve is on the natural scale", {
  two <- data.frame(a = c(1, 0, 1), b = c(0, 1, 1), count = c(60, 40, 20))
  table <- size_sensitivity(loglinear_mse(count ~ ., two), values = log(c(2, 0.5, 1)))
  curve <- drawn(plot(table), "GeomLine")
  expect_equal(curve$x, c(0.5, 1, 2))
  expect_equal(curve$y, 120 + curve$x * 60 * 40 / 20, tolerance = 1e-6)
  expect_equal(drawn(plot(table), "GeomRibbon")$ymax, sort(table$upper))
})

test_that("a sensitivity curve does not bridge a value with no finite estimate", {
  table <- size_sensitivity(independent, "a:b", -2:2 / 2)
  table[3, c("estimate", "upper")] <- Inf
  plot <- plot(table)
  expect_equal(c(drawn(plot, "GeomLine")$group), c(1, 1, 2, 2))
  expect_equal(drawn(plot, "GeomSegment", 2)$x, 1)
  expect_match(caption_of(plot), "1 of 5 values gives an unbounded")
})

test_that("a study's boxes count unbounded estimates as infinite", {
  replay <- function(estimates) {
    i <- 0
    function(table) {
      i <<- i + 1
      data.frame(observed = 1, estimate = estimates[i], se = 1, lower = 1, upper = 2, status = "ok")
    }
  }
  methods <- list(tight = replay(c(90, 100, 110, 120, 400, NA)),
                  loose = replay(c(80, 90, 100, Inf, Inf, NA)), none = replay(rep(NA_real_, 6)))
  plot <- plot(simulation_study(ctmc_model(c(a = 1, b = 1)), 105, methods, nsim = 6, seed = 1))
  boxes <- drawn(plot, "GeomBoxplot")
  boxes <- as.matrix(boxes[order(-boxes$x), c("ymin", "lower", "middle", "upper", "ymax")])
  expect_equal(unname(boxes), rbind(c(90, 100, 110, 120, 120), c(80, 90, 100, Inf, Inf)))
  expect_equal(drawn(plot, "GeomPoint")$y, 400)
  expect_equal(drawn(plot, "GeomHline")$yintercept, 105)
  expect_identical(axis_text(plot)[2:3],
                   c("loose\n2 unbounded\n1 with no estimate", "none\n6 with no estimate"))
})

test_that("autoplot() draws every result without a warning", {
  withr::local_pdf(NULL)
  methods <- list(plain = function(table) ctmc_mse(count ~ ., table))
  results <- list(
    unbounded, ctmc_model(c(a = 1, b = 1)), describe_lists(sparse[1:3, ]),
    bootstrap_size(independent, 20, seed = 1), compare_models(unidentified),
    size_sensitivity(unbounded, "a:c", c(-Inf, 0)),
    size_table(stratified, unidentified), size_table(unidentified),
    simulation_study(ctmc_model(c(a = 1, b = 1)), 100, methods, nsim = 1, seed = 1)
  )
  for (result in results) {
    plot <- ggplot2::autoplot(result)
    expect_s3_class(plot, "ggplot")
    expect_silent(print(plot))
  }
})

test_that("every plot of a fit draws with no warning, deprecations included", {
  withr::local_pdf(NULL)
  withr::local_options(lifecycle_verbosity = "warning")
  best <- select_model(ctmc_mse(count ~ ., three_strata, absorbing = "c", by = ~group))
  for (type in c("fit", "residuals", "profile", "strata", "search")) {
    expect_silent(print(plot(best, type)))
  }
  expect_silent(print(plot(best, "chain", stratum = 1)))
  expect_silent(print(plot(select_model(independent, "exhaustive"), "search")))
  expect_silent(print(plot(size_sensitivity(independent, "a:b"))))
})

test_that("the profile of a total is the least fall over the ways to share it out", {
  tables <- list(x = table_of(60, 40, 20), y = table_of(30, 50, 12))
  fall <- function(size, table) {
    height <- function(size) {
      on <- table$count[1:2] + table$count[3]
      lgamma(size + 1) - lgamma(size - sum(table$count) + 1) +
        sum(on * log(on / size) + (size - on) * log1p(-on / size))
    }
    2 * (optimize(height, c(121, 5000), maximum = TRUE, tol = 1e-8)$objective - height(size))
  }
  least <- function(total) {
    optimize(\(x) fall(x, tables$x) + fall(total - x, tables$y), c(120, total - 92))$objective
  }
  fit <- loglinear_mse(count ~ ., do.call(stack_strata, tables), by = ~group)
  plot <- plot(fit, "profile", level = 0.9)
  curve <- drawn(plot, "GeomLine")
  expect_near(curve$y, vapply(curve$x, least, 0), 1e-3)
  band <- drawn(plot, "GeomRect")
  expect_true(min(curve$x) < band$xmin && max(curve$x) > band$xmax)
  expect_match(caption_of(plot), "90% profile interval")
})

test_that("a search shows its steps, and gives the good models room", {
  best <- select_model(stroke_fit(""))
  path <- selection_path(best)
  steps <- path[path$visited, ]
  plot <- plot(best, "search")
  arrows <- drawn(plot, "GeomSegment")
  expect_equal(c(arrows$y, tail(arrows$yend, 1)), steps$estimate)
  expect_equal(expm1(arrows$xend), steps$AIC[-1] - AIC(best), tolerance = 1e-6)
  expect_gt(log1p(10) / max(drawn(plot, "GeomPoint")$x), 0.4)
})

test_that("a wild estimate is left out of a search only if its model is poor", {
  best <- select_model(stroke_fit(""))
  path <- selection_path(best)
  rivals <- which(!path$visited)[order(path$AIC[!path$visited])]
  best$search$record$estimate[c(rivals[1], tail(rivals, 1))] <- c(5e3, 1e7)
  plot <- plot(best, "search")
  expect_equal(max(drawn(plot, "GeomPoint")$y), 5e3)
  expect_match(caption_of(plot), "1 of 66 models fits poorly and lies beyond")
})

test_that("wild replicates are counted and not drawn, and the interval stands", {
  boot <- bootstrap_size(stroke_fit(), 100, seed = 1)
  for (wild in c(2, 5)) {
    boot$replicates$estimate[seq_len(wild)] <- 1e6 * seq_len(wild)
    plot <- plot(boot, level = 0.95)
    bars <- drawn(plot, "GeomBar")
    expect_equal(sum(bars$count), 100 - wild)
    expect_lt(max(bars$xmax), 1000)
    expect_match(caption_of(plot),
                 paste0(wild, " of 100 replicates lie beyond.*", wild, ",000,000"))
    expect_match(plot$labels$subtitle, format_number(population_size(boot)$upper))
  }
  expect_match(caption_of(plot), "95% percentile bootstrap interval. It runs on beyond")
})

test_that("a forest plot has each stratum and the total, as sizes, shares or rates", {
  fit <- ctmc_mse(count ~ ., three_strata, by = ~group)
  sizes <- population_size(fit, 0.8)
  plot <- plot(fit, "strata", level = 0.8)
  expect_identical(axis_text(plot), c("x", "y", "z", "Total"))
  expect_equal(drawn(plot, "GeomPoint")$y, sizes$estimate)
  expect_equal(drawn(plot, "GeomSegment")$yend, sizes$upper)
  expect_match(caption_of(plot), "80% profile intervals")

  table <- size_table(fit, level = 0.8, denominator = c(x = 1e4, y = 2e4, z = 4e4), per = 1000)
  expect_equal(drawn(plot(table, "rate"), "GeomSegment")$y, sizes$lower / c(10, 20, 40, 70))
  expect_equal(drawn(plot(table, "completeness"), "GeomSegment")$y, sizes$observed / sizes$upper)
  expect_identical(axis_text(plot(table, top = 2)), c("x", "Total"))
  expect_refusal(plot(size_table(fit), "rate"), "argument", "`type`")
})

test_that("captions name the intervals", {
  boot <- bootstrap_size(stroke_fit(), 20, seed = 1)
  expect_match(caption_of(plot(compare_models(stroke_fit(), boot, level = 0.9, method = "log"))),
               "90% log-normal and percentile bootstrap intervals")
  expect_match(caption_of(plot(size_sensitivity(independent, "a:b", method = "hessian"))),
               "Wald intervals")
})

test_that("bad arguments are refused", {
  expect_error(plot(independent, "qq"), class = "ctmcmse_error_argument")
  expect_error(plot(independent, main = "Title"), class = "ctmcmse_error_argument")
  expect_error(plot(independent, "residuals", top = 0), class = "ctmcmse_error_argument")
  expect_error(plot(compare_models(independent)[1:2]), class = "ctmcmse_error_argument")
})

test_that("a fit that failed has no cells to draw", {
  control <- list(max_iterations = 1, restarts = 0)
  failed <- suppressWarnings(ctmc_mse(count ~ .^2, stroke, absorbing = "death", control = control))
  expect_error(plot(failed), class = "ctmcmse_error_no_estimate")
  expect_error(plot(failed, "residuals"), class = "ctmcmse_error_no_estimate")
})
