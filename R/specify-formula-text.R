# Formulas from text, and from a model's terms.

text_formula <- function(text, frame, strata, call) {
  if (length(text) == 1 && grepl("^\\s*\\[", text)) {
    return(bracket_formula(text, frame, strata, call))
  }
  parsed <- tryCatch(str2lang(text), error = function(condition) NULL)
  if (is.call(parsed) && identical(parsed[[1]], quote(`~`))) new_formula(parsed)
}

# Rcapture's notation: in "[12,13,4]" each group of digits is a term with all its margins.
bracket_formula <- function(text, frame, strata, call) {
  roles <- known_roles(frame)
  count <- roles$count %||% utils::head(names(frame)[is_count_name(names(frame))], 1)
  lists <- setdiff(roles$lists %||% names(frame), c(count, strata))
  text <- gsub("\\s", "", text)
  groups <- strsplit(regmatches(text, gregexpr("[1-9]+", text))[[1]], "")
  numbers <- as.integer(unlist(groups))
  well_formed <- grepl("^\\[[1-9]+((,|\\]\\[)[1-9]+)*\\]$", text)
  if (!well_formed || max(numbers) > length(lists) || length(lists) > 9) {
    stop_formula(c(
      paste0("Cannot read the model \"", text, "\" for ", count_of(length(lists), "list"), "."),
      i = "Write each term as the digits of its lists, as in \"[12,13,4]\", for up to 9 lists."
    ), call)
  }
  report_unnumbered(lists, numbers)
  terms <- lapply(groups, function(digits) chain_calls("*", lists[as.integer(digits)]))
  side <- chain_calls("+", c(list(quote(.)), terms))
  counted_formula(count, side)
}

# Rcapture gives a list that the model does not number no coefficient at all.
report_unnumbered <- function(lists, numbers) {
  left <- lists[-numbers]
  if (length(left) > 0) {
    held <- paste(formula_name(left), "= 0", collapse = ", ")
    inform_ctmcmse("unnumbered_list", c(
      paste0("The model does not number ", name_all(left), ", which ",
             if (length(left) == 1) "keeps its main effect." else "keep their main effects."),
      paste0("Rcapture leaves such an effect out, so that half of all people are on the list. ",
             "For its result, use `fixed = c(", held, ")` in `loglinear_mse()`.")
    ), lists = left)
  }
}

counted_formula <- function(count, side) {
  left <- lapply(count, as.name)
  if (length(left) == 2) {
    left <- list(as.call(c(quote(cbind), left)))
  }
  new_formula(as.call(c(quote(`~`), left, side)))
}

chain_calls <- function(operator, parts) {
  parts <- if (is.character(parts)) lapply(parts, as.name) else parts
  Reduce(function(left, right) call(operator, left, right), parts)
}

# Its environment is the global one, so that a saved fit holds no frame of the user's data.
new_formula <- function(call) {
  structure(call, class = "formula", .Environment = globalenv())
}

# The formula that spells out these terms.
terms_formula <- function(codes, lists, count) {
  term_call <- function(code) {
    if (code > 0L) {
      return(chain_calls(":", lists[members_of(code)]))
    }
    chain_calls("%->%", lists[c(directed_from(code), directed_to(code))])
  }
  side <- chain_calls("+", lapply(codes[codes > 0L | is_directed(codes)], term_call))
  counted_formula(count, side)
}

strata_columns <- function(by, call) {
  if (is.null(by)) {
    return(character())
  }
  by <- group_formula(by, call)
  columns <- all.vars(by)
  if ("." %in% columns || !all(all.names(by) %in% c(columns, "~", "+", "*", ":", "("))) {
    stop_argument("by", "a one-sided formula of columns, such as `~ sex + age`, or their names",
                  call)
  }
  columns
}
