#!/bin/sh
# As root, after building the bundle: use it as a plain user, from a read-only folder, with no
# Python on the path, and see that a second start compiles nothing.
set -eu
cd "$(dirname "$0")/.."
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
tar -xf dist/SherdStudio-Linux-*.tar.xz -C "$scratch"
cp packaging/check_window.sh "$scratch"
mkdir "$scratch/bin"
for tool in /usr/bin/*; do
    case $tool in *python* | *pip* | *pdb* | *pydoc*) ;; *) ln -s "$tool" "$scratch/bin" ;; esac
done
chmod -R a+rX,a-w "$scratch"
install -d -o nobody "$scratch/cache"
program=$scratch/SherdStudio/sherdstudio
example=$scratch/SherdStudio/_internal/sherdstudio/resources/example

as_nobody() {
    setpriv --reuid nobody --regid nogroup --clear-groups \
        env -i PATH="$scratch/bin" SHERDSTUDIO_CACHE="$scratch/cache" "$@"
}
cd "$scratch"
if as_nobody sh -c 'command -v python python3 || touch SherdStudio/probe' 2>/dev/null; then
    echo "The check's own set-up is wrong: Python is found, or the folder can be written." >&2
    exit 1
fi
as_nobody "$program" prepare
as_nobody sh check_window.sh "$program" "$example"
log=$(as_nobody NUMBA_DEBUG_CACHE=1 "$program" match "$example/box" --together --scale-bar-mm 50 --designs "$example/designs")
echo "$log" | grep -q 'data loaded from'
if echo "$log" | grep 'data saved to'; then exit 1; fi
# A drawing in SVG is rendered by a second copy of the program.
install -d -o nobody cache/drawn
echo '<svg xmlns="http://www.w3.org/2000/svg" width="60mm" height="60mm" viewBox="0 0 60 60">
<g fill="none" stroke="black" stroke-width="2"><circle cx="30" cy="30" r="12"/><circle cx="30" cy="30" r="24"/></g>
</svg>' >cache/drawn/rings.svg
printf 'file,width_mm\nrings.svg,60\n' >cache/drawn/designs.csv
as_nobody "$program" match "$example/box" --scale-bar-mm 50 --designs cache/drawn | grep -q rings
echo "The bundle works, and its second start compiled nothing."
