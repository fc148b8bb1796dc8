"""Shape Context and HOOSC, over sliding windows of the sherd's size.

The score is minus the mean chi-squared cost of the best assignment of the sherd's points to the
window's. A point with no partner costs 1, the most that a pair can.
"""

import math
from typing import ClassVar

import numpy as np
from scipy.optimize import linear_sum_assignment

from sherdstudio.curves import PX_PER_MM, Array, Curves, Pose, sample_curves
from sherdstudio.matching.baselines.sweep import AngleSearch, SweepMethod
from sherdstudio.matching.kernels import kernel
from sherdstudio.matching.method import pivot_pixel

_POINTS = 60
_SECTORS = 12


class ShapeContextMethod(SweepMethod):
    angle_step_deg, shift_step_px = 10, 40
    rings: ClassVar[int] = 4
    orientations: ClassVar[int] = 1

    def searcher(self, sherd: Curves, design: Curves, step_px: int) -> AngleSearch:
        spacing_mm = max(len(sherd) / PX_PER_MM / _POINTS, 0.5)
        own, other = (sample_curves(each, spacing_mm=spacing_mm) for each in (sherd, design))
        pivot_mm = (pivot_pixel(sherd) + 0.5) / PX_PER_MM
        half_window = np.abs(sherd.points_mm() - pivot_mm).max(axis=0) + 0.5
        wanted = self.describe(own.points_mm, own.tangents)
        places = np.mgrid[: design.shape[0] : step_px, : design.shape[1] : step_px].reshape(2, -1).T

        def search(angle_deg: float) -> tuple[float, Array]:
            turn = Pose(angle_deg, 0, 0)
            points, tangents = turn.to_sherd(other.points_mm), turn.to_sherd(other.tangents)
            costs = []
            for centre in turn.to_sherd((places + 0.5) / PX_PER_MM):
                inside = (np.abs(points - centre) <= half_window).all(axis=1)
                costs.append(_cost(wanted, self.describe(points[inside], tangents[inside])))
            return -min(costs), places[np.argmin(costs)]

        return search

    def describe(self, points: Array, tangents: Array) -> Array:
        """A histogram for each point, summing to at most 1. Too many points are subsampled."""
        keep = slice(None, None, len(points) // (3 * _POINTS) + 1)
        points, tangents = np.ascontiguousarray(points[keep]), np.ascontiguousarray(tangents[keep])
        counts = _log_polar_counts(points, tangents, self.rings, self.orientations)
        return self.normalise(counts).reshape(len(points), math.prod(counts.shape[1:]))

    def normalise(self, counts: Array) -> Array:
        return np.asarray(counts / np.maximum(counts.sum(axis=(1, 2), keepdims=True), 1))


class HooscMethod(ShapeContextMethod):
    """Each cell holds a histogram of line directions, and each ring weighs the same."""

    angle_step_deg = 15
    rings, orientations = 5, 8

    def normalise(self, counts: Array) -> Array:
        return np.asarray(counts / (np.maximum(counts.sum(axis=2, keepdims=True), 1) * self.rings))


def _cost(first: Array, second: Array) -> float:
    if not len(first) or not len(second):
        return 1.0
    costs = _chi_squared(first, second)
    paired = costs[linear_sum_assignment(costs)].sum()
    return float(paired + abs(len(first) - len(second))) / max(len(first), len(second))


@kernel
def _log_polar_counts(points: Array, tangents: Array, rings: int, orientations: int) -> Array:
    """(points, rings, sectors * orientations). Rings double, out to twice the mean distance."""
    count = len(points)
    counts = np.zeros((count, rings, _SECTORS * orientations), np.float32)
    total = 1e-9
    for i in range(count):
        for j in range(i):
            total += math.hypot(points[j, 0] - points[i, 0], points[j, 1] - points[i, 1])
    outermost = 2 * total / max(count * (count - 1) / 2, 1)
    for j in range(count):
        heading = math.atan2(tangents[j, 0], tangents[j, 1]) / math.pi + 2
        orientation = int(heading * orientations + 0.5) % orientations
        for i in range(count):
            down, right = points[j, 0] - points[i, 0], points[j, 1] - points[i, 1]
            distance = math.sqrt(down * down + right * right)
            if 0 < distance < outermost:
                ring = min(int(math.log2(outermost / distance)), rings - 1)
                sector = int((math.atan2(down, right) / (2 * math.pi) + 1) * _SECTORS) % _SECTORS
                counts[i, ring, sector * orientations + orientation] += 1
    return counts


@kernel
def _chi_squared(first: Array, second: Array) -> Array:
    costs = np.empty((len(first), len(second)))
    for i in range(len(first)):
        for j in range(len(second)):
            total = np.float32(0)
            for k in range(first.shape[1]):
                a, b = first[i, k], second[j, k]
                total += (a - b) * (a - b) / (a + b + np.float32(1e-9))
            costs[i, j] = total / 2
    return costs
