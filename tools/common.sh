# Sourced, from the package's root, by the scripts that work on a copy of the package.
set -eu

root=$(pwd)
tarball="ctmcmse_$(sed -n 's/^Version: *//p' DESCRIPTION).tar.gz"
work=$(mktemp -d)

trap 'cd "$root"; rm -rf "$work"' EXIT
trap 'exit 1' HUP INT TERM
