# Each estimate and its interval against the true size, from the study of the allowance.
truth_plot <- function(tables) {
  commas <- function(x) format(x, big.mark = ",", scientific = FALSE, trim = TRUE)
  figures <- c("estimate", "lower", "upper")
  tables[figures] <- tables[figures] * tables$size
  tables$covered <- ifelse(tables$covered, "Covers", "Misses")
  columns <- c(x = "size", y = "estimate", ymin = "lower", ymax = "upper", colour = "covered")
  ggplot2::ggplot(tables, ggplot2::aes(!!!lapply(columns, as.name))) +
    ggplot2::geom_abline(colour = "grey40") +
    ggplot2::geom_pointrange(size = 0.1) +
    ggplot2::scale_x_log10("True size", labels = commas) +
    ggplot2::scale_y_log10("Estimate and 95% interval", labels = commas) +
    ggplot2::scale_colour_manual(NULL, values = c(Covers = "#0072B2", Misses = "#D55E00")) +
    ggplot2::theme_minimal()
}
