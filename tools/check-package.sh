#!/bin/sh
# Runs R CMD check beside a tarball, without the network, and fails on an error or a warning.
# Usage: check-package.sh [folder of the tarball [options of R CMD check]]
. tools/common.sh

cd "${1:-build}"
[ $# -eq 0 ] || shift

# An empty local repository stands in for CRAN wherever the check would read its index.
mkdir -p "$work/src/contrib" "$work/web/packages"
: > "$work/src/contrib/PACKAGES"
Rscript -e 'saveRDS(data.frame(Package = "", Maintainer = "")[0, ], commandArgs(TRUE))' \
  "$work/web/packages/packages.rds"
echo "options(repos = c(CRAN = 'file://$work'))" > "$work/Rprofile"
export R_PROFILE_USER="$work/Rprofile"
export _R_CHECK_CRAN_INCOMING_REMOTE_=false
export _R_CHECK_SYSTEM_CLOCK_=false
# Rcapture is suggested but need not be installed.
export _R_CHECK_FORCE_SUGGESTS_=false
export _R_CHECK_TESTS_NLINES_=0

R CMD check --no-manual "$@" "$tarball"

if grep -E '^Status:.*(ERROR|WARNING)' ctmcmse.Rcheck/00check.log > /dev/null; then
  echo "ERROR: R CMD check must end with no error or warning." >&2
  exit 1
fi
