# Each job beside its peer. The package runs on two threads unless the job says otherwise.

# The targets are for the real peers, and not for `glm.fit()` when it stands in for one.
ratio_row <- function(job, ours, peer, theirs, least, aim) {
  ratio <- theirs / ours
  result <- c("MISSED", "met", "aim met")[1 + (ratio >= least) + (ratio >= aim)]
  data.frame(
    job = job, ours = show_seconds(ours), beside = peer, theirs = show_seconds(theirs),
    ratio = signif(ratio, 3), at_least = least, aim = aim,
    result = replace(result, startsWith(peer, "glm.fit"), "peer not installed")
  )
}

stroke_cells <- all_cells(stroke)

single_fit_rows <- function() {
  formula <- count ~ gp + hospital + death + wards + other + gp:wards + hospital:death +
    hospital:wards + wards:other
  fit <- function() ctmc_mse(formula, stroke, absorbing = "death")
  dense <- function() dense_fit(stroke_cells, list(c(1, 4), 2:3, c(2, 4), 4:5), 3)
  stopifnot(abs(dense() - population_size(fit())$estimate) < 0.5)
  times <- seconds(fit, dense, function() glm(formula, poisson, stroke_cells))
  ratio_row("Whole ctmc_mse() call, stroke", times[1], c("dense expm with nlminb", "glm()"),
            times[2:3], c(300, 1), c(1000, 2))
}

profile_row <- function() {
  ours <- function() population_size(ctmc_mse(count ~ .^2, stroke, absorbing = "death"))
  if (has_peer("Rcapture")) {
    peer <- "Rcapture closedpCI.t"
    theirs <- function() Rcapture::closedpCI.t(stroke, dfreq = TRUE, mX = ~ .^2)
  } else {
    peer <- "glm.fit with uniroot"
    theirs <- function() glm_profile(stroke_cells, c(1:5, combn(5, 2, simplify = FALSE)))
  }
  times <- seconds(ours, theirs)
  ratio_row("Fit and profile interval, stroke, all pairs", times[1], peer, times[2], 30, 100)
}

exhaustive_rows <- function() {
  markov <- function() select_model(ctmc_mse(count ~ ., stroke, absorbing = "death"), "exhaustive")
  loglinear <- function() select_model(loglinear_mse(count ~ ., stroke), "exhaustive")
  if (has_peer("Rcapture")) {
    peer <- "Rcapture closedpMS.t"
    theirs <- function() Rcapture::closedpMS.t(stroke, dfreq = TRUE)
  } else {
    peer <- "glm.fit on each model"
    models <- strsplit(selection_path(loglinear())$terms, " + ", fixed = TRUE)
    models <- lapply(models, function(terms) c(1:5, strsplit(setdiff(terms, "none"), ":")))
    theirs <- function() lapply(models, glm_fit, cells = stroke_cells)
  }
  times <- seconds(markov, loglinear, on_threads(1, markov), theirs)
  rbind(
    ratio_row("Exhaustive Markov search, stroke", times[1], peer, times[4], 50, 150),
    ratio_row("Exhaustive log-linear search, stroke", times[2], peer, times[4], 300, 1000),
    ratio_row("Exhaustive Markov search, stroke", times[1], "one thread", times[3], 1.7, 1.9)
  )
}

# The searches differ: SparseMSE adds pairs by p-value, and ours adds any term by AIC.
# Twenty of the peer's replicates are timed, and scaled to 1,000.
bootstrap_rows <- function() {
  table <- published_table("uk_slavery_5")
  name <- if (is.null(table)) "stroke" else "uk_slavery_5"
  table <- if (is.null(table)) stroke else table
  search <- if (has_peer("SparseMSE")) {
    function(table) SparseMSE::estimatepopulation.0(table, quantiles = NULL)
  } else {
    function(table) glm_forward(all_cells(table))
  }
  peer <- paste(if (has_peer("SparseMSE")) "SparseMSE" else "glm.fit", "stepwise bootstrap")
  set.seed(1)
  counts <- rmultinom(20, sum(table$count), table$count)
  tables <- apply(counts, 2, function(count) replace(table, "count", count))
  ours <- function(fitter) {
    function() bootstrap_size(select_model(fitter(count ~ ., table)), seed = 1)
  }
  times <- seconds(ours(ctmc_mse), ours(loglinear_mse), function() lapply(tables, search),
                   batches = 5)
  jobs <- paste("1,000", c("Markov", "log-linear"), "replicates with search,", name)
  ratio_row(jobs, times[1:2], peer, 50 * times[3], c(25, 100), 100)
}

ten_lists_row <- function() {
  table <- full_table(10)
  fit <- function() ctmc_mse(count ~ .^2, table)
  generator <- dense_generator(10, combn(10, 2, simplify = FALSE))(coef(fit()))
  times <- seconds(fit, function() expm::expm(generator))
  ratio_row("10 lists, all pairs, whole fit", times[1], "one dense expm", times[2], 300, 1000)
}

bench_peers <- function() {
  rbind(single_fit_rows(), profile_row(), exhaustive_rows(), bootstrap_rows(), ten_lists_row())
}
