# The average beside plain Metropolis sampling of every coefficient, written here in R, on small and
# on sparse tables. The model is log-linear, with pairs, Darroch's form and no allowance.

chains <- 200
scales <- c(0.25, 0.5, 1, 2)
darroch <- c(0, 0, 0, 0, 1 / 8, 1 / 4, 1 / 2, 1)

# Draws of the size. The chains are the columns of each matrix. A pair that is out keeps a
# coefficient, drawn from its prior, with which it may come back.
sample_sizes <- function(table, sweeps) {
  k <- ncol(table) - 1
  cells <- as.matrix(expand.grid(rep(list(0:1), k)))[-1, ]
  y <- replace(numeric(nrow(cells)), as.matrix(table[1:k]) %*% 2^(1:k - 1), table$count)
  pairs <- utils::combn(k, 2, function(pair) cells[, pair[1]] * cells[, pair[2]])
  tally <- rowSums(cells)
  log_lik <- function(eta) c(y %*% eta) - sum(y) * log(colSums(exp(eta)))
  main <- matrix(-2, k, chains)
  slopes <- on <- matrix(0, ncol(pairs), chains)
  form <- numeric(chains)
  scale <- rep(1, chains)
  eta <- cells %*% main
  height <- log_lik(eta)
  # Adds `step` times a column, in the chains that accept it, and says which those are.
  move <- function(column, step, log_ratio = 0, also = 0) {
    proposal <- eta + column %o% step + also
    new <- log_lik(proposal)
    accepted <- log(stats::runif(chains)) < new - height + log_ratio
    eta[, accepted] <<- proposal[, accepted]
    height[accepted] <<- new[accepted]
    accepted
  }
  rate_prior <- function(x) stats::dnorm(x, -1.5, 3, log = TRUE)
  shifted <- function(step) colSums(rate_prior(main + rep(step, each = k)) - rate_prior(main))
  sizes <- vapply(seq_len(sweeps), function(sweep) {
    for (j in seq_len(k)) {
      step <- stats::rnorm(chains, 0, 0.35)
      main[j, ] <<- main[j, ] +
        step * move(cells[, j], step, rate_prior(main[j, ] + step) - rate_prior(main[j, ]))
    }
    for (j in seq_len(ncol(pairs))) {
      step <- ifelse(on[j, ] == 1, stats::rnorm(chains, 0, 0.6),
                     stats::rnorm(chains, 0, scale) - slopes[j, ])
      ratio <- on[j, ] * (slopes[j, ]^2 - (slopes[j, ] + step)^2) / (2 * scale^2)
      slopes[j, ] <<- slopes[j, ] + step * move(pairs[, j], step * on[j, ], ratio)
      flip <- 1 - 2 * on[j, ]
      ratio <- lchoose(ncol(pairs), colSums(on)) - lchoose(ncol(pairs), colSums(on) + flip)
      on[j, ] <<- on[j, ] + flip * move(pairs[, j], flip * slopes[j, ], ratio)
    }
    # Every main effect moves at once, alone and then against a change of heterogeneity.
    for (change in list(0, 0, sample(darroch, chains, TRUE) - form)) {
      step <- stats::rnorm(chains, 0, 0.5) * (change == 0) - 1.6 * change
      accepted <- move(tally, step, shifted(step), (tally^2 / 2) %o% rep_len(change, chains))
      main <<- main + rep(step * accepted, each = k)
      form <<- form + change * accepted
    }
    weights <- outer(colSums(on), -log(scales)) - outer(colSums(on * slopes^2), 1 / (2 * scales^2))
    scale <<- scales[max.col(weights - log(-log(stats::runif(length(weights)))), "first")]
    slopes[on == 0] <<- stats::rnorm(sum(on == 0), 0, scale[col(on)[on == 0]])
    sum(y) + stats::rnbinom(chains, sum(y), mu = sum(y) / colSums(exp(eta)))
  }, numeric(chains))
  sizes[, -seq_len(sweeps / 4)]
}

three <- function(...) data.frame(expand.grid(a = 0:1, b = 0:1, c = 0:1)[-1, ], count = c(...))
cases <- list(
  "94 people, 24 overlaps" = three(30, 22, 9, 18, 7, 5, 3),
  "37 people, 7 overlaps" = three(12, 10, 3, 8, 2, 2, 0),
  "62 people, 2 overlaps" = three(20, 20, 1, 20, 1, 0, 0),
  "30 people, no overlap" = three(10, 10, 0, 10, 0, 0, 0),
  "New Orleans, 8 lists" = shared_table("new_orleans_8")
)

each_item(names(cases), function(name) {
  table <- cases[[name]]
  draws <- sample_sizes(table, if (ncol(table) > 4) 600 else 4000)
  at <- c(0.5, 0.025, 0.975)
  errors <- apply(sapply(split(draws, row(draws) %% 10), stats::quantile, at), 1,
                  stats::sd) / sqrt(10)
  forms <- data.frame(form = "darroch", variance = darroch, weight = 1)
  average <- average_models(loglinear_mse(count ~ ., table), allowance = 0, max_order = 2, seed = 1,
                            prior = list(heterogeneity = forms))
  figures <- c("estimate", "lower", "upper")
  data.frame(table = name, figure = figures, average = unlist(population_size(average)[figures]),
             mcmc = stats::quantile(draws, at), mcmc_mcse = errors, row.names = NULL)
})
