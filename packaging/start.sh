#!/bin/sh
# Install what is missing, and open the example.
set -eu
here=$(dirname "$0")
sh "$here/install.sh"
exec "$here/../.venv/bin/sherdstudio" --example
