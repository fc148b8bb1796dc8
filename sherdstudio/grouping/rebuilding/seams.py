"""Find likely seams, the boundaries between two stamps, from one sherd's lines.

A paddle's edge is nearly straight, so each candidate is a straight cut across the face. A small
network scores windows along the cut, and their log odds are summed.
"""

import math
from typing import NamedTuple

import numpy as np

from sherdstudio.curves import Array
from sherdstudio.matching.kernels import inlined, kernel
from sherdstudio.matching.oriented.alignment import bell
from sherdstudio.matching.oriented.lookup_maps import FAR_MM, nearest_line
from sherdstudio.matching.oriented.network import apply_network, load_network
from sherdstudio.matching.oriented.reliefs import height_at

# The prior probabilities that a stamp covers the whole face, one side of a cut, or the area between
# two cuts.
WHOLE_FACE, ONE_CUT, TWO_CUTS = 0.3, 0.55, 0.15
_ACROSS_MM = np.array([-6.5, -4.2, -2.5, -1.2, 0, 1.2, 2.5, 4.2, 6.5])
_ALONG_MM = np.arange(-6.0, 6.1, 1.0)
_ANGLES, _CUTS_APART_MM, _WINDOWS_APART_MM = 18, 1.5, 5.0
_LEAST_SIDE = 0.1  # each side of a cut has at least this fraction of the face
_WINDOW_WEIGHT = 0.55  # the weight of one window, since it overlaps its neighbours


class Strip(NamedTuple):
    """The channel index of each measure. Each is a mean along one strip parallel to the cut."""

    on_line: int
    near_line: int
    crossing: int  # whether lines cross the cut or run along it
    slanting: int
    one_way: int
    crossing_on_line: int
    ending: int
    energy: int
    known: int
    like_opposite: int  # the similarity of line direction to the strip on the other side
    going_on: int  # the line is found again on the other side


_AT = Strip(*range(len(Strip._fields)))
INPUTS = len(_ACROSS_MM) * len(_AT)


class Cuts(NamedTuple):
    """Candidate seams.

    sides: (cuts, cells), whether each cell lies on the positive side of the cut.
    odds: each cut's log odds of being a seam.
    """

    sides: Array
    odds: Array


def weigh_cuts(nearest: Array, relief: Array, cells_mm: Array, cell_mm: float) -> Cuts:
    """Score a grid of straight cuts through the face, whose cells' centres are `cells_mm`."""
    sides: list[Array] = []
    windows, owners = [], []
    for angle in np.arange(_ANGLES) * math.pi / _ANGLES:
        normal = np.array([math.cos(angle), math.sin(angle)])
        across, along = cells_mm @ normal, cells_mm @ (way := normal[::-1] * (1, -1))
        first, last = np.quantile(across, [_LEAST_SIDE, 1 - _LEAST_SIDE])
        for offset in np.arange(first, last, _CUTS_APART_MM):
            crossed = np.unique(
                np.round(along[np.abs(across - offset) < cell_mm / 2] / _WINDOWS_APART_MM)
            )
            middles = offset * normal + np.outer(crossed * _WINDOWS_APART_MM, way)
            windows.append(np.column_stack([middles, np.tile(normal, (len(middles), 1))]))
            owners.append(np.full(len(middles), len(sides)))
            sides.append(across > offset)
    if not sides:
        return Cuts(np.zeros((0, len(cells_mm)), bool), np.zeros(0))
    measured = measure_seams(np.concatenate(windows), nearest, relief)
    odds = apply_network(load_network("seams", "seam"), measured)[:, 0]
    return Cuts(
        np.array(sides), _WINDOW_WEIGHT * np.bincount(np.concatenate(owners), odds, len(sides))
    )


@kernel
def measure_seams(places: Array, nearest: Array, relief: Array) -> Array:
    """Return (n, INPUTS) features, for (n, 4) windows: a position on a cut, and its normal."""
    measured = np.zeros((len(places), len(_ACROSS_MM), len(_AT)), np.float32)
    axes, last = np.empty((len(_ACROSS_MM), 2)), len(_ACROSS_MM) - 1
    for i in range(len(places)):
        down, right, sums = places[i, 2], places[i, 3], measured[i]
        for along in _ALONG_MM:
            for strip in range(last + 1):
                across = _ACROSS_MM[strip]
                row = places[i, 0] + across * down + along * right
                column = places[i, 1] + across * right - along * down
                gap, normal_row, normal_column, squared = nearest_line(nearest, row, column)
                sine = normal_row * down + normal_column * right
                cosine = normal_row * right - normal_column * down
                on_line, near = bell(squared * 2), bell(squared * 0.3)
                axes[strip, 0], axes[strip, 1] = (
                    near * (cosine**2 - sine**2),
                    near * 2 * sine * cosine,
                )
                height, known = height_at(relief, row, column)
                sums[strip, _AT.on_line] += on_line
                sums[strip, _AT.near_line] += near
                sums[strip, _AT.crossing] += axes[strip, 0]
                sums[strip, _AT.slanting] += axes[strip, 1]
                sums[strip, _AT.crossing_on_line] += on_line * cosine**2
                sums[strip, _AT.ending] += bell(gap * gap * 2) * (
                    0.1 < squared - gap * gap < FAR_MM
                )
                sums[strip, _AT.energy] += height * height
                sums[strip, _AT.known] += known
                if on_line > 0.2 and abs(cosine) > 0.4:
                    reach = -2 * across / cosine
                    sums[strip, _AT.going_on] += on_line * _found_again(
                        nearest, row, column, normal_row, normal_column, reach
                    )
            for strip in range(last + 1):
                sums[strip, _AT.like_opposite] += (
                    axes[strip, 0] * axes[last - strip, 0] + axes[strip, 1] * axes[last - strip, 1]
                )
        for strip in range(last + 1):
            sums[strip, _AT.one_way] = math.hypot(
                sums[strip, _AT.crossing], sums[strip, _AT.slanting]
            )
    return measured.reshape(len(places), INPUTS) / np.float32(len(_ALONG_MM))


@inlined
def _found_again(
    nearest: Array, row: float, column: float, normal_row: float, normal_column: float, reach: float
) -> float:
    _, down, right, squared = nearest_line(
        nearest, row - reach * normal_column, column + reach * normal_row
    )
    return float(bell(squared + (down * normal_column - right * normal_row) ** 2 * 6))
