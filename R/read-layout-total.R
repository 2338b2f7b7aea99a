# The "Total" row of a file.

# Only a first or last row is taken, and only if it is alone: more of them are a stratum of
# totals or subtotals, which is refused later.
take_total_row <- function(grid) {
  for (row in intersect(c(length(grid$number), 1L), seq_along(grid$number))) {
    cells <- grid_row(grid, row)
    j <- match(TRUE, is_total_label(cells))
    person <- any(tolower(cells) %in% c("yes", "no", "y", "n", "true", "false", list_marks))
    if (!is.na(j) && !person && sum(grid$cells[[j]] == cells[j]) == 1) {
      grid$total <- list(cells = cells, place = grid_place(grid, row))
      return(grid_rows(grid, -row))
    }
  }
  grid
}

# Each number in the row must be a sum that its column could have.
check_total_row <- function(total, frame, table, given, call) {
  rule <- attr(frame, "origin")$thousands
  if (!is.null(given$thousands)) {
    rule <- thousands_rule(given$thousands, sure = TRUE)
  }
  count <- intersect(c(table$roles$count, given$groups), names(frame))
  times <- row_times(frame) %||% rep(1, nrow(frame))
  counts <- lapply(.subset(frame, count), function(x) times * count_numbers(x, rule))
  people <- if (length(count) == 0) times else Reduce(`+`, counts)
  checked <- 0
  for (j in which(grepl("^[0-9]", total$cells))) {
    # No sum can be checked against counts that are known only within limits.
    sums <- if (!is.null(table$upper)) {
      NULL
    } else if (names(frame)[j] %in% count) {
      sum(counts[[names(frame)[j]]], na.rm = TRUE)
    } else {
      column_sums(frame[[j]], people, times, if (length(count) == 0) sum(table$count))
    }
    check_total_cell(total, j, names(frame)[j], sums, call)
    checked <- checked + (length(sums) > 0)
  }
  outcome <- if (checked > 0) "which agrees with the other rows" else "which has no sum to check"
  note_assumed("Left out the total in ", total$place, ", ", outcome, ".")
}

# Under a list, its people or its marks. Under another column of a file without counts, the number
# of people, of rows, or the column's own sum.
column_sums <- function(x, people, times, seen) {
  if (is_list_like(x)) {
    on <- decode_membership(x)
    return(c(sum(on * people, na.rm = TRUE), sum(on * times, na.rm = TRUE)))
  }
  if (!is.null(seen)) c(seen, sum(times), sum(times * as_numbers(x), na.rm = TRUE))
}

# The total is compared under both readings of its separators, since agreement settles which.
check_total_cell <- function(total, j, name, sums, call) {
  read <- function(mark) count_numbers(total$cells[j], thousands_rule(mark, sure = TRUE))
  if (length(sums) > 0 && !any(c(read(","), read(".")) %in% sums)) {
    stop_ctmcmse("total_mismatch", c(
      "The total does not agree with the other rows.",
      x = paste0("Column ", backtick(name), " has ", show_value(total$cells[j]), " in ",
                 total$place, ", but the rows add up to ", format_number(sums[1]), "."),
      i = "A row may be missing or mistyped. Correct it, or remove the total."
    ), column = name, call = call)
  }
}
