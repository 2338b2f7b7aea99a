# The colours, scales, labels and captions that the plots share.

#' @importFrom rlang .data
NULL

# From Okabe and Ito's palette, which colour-blind readers can tell apart.
plot_colours <- c(main = "#0072B2", accent = "#D55E00", light = "#56B4E9", warm = "#E69F00",
                  guide = "grey40", faint = "grey88")

check_ggplot <- function(call = rlang::caller_env()) {
  check_suggested("ggplot2", "for plots", call)
  if (package_version(getNamespaceVersion("ggplot2")) < "3.4.0") {
    stop_ctmcmse("missing_package", "Plots need version 3.4.0 or later of ggplot2.", call = call)
  }
}

# The caption has the sentences `notes` and then any `key` to the lists. `...` are other labels.
plot_finish <- function(notes, ..., key = NULL) {
  caption <- paste(wrap_text(c(paste(notes, collapse = " "), key), 95), collapse = "\n")
  list(
    ggplot2::labs(..., caption = caption),
    ggplot2::theme_minimal(),
    ggplot2::theme(
      plot.caption = ggplot2::element_text(hjust = 0), plot.caption.position = "plot",
      plot.title.position = "plot", panel.grid.minor = ggplot2::element_blank(),
      legend.position = "bottom", plot.margin = ggplot2::margin(8, 14, 6, 6)
    )
  )
}

wrap_text <- function(text, width) {
  vapply(strwrap(text, width, simplify = FALSE), paste, "", collapse = "\n")
}

axis_numbers <- function(x) {
  trimws(formatC(x, digits = 7, format = "fg", big.mark = ",", decimal.mark = "."))
}

whole_ticks <- function(limits) {
  ticks <- pretty(limits, 4)
  ticks[ticks == round(ticks) & ticks <= limits[2]]
}

is_wide <- function(sizes) {
  sizes <- sizes[is.finite(sizes)]
  length(sizes) > 0 && min(sizes) > 0 && max(sizes) > 8 * min(sizes)
}

# An axis of population sizes, which is logarithmic if they range widely. If any is infinite, the
# axis ends in a gap with no ticks, so that a mark on the edge is not read as a number.
size_scale <- function(axis, sizes, title = "Population size") {
  wide <- is_wide(sizes)
  endless <- Inf %in% sizes
  axis_scale(axis, wide)(
    if (wide) paste(title, "(log scale)") else title,
    breaks = if (endless) finite_ticks(sizes, wide) else ggplot2::waiver(),
    minor_breaks = NULL, labels = axis_numbers,
    expand = ggplot2::expansion(c(0.05, if (endless) 0.2 else 0.05))
  )
}

axis_scale <- function(axis, logged) {
  getExportedValue("ggplot2", paste0("scale_", axis, if (logged) "_log10" else "_continuous"))
}

# The range that leaves out only wild sizes: those more than three interquartile ranges beyond the
# quartiles, on the log scale.
bulk_range <- function(sizes) {
  sizes <- sizes[is.finite(sizes)]
  quartiles <- stats::quantile(log(sizes), c(0.25, 0.75), names = FALSE)
  if (!isTRUE(diff(quartiles) > 1e-6)) {
    return(c(0, Inf))
  }
  exp(quartiles + c(-3, 3) * diff(quartiles))
}

finite_ticks <- function(sizes, wide) {
  sizes <- sizes[is.finite(sizes)]
  if (length(sizes) == 0) {
    return(NULL)
  }
  steps <- if (max(sizes) > 300 * min(sizes)) 1 else c(1, 2, 5)
  ticks <-
    if (wide) c(steps %o% 10^(floor(log10(min(sizes))):floor(log10(max(sizes))))) else pretty(sizes)
  ticks[ticks <= max(sizes)]
}

# The edge of the panel stands for infinity, so marks there must not be cut off.
edge_coordinates <- function(flip = FALSE) {
  if (flip) ggplot2::coord_flip(clip = "off") else ggplot2::coord_cartesian(clip = "off")
}

arrow_head <- function(length = 2) {
  ggplot2::arrow(angle = 22, length = ggplot2::unit(length, "mm"), type = "closed")
}

# Lists by name if the longest label takes no more than `room` characters, and else by number.
set_labels <- function(patterns, lists, room, sep = " + ") {
  named <- join_lists(patterns, lists, sep)
  if (max(nchar(unlist(strsplit(named, "\n", fixed = TRUE))), 0) <= room) {
    return(list(text = named))
  }
  numbers <- seq_along(lists)
  list(text = join_lists(patterns, numbers, ","),
       key = paste0("Lists: ", paste0(numbers, "=", lists, collapse = "; "), "."))
}

# "3 of 200 replicates: ...", or nothing if no flag is set.
tally_note <- function(flags, things, one, many) {
  if (any(flags)) {
    paste0(format_number(sum(flags)), " of ", format_number(length(flags)), " ", things, " ",
           if (sum(flags) == 1) one else many, ".")
  }
}

stratum_title <- function(fit, s) {
  if (is_stratified(fit)) paste("Stratum:", stratum_labels(fit)[s])
}

lacking_note <- function(fit) {
  lacking <- stratum_labels(fit)[!summed_strata(fit)]
  if (length(lacking) > 0) {
    paste0("The total lacks the strata with no estimate: ", enumerate(lacking), ".")
  }
}

status_note <- function(status) {
  c(
    if ("unbounded" %in% status) "The fit is unbounded: it has no finite estimate of the size.",
    if ("unidentified" %in% status) "The model is not identified.",
    if ("boundary" %in% status) "A coefficient is on a boundary."
  )
}

# One row of `population_size()`, along the x axis: shading behind `layer`, and lines in front.
interval_band <- function(size, layer) {
  ends <- c(size$lower, size$upper)
  list(
    if (!anyNA(ends)) {
      ggplot2::annotate("rect", xmin = ends[1], xmax = ends[2], ymin = -Inf, ymax = Inf,
                        fill = plot_colours[["warm"]], alpha = 0.15)
    },
    layer,
    if (any(is.finite(ends))) {
      ggplot2::geom_vline(xintercept = ends[is.finite(ends)], colour = plot_colours[["accent"]],
                          linetype = "dashed")
    },
    if (is.finite(size$estimate)) {
      ggplot2::geom_vline(xintercept = size$estimate, colour = plot_colours[["accent"]])
    }
  )
}

interval_title <- function(size, level) {
  size$level <- level
  paste0("Estimate ", format_size(size$estimate), "; ", interval_phrase(size), " ",
         format_interval(size$lower, size$upper))
}

# "95% profile interval", or "95% profile and bootstrap interval" for rows of both kinds.
interval_phrase <- function(table) {
  kinds <- interval_kinds(table)
  kinds <- unique(kinds[!is.na(kinds)])
  paste(c(shared_level(table), if (length(kinds) > 0) enumerate(kinds), "interval"), collapse = " ")
}
