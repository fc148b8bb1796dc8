"""Which side of a scanned sherd is the stamped one."""

import math

import numpy as np

from sherdstudio.curves import Array, Mask
from sherdstudio.curves import pixels as px
from sherdstudio.extraction.scans.depth import is_bowl, rim_rises
from sherdstudio.extraction.scans.unrolling import grid_cells, over_the_dome, point_spacing_mm

_THINNEST_WALL_MM = 2.0  # more than any stamp is deep
_LEAST_SHARE_WITH_BACK = 0.4  # of its area, for a sherd to have two faces
_PLAIN_RISE_MM, _SLIGHT_RISE_MM = 1.0, 0.2  # of the rim over the middle
_RELIEF_CELL_MM = 0.5
_RELIEF_BAND_MM = (0.6, 1.8)  # band-pass sigmas that keep stamped lines, and remove grain and lumps
_BREAK_MM = 4.0  # how far in from the outline the broken edge may reach
_OUTSIDE_FAVOUR = 1.3  # stamps are on the outside, so the inside must show this much more relief


def shows_inner_side(levelled: Array, upright: bool, outwards_z: float) -> bool:
    """Whether a one-sided scan, seen from above, shows the vessel's concave inner side.

    upright: the file's z axis is clearly up, so only a clear bowl shape overrules it.
    outwards_z: how far up a mesh's normals point, from -1 to 1; 0 for a cloud.
    """
    least, most = rim_rises(levelled)
    faces_down = outwards_z < -0.5
    if upright:
        slight = faces_down and least + most > _SLIGHT_RISE_MM
        return slight or is_bowl(least, most, _PLAIN_RISE_MM)
    if abs(outwards_z) > 0.5 and abs(least + most) < _SLIGHT_RISE_MM:
        return faces_down
    return least + most > 0


def upper_face(levelled: Array, *, closed: bool) -> Mask | None:
    """The points above the middle of the wall; None unless both of its faces were scanned."""
    cell_mm = max(1.0, 4 * point_spacing_mm(levelled))
    cells, shape = grid_cells(levelled, cell_mm, 1)
    heights = over_the_dome(levelled)
    tops, bottoms = np.full(math.prod(shape), -np.inf), np.full(math.prod(shape), np.inf)
    np.maximum.at(tops, cells, heights)
    np.minimum.at(bottoms, cells, heights)
    known = np.isfinite(tops)
    both = known if closed else tops - bottoms > _THINNEST_WALL_MM
    if both.sum() < _LEAST_SHARE_WITH_BACK * known.sum():
        return None
    middle = np.zeros(len(tops), np.float32)
    middle[both] = (tops[both] + bottoms[both]) / 2
    middle = px.blur(px.fill_from_nearest(middle.reshape(shape), both.reshape(shape)), 0.7)
    return np.asarray(heights > middle.ravel()[cells])


def upper_is_stamped(levelled: Array, upper: Mask) -> bool:
    """Whether the upper of two faces has the stronger relief."""
    rise_mm = sum(rim_rises(levelled))
    favour = _OUTSIDE_FAVOUR ** -float(np.clip(rise_mm / _PLAIN_RISE_MM, -1, 1))
    return bool(favour * _relief_mm(levelled[upper]) >= _relief_mm(levelled[~upper]))


def _relief_mm(points: Array) -> float:
    """How high the bumps of the size of stamped lines are, over most of a face."""
    if len(points) < 100:
        return 0.0
    cells, shape = grid_cells(points, _RELIEF_CELL_MM, 1)
    counts, sums = (
        np.bincount(cells, weights, math.prod(shape)).reshape(shape)
        for weights in (None, over_the_dome(points))
    )
    depth_mm = px.depth_inside(px.closed(counts > 0, 4)) * _RELIEF_CELL_MM
    inner = depth_mm > min(_BREAK_MM, depth_mm.max() / 2)
    fine, wide = (mm / _RELIEF_CELL_MM for mm in _RELIEF_BAND_MM)
    relief = px.blur_within(sums / np.maximum(counts, 1), inner & (counts > 0), fine)
    for _ in range(2):  # the second round takes what the first leaves of the curvature
        relief = relief - px.blur_within(relief, inner, wide)
    return float(np.quantile(np.abs(relief[inner]), 0.75))
