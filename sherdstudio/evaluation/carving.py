"""A simulated paddle: it strays from its drawing, and all its sherds stray with it."""

import math
from dataclasses import dataclass, replace

import cv2
import numpy as np

from sherdstudio.curves import PX_PER_MM, Array, Curves, Pose, thin_lines
from sherdstudio.curves import pixels as px
from sherdstudio.curves.cues import CUE_PX_PER_MM, to_cells
from sherdstudio.evaluation.simulator import Wear, branch_of_pixels, smooth_noise

USUAL_OWN_SHARE = 0.75
_CLAY_SHARE = 0.6  # shrinkage and bend are the clay's doing too, so less of them is the paddle's
_LINE_HALF_WIDTH_MM = 0.75  # where the drawing does not say
_STRAY_BLEND_MM = 1.0  # so that lines which meet in the drawing still meet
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
    zoom = PX_PER_MM / CUE_PX_PER_MM

    def noise(grain_mm: float) -> Array:
        return np.dstack([smooth_noise(ink.shape, grain_mm / zoom, rng) for _ in range(2)])

    branch, cells = branch_of_pixels(design), tuple((design.pixels // int(zoom)).T)
    strays, on_line = np.zeros((*ink.shape, 2), np.float32), np.zeros(ink.shape, bool)
    strays[cells] = rng.normal(0, wear.redrawn_mm, (branch.max(initial=0) + 1, 2))[branch]
    on_line[cells] = True
    push = px.blur_within(strays, on_line, _STRAY_BLEND_MM * CUE_PX_PER_MM)
    push = of_lines * (push + 0.7 * wear.redrawn_mm * noise(2.5))
    push += of_clay * wear.bend_mm * noise(8)
    places = np.dstack([*np.indices(ink.shape)]).astype(np.float32)
    turn = Pose(rng.uniform(0, 180), 0, 0).matrix()
    strain = of_clay * wear.shrinkage * (rng.uniform(-1, 1) + rng.normal() * np.array([1, -1]))
    push += (places / CUE_PX_PER_MM - design.size_mm / 2) @ (turn.T @ np.diag(strain) @ turn)

    back = (places - push * CUE_PX_PER_MM).astype(np.float32)
    ink = px.blur(cv2.remap(ink, back[..., 1], back[..., 0], cv2.INTER_LINEAR), 0.6)
    level = 0.45 + _WIDTH_SPREAD * (rng.uniform(-1, 1) + 0.5 * noise(4)[..., 0])
    grooves = np.clip(0.5 + 1.5 * (ink - np.clip(level, 0.33, 0.65)), 0, 1)
    fine_push = cv2.resize(push, None, fx=zoom, fy=zoom)[tuple(design.pixels.T)]
    moved = np.round(design.pixels + fine_push * PX_PER_MM).astype(int)
    lines = np.zeros(design.shape, np.uint8)
    lines[tuple(moved[((moved >= 0) & (moved < design.shape)).all(axis=1)].T)] = 1
    joined = cv2.dilate(lines, np.ones((3, 3), np.uint8)) > 0
    left = math.sqrt(1 - of_clay**2)
    return Paddle(
        Curves.from_image(thin_lines(joined)),
        grooves,
        replace(
            wear,
            shrinkage=wear.shrinkage * left,
            bend_mm=wear.bend_mm * left,
            redrawn_mm=wear.redrawn_mm * math.sqrt(1 - own_share),
        ),
    )
