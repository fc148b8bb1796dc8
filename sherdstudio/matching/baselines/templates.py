"""Chamfer matching and image matching: the rotated sherd slides over the design as a template."""

import cv2
import numpy as np

from sherdstudio.curves import PX_PER_MM, Array, Curves
from sherdstudio.matching.baselines.sweep import AngleSearch, SweepMethod
from sherdstudio.matching.method import squared_distances, turned_pixels


class ChamferMethod(SweepMethod):
    """The score is minus the mean distance, in mm, from the sherd's pixels to the design's."""

    angle_step_deg, shift_step_px = 2, 2

    def searcher(self, sherd: Curves, design: Curves, step_px: int) -> AngleSearch:
        margin = _margin_cells(sherd, step_px)
        squared = squared_distances(design, margin * step_px)[::step_px, ::step_px]
        distances_mm = (np.sqrt(squared) / PX_PER_MM).astype(np.float32)

        def search(angle_deg: float) -> tuple[float, Array]:
            counts, window = _template(sherd, angle_deg, step_px, margin, distances_mm)
            sums = cv2.matchTemplate(window, counts, cv2.TM_CCORR)
            return _best(-sums / len(sherd), step_px)

        return search


class ImageMethod(SweepMethod):
    """The score is OpenCV's normalised cross-correlation of the two pictures of curves."""

    angle_step_deg, shift_step_px = 2, 2

    def searcher(self, sherd: Curves, design: Curves, step_px: int) -> AngleSearch:
        margin = _margin_cells(sherd, step_px)
        picture = np.zeros([side // step_px + 2 + 2 * margin for side in design.shape], np.float32)
        picture[tuple(_cells(design.pixels, step_px).T + margin)] = 1

        def search(angle_deg: float) -> tuple[float, Array]:
            counts, window = _template(sherd, angle_deg, step_px, margin, picture)
            fits = cv2.matchTemplate(window, np.minimum(counts, 1), cv2.TM_CCORR_NORMED)
            return _best(fits, step_px)

        return search


def _cells(pixels: Array, step_px: int) -> Array:
    return np.asarray((pixels.astype(np.int64) + step_px // 2) // step_px)


def _margin_cells(sherd: Curves, step_px: int) -> int:
    return int(np.hypot(*turned_pixels(sherd, 0).T).max() / step_px) + 2


def _template(
    sherd: Curves, angle_deg: float, step_px: int, margin: int, picture: Array
) -> tuple[Array, Array]:
    """Return the rotated sherd as a template, and the part of the picture that it slides over."""
    cells = _cells(turned_pixels(sherd, angle_deg), step_px)
    low, high = cells.min(axis=0), cells.max(axis=0)
    counts = np.zeros(high - low + 1, np.float32)
    np.add.at(counts, tuple((cells - low).T), 1)
    (top, left), (bottom, right) = margin + low, np.array(picture.shape) - margin + high
    return counts, picture[top:bottom, left:right]


def _best(scores: Array, step_px: int) -> tuple[float, Array]:
    place = np.unravel_index(scores.argmax(), scores.shape)
    return float(scores[place]), np.array(place) * step_px
