#!/bin/sh
# Adds the vendored crates and their credits to the built tarball, and checks the result as CRAN
# would: from a cold, offline build.
. tools/common.sh

cd "$work"
tar -xzf "$root/build/$tarball"
manifest=ctmcmse/src/rust/Cargo.toml

cargo vendor --quiet --locked --manifest-path "$manifest" vendor > /dev/null
tar -cJf ctmcmse/src/rust/vendor.tar.xz vendor
cargo metadata --locked --format-version 1 --manifest-path "$manifest" > crates.json
mkdir -p ctmcmse/inst
Rscript "$root/tools/credit-crates.R" crates.json > ctmcmse/inst/AUTHORS
echo "Copyright: The authors of the vendored Rust crates are in inst/AUTHORS." >> ctmcmse/DESCRIPTION

release="$root/build/release"
mkdir -p "$release"
Rscript -e 'utils::tar(commandArgs(TRUE), "ctmcmse", compression = "gzip", tar = "internal")' \
  "$release/$tarball"

cd "$root"
unset CTMCMSE_TARGET_DIR CARGO_TARGET_DIR
sh tools/check-package.sh "$release" --as-cran
Rscript tools/check-stroke.R "$release/ctmcmse.Rcheck"
echo "Release: $release/$tarball"
