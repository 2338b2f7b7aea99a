#!/bin/sh
# Builds the source package in build/. R CMD build copies its whole input before it applies
# .Rbuildignore, so it is given a copy without the large folders.
. tools/common.sh

mkdir -p build "$work/ctmcmse"
tar -cf - --exclude ./.git --exclude ./build --exclude ./src/rust/target . |
  tar -xf - -C "$work/ctmcmse"
cd build
R CMD build --no-manual "$work/ctmcmse"
