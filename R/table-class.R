# A table that knows the roles of its columns. They are kept in its attribute "roles", a list of the
# names of the `lists`, the `count` (one column, or two that hold limits), the `strata` and the
# `covariates`. A frame on its way to being a table has those that its layout has settled.

role_names <- c("lists", "count", "strata", "covariates")

new_table <- function(frame, roles) {
  attr(frame, "roles") <- roles
  class(frame) <- c("ctmcmse_table", setdiff(class(frame), "ctmcmse_table"))
  frame
}

with_roles <- function(frame, ...) {
  roles <- attr(frame, "roles", exact = TRUE)
  roles[...names()] <- list(...)
  attr(frame, "roles") <- roles
  frame
}

# The roles of the columns that the frame has now, or NULL if it knows none.
known_roles <- function(frame) {
  roles <- attr(frame, "roles", exact = TRUE)
  columns <- attr(frame, "names")
  if (is.null(roles) || identical(columns, unlist(roles, use.names = FALSE))) {
    return(roles)
  }
  present <- lapply(roles, function(names) if (any(names %in% columns)) columns[columns %in% names])
  present["count"] <- list(if (all(roles$count %in% columns)) roles$count)
  if (!is.null(roles$lists)) {
    added <- added_lists(frame, present$lists, setdiff(columns, unlist(roles)),
                         replaced = !all(roles$lists %in% columns))
    present["lists"] <- list(columns[columns %in% c(present$lists, added)])
  }
  present
}

# A column of yes and no that was added to a table is a trait, unless it takes the place of a list
# that has gone, has people who are on no other list, or joins several lists.
added_lists <- function(frame, lists, added, replaced) {
  added <- Filter(function(name) is_list_like(.subset2(frame, name)), added[!is_count_name(added)])
  if (length(added) == 0 || isTRUE(attr(frame, "origin")$people)) {
    return(character())
  }
  on <- lapply(.subset(frame, lists), is_on)
  unlisted <- !Reduce(`|`, on, FALSE)
  is_list <- function(name) {
    x <- is_on(.subset2(frame, name))
    inside <- Filter(function(list) all(x[list]), on)
    joins <- length(inside) > 1 && all(x == Reduce(`|`, inside))
    !is_trait_name(name) && ((replaced || joins) && !all(x) || any(unlisted) && all(x[unlisted]))
  }
  Filter(is_list, added)
}

# `value` with the roles of the tables among `sources`. The first to name a column decides its role.
keep_roles <- function(value, sources) {
  if (!is.data.frame(value)) {
    return(value)
  }
  roles <- list()
  for (source in Filter(is.data.frame, sources)) {
    own <- attr(source, "roles", exact = TRUE)
    for (role in setdiff(names(own), if (length(roles$count) > 0) "count")) {
      roles[[role]] <- c(roles[[role]], setdiff(own[[role]], unlist(roles)))
    }
  }
  new_table(value, roles)
}

#' A table that knows its lists
#'
#' [list_counts()] and [read_lists()] return a data frame of class `ctmcmse_table`, which records
#' which columns are the lists, the count, the strata and the covariates. In a formula, `.` then
#' means the lists alone, and the left side may be omitted. A fit sums over the strata and
#' covariates that it does not use, with a message.
#'
#' The roles last through subsetting, renaming, [rbind()], [cbind()], [merge()], [transform()],
#' [within()], the verbs of dplyr and [saveRDS()]. In `rbind()`, `merge()` and a join, the table
#' must come first. `as.data.frame()` drops the roles, and so does writing to a text file.
#'
#' A column that you add is not a list, even if it holds 0 and 1, unless it joins several lists,
#' takes the place of one that you removed, or holds the people who are on no other. To use it as
#' a list anyway, name it in the formula. To change the roles, call [list_counts()] on the table.
#'
#' @param x A table.
#' @param ... Passed to the method for data frames.
#' @return `print()` returns `x`, and `as.data.frame()` a plain data frame.
#' @name ctmcmse_table
#' @examples
#' both <- rbind(cbind(drug_use, female = 0), cbind(drug_use, female = 1))
#' table <- list_counts(both, strata = "female")
#' subset(table, female == 1)
#' attr(table, "roles")
NULL

#' @rdname ctmcmse_table
#' @export
print.ctmcmse_table <- function(x, ...) {
  NextMethod()
  roles <- known_roles(x)[c("lists", "strata", "covariates")]
  shown <- lengths(roles) > 0
  parts <- paste0(c("Lists", "Strata", "Covariates")[shown], ": ",
                  vapply(roles[shown], enumerate, "", most = 20), ".", recycle0 = TRUE)
  writeLines(strwrap(paste(parts, collapse = " "), exdent = 2)[any(shown)])
  invisible(x)
}

#' @rdname ctmcmse_table
#' @export
as.data.frame.ctmcmse_table <- function(x, ...) {
  x <- NextMethod()
  attr(x, "roles") <- NULL
  x
}

#' @export
`[.ctmcmse_table` <- function(x, ...) {
  keep_roles(NextMethod(), list(x))
}

#' @export
`names<-.ctmcmse_table` <- function(x, value) {
  old <- names(x)
  x <- NextMethod()
  attr(x, "roles") <- lapply(attr(x, "roles"), function(names) {
    renamed <- as.character(value)[match(names, old)]
    ifelse(is.na(renamed), names, renamed)
  })
  x
}

#' @export
`dimnames<-.ctmcmse_table` <- function(x, value) {
  names(x) <- value[[2]]
  NextMethod()
}

#' @export
rbind.ctmcmse_table <- function(...) {
  keep_roles(rbind.data.frame(...), list(...))
}

#' @export
cbind.ctmcmse_table <- function(...) {
  keep_roles(cbind.data.frame(...), list(...))
}

#' @export
merge.ctmcmse_table <- function(x, y, ...) {
  keep_roles(NextMethod(), list(x, y))
}

# The method for data frames makes names syntactic, which would part them from their roles.
#' @export
transform.ctmcmse_table <- function(`_data`, ...) { # nolint: object_name_linter.
  value <- NextMethod()
  original <- match(names(value), make.names(names(`_data`), unique = TRUE))
  names(value)[!is.na(original)] <- names(`_data`)[original[!is.na(original)]]
  keep_roles(value, list(`_data`))
}

#' @rawNamespace S3method(dplyr::group_by, ctmcmse_table, verb_keeping_roles)
#' @rawNamespace S3method(dplyr::summarise, ctmcmse_table, verb_keeping_roles)
#' @rawNamespace S3method(dplyr::mutate, ctmcmse_table, verb_keeping_roles)
verb_keeping_roles <- function(.data, ...) {
  keep_roles(NextMethod(), list(.data))
}

#' @rawNamespace S3method(dplyr::dplyr_row_slice, ctmcmse_table, step_keeping_roles)
#' @rawNamespace S3method(dplyr::dplyr_col_modify, ctmcmse_table, step_keeping_roles)
#' @rawNamespace S3method(dplyr::rowwise, ctmcmse_table, step_keeping_roles)
step_keeping_roles <- function(data, ...) {
  keep_roles(NextMethod(), list(data))
}

#' @rawNamespace S3method(dplyr::ungroup, ctmcmse_table, change_keeping_roles)
#' @rawNamespace S3method(`[<-`, ctmcmse_table, change_keeping_roles)
#' @rawNamespace S3method(`[[<-`, ctmcmse_table, change_keeping_roles)
#' @rawNamespace S3method(`$<-`, ctmcmse_table, change_keeping_roles)
change_keeping_roles <- function(x, ..., value) {
  keep_roles(NextMethod(), list(x))
}

#' @rawNamespace S3method(dplyr::dplyr_reconstruct, ctmcmse_table, reconstruct_keeping_roles)
reconstruct_keeping_roles <- function(data, template) {
  keep_roles(NextMethod(), list(template))
}
