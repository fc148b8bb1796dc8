"""The slow half of adding a file: find its sherds and their curves. It needs no project."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sherdstudio.curves import Array
from sherdstudio.curves import pixels as px
from sherdstudio.extraction import (
    ExtractionSettings,
    InputOptions,
    Kind,
    SherdView,
    Source,
    display_pixels,
    sherd_names,
)
from sherdstudio.project.records import AutomaticCurves
from sherdstudio.project.tables.origins import Reading
from sherdstudio.reading import encode_picture
from sherdstudio.workflows.extract import open_source, try_extraction

_THUMBNAIL_PX = 112


@dataclass(frozen=True, eq=False)
class FoundSherd:
    """One sherd that was found in a file, without the file's picture.

    heights: its computed height map as a TIFF, or empty if it uses the file's own picture.
    problems: why it has no curves. It is still added, for the user to correct.
    """

    kind: Kind
    outline: Array
    reading: Reading
    notes: tuple[str, ...]
    thumbnail: bytes
    heights: bytes
    automatic: AutomaticCurves | None
    problems: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class AnalysedFile:
    """A file's sherds.

    `lamps` maps the index of each photo used to its light direction, or None.
    """

    sherds: tuple[FoundSherd, ...]
    lamps: dict[int, float | None]


def analyse_file(
    source: Source, options: InputOptions, settings: ExtractionSettings, called: str = ""
) -> AnalysedFile:
    """Find a source's sherds and extract their curves. `called` overrides its name in messages."""
    views, sherds = open_source(source, options), []
    shown = {view.pictures[0]: view for view in views}
    pixels = {picture: display_pixels(view) for picture, view in shown.items()}
    names = sherd_names(called or source.name, len(views), set())
    for part, (name, view) in enumerate(zip(names, views, strict=True)):
        automatic = None
        problems: list[str] = []
        if view.px_per_mm and (made := try_extraction(view, settings, name, problems)):
            automatic = AutomaticCurves(
                made.curves, made.frame, made.lamp_deg, made.notes, made.lamp_is_sure, made.light
            )
        thumbnail = thumbnail_of(pixels[view.pictures[0]], view.outline)
        known = view.kind, view.outline, Reading.of(views, part), view.notes, thumbnail
        sherds.append(FoundSherd(*known, heights_of(view), automatic, tuple(problems)))
    return AnalysedFile(tuple(sherds), _lamps(source, views))


def thumbnail_of(pixels: Array, outline: Array) -> bytes:
    top, left = np.clip(outline.min(axis=0), 0, np.subtract(pixels.shape[:2], 1)).astype(int)
    bottom, right = np.maximum(outline.max(axis=0), (top + 1, left + 1)).astype(int)
    return encode_picture(px.shrink(pixels[top:bottom, left:right], _THUMBNAIL_PX), "JPEG")


def heights_of(view: SherdView) -> bytes:
    heights = view.pictures[0].values
    return encode_picture(heights, "TIFF") if view.computed and heights is not None else b""


def _lamps(source: Source, views: Sequence[SherdView]) -> dict[int, float | None]:
    used = zip(views[0].files or source.files, views[0].pictures, strict=False)
    return {source.files.index(path): picture.lamp_deg for path, picture in used}
