#!/bin/sh
# Installs the built tarball, then the last commit through remotes, each into an empty library
# outside the checkout, and runs the stroke analysis with each.
. tools/common.sh

# Cargo judges freshness by dates alone, so it would take what it compiled from a copy for the
# checkout's own code. Dropping the two crates keeps their dependencies, which are the slow part.
forget_own_crates() {
  [ -z "${CTMCMSE_TARGET_DIR:-}" ] ||
    cargo clean --quiet --release --manifest-path "$root/src/rust/Cargo.toml" \
      --target-dir "$CTMCMSE_TARGET_DIR" --package ctmcmse --package ctmcmse-core
}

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
