#!/bin/sh
# Install what is missing, and run the tests. Arguments go to pytest.
set -eu
cd "$(dirname "$0")/.."
sh packaging/install.sh dev
# The test processes fill the cores already, and idle BLAS threads would spin on them.
export OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1
exec .venv/bin/python -m pytest -q -n auto --maxprocesses 4 --dist loadfile "$@"
