#!/bin/sh
# Builds the source package in build/. R CMD build copies its whole input before it applies
# .Rbuildignore, so it is given a copy without the large folders.
. tools/common.sh

mkdir -p build "$work/ctmcmse"
tar -cf - --exclude ./.git --exclude ./build --exclude ./src/rust/target . |
  tar -xf - -C "$work/ctmcmse"

# Git on Windows checks out a symbolic link as a text file that holds its path.
links=$(cd "$work/ctmcmse" && find . -type l)
if [ -n "$links" ]; then
  printf 'ERROR: These symbolic links would break on Windows:\n%s\n' "$links" >&2
  exit 1
fi

cd build
R CMD build --no-manual "$work/ctmcmse"
