# Heterogeneity, covariates and long files, each beside the job that it is judged by.

cost_row <- function(job, ours, beside, theirs) {
  data.frame(job = job, time = show_seconds(ours), beside = beside, theirs = show_seconds(theirs),
             times_as_long = signif(ours / theirs, 3))
}

bench_heterogeneity <- function() {
  formula <- count ~ . + gp:wards + hospital:death + hospital:wards + wards:other
  fit <- function(form) function() ctmc_mse(formula, stroke, "death", heterogeneity = form)
  times <- seconds(fit("none"), fit("gamma"), fit("lognormal"), fit("classes"))
  rows <- cost_row(paste("Stroke fit,", c("gamma", "lognormal", "two classes")), times[-1], "plain",
                   times[1])
  if (has_peer("Rcapture")) {
    times <- seconds(
      function() population_size(loglinear_mse(count ~ ., stroke, heterogeneity = "darroch")),
      function() Rcapture::closedpCI.t(stroke, dfreq = TRUE, m = "Mth", h = "Darroch")
    )
    rows <- rbind(rows, cost_row("Darroch with its interval", times[1], "closedpCI.t", times[2]))
  }
  table <- full_table(15)
  for (form in c("none", "gamma")) {
    cost <- in_new_process(bquote(ctmc_mse(count ~ . + L1:L2, data, heterogeneity = .(form))),
                           table)
    message("15 full lists, ", form, ": ", show_cost(cost))
  }
  rows
}

# People who are on some of five lists, with chances that rise with a continuous covariate.
draw_people <- function(n) {
  x <- stats::rnorm(2 * n)
  on <-
    (stats::runif(10 * n) < stats::plogis(outer(0.5 * x, c(-1, -1.2, -0.8, -1.5, -1), "+"))) + 0L
  colnames(on) <- letters[1:5]
  data.frame(on, x)[which(rowSums(on) > 0)[seq_len(n)], ]
}

bench_covariates <- function() {
  set.seed(1)
  people <- draw_people(1e5)
  fit <- function(fitter) function() fitter(~., people, covariates = list(.all = ~x))
  peer <- function() {
    if (has_peer("VGAM")) VGAM::vglm(cbind(a, b, c, d, e) ~ x, VGAM::posbernoulli.t, people)
  }
  times <- seconds(fit(loglinear_mse), fit(ctmc_mse), peer, batches = 3)
  million <- draw_people(1e6)
  for (fitter in c("loglinear_mse", "ctmc_mse")) {
    job <- bquote(.(as.name(fitter))(~., data, covariates = list(.all = ~x)))
    message("A million people, ", fitter, ": ", show_cost(in_new_process(job, million, 2)))
  }
  cost_row(paste("100,000 people,", c("log-linear", "Markov")), times[1:2],
           if (has_peer("VGAM")) "VGAM's posbernoulli.t" else "peer not installed", times[3])
}

bench_file <- function() {
  set.seed(1)
  rows <- sample.int(nrow(stroke), 1e7, replace = TRUE, prob = stroke$count)
  path <- tempfile(fileext = ".csv")
  on.exit(unlink(path))
  writeLines(c(paste(names(stroke)[1:5], collapse = ","),
               do.call(paste, c(stroke[1:5], sep = ","))[rows]),
             path)
  ours <- in_new_process(quote(read_lists(data)), path, 2)
  message("A file of ", round(file.size(path) / 2^20), " MiB: ", show_cost(ours))
  if (has_peer("data.table")) {
    theirs <- in_new_process(quote({
      table <- data.table::fread(data, nThread = 2)
      table[, .N, by = names(table)]
    }), path)
    cost_row("Ten million CSV rows", ours$seconds, "fread() and its grouping", theirs$seconds)
  }
}
