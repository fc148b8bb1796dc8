"""A sherd's relief under a lamp that can be moved, for the eye."""

import math

import cv2
import numpy as np

from sherdstudio.curves import PX_PER_MM, Array
from sherdstudio.curves import pixels as px
from sherdstudio.extraction.crop import SherdCrop
from sherdstudio.extraction.types import Extraction, SherdView

_GRAIN_MM, _DOME_MM = 0.18, 2.5  # finer is noise, and wider is the pot's own shape


def has_relief(view: SherdView) -> bool:
    """One photo shows only the slopes towards its own lamp."""
    return view.kind in ("scan", "depth") or (view.kind == "photo" and len(view.pictures) > 1)


class Relief:
    """It covers the frame of the extraction."""

    def __init__(self, patch: SherdCrop, extraction: Extraction) -> None:
        self._face = face = patch.face
        if patch.view.kind == "photo":
            heights = px.blur(extraction.stages.get("Relief", np.zeros(face.shape)), 1.5)
        else:
            heights = px.blur(patch.layers[0], _GRAIN_MM * PX_PER_MM)
        heights = heights - px.blur_within(heights, face, _DOME_MM * PX_PER_MM)
        slopes = np.array([cv2.Sobel(heights, -1, dx, 1 - dx) for dx in (0, 1)])
        self._down, self._right = slopes / (np.quantile(np.abs(slopes[:, face]), 0.8) + 1e-9)

    def lit_from(self, lamp_deg: float) -> Array:
        """Grey; the lamp stands clockwise from the top."""
        angle = math.radians(lamp_deg)
        facing = self._down * math.cos(angle) - self._right * math.sin(angle)
        return px.to_bytes(np.where(self._face, 0.52 + 0.42 * np.tanh(0.55 * facing), 0.15))
