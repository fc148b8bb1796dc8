"""The light files (.lp) of reflectance transformation imaging: a direction for each photo.

The first line is a count. Each other is a photo's name or path and then x, y and z, which point to
its lamp: right, up and out of the picture as the camera stored it.
"""

import math
import os
import re
import time
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path, PureWindowsPath

from sherdstudio.errors import InputError
from sherdstudio.reading.lengths import parse_number
from sherdstudio.reading.paths import PICTURE_SUFFIXES, fold, list_files, reading
from sherdstudio.reading.text import decode_text

LIGHT_SUFFIX = ".lp"
_LARGEST_FILE_BYTES = 1 << 20  # thousands of lamps; a larger one is another program's .lp
_SETTLED_NS = 5 * 10**9  # some disks keep a folder's time only to two seconds
# RTIBuilder keeps the light file and the photos in folders of these names, side by side.
_BUILDER_LIGHTS, _BUILDER_PHOTOS = "assembly-files", "jpeg-exports"


@dataclass(frozen=True)
class Light:
    """`angle_deg` points to the lamp, clockwise from the top; `elevation_deg` is from the table."""

    name: str
    angle_deg: float
    elevation_deg: float


@dataclass(frozen=True)
class Capture:
    """The photos of one view that a light file describes, in natural order."""

    light_file: Path
    lights: dict[Path, Light]
    notes: tuple[str, ...] = ()


def read_lights(path: Path) -> list[Light]:
    with reading(path, "a light file"):
        if path.stat().st_size > _LARGEST_FILE_BYTES:
            raise InputError(f"{path}: too large for a light file.")
        lines = decode_text(path.read_bytes())[0].replace("\x1a", "").splitlines()
    lights: list[Light] = []
    count = None
    for number, line in enumerate(lines, 1):
        line = line.strip(" \t\xa0,;")
        if not line or line.startswith("#"):
            continue
        if not lights and re.fullmatch(r'"?[0-9]{1,9}"?', line):
            count = int(line.strip('"'))
        elif (light := _parse(line)) is not None:
            lights.append(light)
        else:
            raise InputError(
                f"{path}, line {number}: '{' '.join(line.split())[:40]}' is not a photo's name "
                "and the x, y and z of its lamp."
            )
    if not lights or (count or 0) > len(lights):
        raise InputError(f"{path}: it lists {len(lights)} lamps, of {count or 'none'} announced.")
    return lights


def find_capture(folder: Path) -> Capture | None:
    """What a light file in the folder, in RTIBuilder's folder beside it, or above it says of it."""
    above = folder.absolute().parent
    own = _light_files(folder)
    nearby = _light_files(above / _BUILDER_LIGHTS) + _light_files(above)
    if not (own or nearby) or not (photos := list_files(folder, PICTURE_SUFFIXES)):
        return None
    captures, faults = [], []
    for path in own + nearby:
        try:
            if path in own or not _has_own_photos(path):
                captures.append(_pair(path, photos, by_order=path in own))
        except InputError as error:
            if path in own:
                faults.append(error)
    best = max(captures, key=lambda capture: len(capture.lights), default=None)
    if best is not None and best.lights:
        return best
    if faults:
        raise faults[0]
    if own:
        raise InputError(
            f"{own[0]}: it names none of the photos beside it, and their counts differ."
        )
    return None


def capture_of(light_file: Path) -> Capture:
    """The photos that a light file describes, which lie beside it or in a folder nearby."""
    folder = light_file.parent
    beside = _pair(light_file, list_files(folder, PICTURE_SUFFIXES), by_order=True)
    if beside.lights:
        return beside
    places = [folder.absolute().parent / _BUILDER_PHOTOS, *sorted(folder.glob("*"))]
    for place in filter(Path.is_dir, places):
        if (found := _pair(light_file, list_files(place, PICTURE_SUFFIXES), by_order=False)).lights:
            return found
    raise InputError(f"{light_file}: none of the photos that it names was found.")


def light_file_text(lights: Sequence[Light]) -> str:
    """What `read_lights` reads as these."""
    lines = [str(len(lights))]
    for light in lights:
        angle, elevation = math.radians(light.angle_deg), math.radians(light.elevation_deg)
        x, y = math.sin(angle) * math.cos(elevation), math.cos(angle) * math.cos(elevation)
        lines.append(f"{light.name} {x:.15f} {y:.15f} {math.sin(elevation):.15f}")
    return "\n".join(lines)


def _light_files(folder: Path) -> list[Path]:
    try:
        changed_ns = folder.stat().st_mtime_ns
        if time.time_ns() - changed_ns < _SETTLED_NS:
            return list_files(folder, {LIGHT_SUFFIX})
        return list(_settled_light_files(folder, os.path.realpath(folder), changed_ns))
    except (InputError, OSError):
        return []


@lru_cache(maxsize=16)
def _settled_light_files(folder: Path, real: str, changed_ns: int) -> tuple[Path, ...]:
    """Every photo asks, and an archive's folder takes longer to list than a photo to read."""
    return tuple(list_files(folder, {LIGHT_SUFFIX}))


def _has_own_photos(light_file: Path) -> bool:
    photos = list_files(light_file.parent, PICTURE_SUFFIXES)
    return bool(_pair(light_file, photos, by_order=False).lights)


def _pair(light_file: Path, photos: list[Path], *, by_order: bool) -> Capture:
    """By name, else by name without the suffix. A dome's own file names no photo, and goes by order."""
    lights = read_lights(light_file)
    by_name = {fold(path.stem): path for path in reversed(photos)}
    by_name |= {fold(path.name): path for path in photos}
    found = {}
    for light in lights:
        name = PureWindowsPath(fold(light.name))  # which parts a path at either slash
        if (path := by_name.get(name.name) or by_name.get(name.stem)) is not None:
            found[path] = light
    notes = []
    if not found and by_order and len(lights) == len(photos):
        found = dict(zip(photos, lights, strict=True))
        notes.append(f"{light_file.name} names other photos, so its lamps were taken in order.")
    elif len(found) < len(lights):
        notes.append(f"{light_file.name} lists {len(lights)} photos; {len(found)} were found.")
    return Capture(
        light_file, {path: found[path] for path in photos if path in found}, tuple(notes)
    )


def _parse(line: str) -> Light | None:
    # A name may hold spaces and a number a decimal comma, so commas part fields only at the last.
    for fields in (line.replace(";", " ").rsplit(None, 3), line.rsplit(",", 3)):
        try:
            x, y, z = (parse_number(field.strip(' "')) for field in fields[-3:])
        except (InputError, ValueError):
            continue
        if x or y or z:
            name = fields[0].strip(' "') if len(fields) == 4 else ""
            angle, elevation = math.atan2(x, y), math.atan2(abs(z), math.hypot(x, y))
            return Light(name, math.degrees(angle) % 360, math.degrees(elevation))
    return None
