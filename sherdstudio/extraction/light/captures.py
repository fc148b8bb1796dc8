"""Read photos of one view, each with its lamp where a light file gives it."""

import cmath
import math
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from sherdstudio.errors import InputError
from sherdstudio.reading import Picture, read_picture
from sherdstudio.reading.lights import Light, find_capture
from sherdstudio.reading.orientation import turned_angle

_OVERHEAD_FROM_DEG = 65.0  # a higher lamp shows the clay's colour, and hardly any slope
_ENOUGH_LAMPS = 3  # to show lines of every direction
_MOST_PIXELS = 300_000_000  # over all the photos of a capture, which is about 1 GB


def read_photos(path: Path, other_lamps: Sequence[Path]) -> dict[Path, Picture]:
    """The first photo, which gets all the notes, and those of the others that are worth having."""
    first = read_picture(path)
    lights, notes = find_lights([path, *other_lamps])
    others = [other for other in dict.fromkeys(other_lamps) if other != path]
    if others and all(other in lights for other in others):
        most = max(_MOST_PIXELS // math.prod(first.shape), _ENOUGH_LAMPS)
        used = _well_spread({other: lights[other] for other in others}, most)
        notes.append(
            f"{len(used) + 1} of {len(others) + 1} photos were combined, with the lamps of their "
            "light file."
        )
        others = used
    first = replace(first, notes=(*first.notes, *notes))
    pictures = {path: first} | {other: read_picture(other) for other in others}
    return {file: with_light(picture, lights.get(file)) for file, picture in pictures.items()}


def find_lights(photos: Sequence[Path]) -> tuple[dict[Path, Light], list[str]]:
    """The lamps that light files give for these photos' folders, and what to say about that."""
    lights: dict[Path, Light] = {}
    notes: list[str] = []
    for folder in dict.fromkeys(photo.parent for photo in photos):
        try:
            capture = find_capture(folder)
        except InputError as error:
            notes.append(f"{error} The lamps were estimated instead.")
            continue
        if capture is not None and any(photo in capture.lights for photo in photos):
            lights |= capture.lights
            notes += capture.notes
    return lights, notes


def with_light(picture: Picture, light: Light | None) -> Picture:
    if light is None or light.elevation_deg >= _OVERHEAD_FROM_DEG:
        return picture
    return replace(picture, lamp_deg=turned_angle(light.angle_deg, picture.orientation))


def _well_spread(lights: dict[Path, Light], most: int) -> list[Path]:
    """The raking lamps; and of too many, each time the one farthest from those that are taken."""
    raking = [path for path, light in lights.items() if light.elevation_deg < _OVERHEAD_FROM_DEG]
    if len(raking) < _ENOUGH_LAMPS - 1:
        raking = list(lights)
    places = {
        path: cmath.rect(
            math.cos(math.radians(lights[path].elevation_deg)), math.radians(lights[path].angle_deg)
        )
        for path in raking
    }
    gaps, taken = dict.fromkeys(raking, math.inf), set[Path]()
    while gaps and len(taken) < most:
        taken.add(farthest := max(gaps, key=gaps.__getitem__))
        del gaps[farthest]
        gaps = {path: min(gap, abs(places[path] - places[farthest])) for path, gap in gaps.items()}
    return [path for path in raking if path in taken]
