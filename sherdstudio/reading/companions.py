"""The files that belong to a mesh: its materials, textures and buffers."""

import re
from collections.abc import Iterator
from pathlib import Path, PureWindowsPath

from sherdstudio.errors import InputError
from sherdstudio.reading.gltf import describe, linked_names
from sherdstudio.reading.paths import GLTF_SUFFIXES, fold, reading
from sherdstudio.reading.text import decode_text

_HEAD_BYTES = 1 << 20  # materials and textures are named before the points
_MATERIALS = re.compile(rb"^[ \t]*mtllib[ \t]+(.+)", re.MULTILINE)
_PLY_TEXTURE = re.compile(rb"^comment[ \t]+TextureFile[ \t]+(.+)", re.MULTILINE | re.IGNORECASE)
_MAP = re.compile(
    rb"^[ \t]*(?:map_\w+|bump|norm|disp|decal|refl)[ \t]+(.+)", re.MULTILINE | re.IGNORECASE
)


def companions_of(mesh: Path) -> set[Path]:
    """Those that are there. A mesh that cannot be read has none, and opening it will say why."""
    suffix, folder = mesh.suffix.lower(), mesh.parent
    try:
        with reading(mesh, "a 3D scan"):
            if suffix in GLTF_SUFFIXES:
                document = describe(mesh)
                return _find(
                    folder, linked_names(document, "images") + linked_names(document, "buffers")
                )
            if suffix == ".ply":
                return _find(folder, _names_in(mesh, _PLY_TEXTURE))
            if suffix == ".obj":
                materials = _find(folder, [*_names_in(mesh, _MATERIALS), f"{mesh.stem}.mtl"])
                textures = (_find(each.parent, _names_in(each, _MAP)) for each in materials)
                return materials.union(*textures)
    except InputError:
        pass
    return set()


def _names_in(path: Path, pattern: re.Pattern[bytes]) -> list[str]:
    """Options may come before a name, and a name may hold spaces: so each tail, and each word."""
    with path.open("rb") as stream:
        head = stream.read(_HEAD_BYTES).removeprefix(b"\xef\xbb\xbf").replace(b"\r", b"\n")
    names = []
    for found in dict.fromkeys(pattern.findall(head)):
        words = decode_text(found[:1000])[0].replace('"', "").strip().split(" ")
        names += [" ".join(words[first:]) for first in range(len(words))] + words
    return names


def _find(folder: Path, names: list[str]) -> set[Path]:
    """In any letter case; and beside the mesh if the path is another computer's."""
    found: set[Path] = set()
    for written in map(PureWindowsPath, dict.fromkeys(names)):
        here = [] if written.anchor else list(_follow(folder, written.parts))
        found.update(here or _follow(folder, written.parts[-2:]))
        if not here:
            found.update(_follow(folder, (written.name,)))
    return found


def _follow(place: Path, parts: tuple[str, ...]) -> Iterator[Path]:
    if not parts:
        if place.is_file():
            yield place
    elif parts[0] == "..":
        yield from _follow(place / "..", parts[1:])
    elif place.is_dir():
        for child in place.iterdir():
            if fold(child.name) == fold(parts[0]):
                yield from _follow(child, parts[1:])
