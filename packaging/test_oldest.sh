#!/bin/sh
# Run the tests on the oldest set of packages, in an environment of its own. Arguments go to pytest.
# OLDEST_ENV names a folder that keeps the environment for the next run.
set -eu
cd "$(dirname "$0")/.."
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
env=${OLDEST_ENV:-$scratch/env}
[ -x "$env/bin/pip" ] || "${PYTHON:-$(command -v python3.11 || echo python3)}" -m venv "$env"
"$env/bin/pip" install --quiet -c packaging/oldest.txt -e ".[cluster]" hypothesis pytest pytest-qt
# OpenCV 4 draws simulated sherds a few pixels otherwise, and two tests rest on the very pixels.
set -- "$@" -k "not bundled_example and not without_the_true_design"
# Kernels from one numba are of no use to another.
SHERDSTUDIO_CACHE="$env/cache" "$env/bin/python" -m pytest -q "$@"
