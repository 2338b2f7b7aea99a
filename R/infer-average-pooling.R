# Partial pooling of strata: see src/rust/core/src/posterior/design.rs.

# The variables that have effects of their own, as a list of sets of columns. NULL if nothing is
# pooled.
check_pool <- function(pool, setup, call) {
  strata <- setup$table$strata
  if (inherits(pool, "formula")) {
    unknown <- setdiff(all.names(pool), c(names(strata), "~", "+", "*", ":", "("))
    if (length(pool) != 2 || length(unknown) > 0) {
      wanted <- "`TRUE`, `FALSE`, or a one-sided formula of the columns in the fit's `by`"
      unlike <- if (length(unknown) > 0) paste(", unlike", name_all(unknown))
      stop_argument("pool", paste0(wanted, unlike), call)
    }
    labels <- attr(stats::terms(pool), "term.labels")
    variables <- lapply(labels, function(label) all.vars(str2lang(label)))
  } else {
    variables <- if (check_flag(pool, "pool", call)) as.list(as.character(names(strata)))
  }
  if (NROW(strata) > 1 && setup$common != "all") variables
}

# What the core takes. A variable needs no effects if they could not be told from the strata's own.
pooling_plan <- function(setup, variables) {
  strata <- setup$table$strata
  if (is.null(variables) || NROW(strata) < 2) {
    return(NULL)
  }
  factors <- lapply(variables, function(columns) pooling_factor(strata[columns]))
  is_apart <- function(factor) {
    max(factor$level) > 1 && (max(factor$level) < nrow(strata) || any(factor$correlation > 0))
  }
  factors <- Filter(is_apart, factors)
  # The effects of the variable with the most values cost next to nothing.
  values <- lengths(lapply(factors, `[[`, "correlation"))
  effects <- (sum(values) - max(values, 0)) * length(setup$table$lists)
  if (effects > 2500) {
    stop_ctmcmse("too_large", c(
      paste0("Pooling would need ", count_of(effects, "effect"), " beside those of the variable ",
             "with the most values, and the limit is 2,500."),
      i = "Leave a variable with many values out of `pool`, as in `pool = ~ year`."
    ), call = NULL)
  }
  list(factors = factors, spread_sd = c(1, 0.5))
}

# Each stratum's `level`, and the `correlation` of each level's effect with that of the one before.
# In time, it falls by a factor of e over half of the whole span.
pooling_factor <- function(columns) {
  time <- if (length(columns) == 1) as_time(columns[[1]], names(columns))
  level <- combine_ranks(if (is.null(time)) columns else list(time))
  correlation <- numeric(max(level))
  if (!is.null(time) && max(level) > 2) {
    time <- sort(unique(time))
    correlation[-1] <- pmin(exp(-2 * diff(time) / diff(range(time))), 0.9999)
  }
  list(name = paste(names(columns), collapse = ":"), level = level, correlation = correlation)
}

# A column as numbers, if its neighbouring values are alike: dates, ordered factors, years, text
# such as "2023-10" or "2019/2020", and numbers whose name is a unit of time. Other numbers may be
# codes.
as_time <- function(x, name) {
  if (inherits(x, c("Date", "POSIXt")) || is.ordered(x)) {
    return(as.numeric(xtfrm(x)))
  }
  if (is.numeric(x)) {
    is_timely <- grepl("year|month|week|day|quarter|period|wave|time|date|^age|^t$", tolower(name))
    return(if (is_timely || all(x >= 1800 & x <= 2200)) as.numeric(x))
  }
  pattern <- "^((?:18|19|20|21)[0-9]{2})(?:[-/ ]?(Q?)([0-9]{1,4}))?(?:[-/]([0-9]{1,2}))?$"
  parts <- regmatches(as.character(x), regexec(pattern, as.character(x), perl = TRUE))
  if (all(lengths(parts) > 0)) {
    parts <- do.call(rbind, parts)
    number <- function(j) as.numeric(replace(parts[, j], !nzchar(parts[, j]), "0"))
    within <- number(4) / ifelse(parts[, 3] == "Q", 4, if (all(number(4) <= 12)) 12 else Inf)
    number(2) + within + number(5) / 366
  }
}

# How far the strata's coefficients lie from their common values, on the log scale.
pooling_spreads <- function(average, level) {
  pooling <- pooling_plan(average$fit$setup, average$plan[["pool"]])
  if (is.null(pooling)) {
    return(NULL)
  }
  draws <- matrix(average$posteriors[[1]]$spreads, nrow(average$draws$hidden))
  ends <- draw_quantiles(draws, c(0.5, (1 + c(-1, 1) * level) / 2))
  table <- data.frame(
    coefficients = replace(rep("main effects", ncol(draws)), 2, "other terms"),
    by = c("stratum", "stratum", vapply(pooling$factors, factor_label, "")),
    sd = ends[1, ], lower = ends[2, ], upper = ends[3, ]
  )
  `row.names<-`(table[table$upper > 0, ], NULL)
}

factor_label <- function(factor) {
  paste0(factor$name, if (any(factor$correlation > 0)) " (neighbours alike)")
}

pooling_text <- function(average) {
  pooling <- pooling_plan(average$fit$setup, average$plan[["pool"]])
  if (!is.null(pooling)) {
    paste0("The strata's coefficients were partly pooled, with estimated spreads",
           if (length(pooling$factors) > 0) " and effects of ",
           if (length(pooling$factors) > 0) enumerate(vapply(pooling$factors, factor_label, "")),
           ".")
  }
}
