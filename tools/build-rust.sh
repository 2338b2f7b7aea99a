#!/bin/sh
# Compiles the Rust into src/rust/libctmcmse.a. Run from src/ by Makevars.
#
# By default it keeps to CRAN's rules: two jobs, the vendored crates when the package has them,
# and nothing left behind. CTMCMSE_TARGET_DIR, an absolute path, names a cargo target directory
# to use and keep instead.
set -eu
PATH="$PATH:${CARGO_HOME:-${HOME:-}/.cargo}/bin"

scratch="$(pwd)/rust-build"
trap 'rm -rf "$scratch"' EXIT
trap 'exit 1' HUP INT TERM

target=${CTMCMSE_TARGET_DIR:-$scratch/target}
set -- --release --locked --lib --manifest-path rust/Cargo.toml --target-dir "$target"
[ -n "${CTMCMSE_TARGET_DIR:-}" ] || set -- "$@" --jobs 2

minor=$(rustc --version | sed 's/^rustc 1\.\([0-9]*\).*/\1/')
[ "$minor" -ge 89 ] || set -- "$@" --no-default-features

if [ -f rust/vendor.tar.xz ]; then
  command -v xz > /dev/null || {
    echo "ERROR: xz is needed to unpack the Rust crates, and was not found on the PATH." >&2
    exit 1
  }
  mkdir -p "$scratch"
  xz -dc rust/vendor.tar.xz | (cd "$scratch" && tar -xf -)
  export CARGO_HOME="$scratch/cargo-home"
  set -- "$@" --offline \
    --config 'source.crates-io.replace-with="vendored"' \
    --config 'source.vendored.directory="rust-build/vendor"'
fi

cargo build "$@"
cp "$target/${CARGO_BUILD_TARGET:-.}/release/libctmcmse.a" rust/libctmcmse.a
