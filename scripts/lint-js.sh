#!/usr/bin/env bash
# Lints the report's JavaScript with Biome, which comes from npm or, where there is no npm, from conda-forge.
set -euo pipefail
cd "$(dirname "$0")/.."

VERSION=2.4.10

if command -v npx >/dev/null; then
  biome=(npx --yes "@biomejs/biome@$VERSION")
elif command -v micromamba >/dev/null; then
  prefix=$PWD/.venv-biome-$VERSION
  [ -x "$prefix/bin/biome" ] || micromamba create --quiet --yes --prefix "$prefix" --channel conda-forge "biome=$VERSION"
  biome=("$prefix/bin/biome")
else
  echo "Linting the JavaScript needs npm or micromamba. Install either." >&2
  exit 1
fi

cd spanrank/reports/page/assets/scripts
"${biome[@]}" lint --error-on-warnings .
