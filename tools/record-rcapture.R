# Records the calls to Rcapture that the vignette "rcapture" shows, so that it builds without that
# package. Run from the root of the checkout, with ctmcmse and Rcapture installed.

library(Rcapture)

data <- list(stroke = ctmcmse::stroke, drug_use = ctmcmse::drug_use)
calls <- alist(
  describe = descriptive(stroke, dfreq = TRUE),
  classical = closedp.t(stroke, dfreq = TRUE),
  terms = closedpCI.t(stroke, dfreq = TRUE, mX = "[124,245,23,34]"),
  search = closedpMS.t(stroke, dfreq = TRUE, maxorder = 2),
  ridge = closedpCI.t(drug_use, dfreq = TRUE, mX = "[12,23]"),
  boundary = closedpCI.t(drug_use, dfreq = TRUE, mX = "[12,3]")
)

# The record is a plain list: each call, what it printed, and the result without its fitted glms.
record_call <- function(call) {
  result <- eval(call, data)
  printed <- utils::capture.output(print(result))
  result[setdiff(names(result), c("n", "t", "results", "CI", "alpha"))] <- NULL
  list(call = deparse1(call), printed = printed, result = result)
}

record <- list(
  version = utils::packageDescription("Rcapture")$Version, calls = lapply(calls, record_call)
)
saveRDS(record, file.path("inst", "extdata", "rcapture-recorded.rds"), compress = "xz")
