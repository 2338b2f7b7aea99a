# The table of classical estimators, beside the twelve of its rows that Rcapture gives in one call.

bench_classical <- function() {
  ours <- function() classical_sizes(stroke)
  if (has_peer("Rcapture")) {
    times <- seconds(ours, function() Rcapture::closedp.t(stroke, dfreq = TRUE))
    print(ratio_row("classical_sizes(), stroke", times[1], "Rcapture closedp.t", times[2], 20, 20),
          row.names = FALSE, right = FALSE)
  }
  tables <- list(stroke = stroke, cottontails = published_table("cottontails"),
                 casanare_17 = published_table("casanare_17"))
  tables <- Filter(Negate(is.null), tables)
  time <- function(table) seconds(function() classical_sizes(table), batches = 3)
  data.frame(table = names(tables), lists = lengths(tables) - 1,
             time = show_seconds(vapply(tables, time, 0)))
}
