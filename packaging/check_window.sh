#!/bin/sh
# Run an installed or bundled sherdstudio as a user would: match, then open the example in a real
# window. Needs Xvfb. Usage: sh packaging/check_window.sh PROGRAM EXAMPLE_FOLDER
set -eu
program=$1 example=$2
HOME=$(mktemp -d)
export HOME QT_QPA_PLATFORM=xcb
unset XDG_CACHE_HOME XDG_CONFIG_HOME XDG_DOCUMENTS_DIR XDG_STATE_HOME
trap 'rm -rf "$HOME"' EXIT
cd "$HOME"

"$program" match "$example/photos/overstamped-1.jpg" --scale-bar-mm 50 --designs "$example/designs" \
    --csv out.csv --top 1 --overlays overlays
grep -q '^overstamped-1,1,S03,' out.csv
test -s overlays/overstamped-1_1_S03.png

# The window has done its work once the example's project holds the photos and the designs.
# shellcheck disable=SC2016 # the inner shell expands these
xvfb-run -a sh -c '
    "$1" --example & window=$!
    for _ in $(seq 240); do
        sleep 0.5
        kill -0 $window || exit 1
        [ "$(find "$HOME" -path "*Synthetic example/images/*" | wc -l)" -lt 40 ] || break
    done
    sleep 1
    kill $window
' sh "$program"
"$program" run Documents/SherdStudio/"Synthetic example" | grep -x 'Matched 15 sherds.'
if grep -r Traceback .local/state; then exit 1; fi
