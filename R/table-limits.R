# The limits that `?list_counts` and `?read_lists` state.

table_limits <- list(
  lists = 20L, table_lists = 1000L, strata = 10000L, count = 1e12, total = 1e15, file_bytes = 5e8,
  cells = 2.5e8, sheet_cells = 3e7
)

check_list_limit <- function(n, call) {
  if (n > table_limits$lists) {
    stop_ctmcmse("too_many_lists", c(
      paste0("There are ", format_number(n), " lists, and a model takes ", table_limits$lists, "."),
      i = paste("Join similar lists with `merge` in `read_lists()` or `list_counts()`, as in",
                "`merge = list(ngo = c(\"a\", \"b\"))`."),
      i = "Or name fewer lists in the formula."
    ), call = call)
  }
}

# A table may hold more lists than a model, so that they can be looked at and merged.
check_table_limit <- function(lists, rows, call) {
  if (lists > table_limits$table_lists || as.numeric(lists) * rows > table_limits$cells) {
    stop_ctmcmse("too_many_lists", c(
      paste0("There are ", count_of(lists, "list"), " for ", count_of(rows, "row"), "."),
      i = paste0("A table may hold ", count_of(table_limits$table_lists, "list"), " and ",
                 count_of(table_limits$cells, "cell"), ". Check which columns were taken as lists.")
    ), call = call)
  }
}

check_strata_limit <- function(n, strata, call) {
  if (n > table_limits$strata) {
    stop_ctmcmse("too_many_strata", c(
      paste0(
        "There are ", format_number(n), " strata of ", name_all(strata), ", and the limit is ",
        format_number(table_limits$strata), "."
      ),
      i = "Group the values into bands, or name fewer columns as strata."
    ), call = call)
  }
}

check_total_limit <- function(total, call) {
  if (total > table_limits$total) {
    stop_ctmcmse("count_too_large", paste0(
      "The counts add up to ", format(total), ", and the limit is ", table_limits$total, "."
    ), call = call)
  }
}
