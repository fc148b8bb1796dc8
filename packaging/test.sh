#!/bin/sh
# Install what is missing, and run the tests. Arguments go to pytest.
set -eu
cd "$(dirname "$0")/.."
sh packaging/install.sh dev
exec .venv/bin/python -m pytest -q -n auto --maxprocesses 4 --dist loadfile "$@"
