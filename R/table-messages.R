# Telling the user what was assumed.

note_assumed <- function(...) {
  inform_ctmcmse("assumed", paste0(...))
}

# The value of `expr`, with all its notes given as one message under `heading(value)`.
gather_notes <- function(expr, heading) {
  notes <- character()
  value <- withCallingHandlers(expr, ctmcmse_message_assumed = function(note) {
    notes <<- c(notes, trimws(conditionMessage(note)))
    invokeRestart("muffleMessage")
  })
  if (length(notes) > 0) {
    inform_ctmcmse("assumed", c(heading(value), unique(notes)), notes = unique(notes))
  }
  value
}

table_headline <- function(table) {
  paste(count_of(sum(table$count), "person", "people"), "on", length(table$lists), "lists")
}
