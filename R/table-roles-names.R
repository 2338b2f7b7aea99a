# What a column's name says about its role, and checks on the names in use.

is_count_name <- function(x) {
  fold_text(x) %in% c("count", "counts", "n", "freq", "frequency")
}

# Names that counts often have, and other columns sometimes.
is_count_word <- function(x) {
  who <- paste0("(cases|people|persons|individuals|patients|clients|victims|deaths|animals|",
                "records|subjects|obs|observed|observations|count|freq|total|casos|personas|",
                "personen|personnes|pessoas|f\u00e4lle)")
  number <- "(n|nb|no|nr|num|number|total|tally|anzahl|aantal|antal|effectifs?|nombre|cantidad)"
  grepl(paste0("^((", number, "[ _.]?(of[ _.])?)?", who, "|", number, "|.+[ _.](count|freq)|",
               "(count|freq)[ _.].+|fr[e\u00e9](qu|cu)en.+)$"), fold_text(x))
}

# The two columns among `x` that are called the limits of the count, or NULL.
limit_names <- function(x) {
  end <- function(words) x[grepl(paste0("^((count|n)[ _.])?(", words, ")$"), fold_text(x))]
  limits <- list(end("lower|min"), end("upper|max"))
  if (all(lengths(limits) == 1)) unlist(limits)
}

trait_names <- c(
  "sex", "gender", "male", "female", "man", "woman", "men", "women", "boy", "girl", "sexe", "sexo",
  "geschlecht", "age", "adult", "child", "minor", "juvenile", "old", "young", "urban", "rural",
  "year", "region", "area", "district", "ethnicity", "group", "stratum"
)

is_trait_name <- function(x) {
  sub("^is[ _.]?", "", sub("^(sex|gender|age)[ _.].*", "\\1", fold_text(x))) %in% trait_names
}

is_label_name <- function(x) {
  is_id_name(x) | is_remark_name(x) |
    grepl("^(%|percent(age)?|\\.\\.\\.1|unnamed: 0)$", fold_text(x))
}

is_remark_name <- function(x) {
  grepl("^(notes?|comments?|remarks?)$", fold_text(x))
}

# In long data, the column that says whether a record is a sighting.
is_seen_name <- function(x) {
  words <- "seen|present|presence|detected|observed|captured|caught|found|listed|(on|in)[ _.]?list"
  grepl(paste0("^((is|was)[ _.]?)?(", words, ")$"), fold_text(x))
}

is_id_name <- function(x) {
  x <- clean_text(x)
  whole <- "^(name|person|patient|client|subject|individual|identifier|(person|patient|case)id)$"
  grepl(whole, tolower(x)) | grepl("(^|[ _.])id$|^id[ _.]", tolower(x)) | grepl("[a-z]I[Dd]$", x)
}

is_source_name <- function(x) {
  grepl("^(data[ _.]?)?(list|source|register|registry|agency|occasion)([ _.]?name)?$", fold_text(x))
}

# Of a column that says which lists a row is on.
is_set_name <- function(x) {
  words <- "set|database|combination|intersection|overlap|membership|(found|seen)[ _.]?(in|by|on)"
  grepl(paste0("^(", words, ")s?$"), fold_text(x))
}

is_history_name <- function(x) {
  grepl("^((capture|encounter)[ _.]?)?(ch|history|histories|pattern)$", fold_text(x))
}

check_role_names <- function(frame, roles, call) {
  used <- c(roles$lists, roles$count, union(roles$strata, roles$covariates))
  present <- names(frame)
  # Each name in use must be hit by exactly one column, and a name given twice is hit only once.
  hits <- tabulate(match(present, used), length(used))
  if (!all(hits == 1L, nzchar(used), !is.na(used))) {
    stop_table_names(present, used, roles$count, call)
  }
}

stop_table_names <- function(present, used, count, call) {
  check_column_names(present[present %in% used], call)
  check_columns_exist(used, present, call)
  twice <- used[duplicated(used)][1]
  cause <- if (twice %in% count) "count_as_list" else "column_role"
  stop_ctmcmse(cause, c(
    paste0("Column ", backtick(twice), " is used twice."),
    i = "A column is a list, or the count, or describes people as a stratum or covariate."
  ), call = call)
}

check_column_names <- function(names, call) {
  if (any(is_blank(names))) {
    stop_ctmcmse("unnamed_column", c(
      "A column has no name.",
      i = "Give every list a name, and remove columns that are not needed."
    ), call = call)
  }
  if (anyDuplicated(names)) {
    stop_ctmcmse("duplicate_names", c(
      paste0("More than one column is called ", name_all(unique(names[duplicated(names)])), "."),
      i = "Give each column a name of its own."
    ), call = call)
  }
}

check_columns_exist <- function(wanted, present, call) {
  absent <- setdiff(wanted, present)
  if (length(absent) > 0) {
    stop_ctmcmse("unknown_column", c(
      paste0("The data have no column called ", name_all(absent, "or"), "."),
      i = suggest_name(absent, present),
      i = paste0("The columns are ", enumerate(backtick(present), most = 25), ".")
    ), call = call)
  }
}

suggest_name <- function(wrong, present) {
  near <- present[is_slip(wrong[1], present)]
  if (length(near) > 0) paste0("Did you mean ", name_all(near, "or"), "?")
}

# Whether each of `others` differs from `name` only by case, punctuation or a typing slip. Names
# that are told apart by a number or a last letter, as `ward_a` and `ward_b` are, do not.
is_slip <- function(name, others) {
  names <- clean_text(c(name, others))
  plain <- gsub("[[:punct:][:space:]]", "", gsub("\\p{M}", "", caseless(names), perl = TRUE))
  tag <- paste(gsub("[^0-9]", "", plain), tolower(sub(
    "^.*(?:[ _.-]([[:alpha:]]{1,2})|[[:lower:]]([[:upper:]]))$|^.*$", "\\1\\2", names, perl = TRUE
  )))
  edits <- drop(utils::adist(plain[1], plain))
  shorter <- pmin(nchar(plain[1]), nchar(plain))
  same_letters <- vapply(strsplit(plain, ""), function(x) paste(sort(x), collapse = ""), "")
  near <- edits == 1 & shorter >= 3 & pmax(nchar(plain[1]), nchar(plain)) >= 4 |
    edits == 2 & (shorter >= 8 | shorter >= 4 & same_letters == same_letters[1])
  (edits == 0 | near & tag == tag[1])[-1] %in% TRUE
}

stop_too_few_lists <- function(lists, call) {
  found <- if (length(lists) == 0) "there is none" else paste("there is only", backtick(lists))
  stop_ctmcmse("too_few_lists", c(
    paste0("At least two lists are needed, and ", found, "."),
    i = "The estimate comes from the overlap between lists, each a column of 0 and 1.",
    i = "For a row per record, with an ID and a list name, use `list_counts(x, id = , source = )`."
  ), call = call)
}
