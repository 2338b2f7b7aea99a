# The profile likelihood of the size.

plot_profile <- function(fit, stratum, level, call) {
  if (!"profile" %in% intervals_of(fit)) {
    stop_argument("type", "other than \"profile\" for a fit that has no profile interval", call)
  }
  refuse_with_errors(fit$setup, "The plot of the profile", "Use another `type`.", call)
  total <- is.null(stratum) && strata_count(fit$setup) > 1
  s <- if (total) which(summed_strata(fit)) else choose_stratum(fit, stratum, call)
  if (anyNA(fit$result$hidden[s])) {
    check_sized(fit, s, call)
  }
  sizes <- fit_sizes(fit, level, "profile", partial = TRUE, call = call)
  size <- sizes[if (total) nrow(sizes) else s, ]
  curve <- if (total) total_curve(fit, level) else profile_curve(fit, s, size)
  notes <- profile_notes(fit, size, curve, level, total, length(s))
  title <- if (total) paste("Total of", count_of(length(s), "stratum", "strata"))
  line <- ggplot2::geom_line(colour = plot_colours[["main"]], linewidth = 0.8, na.rm = TRUE)
  ggplot2::ggplot(curve, ggplot2::aes(.data$size, .data$fall)) +
    interval_band(size, line) +
    ggplot2::geom_hline(yintercept = stats::qchisq(level, 1), linetype = "dotted") +
    size_scale("x", curve$size) +
    ggplot2::expand_limits(y = 0) +
    plot_finish(notes, y = "Twice the fall in log-likelihood",
                title = if (total) title else stratum_title(fit, s),
                subtitle = interval_title(size, level))
}

profile_notes <- function(fit, size, curve, level, total, strata) {
  c(
    paste("The", format_percent(level), "profile interval holds the sizes at which the curve is",
          "below the dotted line."),
    if (size$upper %in% Inf) "It has no upper limit, and runs on beyond the plot.",
    if (is.finite(size$estimate)) {
      paste0("The solid line is the estimate", if (fit$setup$likelihood != "multinomial") {
        ", a little above the peak of this multinomial likelihood"
      }, ".")
    },
    status_note(size$status), if (total) lacking_note(fit),
    if (strata >= 5) "The band is wider than that, for the bias that adds up over strata.",
    if (size$estimate == Inf && any(diff(curve$fall) > 1e-3, na.rm = TRUE)) {
      "The curve is of the multinomial likelihood, which here peaks at a finite size all the same."
    },
    tally_note(is.na(curve$fall), "points", "could not be computed", "could not be computed"),
    if (follows_search(fit)) "The interval ignores the model search and is usually too narrow."
  )
}

# The limits of the interval at a level are the two sizes at which the curve has that level's
# height. A limit at the number seen is where the curve ends, lower down.
total_curve <- function(fit, level) {
  reach <- stats::qnorm((1 + level) / 2)
  heights <- pmin(reach * c(0.02, 1:15 / 12), max(reach, 7))^2
  limits <- vapply(sqrt(heights), function(z) {
    utils::tail(setup_job(rs_intervals, fit$setup, fit$result$theta,
                          list(seq_along(fit$result$seen)),
                          FALSE, z, label = "Profiling"), 2)
  }, numeric(2))
  seen <- sum(fit$result$seen[summed_strata(fit)])
  totals <- list(observed = seen, lower = seen + limits[1, ], upper = seen + limits[2, ])
  curve <- data.frame(size = c(rev(totals$lower), totals$upper), fall = c(rev(heights), heights))
  curve$fall[is.na(curve$size)] <- NA
  curve[is.na(curve$size) | curve$size > totals$observed[1] & curve$size < Inf, ]
}

# Each point starts from the one before, so the curve is traced outwards from the estimate.
profile_curve <- function(fit, s, size) {
  hidden <- profile_grid(size)
  trace <- function(points) {
    if (length(points) > 0) {
      setup_job(rs_profile, fit$setup, fit$result$theta, s, points, label = "Profiling")
    }
  }
  below <- hidden < size$hidden
  fall <- c(rev(trace(rev(hidden[below]))), trace(hidden[!below]))
  data.frame(size = size$observed + hidden, fall = replace(fall, !is.finite(fall), NA))
}

# Numbers hidden, evenly spaced in log(1 + m), that reach a little beyond the interval.
profile_grid <- function(size) {
  marks <- c(size$lower, size$estimate, size$upper) - size$observed
  marks <- pmax(marks[is.finite(marks)], 0)
  ends <- log1p(if (length(marks) > 0) range(marks) else c(0, size$observed))
  margin <- min(max(diff(ends) / 6, 1e-3), 0.5)
  from <- ends[1] - if (is.finite(size$lower) && length(marks) > 1) margin else 0.5
  to <- if (is.finite(size$upper)) ends[2] + margin else log(size$observed + exp(ends[2])) + 4
  sort(unique(c(expm1(seq(max(from, 0), to, length.out = 60)), marks)))
}
