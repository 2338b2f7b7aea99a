# Long data whose lists are the occasions of a trapping study, as in the package secr.

# The position of the session among the `names`, or 0 if there is none. NULL for other long data.
trapping_session <- function(names, source) {
  session <- which(grepl("^sess(ion)?[ _.]?(id|name|no)?$", fold_text(names)))
  if (length(session) == 1 && grepl("^occ(asion)?[ _.]?(id|no)?$", fold_text(source))) {
    return(session)
  }
  if (fold_text(source) == "occasion") 0L
}

# The ID "NONE" marks a session with no captures, and a negative occasion an animal that was not
# released.
trapping_records <- function(frame, id, source, session) {
  occasion <- .subset2(frame, source)
  if (is.numeric(occasion) && any(occasion < 0, na.rm = TRUE)) {
    note_losses(sum(occasion < 0, na.rm = TRUE), "occasion")
    frame[[source]] <- abs(occasion)
  }
  none <- .subset2(frame, id) %in% "NONE"
  if (is.numeric(occasion) && !anyNA(occasion) && !all(none)) {
    note_occasions(abs(occasion), !none, if (session > 0) frame[[session]])
  }
  if (any(none)) {
    note_assumed("Left out ", show_rows(frame, which(none)), ", where \"NONE\" means no capture.")
    frame <- frame_rows(frame, which(!none))
  }
  frame
}

note_losses <- function(animals, what) {
  note_assumed("A negative ", what, " is a loss on capture. The ", count_of(animals, "animal"),
               " so marked count as seen, but could not be seen again, which no model here knows.")
}

# A session's occasions run from 1 to the last that it names. No model takes an empty list.
note_occasions <- function(occasion, caught, session) {
  if (max(occasion) > table_limits$table_lists) {
    return()
  }
  empty <- setdiff(seq_len(max(occasion)), occasion[caught])
  if (length(empty) > 0) {
    note_assumed("Nobody was caught on occasion", if (length(empty) > 1) "s", " ", enumerate(empty),
                 " of ", max(occasion), ". An empty occasion is no list. That changes a size only ",
                 "with `equal_rates`.")
  }
  last <- if (!is.null(session)) tapply(occasion[caught], as.character(session[caught]), max)
  if (length(unique(last)) > 1) {
    note_assumed("The sessions end on different occasions, from ", min(last), " to ", max(last),
                 ", so their animals did not all have the same lists.")
  }
}

# An ID holds only within its session.
people_within_sessions <- function(person, frame, session) {
  if (session == 0 || length(unique(frame[[session]])) < 2) {
    return(person)
  }
  note_assumed("An ID holds within its ", backtick(names(frame)[session]), ", as in secr.")
  rank <- combine_ranks(list(person, frame[[session]]))
  match(rank, unique(rank))
}
