"""One sherd, cut out of its picture and brought to the curves' resolution."""

import math
from dataclasses import dataclass, field, replace

import cv2
import numpy as np

from sherdstudio.curves import PX_PER_MM, Array, Mask
from sherdstudio.curves import pixels as px
from sherdstudio.extraction.drawings.ink import check_size
from sherdstudio.extraction.light.lamp import Lamp, estimate_lamp
from sherdstudio.extraction.light.registration import register
from sherdstudio.extraction.scans.depth import known_heights
from sherdstudio.extraction.types import Frame, SherdView

_MARGIN_MM = 3.0  # room to paint where the outline is a little tight


@dataclass(frozen=True, eq=False)
class SherdCrop:
    """All that extraction needs and no setting changes, so that a preview is quick.

    view: with its photos laid on each other.
    layers: for each picture, its pixels, or for a depth map its heights, in the frame.
    face: the sherd's part of the frame.
    """

    view: SherdView
    frame: Frame
    layers: tuple[Array, ...]
    face: Mask
    _lamps: dict[int, Lamp] = field(default_factory=dict)
    notes: tuple[str, ...] = ()

    def lamp(self, index: int) -> Lamp:
        """Of one of the photos."""
        if (told_deg := self.view.pictures[index].lamp_deg) is not None:
            return Lamp(told_deg)
        if index not in self._lamps:
            picture, layer = self.view.pictures[index], self.layers[index]
            self._lamps[index] = estimate_lamp(picture, self.frame.px_per_mm, layer, self.face)
        return self._lamps[index]


def crop_sherd(view: SherdView, px_per_mm: float) -> SherdCrop:
    low, high = view.outline.min(axis=0), view.outline.max(axis=0)
    check_size(tuple(high - low), px_per_mm, "sherd")
    margin = _MARGIN_MM * px_per_mm
    shape = view.pictures[0].shape
    top, left = (
        int(np.clip(at - margin, 0, side - 1)) for at, side in zip(low, shape, strict=True)
    )
    bottom, right = np.clip(np.ceil(high + margin), (top + 1, left + 1), shape).astype(int)
    zoom = PX_PER_MM / px_per_mm
    size = (max(round((bottom - top) * zoom), 1), max(round((right - left) * zoom), 1))
    frame = Frame(top, left, px_per_mm, size)
    registered = register(view.pictures)
    view, layers = replace(view, pictures=registered.pictures), []
    for picture in view.pictures:
        if view.kind == "photo":
            cut = picture.pixels[top:bottom, left:right]
        else:
            cut = known_heights(picture, np.s_[top:bottom, left:right])
        layers.append(_resample(cut, size, zoom))
    face = px.polygon_mask(frame.to_curves(view.outline), size)
    return SherdCrop(view, frame, tuple(layers), face, notes=registered.notes)


def _resample(crop: Array, shape: tuple[int, int], zoom: float) -> Array:
    if zoom > 1 and not math.isclose(zoom, 1):
        return cv2.resize(crop, shape[::-1], interpolation=cv2.INTER_CUBIC)
    return px.resize_to(crop, shape)
