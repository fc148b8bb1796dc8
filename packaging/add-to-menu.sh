#!/bin/sh
# In the bundle's folder: put SherdStudio in this user's application menu, and compile it.
set -eu
folder=$(cd "$(dirname "$0")" && pwd)
menu=${XDG_DATA_HOME:-$HOME/.local/share}/applications
mkdir -p "$menu"
escaped=$(printf '%s' "$folder" | sed 's/[&|\\]/\\&/g')
sed "s|@FOLDER@|$escaped|" "$folder/sherdstudio.desktop" >"$menu/sherdstudio.desktop"
"$folder/sherdstudio" prepare
echo "SherdStudio is in the application menu."
