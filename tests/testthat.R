library(testthat)
library(ctmcmse)

# CRAN allows a check two threads.
options(ctmcmse.threads = 2)

test_check("ctmcmse")
