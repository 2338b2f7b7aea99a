# Strata of known size: the people on each of the four largest Colombian lists, by department and by
# year, estimated from the other five lists, and again from the other three of those four. The
# strata's own part of the allowance is the one with the least score, of those that cover 95%, among
# the strata with 30 or more people seen.

owns <- 0:7 / 10

table <- shared_table("colombia_by_department_year")
lists <- names(table)[seq_len(match("count", names(table)) - 1)]
largest <- names(sort(colSums(table[lists] * table$count), decreasing = TRUE))[1:4]
cases <- expand.grid(hidden = largest, by = c("department", "year"), lists = c(5, 3),
                     stringsAsFactors = FALSE)

rows <- each_item(split(cases, seq_len(nrow(cases))), function(case) {
  people <- table[table[[case$hidden]] == 1, ]
  others <- setdiff(if (case$lists == 3) largest else lists, case$hidden)
  truth <- tapply(people$count, people[[case$by]], sum)
  seen <- stats::aggregate(people["count"], people[c(others, case$by)], sum)
  fit <- ctmc_mse(stats::reformulate(others, "count"), seen[rowSums(seen[others]) > 0, ],
                  by = case$by)
  judged <- function(average, method, ...) {
    sizes <- utils::head(population_size(average, ...), -1)
    cbind(judge_rows(c(truth[sizes$stratum]), sizes, method), lists = case$lists,
          large = sizes$observed >= 30)
  }
  average <- average_models(fit, seed = 1)
  by_own <- lapply(owns, function(own) {
    average$calibration$own <- own
    judged(average, own)
  })
  apart <- average_models(fit, seed = 1, pool = FALSE)
  do.call(rbind, c(by_own, list(judged(apart, "separate"),
                                judged(apart, "separate, allowance 0.4", allowance = 0.4))))
})

large <- summarise_judged(rows[rows$large, ], "method")[seq_along(owns), ]
best <- owns[which.min(ifelse(large$coverage >= 0.95, large$score, Inf))]
by <- c("lists", "method")
result <- rbind(cbind(strata = "30 or more seen", summarise_judged(rows[rows$large, ], by)),
                cbind(strata = "all", summarise_judged(rows, by)))
transform(result, chosen = method == best)
