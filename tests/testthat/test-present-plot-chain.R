skip_if_not_installed("ggplot2")

# The rate on each arrow, named by the labels of the boxes that it joins.
drawn_rates <- function(plot) {
  arrows <- ggplot2::layer_data(plot, 1)
  boxes <- ggplot2::layer_data(plot, 3)
  labels <- gsub("\n", "+", sub("no list", "(none)", ggplot2::layer_data(plot, 4)$label))
  box_at <- function(x, y) {
    labels[x > boxes$xmin - 1e-9 & x < boxes$xmax + 1e-9 & y > boxes$ymin & y < boxes$ymax]
  }
  names <- paste(mapply(box_at, arrows$x, arrows$y),
                 mapply(box_at, ceiling(arrows$xend), arrows$yend))
  setNames(ggplot2::layer_data(plot, 2)$label, names)
}

expect_generator <- function(x, generator = generator_matrix(x), ...) {
  moves <- which(generator > 0, arr.ind = TRUE)
  names <- paste(rownames(generator)[moves[, 1]], colnames(generator)[moves[, 2]])
  drawn <- drawn_rates(plot(x, ...))
  testthat::expect_setequal(names(drawn), names)
  testthat::expect_equal(as.numeric(drawn[names]), signif(generator[moves], 3))
}

colour_key <- function(plot) {
  scale <- ggplot2::ggplot_build(plot)$plot$scales$get_scales("colour")
  setNames(scale$map(scale$get_breaks()), unlist(scale$get_labels()))
}

test_that("arrows carry the products of rates and interactions", {
  drawn <- drawn_rates(plot(ctmc_model(c(a = 0.3, b = 0.5), c("a %->% b" = 4))))
  expect_mapequal(drawn, c("(none) a" = "0.3", "(none) b" = "0.5", "a a+b" = "2", "b a+b" = "0.3"))
})

test_that("the graph is the generator, whatever the process", {
  rates <- c(a = 0.3, b = 0.5, c = 0.2, d = 0.7)
  expect_generator(ctmc_model(rates, c("a:b" = 2, "a:b:d" = 3, "c %->% d" = 0.1)))
  expect_generator(ctmc_model(rates, c("a:d" = 2), absorbing = c("b", "d")))
  expect_generator(ctmc_model(rates, c("a:c" = 2), ordered = c("b", "c")))
  expect_generator(ctmc_mse(count ~ . + justice:left, drug_use, ordered = c("treatment", "left")),
                   type = "chain")
})

test_that("no arrow leads to a list that has already closed", {
  plot <- plot(ctmc_model(c(a = 1, b = 2), windows = list(a = c(0, 0.5), b = c(0.5, 1))))
  expect_setequal(names(drawn_rates(plot)), c("(none) a", "(none) b", "a a+b"))
  expect_match(caption_of(plot), "a from 0 to 0.5 and b from 0.5 to 1")
})

test_that("exit and entry are in the caption", {
  plot <- plot(ctmc_model(c(a = 1, b = 2), exit = 0.2, entry = c(share = 0.3, rate = 4)))
  expect_match(caption_of(plot), "unseen at rate 0.2.*share of 0.3.*at rate 4")
})

test_that("a large chain shows its likeliest states, and says what is left out", {
  rates <- setNames(1:8 / 100, letters[1:8])
  plot <- plot(ctmc_model(rates), top = 10)
  expect_setequal(names(drawn_rates(plot)), c(paste("(none)", letters[1:8]), "g g+h", "h g+h"))
  rest <- 1 - exp(-sum(rates)) * (1 + sum(expm1(rates)) + prod(expm1(rates[7:8])))
  expect_match(caption_of(plot), paste0("10 of 256 states.* ", signif(100 * rest, 2), "%"))
})

test_that("every list is drawn, in the colour that the key gives it", {
  rates <- setNames(c(2, 2, 2, 1e-4, 0.1, 1e-3), letters[1:6])
  plot <- plot(ctmc_model(rates, ordered = c("d", "e"), absorbing = "f"), top = 2)
  key <- colour_key(plot)
  expect_named(key, names(rates))
  arrows <- names(key)[match(ggplot2::layer_data(plot, 1)$colour, key)]
  expect_setequal(arrows, names(rates))
  expect_equal(as.numeric(drawn_rates(plot)), unname(rates[arrows]))
})

test_that("each rate has a line of its own, clear of the arrows", {
  for (k in c(3, 4, 5, 9)) {
    plot <- plot(ctmc_model(setNames(seq_len(k) / 10, letters[seq_len(k)])))
    rates <- ggplot2::layer_data(plot, 2)
    expect_gt(min(unlist(tapply(rates$y, rates$x, \(y) diff(sort(y))))), 0.04)
    expect_true(all(rates$x %% 1 > max(ggplot2::layer_data(plot, 1)$xend %% 1)))
  }
})

test_that("a coefficient that no arrow shows is named", {
  model <- ctmc_model(c(a = 1, b = 2), exit = 0.1)
  expect_null(undrawn_note(model, c("a", "b", "(exit)")))
  expect_match(undrawn_note(model, c("a", "(frailty)", "b~sexmale")), "(frailty) and b~sexmale",
               fixed = TRUE)
})

test_that("every state drawn has a route to it", {
  plot <- plot(ctmc_model(setNames(rep(3, 5), letters[1:5]), absorbing = "a"))
  reached <- unique(sub(".* ", "", names(drawn_rates(plot))))
  expect_length(reached, nrow(ggplot2::layer_data(plot, 3)) - 1)
})

test_that("long names give way to numbers and a key", {
  plot <- plot(ctmc_model(c(general_practice_reports = 1, hospital_activity_analysis = 2)))
  expect_identical(ggplot2::layer_data(plot, 4)$label, c("no list", "1", "2", "1,2"))
  expect_identical(names(colour_key(plot))[2], "2 = hospital_activity_analysis")
})

test_that("a rate on a boundary is drawn as 0, and a fit with no chain is refused", {
  sparse <- data.frame(a = c(1, 0, 0, 1), b = c(0, 1, 0, 1), c = c(0, 0, 1, 0),
                       count = c(20, 15, 10, 2))
  drawn <- drawn_rates(plot(ctmc_mse(count ~ . + a:c, sparse), "chain"))
  expect_setequal(names(drawn)[drawn == "0"], c("a a+c", "c a+c", "a+b a+b+c", "b+c a+b+c"))
  expect_error(plot(loglinear_mse(count ~ ., sparse), "chain"), class = "ctmcmse_error_no_chain")
  unbounded <- suppressWarnings(ctmc_mse(count ~ . + a:b, sparse))
  expect_error(plot(unbounded, "chain"), class = "ctmcmse_error_no_estimate")
})

test_that("infinite and undetermined rates are not drawn as numbers", {
  table <- data.frame(a = c(0, 0, 1, 0, 1), b = c(1, 0, 1, 1, 1), c = c(0, 1, 0, 1, 1),
                      count = c(30, 20, 12, 8, 4))
  plot <- plot(ctmc_mse(count ~ . + a:b, table), "chain")
  expect_equal(drawn_rates(plot)[c("a a+b", "b a+b")], c("a a+b" = "Inf", "b a+b" = "?"))
  expect_match(caption_of(plot), "rate of Inf.*rate of \\?")
})
