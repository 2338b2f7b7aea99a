# How often each candidate of `detect_absorbing()` has the lowest AIC, in the seven scenarios and in
# controls that have the same rates and no absorbing list. There are three fields of rivals: the
# four models with an absorbing list, those and the log-linear model, and all that it ranks.

lists <- paste0("L", 1:4)
candidates <- c(lists, "loglinear", "none")
fields <- list(absorbing = lists, with_loglinear = c(lists, "loglinear"), all = candidates)

ranking <- function(table) {
  found <- detect_absorbing(count ~ ., table)
  ifelse(found$model == "loglinear", "loglinear", found$absorbing)
}

without_absorbing <- function(model) {
  values <- exp(stats::coef(model))
  ctmc_model(values[lists], values[!names(values) %in% lists])
}

each_scenario(function(model, seed) {
  sources <- stats::setNames(list(model, without_absorbing(model)),
                             c(absorbing_list(model), "none"))
  do.call(rbind, lapply(names(sources), function(truth) {
    rankings <- lapply(simulate(sources[[truth]], tables, seed, model$size), ranking)
    wins <- lapply(fields, function(field) {
      table(factor(vapply(rankings, function(order) intersect(order, field)[1], ""), candidates))
    })
    data.frame(truth, rivals = names(fields), tables, do.call(rbind, wins))
  }))
})
