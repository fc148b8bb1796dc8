#!/bin/sh
# Install what is missing, and run the tests. Arguments go to pytest.
set -eu
cd "$(dirname "$0")/.."
sh packaging/install.sh dev
# Compile once here, and not once in each of pytest's processes.
.venv/bin/python -m pytest -q tests/matching/test_oriented.py -k one_stamp_is_one_component >/dev/null || true
exec .venv/bin/python -m pytest -q -n auto --maxprocesses 4 --dist loadfile "$@"
