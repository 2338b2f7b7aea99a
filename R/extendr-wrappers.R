# Generated from src/rust/src by `make wrappers`. Do not edit by hand.

rs_cells <- function(process) .Call(wrap__rs_cells, process)
rs_allows_terms <- function(process, codes) .Call(wrap__rs_allows_terms, process, codes)
rs_sort_terms <- function(codes) .Call(wrap__rs_sort_terms, codes)
rs_cell_probabilities <- function(process, codes, theta, time,
                                  job) .Call(wrap__rs_cell_probabilities, process, codes, theta,
                                             time, job)
rs_generator <-
  function(process, codes, theta, time) .Call(wrap__rs_generator, process, codes, theta, time)
rs_transitions <- function(process, codes, theta, time,
                           job) .Call(wrap__rs_transitions, process, codes, theta, time, job)
rs_fit <- function(setup, warm, job) .Call(wrap__rs_fit, setup, warm, job)
rs_shares <- function(setup, theta, job) .Call(wrap__rs_shares, setup, theta, job)
rs_intervals <- function(setup, theta, sums, widened, z,
                         job) .Call(wrap__rs_intervals, setup, theta, sums, widened, z, job)
rs_chances <- function(setup, theta, people, job) .Call(wrap__rs_chances, setup, theta, people, job)
rs_profile <- function(setup, theta, stratum, hidden,
                       job) .Call(wrap__rs_profile, setup, theta, stratum, hidden, job)
rs_count_models <- function(setup, search, job) .Call(wrap__rs_count_models, setup, search, job)
rs_select <- function(setup, search, job) .Call(wrap__rs_select, setup, search, job)
rs_resample <- function(setup, plan, job) .Call(wrap__rs_resample, setup, plan, job)
rs_average <- function(setup, plan, job) .Call(wrap__rs_average, setup, plan, job)
rs_expected <- function(setup, draws, cells, job) .Call(wrap__rs_expected, setup, draws, cells, job)
rs_convergence <- function(draws, rows, chains) .Call(wrap__rs_convergence, draws, rows, chains)
rs_fit_each <- function(lists, models, job) .Call(wrap__rs_fit_each, lists, models, job)
rs_draw_linkages <- function(records, pairs, draws, seed,
                             job) .Call(wrap__rs_draw_linkages, records, pairs, draws, seed, job)
rs_survey_text <- function(bytes) .Call(wrap__rs_survey_text, bytes)
rs_split_text <- function(bytes, options) .Call(wrap__rs_split_text, bytes, options)
rs_row_patterns <- function(columns) .Call(wrap__rs_row_patterns, columns)
rs_tally <- function(columns, counts, most) .Call(wrap__rs_tally, columns, counts, most)
rs_unpack <- function(from, to, packed, job) .Call(wrap__rs_unpack, from, to, packed, job)
rs_decompose <- function(text) .Call(wrap__rs_decompose, text)
