# Pooled fits, bootstraps and data frames: Rubin's rules on the log of the number hidden.

# One result's sizes, with the `level` of their limits.
part_sizes <- function(x, level, by, call) {
  if (!is.data.frame(x)) {
    options <- c(if (inherits(x, "ctmcmse_fit")) list(method = "log"),
                 if (!is.null(by)) list(by = by))
    return(structure(do.call(quiet_sizes, c(list(x, level), options)), level = level))
  }
  if (!is.null(by) && !is_grouped_by(x, by)) {
    stop_ctmcmse("argument", c(
      "`by` cannot regroup a data frame, whose rows are already summed.",
      i = "Pool the fits, bootstraps or averages themselves, or make the frames with these groups."
    ), argument = "by", call = call)
  }
  x
}

is_grouped_by <- function(sizes, by) {
  groups <- names(sizes)[seq_len(match("observed", names(sizes)) - 1)]
  asked <- gsub("`", "", labels(stats::terms(by, allowDotAsName = TRUE)))
  setequal(sub("_stratum$", "", if (length(groups) > 1) groups[-1] else groups), asked)
}

rubins_sizes <- function(tables, level, call) {
  check_same_groups(lapply(tables, function(x) list(nrow(x), x[["stratum"]])), call)
  each <- function(name) do.call(cbind, lapply(tables, function(x) as.vector(x[[name]])))
  seen <- each("observed")
  hidden <- each("estimate") - seen
  logs <- shifted_logs(tables, each)
  sound <- is.finite(logs$centre + logs$lower) & !is.na(logs$upper)
  sides <- lapply(logs[c("lower", "upper")], rubins_rules,
                  estimates = replace(logs$centre, !sound, NA), level = level)
  centre <- exp(sides$lower$mean)
  in_seen <- between_variance(seen)
  reach <- function(side, sign) {
    sqrt((centre * expm1(sign * side$t * side$se))^2 + side$t^2 * in_seen)
  }
  middle <- pmax(centre - logs$shift, 0)
  endless <- rowSums(hidden == Inf | sound) == ncol(hidden) & rowSums(!sound) > 0
  middle[endless %in% TRUE] <- Inf
  status <- worst_statuses(each("status"))
  status[is.na(middle) & status %in% ranked_statuses[1:4]] <- "unidentified"
  estimate <- rowMeans(seen) + middle
  least <- if (is.null(mean_apparent(tables))) {
    apply(pmin(seen, each("lower"), na.rm = TRUE), 1, min)
  } else {
    0
  }
  table <- plain_frame(as.list(tables[[1]]), names(tables[[1]]))
  table$apparent <- mean_apparent(tables)
  table[c("observed", "hidden", "estimate", "se", "lower", "upper", "method", "status")] <- list(
    rowMeans(seen), middle, estimate,
    sqrt(centre^2 * (sides$lower$se^2 + sides$upper$se^2) / 2 + in_seen),
    pmax(estimate - reach(sides$lower, -1), least),
    replace(estimate + reach(sides$upper, 1), middle %in% Inf, Inf), "pooled", status
  )
  list(sizes = note_unpooled(table, sound), cautions = unpooled_caution(sound))
}

# The log of the number hidden plus a `shift`, as its `centre` and its variances on the `lower` and
# `upper` sides. `each()` gives a column of all the tables. A limit from draws may hide nobody, and
# the shift keeps its log finite.
shifted_logs <- function(tables, each) {
  seen <- each("observed")
  of_tables <- function(values) matrix(values, nrow(seen), ncol(seen), byrow = TRUE)
  method <- of_tables(vapply(tables, function(x) c(as.character(x[["method"]]), "")[1], ""))
  is_unsure <- of_tables(vapply(tables, function(x) !is.null(x[["apparent"]]), TRUE))
  # A "log" interval is of the expected number hidden, and lacks a part of the `se`.
  by_limits <- method %in% c("average", "pooled", bootstrap_methods) | is_unsure & method != "log"
  z <- of_tables(stats::qnorm((1 + vapply(tables, attr, 0, "level")) / 2))
  below <- replace(1 + pmax(seen - each("lower"), 0, na.rm = TRUE), !by_limits, 0)
  shift <- apply(below, 1, max)
  shift <- pmax(shift, apply(is_unsure * unsure_listed(each), 1, stats::median))
  shifted <- function(name) pmax(each(name) - seen + shift, 0)
  centre <- log(shifted("estimate"))
  centre[which(each("estimate") <= seen & !method %in% c("average", "pooled"))] <- NA
  variance <- function(limit) {
    replace(each("se") / shifted("estimate"), by_limits,
            ((log(shifted(limit)) - centre) / z)[by_limits])^2
  }
  list(shift = shift, centre = centre, lower = variance("lower"), upper = variance("upper"))
}

# With unlinked or false records the number seen is an estimate, and no floor to the size. So this
# many of them join the hidden, which makes a lognormal as skewed as the results' own intervals.
unsure_listed <- function(each) {
  estimate <- each("estimate")
  below <- estimate - each("lower")
  above <- each("upper") - estimate
  unsure <- pmin(below * above / pmax(above - below, 0), estimate) - (estimate - each("observed"))
  replace(pmax(unsure, 0), !is.finite(unsure), 0)
}

# The matrices have a column for each data set.
rubins_rules <- function(estimates, variances, level) {
  between <- between_variance(estimates)
  total <- rowMeans(variances) + between
  df <- ifelse(between > 0, (ncol(estimates) - 1) * (total / between)^2, Inf)
  list(mean = rowMeans(estimates), se = sqrt(total), t = stats::qt((1 + level) / 2, df))
}

between_variance <- function(x) {
  (1 + 1 / ncol(x)) * apply(x, 1, stats::var)
}

note_unpooled <- function(table, sound) {
  if (!is.null(table[["note"]])) {
    table$note <- apply(sound, 1, function(sound) {
      if (all(sound)) "" else paste0("Data sets with no estimate: ", enumerate(which(!sound)), ".")
    })
  }
  table
}

unpooled_caution <- function(sound) {
  sets <- which(colSums(!sound) > 0)
  if (length(sets) > 0) {
    caution <- new_caution("unpooled", c(
      paste0(if (length(sets) == 1) "Data set " else "Data sets ", enumerate(sets),
             " gave no finite number of hidden people above 0, so there is no pooled estimate."),
      "Use a simpler model, or `average_models()`, on every data set."
    ))
    caution[[1]]$sets <- sets
    caution
  }
}
