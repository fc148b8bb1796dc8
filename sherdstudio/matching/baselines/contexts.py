"""Shape Context and HOOSC, over sliding windows of the sherd's size and shape.

The score is minus the mean chi-squared cost of the best assignment of some of the sherd's points to
the window's. A point with no partner costs 1, the most that a pair can. An assignment is too slow
for every window, so at each angle a few representative contexts choose the window first.
"""

import math
from typing import ClassVar, NamedTuple

import cv2
import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import pdist

from sherdstudio.curves import PX_PER_MM, Array, Curves, Pose, sample_curves
from sherdstudio.curves import pixels as px
from sherdstudio.matching.baselines.sweep import AngleSearch, SweepMethod
from sherdstudio.matching.kernels import inlined, kernel
from sherdstudio.matching.method import pivot_pixel

_COUNTED, _ASSIGNED, _REPRESENTATIVES = 300, 50, 6  # of the sherd's points
_SECTORS = 12
_CELL_MM = 0.5  # of the window's mask
_REFINED_WINDOWS, _REFINING_STEPS = 3, 3  # at each angle; and to each side of one


class _Window(NamedTuple):
    """The sherd's convex hull, as cells from `corner`, which is measured from its pivot.

    numbers: each cell's row in `bins`, or -1 outside the hull.
    bins: for each cell and representative point, its log-polar bin there, or -1 if it is too far.
    """

    corner: Array
    numbers: Array
    bins: Array

    def holds(self, points: Array) -> Array:
        cells = np.floor((points - self.corner) / _CELL_MM).astype(int)
        inside = ((cells >= 0) & (cells < self.numbers.shape)).all(axis=1)
        inside[inside] = self.numbers[tuple(cells[inside].T)] >= 0
        return np.asarray(inside)


class ShapeContextMethod(SweepMethod):
    angle_step_deg, shift_step_px = 6, 30
    rings: ClassVar[int] = 4
    orientations: ClassVar[int] = 1

    def searcher(self, sherd: Curves, design: Curves, step_px: int) -> AngleSearch:
        spacing_mm = max(len(sherd) / PX_PER_MM / _COUNTED, 0.5)
        own, other = (sample_curves(each, spacing_mm=spacing_mm) for each in (sherd, design))
        points = own.points_mm - (pivot_pixel(sherd) + 0.5) / PX_PER_MM
        # Both sides have their true size, so the sherd's rings serve the window too.
        reach = _reach(points)
        wanted = self.describe(points, own.tangents, reach)[:: len(points) // _ASSIGNED + 1]
        window, bins = self._window(points, reach), self.rings * _SECTORS * self.orientations
        representative = np.zeros((window.bins.shape[1], bins), np.float32)
        _count_in_window(
            points, self._directions(own.tangents), np.zeros(2), window, representative
        )
        places = np.mgrid[: design.shape[0] : step_px, : design.shape[1] : step_px].reshape(2, -1).T
        reaches = np.linspace(-0.5, 0.5, 2 * _REFINING_STEPS + 1) * step_px
        nudges = np.reshape(np.meshgrid(reaches, reaches), (2, -1)).T.round()

        def search(angle_deg: float) -> tuple[float, Array]:
            turn = Pose(angle_deg, 0, 0)
            order = np.argsort((theirs := turn.to_sherd(other.points_mm))[:, 0])
            theirs, tangents = theirs[order], turn.to_sherd(other.tangents)[order]
            directions, tried = self._directions(tangents), places
            for kept, more in ((_REFINED_WINDOWS, nudges), (1, np.zeros((1, 2)))):
                centres = turn.to_sherd((tried + 0.5) / PX_PER_MM)
                costs = _window_costs(theirs, directions, centres, window, representative)
                tried = (tried[np.argsort(costs)[:kept], None] + more).reshape(-1, 2)
            inside = window.holds(theirs - turn.to_sherd((tried[0] + 0.5) / PX_PER_MM))
            return -_cost(wanted, self.describe(theirs[inside], tangents[inside], reach)), tried[0]

        return search

    def describe(self, points: Array, tangents: Array, reach: float | None = None) -> Array:
        """A histogram of the other points for each point, summing to at most 1.

        reach: the outermost ring's radius; by default twice the points' mean distance.
        """
        bins = _bins(points, points, reach or _reach(points), self.rings)
        size = self.rings * _SECTORS * self.orientations
        numbers = np.arange(len(points)) * size + bins * self.orientations
        numbers = (numbers + self._directions(tangents)[:, None])[bins >= 0]
        counts = np.bincount(numbers, minlength=len(points) * size).astype(np.float32)
        rings = counts.reshape(len(points), self.rings, size // self.rings)
        return self.normalise(rings).reshape(len(points), size)

    def normalise(self, counts: Array) -> Array:
        return np.asarray(counts / np.maximum(counts.sum(axis=(1, 2), keepdims=True), 1))

    def _directions(self, tangents: Array) -> Array:
        halves = np.arctan2(*tangents.T) / np.pi
        return np.asarray(np.round(halves * self.orientations).astype(np.int64) % self.orientations)

    def _window(self, points: Array, reach: float) -> _Window:
        corner = points.min(axis=0) - 2 * _CELL_MM
        cells = ((points - corner) / _CELL_MM).astype(np.float32)
        shape = tuple(np.ceil(cells.max(axis=0)).astype(int) + 2)
        inside = px.polygon_mask(cv2.convexHull(cells).reshape(-1, 2), shape)
        inside[tuple(cells.astype(int).T)] = True
        numbers = np.where(inside, np.cumsum(inside).reshape(shape) - 1, -1)
        chosen = np.ascontiguousarray(points[:: len(points) // _REPRESENTATIVES + 1])
        bins = _bins((np.argwhere(inside) + 0.5) * _CELL_MM + corner, chosen, reach, self.rings)
        return _Window(corner, numbers, np.where(bins < 0, -1, bins * self.orientations))


class HooscMethod(ShapeContextMethod):
    """Each cell holds a histogram of line directions, and each ring weighs the same."""

    rings, orientations = 5, 8

    def normalise(self, counts: Array) -> Array:
        return np.asarray(counts / (np.maximum(counts.sum(axis=2, keepdims=True), 1) * self.rings))


def _reach(points: Array) -> float:
    return 2 * float(pdist(points).mean()) if len(points) > 1 else 1.0


def _cost(first: Array, second: Array) -> float:
    if not len(first) or not len(second):
        return 1.0
    costs = _chi_squared(first, second)
    paired = costs[linear_sum_assignment(costs)].sum()
    return float(paired + max(len(first) - len(second), 0)) / len(first)


@kernel
def _bins(points: Array, centres: Array, reach: float, rings: int) -> Array:
    """(points, centres): each point's ring and sector round each centre, or -1. Rings double."""
    bins = np.full((len(points), len(centres)), -1, np.int64)
    for j in range(len(points)):
        for i in range(len(centres)):
            down, right = points[j, 0] - centres[i, 0], points[j, 1] - centres[i, 1]
            distance = math.sqrt(down * down + right * right)
            if 0 < distance < reach:
                ring = min(int(math.log2(reach / distance)), rings - 1)
                sector = int((math.atan2(down, right) / (2 * math.pi) + 1) * _SECTORS) % _SECTORS
                bins[j, i] = ring * _SECTORS + sector
    return bins


@kernel
def _count_in_window(
    points: Array, directions: Array, centre: Array, window: _Window, counts: Array
) -> None:
    top, left = centre[0] + window.corner[0], centre[1] + window.corner[1]
    for j in range(len(points)):
        row, column = (points[j, 0] - top) / _CELL_MM, (points[j, 1] - left) / _CELL_MM
        if 0 <= row < window.numbers.shape[0] and 0 <= column < window.numbers.shape[1]:
            cell = window.numbers[int(row), int(column)]
            for i in range(len(counts) if cell >= 0 else 0):
                if window.bins[cell, i] >= 0:
                    counts[i, window.bins[cell, i] + directions[j]] += 1


@kernel
def _window_costs(
    points: Array, directions: Array, centres: Array, window: _Window, wanted: Array
) -> Array:
    """Each window's counts round the representative points, against the sherd's.

    `points` must be sorted by row.
    """
    costs, counts, rows = np.empty(len(centres)), np.empty_like(wanted), points[:, 0].copy()
    for index in range(len(centres)):
        top = centres[index, 0] + window.corner[0]
        first = np.searchsorted(rows, top)
        last = np.searchsorted(rows, top + window.numbers.shape[0] * _CELL_MM)
        counts[:] = 0
        _count_in_window(points[first:last], directions[first:last], centres[index], window, counts)
        costs[index] = _distance(wanted.ravel(), counts.ravel())
    return costs


@kernel
def _chi_squared(first: Array, second: Array) -> Array:
    costs = np.empty((len(first), len(second)))
    for i in range(len(first)):
        for j in range(len(second)):
            costs[i, j] = _distance(first[i], second[j])
    return costs


@inlined
def _distance(first: Array, second: Array) -> float:
    total = np.float32(0)
    for k in range(len(first)):
        a, b = first[k], second[k]
        total += (a - b) * (a - b) / (a + b + np.float32(1e-9))
    return float(total) / 2
