# The limits that `?list_counts` and `?read_lists` state.

table_limits <- list(
  lists = 20L, strata = 10000L, count = 1e12, total = 1e15, file_bytes = 5e8, file_cells = 2.5e8
)

check_list_limit <- function(n, call) {
  if (n > table_limits$lists) {
    stop_ctmcmse("too_many_lists", c(
      paste0("There are ", format_number(n), " lists, and the limit is ", table_limits$lists, "."),
      i = "Merge lists that are alike, or leave out the smallest."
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
