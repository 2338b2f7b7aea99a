# Draws the README's figure from the results of the studies.

source(file.path("vignettes", "support", "truth-plot.R"))
tables <- utils::read.csv(file.path("inst", "studies", "results", "allowance-tables.csv"))
ggplot2::ggsave(file.path("man", "figures", "truth.png"), truth_plot(tables),
                width = 6.5, height = 3.5, dpi = 100, bg = "white")
