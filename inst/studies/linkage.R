# Lists that are matched with error: three to five of them, with and without an absorbing one. The
# first list has the false cases. `bias` is that of the mean, as a share of the size.

size <- 2000
errors <- data.frame(unlinked = c(0.02, 0.05, 0.1), false_cases = c(0, 0.1, 0.2))
designs <- merge(expand.grid(lists = 3:5, absorbing = c(FALSE, TRUE)), errors)
counts <- c(rates = 1000, clerical = 40, drawn = 25)

# Each design's model, and a function that fits its true terms.
chain_with <- function(design, unlinked = design$unlinked) {
  rates <- c(a = 0.5, b = 0.6, c = 0.4, d = 0.3, e = 0.2)[seq_len(design$lists)]
  ctmc_model(rates, c("a:b" = 1.5), absorbing = if (design$absorbing) "c", unlinked = unlinked,
             false_cases = c(a = design$false_cases))
}

fitter <- function(design) {
  function(table, ...) ctmc_mse(count ~ . + a:b, table, if (design$absorbing) "c", ...)
}

with_rates <- function(design, table) {
  fit <- fitter(design)
  known <- fit(table, unlinked = design$unlinked, false_cases = c(a = design$false_cases))
  list("true rates" = population_size(known),
       "errors ignored" = population_size(fit(table), method = "log"))
}

# A clerk checks 200 records for each error. People are alike and there is no allowance, so nothing
# but the sampled rates widens the interval.
with_clerk <- function(design, table) {
  check <- function(rate) list(wrong = stats::rbinom(1, 200, rate), checked = 200)
  unlinked <- check(design$unlinked)
  false_cases <- if (design$false_cases > 0) c(check(design$false_cases), list = "a")
  fit <- fitter(design)(table, unlinked = unlinked, false_cases = false_cases)
  average <- average_models(fit, allowance = 0, prior = list(heterogeneity = "none"), keep = "a:b",
                            max_order = 1, steps = 200)
  list("clerical sample, averaged" = population_size(average),
       "clerical sample, taken as known" = population_size(fit))
}

# Records, of which a `share` are in doubt. Such a record is paired with its own person if they are
# on another list, and otherwise with a stranger. The probabilities are true: each weighs a noisy
# score against the share of true pairs among those of the same lists.
doubtful_pairs <- function(table, share) {
  people <- as.matrix(table[rep(seq_len(nrow(table)), table$count), names(table) != "count"])
  found <- which(people == 1, arr.ind = TRUE)
  records <- data.frame(id = seq_len(nrow(found)), source = colnames(people)[found[, 2]])
  person <- found[, 1]
  doubted <- stats::runif(nrow(found)) < share
  alone <- rowSums(people)[person] == 1
  first <- records$id[order(doubted, stats::runif(nrow(found)))]
  anchor <- first[match(seq_len(nrow(people)), person[first])]
  doubted <- doubted & (alone | !records$id %in% anchor)
  host <- person
  for (j in seq_len(ncol(people))) {
    strays <- doubted & alone & found[, 2] == j
    host[strays] <- sample(which(people[, j] == 0 & !doubted[anchor]), sum(strays))
  }
  sure <- rowsum(2^found[, 2] * !doubted, person)[host]
  prior <- stats::ave(as.numeric(!alone), doubted, found[, 2], sure)
  score <- stats::rnorm(nrow(found), ifelse(alone, -0.5, 0.5))
  pairs <- data.frame(id1 = records$id, id2 = anchor[host],
                      probability = ifelse(doubted, stats::plogis(stats::qlogis(prior) + score), 1))
  list(records = records, pairs = pairs[pairs$id1 != pairs$id2, ])
}

with_draws <- function(design, table) {
  matched <- doubtful_pairs(table, design$unlinked)
  pooled <- function(factor) {
    pairs <- matched$pairs
    pairs$probability <- stats::plogis(stats::qlogis(pairs$probability) + log(factor))
    tables <- draw_linkages(matched$records, pairs, n = 10)
    pool_sizes(lapply(tables, fitter(design), false_cases = c(a = design$false_cases)))
  }
  list("drawn linkages, true probabilities" = pooled(1),
       "drawn linkages, odds 5 times too low" = pooled(1 / 5),
       "drawn linkages, odds 5 times too high" = pooled(5))
}

rows <- each_item(split(designs, seq_len(nrow(designs))), function(design) {
  run <- function(analyse, count, model = chain_with(design)) {
    # A table that is refused counts as a miss.
    one <- function(table) {
      sizes <- tryCatch(analyse(design, table), ctmcmse_error_contradicted_rates = function(e) NULL)
      if (!is.null(sizes)) judge(size, sizes)
    }
    judged <- do.call(rbind, lapply(simulate(model, count, size = size), one))
    data.frame(design, judged, share = count / sum(judged$method == judged$method[1]),
               row.names = NULL)
  }
  rbind(run(with_rates, counts[["rates"]]), run(with_clerk, counts[["clerical"]]),
        run(with_draws, counts[["drawn"]], chain_with(design, 0)))
})

# The costlier methods have few tables of each design, and are summed over the lists.
by_design <- rows$method %in% c("true rates", "errors ignored")
rows[!by_design, c("lists", "absorbing")] <- NA
by <- c("method", names(designs))
key <- do.call(paste, rows[by])
summary <- do.call(rbind, lapply(split(rows, factor(key, unique(key))), function(x) {
  tables <- round(sum(x$share))
  coverage <- sum(x$covered) / tables
  data.frame(x[1, by], tables, refused = tables - nrow(x), bias = mean(expm1(x$error)),
             bias_mcse = stats::sd(exp(x$error)) / sqrt(nrow(x)), coverage,
             coverage_mcse = sqrt(coverage * (1 - coverage) / tables), row.names = NULL)
}))
summary[order(match(summary$method, rows$method)), ]
