# Seconds to tabulate 1 and 10 million people on five lists, in each form of data.

once <- function(expr) {
  system.time(suppressMessages(expr))[["elapsed"]]
}

time_forms <- function(n) {
  stroke <- ctmcmse::stroke
  rows <- sample.int(nrow(stroke), n, replace = TRUE, prob = stroke$count)
  people <- list2DF(lapply(stroke[1:5], function(on) on[rows]))
  words <- list2DF(lapply(people, function(on) c("no", "yes")[on + 1]))
  histories <- do.call(paste0, stroke[1:5])[rows]
  ids <- lapply(people, function(on) which(on == 1))
  stratified <- cbind(people, area = sample(letters, n, replace = TRUE))
  c(
    "0 and 1" = once(list_counts(people)),
    "yes and no" = once(list_counts(words)),
    "26 strata" = once(list_counts(stratified)),
    "histories" = once(list_counts(histories)),
    "vectors of IDs" = once(list_counts(ids))
  )
}

bench_rows <- function() {
  set.seed(1)
  million <- time_forms(1e6)
  data.frame(form = names(million), million = million, ten_million = time_forms(1e7))
}
