"""Find a symmetry that a partial drawing shows in its own lines, and the lines that it implies.

Each candidate maps the drawing onto itself. Its score is the length of line that lands on a line of
the same direction, less the length that lands in the drawn area but on no such line. Rings and
parallel lines fit themselves in many ways, so a candidate must also beat its rivals by a margin.
All points are rows and columns in mm.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from sherdstudio.curves import PX_PER_MM, Array, Curves, Pose, sample_curves, trace_paths
from sherdstudio.curves import pixels as px
from sherdstudio.curves.runs import runs_where

_GRID_PX_PER_MM, _DIRECTIONS = 2, 12
_SPACING_MM = 2.0  # between the points that are tried
_NEAR_MM = 1.3  # carved and drawn by hand, two halves are never quite alike
_WIDEST_GAP_MM = 8.0  # a wider gap between lines is taken to be unknown, not plain
_MISS_COST = 1.0
_AXIS_STEP_DEG = 2
_RIVAL_MM, _RIVAL_TILTS_DEG = 6, (20, 30, 40, 50, 60)
_LEAST_MARGIN_MM = 120.0
_SHORTEST_LINE_MM = 3.0


@dataclass(frozen=True, eq=False)
class Symmetry:
    """It takes a point p to `matrix @ p + shift`. margin_mm: its score over its best rival's."""

    kind: Literal["half turn", "mirror"]
    matrix: Array
    shift: Array
    margin_mm: float

    def apply(self, points: Array) -> Array:
        return np.asarray(points @ self.matrix.T + self.shift)


def find_symmetry(curves: Curves) -> Symmetry | None:
    """Return the half turn or mirror that the lines show most clearly, if they show one."""
    if not len((scorer := _Scorer(curves)).points):
        return None
    best = max(_half_turn(scorer), _mirror(scorer), key=lambda each: each.margin_mm)
    return best if best.margin_mm >= _LEAST_MARGIN_MM else None


def likeliest_half_turn(curves: Curves) -> tuple[Pose, float]:
    """Return the best half turn, and its agreement.

    Of the turned lines that land in the drawn area, the agreement is the share that lands on lines.
    """
    shift, _, scores = _half_turn_scores(scorer := _Scorer(curves))
    tried_mm = _SPACING_MM * _look_up(np.pad(scorer.area, 1), shift - scorer.points).sum()
    agreed_mm = (scores.max() + _MISS_COST * tried_mm) / (1 + _MISS_COST)
    return Pose(180, *shift), float(agreed_mm / max(tried_mm, 1))


def implied_lines(curves: Curves, symmetry: Symmetry) -> list[Array]:
    """Return the images of the lines, wherever they fall outside the area that is drawn."""
    paths = trace_paths(curves.image(), joined=True)
    images = [symmetry.apply((path + 0.5) / PX_PER_MM) for path in paths]
    is_drawn = _look_up(np.pad(_drawn_area(curves), 1), np.concatenate(images))
    runs = runs_where(images, ~is_drawn)
    return [run for run in runs if len(run) >= _SHORTEST_LINE_MM * PX_PER_MM]


class _Scorer:
    def __init__(self, curves: Curves) -> None:
        samples = sample_curves(curves, spacing_mm=_SPACING_MM)
        self.points, self._tangents = samples.points_mm, samples.tangents
        self.size_mm, self.area = curves.size_mm, _drawn_area(curves)
        dense = sample_curves(curves, spacing_mm=0.5)
        self._rewards = []
        for direction in np.arange(_DIRECTIONS) * np.pi / _DIRECTIONS:
            cosines = dense.tangents @ (np.sin(direction), np.cos(direction))
            is_along = np.abs(cosines) > np.cos(1.5 * np.pi / _DIRECTIONS)
            lines = np.zeros_like(self.area)
            lines[tuple((dense.points_mm[is_along] * _GRID_PX_PER_MM).astype(int).T)] = True
            is_near = px.grown(lines, _NEAR_MM * _GRID_PX_PER_MM)
            self._rewards.append(np.pad(np.where(is_near, 1, -_MISS_COST * self.area), 1))

    def scores(self, matrix: Array, shifts: Array) -> Array:
        """Score the map with this matrix at each of the shifts, whose last axis is a point."""
        tangents = self._tangents @ matrix.T
        directions = np.round(np.arctan2(*tangents.T) / np.pi * _DIRECTIONS).astype(int)
        moved, total = self.points @ matrix.T, np.zeros(shifts.shape[:-1])
        for direction, reward in enumerate(self._rewards):
            own = moved[directions % _DIRECTIONS == direction]
            total += _look_up(reward, shifts[..., None, :] + own).sum(axis=-1)
        return total * _SPACING_MM


def _half_turn_scores(scorer: _Scorer) -> tuple[Array, Array, Array]:
    """Return the best shift, the grid of all shifts, and their scores. A shift is twice the centre."""
    shifts = np.dstack(np.meshgrid(*map(np.arange, 2 * scorer.size_mm), indexing="ij"))
    scores = np.array([scorer.scores(-np.eye(2), row) for row in shifts])
    return shifts[np.unravel_index(scores.argmax(), scores.shape)], shifts, scores


def _half_turn(scorer: _Scorer) -> Symmetry:
    shift, shifts, scores = _half_turn_scores(scorer)
    rivals = [scores[np.linalg.norm(shifts - shift, axis=2) > _RIVAL_MM].max(initial=0)]
    for tilt in _RIVAL_TILTS_DEG:
        turn = Pose(180 + tilt, 0, 0).matrix()
        rivals.append(scorer.scores(turn, (shift - turn @ shift) / 2))
    return Symmetry("half turn", -np.eye(2), shift, float(scores.max() - max(rivals)))


def _mirror(scorer: _Scorer) -> Symmetry:
    normals = [Pose(angle, 0, 0).matrix()[0] for angle in range(0, 180, _AXIS_STEP_DEG)]
    matrices = [np.eye(2) - 2 * np.outer(normal, normal) for normal in normals]
    reach = np.hypot(*scorer.size_mm)
    offsets = np.arange(-reach, reach)
    shifts = [np.outer(offsets + normal @ scorer.size_mm, normal) for normal in normals]
    scores = np.array([scorer.scores(*each) for each in zip(matrices, shifts, strict=True)])
    axis, place = np.unravel_index(scores.argmax(), scores.shape)
    tilted = [way * tilt // _AXIS_STEP_DEG for tilt in _RIVAL_TILTS_DEG for way in (-1, 1)]
    rival = max(
        scores[axis, np.abs(offsets - offsets[place]) > _RIVAL_MM].max(initial=0),
        scores[(axis + np.array(tilted)) % len(normals)].max(),
    )
    return Symmetry("mirror", matrices[axis], shifts[axis][place], float(scores.max() - rival))


def _drawn_area(curves: Curves) -> Array:
    radius = round(_WIDEST_GAP_MM / 2 * _GRID_PX_PER_MM)
    lines = np.zeros(np.ceil(curves.size_mm * _GRID_PX_PER_MM).astype(int) + 1, bool)
    lines[tuple((curves.points_mm() * _GRID_PX_PER_MM).astype(int).T)] = True
    closed = px.closed(np.pad(lines, 2 * radius), radius)
    return px.grown(closed, _NEAR_MM * _GRID_PX_PER_MM)[
        2 * radius : -2 * radius, 2 * radius : -2 * radius
    ]


def _look_up(padded: Array, points: Array) -> Array:
    """Read a grid that has a border of one cell. Points outside it get the border's value."""
    rows, columns = (
        np.clip(points[..., axis] * _GRID_PX_PER_MM + 1, 0, side - 1).astype(int)
        for axis, side in enumerate(padded.shape)
    )
    return np.asarray(padded[rows, columns])
