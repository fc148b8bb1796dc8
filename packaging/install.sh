#!/bin/sh
# Install SherdStudio into .venv, with the system packages that it needs on Debian or Ubuntu.
# Usage: sh packaging/install.sh [dev]
set -eu
cd "$(dirname "$0")/.."
python=${PYTHON:-$(command -v python3.11 || echo python3)}
extras=${1:-}

"$python" -c 'import sys; sys.exit(sys.version_info < (3, 11))' || {
    echo "SherdStudio needs Python 3.11 or later." >&2
    exit 1
}

missing=""
"$python" -c 'import ensurepip' 2>/dev/null || missing=" python3-venv"
if [ "$(uname)" = Linux ]; then
    while read -r library package; do
        case $library in '#'*) continue ;; esac
        "$python" -c "import ctypes; ctypes.CDLL('$library')" 2>/dev/null || missing="$missing $package"
    done <resources/qt-libraries.txt
    if [ "$extras" = dev ]; then
        command -v xvfb-run >/dev/null || missing="$missing xvfb"
        command -v xauth >/dev/null || missing="$missing xauth"
    fi
fi
if [ -n "$missing" ]; then
    if [ "$(id -u)" = 0 ]; then
        as_root=""
    elif sudo -n true 2>/dev/null; then
        as_root=sudo
    else
        echo "Some system packages are missing. Run this line, and then the same command again:" >&2
        echo "    sudo apt-get update && sudo apt-get install -y$missing" >&2
        exit 1
    fi
    $as_root apt-get update -qq
    # shellcheck disable=SC2086 # one word for each package
    $as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq $missing
fi

stamp=".venv/installed-$extras-$(cat pyproject.toml packaging/lock.txt | cksum | cut -d' ' -f1)"
if [ ! -f "$stamp" ]; then
    echo "Installing into .venv; the first time takes a few minutes."
    [ -x .venv/bin/pip ] || "$python" -m venv .venv
    .venv/bin/python -m pip install --quiet -c packaging/lock.txt -e ".${extras:+[$extras]}"
    touch "$stamp"
    # Tests keep a cache of their own.
    [ "$extras" = dev ] || .venv/bin/sherdstudio prepare
fi
