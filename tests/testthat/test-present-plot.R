skip_if_not_installed("ggplot2")

sparse <- data.frame(a = c(1, 0, 0, 1), b = c(0, 1, 0, 1), c = c(0, 0, 1, 0),
                     count = c(20, 15, 10, 2))
two_strata <- rbind(cbind(sparse, site = "north"), cbind(sparse[1:3, ], site = "south"))
independent <- ctmc_mse(count ~ ., sparse)
unbounded <- suppressWarnings(ctmc_mse(count ~ . + a:b, sparse))
unidentified <- suppressWarnings(loglinear_mse(count ~ .^2, sparse))
stratified <- suppressWarnings(ctmc_mse(count ~ ., two_strata, by = ~site))

# The data of the nth layer with this geom, with the scales' transformations undone.
drawn <- function(plot, geom, n = 1) {
  built <- ggplot2::ggplot_build(plot)
  data <- built$data[[which(vapply(plot$layers, function(x) inherits(x$geom, geom), TRUE))[n]]]
  patterns <- c(x = "^x(min|max|end|intercept)?$",
                y = "^(y(min|max|end|intercept)?|lower|middle|upper)$")
  for (axis in names(patterns)) {
    scale <- built$layout[[paste0("panel_scales_", axis)]][[1]]
    if (!scale$is_discrete()) {
      columns <- grep(patterns[[axis]], names(data))
      data[columns] <- lapply(data[columns], scale$trans$inverse)
    }
  }
  data
}

axis_text <- function(plot, axis = "y") {
  ggplot2::ggplot_build(plot)$layout$panel_params[[1]][[axis]]$get_labels()
}

caption_of <- function(plot) gsub("\n", " ", plot$labels$caption)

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
  expect_error(plot(stratified, "profile"), class = "ctmcmse_error_argument")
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
               c(x = AIC(best), y = population_size(best)$estimate), tolerance = 1e-6)
  expect_equal(sort(points$y), sort(path$estimate))
  expect_match(caption_of(plot), "3 of 8 models are unbounded.*1 of 8 models has no estimate")
  by_bic <- select_model(independent, criterion = "BIC")
  expect_equal(tail(drawn(plot(by_bic, "search"), "GeomPoint")$x, 1), BIC(by_bic))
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
  table[2, c("estimate", "status")] <- list(1e13, "warning")
  expect_equal(drawn(plot(table), "GeomPoint")$y, table$estimate[1])
  expect_match(caption_of(plot(table)), "warning from Rcapture")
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
    simulation_study(ctmc_model(c(a = 1, b = 1)), 100, methods, nsim = 1, seed = 1)
  )
  for (result in results) {
    plot <- ggplot2::autoplot(result)
    expect_s3_class(plot, "ggplot")
    expect_silent(print(plot))
  }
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
