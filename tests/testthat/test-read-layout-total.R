test_that("a total is checked and left out", {
  lines <- delimited_lines(stroke)
  for (total in c("Total,,,,,642", "TOTAL,318,237,125,50,642", ",,,,Grand total:,642")) {
    counts <- expect_told(read_lists(local_text_file(c(lines, total))), "assumed", "agrees")
    expect_table(counts, stroke_counts())
  }
  expect_table(read_lines_quietly(append(lines, "Total,,,,,642", 1)), stroke_counts())
  people <- delimited_lines(cbind(id = 1:642, stroke_people()))
  expect_table(read_lines_quietly(c(people, "Total,359,318,237,125,50")), stroke_counts())
  expect_table(read_lines_quietly(c("a,b,n", "1,0,600", "0,1,600", "Total,,\"1,200\""))$count,
               c(600, 600))
})

test_that("a total that disagrees is an error", {
  lines <- delimited_lines(stroke)
  expect_refusal(
    read_lines_quietly(c(sub(",158$", ",58", lines), "Total,,,,,642")), "total_mismatch", "line 27",
    "542"
  )
  expect_refusal(read_lines_quietly(c(lines, "Total,300,,,,642")), "total_mismatch", "`hospital`")
})

test_that("unlabelled totals and subtotals are never counted as people", {
  marked <- delimited_lines(recode_stroke(function(x) c("", "x")[x + 1]))
  expect_refusal(read_lines_quietly(c(marked, ",,,,,642")), "on_no_list", "line 27")
  lines <- c("area,a,b,n", "x1,1,0,3", "x1,1,1,2", "Total,1,0,3", "Total,1,1,2")
  expect_refusal(read_lines_quietly(lines), "total_rows", "line 4")
})

test_that("a person called Sum is not a total", {
  expect_table(read_lines_quietly(c("name,a,b", "Lee,yes,no", "Sum,yes,no"))$count, 2)
})
