"""A sherd or a design as a coarse relief, which shows what its thin lines leave out."""

import math

import numpy as np

from sherdstudio.curves import PX_PER_MM, Array, Cues, Curves
from sherdstudio.curves import pixels as px
from sherdstudio.curves.cues import CUE_PX_PER_MM, OFF_FACE, USUAL_HEIGHT, cue_shape
from sherdstudio.matching.kernels import inlined

_LINE_BLUR_MM = 0.55  # gives a thin line about the width of a stamped one
# the band-pass filter's sigmas, as for measured clay at the usual line spacing
_BAND_MM = (0.3, 1.4)
_DRAWN_CONTRAST = 0.3  # the height of a fully inked line after that filter
_DRAWN_REACH_MM = 3.5  # a drawing tells nothing of what lies farther from its lines
_FLANK_MM = 1.6  # from a line's crest to the groove beside it


def relief_of(curves: Curves) -> Array:
    """Return heights like `Cues.heights`.

    If none were measured, make them from the ink or lines.
    """
    cues = curves.cues
    if cues is not None and cues.measured:
        return np.array(cues.heights)
    length = line_length_by_cell(curves)
    sigma = _LINE_BLUR_MM * CUE_PX_PER_MM
    cover = np.minimum(px.blur(length, sigma) * math.sqrt(2 * math.pi) * sigma, 1)
    if cues is not None:
        cover = np.maximum(cover, cues.levels())
    fine, broad = (px.blur(cover, each * CUE_PX_PER_MM) for each in _BAND_MM)
    known = px.grown(cover > 0.4, _DRAWN_REACH_MM * CUE_PX_PER_MM) & (cover.max() > 0.4)
    return Cues.of((fine - broad) / _DRAWN_CONTRAST, known).heights


def line_length_by_cell(curves: Curves) -> Array:
    """About 1 in each of the cues' cells that a line runs through."""
    shape, step = cue_shape(curves.size_mm), round(PX_PER_MM / CUE_PX_PER_MM)
    cells = curves.pixels.astype(np.int64) // step
    counts = np.bincount(cells[:, 0] * shape[1] + cells[:, 1], minlength=shape[0] * shape[1])
    return counts.reshape(shape).astype(np.float32) / step


def viewing_conditions(curves: Curves) -> Array:
    """Return 1 if the relief was measured, then the unit vector towards the lamp, or zeros."""
    cues = curves.cues
    if cues is None or cues.lamp_deg is None:
        return np.array([cues is not None and cues.measured, 0, 0], np.float32)
    angle = math.radians(cues.lamp_deg)
    return np.array([1, -math.cos(angle), math.sin(angle)], np.float32)


def line_strengths(relief: Array, points_mm: Array, tangents: Array) -> Array:
    """How far each point stands above its flanks: from 0 to about 1."""
    levels = Cues(relief, True).levels()

    def level(places_mm: Array) -> Array:
        cells = np.clip(places_mm * CUE_PX_PER_MM, 0, np.subtract(relief.shape, 1)).astype(int)
        return np.asarray(levels[cells[:, 0], cells[:, 1]])

    aside = _FLANK_MM * tangents[:, ::-1] * (1, -1)
    rise = level(points_mm) - (level(points_mm + aside) + level(points_mm - aside)) / 2
    return np.asarray(np.tanh(np.maximum(rise, 0) / 2))


@inlined
def height_at(relief: Array, row: float, column: float) -> tuple[float, float]:
    """Return the height at a position in mm, and 1 if there is data there or else 0.

    An ordinary line is 1 high.
    """
    row, column = row * CUE_PX_PER_MM, column * CUE_PX_PER_MM
    if not (0 <= row < relief.shape[0] and 0 <= column < relief.shape[1]):
        return 0.0, 0.0
    level = relief[np.uint32(row), np.uint32(column)]
    if level == OFF_FACE:
        return 0.0, 0.0
    return min(max(level * (1 / USUAL_HEIGHT), -2.0), 2.0), 1.0
