#!/bin/sh
# Install from a wheel built here, or from this repository's git URL, into a new environment
# outside the checkout, and use it. Usage: sh packaging/check_install.sh [wheel|git]
set -eu
cd "$(dirname "$0")/.."
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
source="git+file://$PWD"
if [ "${1:-wheel}" = wheel ]; then
    .venv/bin/python -m pip wheel --quiet --no-deps --wheel-dir "$scratch" .
    source=$(echo "$scratch"/*.whl)
fi
.venv/bin/python -m venv "$scratch/env"
"$scratch/env/bin/pip" install --quiet --no-compile -c packaging/lock.txt "$source"
sh packaging/check_window.sh "$scratch/env/bin/sherdstudio" \
    "$(echo "$scratch"/env/lib/*/site-packages/sherdstudio/resources/example)"
