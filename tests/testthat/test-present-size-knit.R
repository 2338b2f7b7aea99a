skip_if_not_installed("knitr")

labels <- c("<b>bold</b> & co", "a|b *c* _d_ `e`", "$x$ \\(y\\) \\emph{z}", "[link](u) ^up^ ~dn~",
            "5% #1 @cite -- \"q\"...", "http://a.example {b}")
strata <- do.call(stack_strata, setNames(rep(list(three_lists), length(labels)), labels))
strata <- rbind(strata, cbind(table_of(9, 8, 0, 7, 0, 0, 0), group = "<i>*none*</i>"))
table <- size_table(quietly(ctmc_mse(count ~ ., strata, by = ~group)), caption = "*Sizes* <1>")

render <- function(format) {
  testthat::skip_if_not_installed("rmarkdown")
  testthat::skip_if_not(rmarkdown::pandoc_available("2.0"))
  source <- file.path(withr::local_tempdir(.local_envir = parent.frame()), "report.Rmd")
  writeLines(c("---", "title: Report", "---", "```{r, echo = FALSE}", "table", "```"), source)
  rmarkdown::render(source, format, envir = list2env(list(table = table)), quiet = TRUE)
}

expect_plain_text <- function(path, from) {
  force(path)
  plain <- tempfile()
  rmarkdown::pandoc_convert(path, "plain", from, plain, options = "--columns=2000")
  text <- paste(readLines(plain, encoding = "UTF-8"), collapse = " ")
  for (part in c(labels, "*Sizes* <1>", "The total lacks <i>*none*</i>.", format(table)$Estimate)) {
    testthat::expect_match(gsub("\\s+", " ", text), part, fixed = TRUE)
  }
}

test_that("labels stay plain text in HTML", {
  path <- render("html_fragment")
  expect_plain_text(path, "html")
  html <- paste(readLines(path), collapse = " ")
  expect_match(html, "<table.*<sup>a</sup>")
  expect_false(grepl("<(b|i|em|a|code|sub)[ >]|class=\"(math|citation)", html))
})

test_that("MathJax is told to pass over every label that looks like mathematics", {
  html <- paste(readLines(render("html_fragment")), collapse = " ")
  expect_match(html, "mathjax_ignore\">$x$", fixed = TRUE)
  exposed <- gsub("<span\\s+class=\"tex2jax_ignore mathjax_ignore\">[^<]*</span>", "", html)
  expect_false(grepl("[$\\\\]", exposed))
})

test_that("labels stay plain text in Word", {
  expect_plain_text(render("word_document"), "docx")
})

test_that("labels are escaped in LaTeX, and the PDF builds", {
  tex <- paste(readLines(render("latex_fragment")), collapse = " ")
  for (part in c("longtable", "\\$x\\$", "5\\% \\#1", "\\textbackslash", "\\textsuperscript{a}")) {
    expect_match(tex, part, fixed = TRUE)
  }
  expect_false(grepl("\\emph{", tex, fixed = TRUE))
  skip_on_cran()
  skip_if_not(nzchar(Sys.which("pdflatex")) && nzchar(Sys.which("kpsewhich")))
  skip_if(system2("kpsewhich", c("lmodern.sty", "booktabs.sty"), stdout = FALSE) != 0)
  expect_gt(file.size(render("pdf_document")), 0)
})

test_that("documents that never see pandoc get their own markup", {
  knit <- function(...) knitr::knit(text = c(...), quiet = TRUE, envir = environment())
  tex <- knit("<<echo=FALSE>>=", "table", "@")
  expect_match(tex, "\\$x\\$ \\textbackslash{}(y\\textbackslash{}) \\textbackslash{}emph\\{z\\}",
               fixed = TRUE)
  html <- knit("<!--begin.rcode echo=FALSE", "table", "end.rcode-->")
  expect_match(html, "<table>.*&#60;b&#62;bold.*<sup>a</sup>")
})
