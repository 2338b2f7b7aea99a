#!/bin/sh
# Makes sure that a job has the software it needs. On Debian and Ubuntu it installs what is
# missing; elsewhere it lists it and fails.
# Usage: install-deps.sh run|bench|test|docs|lint|check|check-install|release ...
set -eu

# The packages in a field of DESCRIPTION. Debian lacks Rcapture, modelsummary and nanoparquet, so
# their tests run only where they are already installed.
described() {
  awk -v field="$1:" '/^[^ \t]/ { inside = ($1 == field); $1 = "" } inside' DESCRIPTION |
    tr -d '\n' | sed 's/([^)]*)//g' | tr -s ', \t' '\n' |
    grep -vxE 'Rcapture|modelsummary|nanoparquet|splines|graphics|grDevices|grid|methods|parallel|stats|tools|utils' || true
}

# Commands are written as command:debian-package.
commands="Rscript:r-base-core cc:r-base-dev"
packages=$(described Imports)
r_parts="r-base-dev"
components=""
for job; do
  case $job in
    run) ;;
    bench) packages="$packages expm VGAM data.table" ;;
    test) packages="$packages $(described Suggests)" commands="$commands pandoc:pandoc" ;;
    docs) packages="$packages roxygen2 pkgload" ;;
    lint) packages="$packages lintr $(described Suggests)" components="clippy rustfmt" ;;
    check)
      packages="$packages $(described Suggests)"
      r_parts="$r_parts r-recommended"
      commands="$commands pandoc:pandoc qpdf:qpdf"
      ;;
    check-install) packages="$packages remotes" commands="$commands git:git" ;;
    release) packages="$packages jsonlite" commands="$commands xz:xz-utils checkbashisms:devscripts" ;;
    *) echo "Unknown job: $job" >&2 && exit 2 ;;
  esac
done

absent_packages() {
  if command -v Rscript > /dev/null; then
    Rscript -e 'for (p in commandArgs(TRUE)) if (!nzchar(system.file(package = p))) writeLines(p)' \
      $packages
  else
    printf '%s\n' $packages
  fi
}

# A line for each thing that is missing: its Debian package, then its description.
missing() {
  for pair in $commands; do
    command -v "${pair%:*}" > /dev/null || echo "${pair#*:} the command ${pair%:*}"
  done
  # Debian keeps what R needs for compiling and checking packages apart from R itself.
  if command -v dpkg-query > /dev/null; then
    case $(command -v Rscript || echo /usr/bin/Rscript) in
      /usr/bin/Rscript | /bin/Rscript)
        for part in $r_parts; do
          dpkg-query -W -f '${Status}' "$part" 2> /dev/null | grep -q 'ok installed' ||
            echo "$part a part of R"
        done
        ;;
    esac
  fi
  absent_packages | sort -u | awk '{ print "r-cran-" tolower($1), "the R package", $1 }'
}

give_up() {
  echo "ERROR: $1" >&2
  echo "$wanted" | sed 's/^\([^ ]*\) \(.*\)/  \2 (Debian: \1)/' >&2
  echo "Install them and try again. R packages also come from install.packages()." >&2
  exit 1
}

sh tools/check-rust.sh > /dev/null

wanted=$(missing)
if [ -n "$wanted" ]; then
  command -v apt-get > /dev/null || give_up "These are missing:"
  sudo=""
  if [ "$(id -u)" -ne 0 ]; then
    command -v sudo > /dev/null || give_up "These are missing, and installing them needs root:"
    sudo=sudo
  fi
  debs=$(echo "$wanted" | cut -d ' ' -f 1 | sort -u)
  echo "Installing" $debs
  $sudo apt-get update -q || echo "Some package lists could not be updated; going on." >&2
  $sudo env DEBIAN_FRONTEND=noninteractive apt-get install -qy --no-install-recommends $debs ||
    give_up "apt-get could not install these:"
  wanted=$(missing)
  [ -z "$wanted" ] || give_up "These are still missing after apt-get:"
fi

for component in $components; do
  cargo "${component#rust}" --version > /dev/null 2>&1 || rustup component add "$component" || {
    echo "ERROR: Rust's $component is missing, and rustup could not add it." >&2
    exit 1
  }
done
