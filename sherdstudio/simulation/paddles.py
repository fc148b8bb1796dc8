"""A simulated paddle: it strays from its drawing, and all its sherds stray with it."""

import math
from dataclasses import dataclass, replace

import cv2
import numpy as np
from numpy.random import Generator

from sherdstudio.curves import PX_PER_MM, Array, Curves, Mask, Pose, thin_lines
from sherdstudio.curves import pixels as px
from sherdstudio.curves.cues import CUE_PX_PER_MM, Cues, cue_shape, to_cells
from sherdstudio.simulation.sherds import Wear, branch_of_pixels, smooth_noise

USUAL_OWN_SHARE = 0.75
_CLAY_SHARE = 0.6  # shrinkage and bend are the clay's doing too, so less of them is the paddle's
_LINE_HALF_WIDTH_MM = 0.75  # where the drawing does not say
_STRAY_BLEND_MM = 1.0  # so that lines which meet in the drawing still meet
_MOST_STRAY_MM, _MOST_STRAIN = 0.45, 0.04  # of another hand's drawing
_ZOOM = PX_PER_MM / CUE_PX_PER_MM
_WIDTH_SPREAD = 0.16  # of the ink's cover at which a groove begins


@dataclass(frozen=True, eq=False)
class Paddle:
    """In the frame of its drawing.

    grooves: from 0 to 1, at `CUE_PX_PER_MM`; they leave the raised lines.
    wear: what is left for each sherd to add, to be as far from the drawing as was asked.
    """

    curves: Curves
    grooves: Array
    wear: Wear


def carve_paddle(
    design: Curves, seed: int, wear: Wear, *, own_share: float = USUAL_OWN_SHARE
) -> Paddle:
    """`own_share` of the variance of the lines' straying is the paddle's, and the rest a sherd's."""
    rng = np.random.default_rng([seed, 71])
    of_lines, of_clay = math.sqrt(own_share), math.sqrt(own_share * _CLAY_SHARE)
    ink = to_cells(px.grown(design.image(), _LINE_HALF_WIDTH_MM * PX_PER_MM), design.size_mm)
    if design.cues is not None and not design.cues.measured:
        ink = np.maximum(0.7 * ink, design.cues.levels())

    def noise(grain_mm: float) -> Array:
        return _noise(ink.shape, grain_mm, rng)

    push = _line_strays(design, wear.redrawn_mm, rng)
    push = of_lines * (push + 0.7 * wear.redrawn_mm * noise(2.5))
    push += of_clay * wear.bend_mm * noise(8)
    push += _strain(design, of_clay * wear.shrinkage, rng)
    ink = px.blur(_pushed_cells(ink, push), 0.6)
    level = 0.45 + _WIDTH_SPREAD * (rng.uniform(-1, 1) + 0.5 * noise(4)[..., 0])
    grooves = np.clip(0.5 + 1.5 * (ink - np.clip(level, 0.33, 0.65)), 0, 1)
    left = math.sqrt(1 - of_clay**2)
    return Paddle(
        Curves.from_image(_pushed_lines(design, push)),
        grooves,
        replace(
            wear,
            shrinkage=wear.shrinkage * left,
            bend_mm=wear.bend_mm * left,
            redrawn_mm=wear.redrawn_mm * math.sqrt(1 - own_share),
        ),
    )


def redraw(design: Curves, seed: int) -> Curves:
    """As another hand might have drawn it: the same smooth lines, spaced a little otherwise."""
    rng = np.random.default_rng([seed, 72])
    stray_mm = rng.uniform(0, _MOST_STRAY_MM)
    push = _line_strays(design, stray_mm, rng)
    push += stray_mm * _noise(push.shape[:2], 6, rng)
    push += _strain(design, rng.uniform(0, _MOST_STRAIN), rng)
    cues = design.cues and Cues.of(_pushed_cells(design.cues.levels(), push), None)
    return Curves.from_image(_pushed_lines(design, push), cues)


# A push is (rows, columns, 2): for each of the cues' cells, how far it moves, in mm.


def _noise(shape: tuple[int, ...], grain_mm: float, rng: Generator) -> Array:
    return np.dstack([smooth_noise(shape, grain_mm / _ZOOM, rng) for _ in range(2)])


def _line_strays(design: Curves, spread_mm: float, rng: Generator) -> Array:
    shape = cue_shape(design.size_mm)
    branch, cells = branch_of_pixels(design), tuple((design.pixels // int(_ZOOM)).T)
    strays, on_line = np.zeros((*shape, 2), np.float32), np.zeros(shape, bool)
    strays[cells] = rng.normal(0, spread_mm, (branch.max(initial=0) + 1, 2))[branch]
    on_line[cells] = True
    return px.blur_within(strays, on_line, _STRAY_BLEND_MM * CUE_PX_PER_MM)


def _strain(design: Curves, spread: float, rng: Generator) -> Array:
    turn = Pose(rng.uniform(0, 180), 0, 0).matrix()
    strain = spread * (rng.uniform(-1, 1) + rng.normal() * np.array([1, -1]))
    from_middle = _places(cue_shape(design.size_mm)) / CUE_PX_PER_MM - design.size_mm / 2
    return np.asarray(from_middle @ (turn.T @ np.diag(strain) @ turn))


def _places(shape: tuple[int, ...]) -> Array:
    return np.dstack([*np.indices(shape)]).astype(np.float32)


def _pushed_cells(cells: Array, push: Array) -> Array:
    back = (_places(cells.shape) - push * CUE_PX_PER_MM).astype(np.float32)
    return cv2.remap(cells, back[..., 1], back[..., 0], cv2.INTER_LINEAR)


def _pushed_lines(design: Curves, push: Array) -> Mask:
    fine_push = cv2.resize(push, None, fx=_ZOOM, fy=_ZOOM)[tuple(design.pixels.T)]
    moved = np.round(design.pixels + fine_push * PX_PER_MM).astype(int)
    lines = np.zeros(design.shape, np.uint8)
    lines[tuple(moved[((moved >= 0) & (moved < design.shape)).all(axis=1)].T)] = 1
    return thin_lines(cv2.dilate(lines, np.ones((3, 3), np.uint8)) > 0)
