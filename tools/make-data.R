# Writes data/ and inst/extdata/ from the two tables of Schaller, Titman and McCrea (2026).
# Run from the package's root: Rscript tools/make-data.R

# The names of `counts` are histories: a digit for each of `lists`.
history_table <- function(lists, counts) {
  digits <- lapply(seq_along(lists), function(j) as.integer(substr(names(counts), j, j)))
  data.frame(stats::setNames(digits, lists), count = as.integer(counts))
}

spreadsheet_lines <- function(table, title) {
  lists <- table[names(table) != "count"]
  marks <- lapply(lists, function(on) ifelse(on == 1, "x", ""))
  padding <- strrep(",", length(lists))
  c(
    paste0(title, padding),
    padding,
    paste(c(names(lists), "Frequency"), collapse = ","),
    do.call(paste, c(marks, list(table$count, sep = ","))),
    paste0("Total", padding, sum(table$count))
  )
}

stroke <- history_table(c("gp", "hospital", "death", "wards", "other"), c(
  "10000" = 158, "01000" = 68, "00100" = 65, "00010" = 25, "00001" = 15,
  "11000" = 44, "10100" = 26, "10010" = 20, "10001" = 6, "01100" = 69,
  "01010" = 8, "01001" = 11, "00110" = 3, "00101" = 1,
  "11100" = 39, "11010" = 43, "11001" = 6, "10110" = 1, "10101" = 2,
  "10011" = 1, "01110" = 12, "01101" = 5, "00111" = 1,
  "11110" = 11, "11101" = 2
))

drug_use <- history_table(c("justice", "treatment", "left"), c(
  "100" = 154, "010" = 7, "110" = 2, "011" = 5, "111" = 9
))

save(stroke, file = "data/stroke.rda", compress = "bzip2", version = 2)
save(drug_use, file = "data/drug_use.rda", compress = "bzip2", version = 2)
utils::write.csv(stroke, "inst/extdata/stroke.csv", quote = FALSE, row.names = FALSE)
writeLines(
  spreadsheet_lines(stroke, "First strokes in north-west England: July 1994 to June 1995"),
  "inst/extdata/stroke-spreadsheet.csv"
)
