#!/bin/sh
# Prints the versions of cargo and rustc, or explains why they cannot build the package.
# Run from the package's root.
set -eu
PATH="$PATH:${CARGO_HOME:-${HOME:-}/.cargo}/bin"

needed=$(sed -n 's/^rust-version = "\(.*\)".*/\1/p' src/rust/Cargo.toml)

refuse() {
  cat >&2 <<EOF
ERROR: $1
  ctmcmse is partly written in Rust and needs cargo and rustc $needed or later.
  With rustup:    rustup update stable && rustup default stable
  Without it:     see https://www.rust-lang.org/tools/install
  The Rust that a Linux distribution ships may be too old.
EOF
  exit 1
}

for tool in cargo rustc; do
  command -v "$tool" > /dev/null || refuse "$tool was not found on the PATH or in ~/.cargo/bin."
  version=$("$tool" --version) || refuse "$tool was found but does not run."
  echo "Using $version"
  echo "$version" | awk -v needed="$needed" '{
    split($2, have, "."); split(needed, want, ".")
    exit (have[1] * 1000 + have[2] < want[1] * 1000 + want[2])
  }' || refuse "$version is too old."
done
