test_that("the scenarios give the paper's table of expected counts", {
  paper <- read_fixture("expected-counts.csv")
  keys <- apply(all_histories(1:4), 1, function(on) paste(which(on == 1), collapse = ""))
  rows <- match(sub("none", "", paper$lists), keys)
  sizes <- c(500, 1000, 1000, 5000, 500, 5000, 5000)
  for (i in 1:7) {
    model <- paper_scenario(i)
    expect_identical(model$size, sizes[i])
    expect_near(sizes[i] * probabilities_of(model)[rows], paper[[i + 1]], 0.005 + 1e-9)
  }
})

test_that("a scenario prints its size, and there are only seven", {
  expect_printed(paper_scenario(4), "L2 absorbing", "Population size: 5,000")
  expect_refusal(paper_scenario(8), "argument", "from 1 to 7")
})
