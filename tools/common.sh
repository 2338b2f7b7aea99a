# Sourced, from the package's root, by the scripts that work on a copy of the package.
set -eu

root=$(pwd)
tarball="ctmcmse_$(sed -n 's/^Version: *//p' DESCRIPTION).tar.gz"
work=$(mktemp -d)

# Cargo judges freshness by dates alone, so it would take what it compiled from a copy for the
# checkout's own code. Dropping the two crates keeps their dependencies, which are the slow part.
forget_own_crates() {
  [ -z "${CTMCMSE_TARGET_DIR:-}" ] ||
    cargo clean --quiet --release --manifest-path "$root/src/rust/Cargo.toml" \
      --target-dir "$CTMCMSE_TARGET_DIR" --package ctmcmse --package ctmcmse-core
}

trap 'cd "$root"; rm -rf "$work"' EXIT
trap 'exit 1' HUP INT TERM
