# A table of sizes in a knitted document, with the user's labels kept as plain text.

#' @exportS3Method knitr::knit_print
knit_print.ctmcmse_size_table <- function(x, ...) { # nolint: object_name_linter.
  if (!is_size_table(x)) {
    return(knitr::knit_print(as.data.frame(x), ...))
  }
  format <- c(knitr::opts_knit$get("out.format"), "markdown")[1]
  lines <- switch(format,
    latex = , sweave = , listings = kable_lines(x, "latex"),
    html = kable_lines(x, "html"),
    markdown_lines(x)
  )
  knitr::asis_output(paste(c("", "", lines, "", ""), collapse = "\n"))
}

# Punctuation becomes character references. A backslash would not do: R Markdown reads `\(` and
# `\[` as the start of mathematics.
as_references <- function(text) {
  # MathJax looks for mathematics in the page, after the references have become characters again.
  like_maths <- grepl("[$\\\\]", text)
  special <- gregexpr("[!-$&'*+/:-@\\[-`{-~]|[.-](?=[.-])|(?<=[.-])[.-]", text, perl = TRUE)
  regmatches(text, special) <- lapply(regmatches(text, special), function(found) {
    sprintf("&#%d;", vapply(found, utf8ToInt, 0L))
  })
  text[like_maths] <- paste0("<span class=\"tex2jax_ignore mathjax_ignore\">", text[like_maths],
                             "</span>")
  text
}

# Pandoc shares out the page among the columns by the lengths of their rules.
markdown_lines <- function(x) {
  plain <- size_cells(x)
  cells <- marked_cells(plain, as_references, "^%s^")
  widths <- mapply(function(name, column) {
    min(max(nchar(c(strsplit(name, " ")[[1]], column), "width")), 24) + 3
  }, names(plain$columns), plain$columns)
  # Word breaks a number that is wider than its column. So on a full page, phrases give way.
  if (knitr::pandoc_to("docx") && sum(widths) > 75) {
    widths <- pmin(widths + 1, mapply(function(name, column) {
      max(nchar(unlist(strsplit(c(name, column), "[ -]")), "width")) + 6
    }, names(plain$columns), plain$columns))
  }
  left <- seq_along(widths) %in% cells$left
  rules <- paste0(ifelse(left, ":", ""), strrep("-", widths), ifelse(left, "", ":"))
  rows <- do.call(paste, c(unname(Map(c, names(cells$columns), rules, cells$columns)), sep = " | "))
  caption <- attr(x, "caption")
  c(
    if (!is.null(caption)) c(paste("Table:", as_references(one_line(caption))), ""),
    paste("|", rows, "|"), rbind(character(length(cells$notes)), cells$notes)
  )
}

# For documents that are LaTeX or HTML already, and never pass through pandoc.
kable_lines <- function(x, format) {
  latex <- format == "latex"
  escape <- if (latex) as_latex else as_references
  cells <- marked_cells(size_cells(x), escape, if (latex) "$^{%s}$" else "<sup>%s</sup>")
  caption <- attr(x, "caption")
  table <- knitr::kable(
    plain_frame(cells$columns, names(cells$columns)), format, escape = FALSE,
    align = ifelse(seq_along(cells$columns) %in% cells$left, "l", "r"),
    caption = if (!is.null(caption)) escape(caption)
  )
  c(table, sprintf(if (latex) "\n\\noindent %s" else "<p>%s</p>", cells$notes))
}

as_latex <- function(text) {
  special <- gregexpr("[][#$%&_{}\\\\~^<>|*]", text, perl = TRUE)
  words <- c("\\" = "\\textbackslash{}", "~" = "\\textasciitilde{}", "^" = "\\textasciicircum{}",
             "<" = "\\textless{}", ">" = "\\textgreater{}", "|" = "\\textbar{}", "[" = "{[}",
             "]" = "{]}", "*" = "{*}")
  regmatches(text, special) <- lapply(regmatches(text, special), function(found) {
    ifelse(found %in% names(words), words[found], paste0("\\", found))
  })
  text
}
