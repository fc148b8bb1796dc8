"""A sherd's picture cut to its outline, with its curves: for showing it over another sherd."""

import threading
from collections import OrderedDict
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from sherdstudio.curves import Array, Curves
from sherdstudio.curves import pixels as px
from sherdstudio.errors import InputError
from sherdstudio.extraction import Frame, display_pixels
from sherdstudio.project.project import Project
from sherdstudio.project.tables.sherds import curves_key

_PX_PER_MM = 6.0  # enough to see the lines, and light enough for fifty at once
_CACHE_SIZE = 200
_MISSING_GREY = 90


@dataclass(frozen=True, eq=False)
class Cutout:
    """`pixels` is RGBA, and covers the frame of the curves."""

    curves: Curves
    outline_mm: Array
    pixels: Array


def photo_under(frame: Frame, pixels: Array | None) -> Array:
    """The part of a picture that the curves cover; plain grey if the picture is missing."""
    return np.full(frame.shape, _MISSING_GREY, np.uint8) if pixels is None else frame.crop(pixels)


class Cutouts:
    """A cache of the most recently used cutouts of a project's sherds. It is thread-safe."""

    def __init__(self, project: Project) -> None:
        self._sherds, self._guard = project.sherds, threading.Lock()
        self._kept: OrderedDict[tuple[int, str], Cutout] = OrderedDict()
        self._last: tuple[object, Array | None] = (), None  # many sherds share a picture

    def get(self, sherd_id: int) -> Cutout:
        sherd = self._sherds.get(sherd_id)
        key = sherd_id, curves_key(sherd.extraction_key, self._sherds.edits(sherd_id))
        with self._guard:
            if key not in self._kept:
                self._kept[key] = self._make(sherd_id)
                if len(self._kept) > _CACHE_SIZE:
                    self._kept.popitem(last=False)
            self._kept.move_to_end(key)
            return self._kept[key]

    def span_mm(self, sherd_id: int) -> float:
        """The width of a circle round the middle of the sherd that holds it; 0 without a scale."""
        sherd = self._sherds.get(sherd_id)
        middle = (sherd.outline.min(axis=0) + sherd.outline.max(axis=0)) / 2
        span_px = 2 * float(np.hypot(*(sherd.outline - middle).T).max())
        return span_px / sherd.px_per_mm if sherd.px_per_mm else 0.0

    def _make(self, sherd_id: int) -> Cutout:
        sherd, (edited, _) = self._sherds.get(sherd_id), self._sherds.edited_curves(sherd_id)
        if self._last[0] != (picture := (sherd.images, sherd.straightening)):
            self._last = picture, None
            with suppress(InputError):  # the curves are worth showing without their picture
                self._last = picture, display_pixels(self._sherds.view(sherd))
        curves, outline = edited.curves(), edited.frame.to_mm(sherd.outline)
        shape = tuple(np.maximum(np.round(curves.size_mm * _PX_PER_MM), 1).astype(int))
        photo = px.to_colour(px.resize_to(photo_under(edited.frame, self._last[1]), shape))
        alpha = px.to_bytes(px.blur(px.polygon_mask(outline * _PX_PER_MM, shape), 0.6))
        return Cutout(curves, outline, np.dstack([photo, alpha]))
