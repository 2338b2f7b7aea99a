# A one-line progress bar that appears only when work has lasted a second.

wants_progress <- function() {
  isTRUE(getOption("ctmcmse.progress", interactive() && !isTRUE(getOption("knitr.in.progress"))))
}

new_progress <- function(label) {
  started <- proc.time()[[3]]
  width <- 0
  draw <- function(text) {
    cat("\r", formatC(text, width = -max(width, 1)), if (!nzchar(text)) "\r", sep = "",
        file = stderr())
    width <<- nchar(text)
  }
  list(
    show = function(done, total) {
      elapsed <- proc.time()[[3]] - started
      if (elapsed > 1 && wants_progress()) draw(progress_text(label, done, total, elapsed))
    },
    clear = function() if (width > 0) draw("")
  )
}

progress_text <- function(label, done, total, elapsed) {
  if (total == 0 || done == 0) {
    return(paste0(label, ": ", if (done > 0) paste(format_number(done), "done, "),
                  round(elapsed), " s"))
  }
  share <- min(done / total, 1)
  filled <- round(20 * share)
  paste0(label, " [", strrep("=", filled), strrep(" ", 20 - filled), "] ", floor(100 * share),
         "%, ", ceiling(elapsed * (1 - share) / share), " s left")
}
