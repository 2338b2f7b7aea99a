# Reading back what a plot draws.

# The data of the nth layer with this geom, with the scales' transformations undone.
drawn <- function(plot, geom, n = 1) {
  built <- ggplot2::ggplot_build(plot)
  data <- built$data[[which(vapply(plot$layers, function(x) inherits(x$geom, geom), TRUE))[n]]]
  patterns <- c(x = "^x(min|max|end|intercept)?$",
                y = "^(y(min|max|end|intercept)?|lower|middle|upper)$")
  for (axis in names(patterns)) {
    scale <- built$layout[[paste0("panel_scales_", axis)]][[1]]
    if (!scale$is_discrete()) {
      columns <- grep(patterns[[axis]], names(data))
      data[columns] <- lapply(data[columns], scale$trans$inverse)
    }
  }
  data
}

axis_text <- function(plot, axis = "y") {
  ggplot2::ggplot_build(plot)$layout$panel_params[[1]][[axis]]$get_labels()
}

caption_of <- function(plot) gsub("\n", " ", plot$labels$caption)
