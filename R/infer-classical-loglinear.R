# Rcapture's models M0, Mt, Mh and Mth, and their corrections for bias, fitted by the core.

# For each model, whether its lists have `equal` rates and its `form` of heterogeneity.
classical_models <- local({
  forms <- c(chao = "Chao (LB)", poisson = "Poisson2", darroch = "Darroch", gamma = "Gamma3.5")
  list(model = c("M0", "Mt", paste("Mh", forms), paste("Mth", forms)),
       equal = c(TRUE, FALSE, rep(c(TRUE, FALSE), each = 4)),
       form = c("none", "none", names(forms), names(forms)))
})

loglinear_rows <- function(table) {
  models <- if (length(table$lists) > 2) seq_along(classical_models$model) else 1:2
  empty <- table$lists[diag(table$overlaps) == 0]
  note <- if (length(empty) > 0) {
    paste0("Nobody is on ", name_all(empty, "or"), ", which still counts as a list.")
  }
  classical_rows("log-linear", classical_models$model[models],
                 fit_classical(models, list(table), table),
                 c("", note %||% "")[1 + classical_models$equal[models]])
}

# For each of the `models`, its `cells` have a `pattern` and a `count`. The estimate
# is the number that the `table` saw plus the number hidden, whatever the cells add.
fit_classical <- function(models, cells, table) {
  k <- length(table$lists)
  jobs <- .mapply(function(equal, form, cells) {
    mixing <- switch(form, none = NULL, chao = chao_code(3:k), tally_terms[[form]])
    list(terms = c(main_effect_terms(k, equal), mixing), pattern = cells$pattern,
         count = cells$count)
  }, list(classical_models$equal[models], classical_models$form[models], cells), NULL)
  fits <- core_job(rs_fit_each, k, jobs, label = "Fitting", size = 2^k * k * length(jobs))
  dim(fits) <- c(5, length(jobs))
  classical_figures(table$seen, fits[1, ], fits[2, ], fits[3, ], fits[4, ], fits[5, ])
}

# The corrections of Rivest and Levesque, which mostly add to or take from a few counts. `plain` has
# the figures of the models without them, by name.
corrected_rows <- function(table, plain) {
  k <- length(table$lists)
  removals <- c(if (k > 2) "Mb", if (k > 3) "Mbh")
  names <- c(classical_models$model[if (k > 2) 1:9 else 1:2], removals)
  # Two of the corrections have closed forms: Mt's with two lists, and that of Chao's Mh.
  fitted <- if (k > 2) c(1:2, 4:9) else 1
  near <- cells_within_three(table)
  cells <- lapply(fitted, function(model) {
    form <- classical_models$form[model]
    if (classical_models$equal[model]) {
      corrected_frequencies(table$frequencies, form)
    } else {
      corrected_cells(near, form, k)
    }
  })
  fits <- fit_classical(fitted, cells, table)
  figures <- if (k == 2) {
    rbind(fits, chapman_figures(table, 1, 2))
  } else {
    rbind(fits[1:2, ], corrected_chao(table), fits[-(1:2), ],
          do.call(rbind, lapply(removals, corrected_removal, table$first_counts)))
  }
  figures[, c("deviance", "parameters")] <- NA
  open <- is.finite(figures[, "hidden"]) & !is.finite(plain[names, "hidden"])
  figures[open, c("status", "open")] <- rep(c(2, 1), each = sum(open))
  note <- c("", occasions_note)[1 + names %in% removals]
  note[open] <- "Only the correction gives it a value: the data set no upper limit."
  classical_rows("bias-corrected", paste0(names, ", bias-corrected"), figures, note)
}

# The table's cells, with every empty one that is on up to three lists.
cells_within_three <- function(table) {
  singles <- list_bits[seq_along(table$lists)]
  widen <- function(masks) unique.default(bitwOr(rep(masks, each = length(singles)), singles))
  pattern <- unique.default(c(table$pattern, widen(widen(singles))))
  list(pattern = pattern, count = c(table$count, numeric(length(pattern) - length(table$count))),
       tally = .rowSums(pattern_bits(pattern, length(singles)), length(pattern), length(singles)))
}

# Each form adds so many people in all to the cells of one, two and three lists.
corrected_cells <- function(cells, form, k) {
  added <- switch(form,
    poisson = c((2 * k - 5) / 4, 3 / 2, 1 / 4), darroch = c((k - 3) / 2, 2, 0), c((k - 2) / 2, 1, 0)
  )
  list(pattern = cells$pattern,
       count = cells$count + c(added / choose(k, 1:3), numeric(k))[cells$tally])
}

# With equal rates only the number of lists matters, so one cell stands for all that have as many.
corrected_frequencies <- function(frequencies, form) {
  added <- c(-1 / 2, 1, 0)
  if (form != "none") {
    h <- switch(form, poisson = 2^(1:3) - 1, darroch = (1:3)^2 / 2, gamma = log(3.5 / (3.5 + 1:3)))
    bend <- (h[2] - 2 * h[1]) / (h[3] - 2 * h[2] + h[1])
    added <- c(-(1 + bend) / 2, 1 + bend, (1 - bend) / 2)
  }
  count <- frequencies + c(added, numeric(length(frequencies)))[seq_along(frequencies)]
  tally <- which(count > 0)
  list(pattern = list_bits[tally + 1] - 1L, count = count[tally])
}

corrected_chao <- function(table) {
  k <- length(table$lists)
  once <- table$frequencies[1]
  twice <- table$frequencies[2]
  scale <- (k - 1) / (2 * k * (twice + 1))
  hidden <- scale * once * max(once - 1, 0)
  spread <- (once^2 + once * (4 * twice + 3) - 6 * (twice + 1)) / (twice + 2)
  closed_form_figures(table$seen, hidden, hidden * (1 + scale * spread))
}
