#!/bin/sh
# Installs an earlier commit into a library, for the benchmarks to run beside:
#   sh tools/install-baseline.sh COMMIT LIBRARY
set -eu

[ ! -d "$2/ctmcmse" ] || exit 0
if ! git cat-file -e "$1^{commit}" 2> /dev/null; then
  echo "Commit $1 is not in this checkout, so nothing is timed beside it." >&2
  exit 0
fi

source=$(mktemp -d)
trap 'rm -rf "$source"' EXIT
git archive "$1" | tar -x -C "$source"
mkdir -p "$2"
CTMCMSE_TARGET_DIR="$source/target" CARGO_TARGET_DIR="$source/target" \
  R CMD INSTALL --library="$2" "$source"
