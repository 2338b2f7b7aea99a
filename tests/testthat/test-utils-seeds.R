drawers <- list(
  simulate = function(seed) simulate(paper_scenario(1), 2, seed),
  bootstrap = function(seed) as.data.frame(bootstrap_size(stroke_fit(), 10, seed)),
  study = function(seed) {
    boot <- function(table) bootstrap_size(loglinear_mse(count ~ ., table), 10)
    as.data.frame(simulation_study(paper_scenario(1), 500, list(boot = boot), 2, seed))
  }
)

for (name in names(drawers)) {
  draw <- drawers[[name]]

  test_that(paste("a seed decides the result and leaves the random state alone:", name), {
    withr::local_seed(1)
    state <- .Random.seed
    first <- draw(5)
    expect_identical(.Random.seed, state)
    expect_false(identical(draw(-5), first))
    withr::with_seed(2, .rng_kind = "L'Ecuyer-CMRG", {
      expect_identical(draw(5), first)
      expect_identical(RNGkind()[1], "L'Ecuyer-CMRG")
    })
    RNGkind("default")
    rm(".Random.seed", envir = globalenv())
    expect_identical(draw(5), first)
    expect_false(exists(".Random.seed", globalenv()))
    expect_refusal(draw(1.5), "argument", "`seed`")
  })

  test_that(paste("with no seed, set.seed() decides:", name), {
    withr::local_seed(1)
    first <- draw(NULL)
    expect_false(identical(draw(NULL), first))
    set.seed(1)
    expect_identical(draw(NULL), first)
  })
}

test_that("a seed gives the draws of R 4.2, and every kind of generator is put back", {
  before <- RNGkind()
  withr::defer(do.call(RNGkind, as.list(before)))
  RNGkind("Knuth-TAOCP-2002", "Box-Muller")
  kinds <- RNGkind()
  expect_identical(with_seed(1, sample.int(10, 5)), c(9L, 4L, 7L, 1L, 2L))
  expect_equal(with_seed(1, rnorm(1)), -0.6264538, tolerance = 1e-6)
  expect_identical(RNGkind(), kinds)
})
