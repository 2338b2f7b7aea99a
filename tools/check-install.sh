#!/bin/sh
# Installs the built tarball, then the last commit through remotes, each into an empty library
# outside the checkout, and runs the stroke analysis with each.
. tools/common.sh

cd "$work"
mkdir from-tarball from-git

R CMD INSTALL --library=from-tarball "$root/build/$tarball"
Rscript "$root/tools/check-stroke.R" from-tarball

# The last commit may differ from the working tree.
trap 'cd "$root"; rm -rf "$work"; forget_own_crates' EXIT
forget_own_crates
Rscript -e 'remotes::install_git(commandArgs(TRUE), git = "external", lib = "from-git",
  dependencies = FALSE, upgrade = "never", force = TRUE)' "file://$root"
Rscript "$root/tools/check-stroke.R" from-git
