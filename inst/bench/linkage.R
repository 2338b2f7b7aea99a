# Seconds to draw 20 tables from records on four lists, with two strata and about as many pairs.

scored_records <- function(records) {
  on <- matrix(stats::runif(4 * records) < 0.35, 4)
  found <- utils::head(which(on, arr.ind = TRUE), records)
  person <- found[, 2]
  gaps <- lapply(1:3, function(gap) which(diff(person, gap) == 0))
  true <- cbind(unlist(gaps), unlist(Map(`+`, gaps, 1:3)))
  false <- cbind(sample.int(records - 100, records / 2), sample(4:100, records / 2, TRUE))
  false[, 2] <- false[, 1] + false[, 2]
  id <- sample(paste0("R", seq_len(records)))
  list(
    records = data.frame(id, source = letters[found[, 1]], sex = c("f", "m")[person %% 2 + 1],
                         year = 2000 + person %% 21),
    pairs = data.frame(
      id1 = id[c(true[, 1], false[, 1])], id2 = id[c(true[, 2], false[, 2])],
      probability = c(stats::rbeta(nrow(true), 8, 1), stats::rbeta(nrow(false), 1, 8))
    )
  )
}

bench_linkage <- function() {
  set.seed(1)
  row <- function(records) {
    data <- scored_records(records)
    job <- function() suppressMessages(draw_linkages(data$records, data$pairs, 20, seed = 1))
    times <- seconds(job, on_threads(1, job), batches = 3)
    data.frame(records, pairs = nrow(data$pairs), two_threads = show_seconds(times[1]),
               one_thread = show_seconds(times[2]))
  }
  do.call(rbind, lapply(c(1e4, 1e5, 1e6, 2e6), row))
}
