"""Attributes of the points along a line, which say how much a match there is worth."""

from typing import NamedTuple

import numpy as np

from sherdstudio.curves import Array, Samples
from sherdstudio.matching.oriented.regions import gaussian_taps, make_grid, smooth_at_points

SPACING_MM = 1.0
_NEIGHBOUR_TAPS = gaussian_taps(4.0)


class Traits(NamedTuple):
    """The column of each attribute.

    unlike: how much the point's direction differs from that of the lines around it.
    bent: the line's curvature.
    long: the line's length.
    strong: the line's height above its flanks, from `line_strengths`.
    rim: nearness to the edge of the face; only a sherd has it.
    """

    unlike: int
    bent: int
    long: int
    strong: int
    rim: int


TRAIT = Traits(*range(len(Traits._fields)))


def line_traits(samples: Samples) -> Array:
    """Return (n, 3): the attributes `unlike`, `bent` and `long`, each from about 0 to 1.

    Plain parallel lines fit almost any design, and short ones are often false.
    """
    if not len(samples.paths):
        return np.empty((0, 3))
    grid = make_grid(samples.points_mm)
    # the doubled angle, since a line's direction has no sign
    axis = (samples.tangents @ (1, 1j)) ** 2
    count, real, imaginary = (
        smooth_at_points(values, grid, _NEIGHBOUR_TAPS)
        for values in (np.ones(len(axis)), axis.real, axis.imag)
    )
    unlike = 1 - (real * axis.real + imaginary * axis.imag) / count
    index = np.arange(len(axis))
    first, last = (
        np.searchsorted(samples.paths, samples.paths, side) for side in ("left", "right")
    )
    turn = axis[np.minimum(index + 2, last - 1)] - axis[np.maximum(index - 2, first)]
    length_mm = (last - first) * SPACING_MM
    return np.column_stack([unlike, np.abs(turn) / 2, length_mm / (length_mm + 8)])
