"""A piece is one stamp of one sherd, with its place on the table. All lengths are mm."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.ndimage import map_coordinates

from sherdstudio.curves import Array, Curves, Mask, Pose, sample_curves
from sherdstudio.curves import pixels as px
from sherdstudio.grouping.pairs import PreparedSherd
from sherdstudio.grouping.rebuilding.seams import Cuts, weigh_cuts
from sherdstudio.matching.oriented.line_traits import SPACING_MM

CELL_MM = 2.0
BELIEVED = 0.5  # a cell belongs to a stamp if its probability is at least this
_SEEN_CELLS = 1.0  # a sherd counts as covering this many cells around its lines
_GAP_CELLS = 2.5  # gaps of up to this radius between its lines are closed, to make its face


class Tracing:
    """A sherd prepared for rebuilding: its lines as points, and its face as a grid of cells."""

    def __init__(self, curves: Curves) -> None:
        self.curves, self.ready = curves, PreparedSherd(curves)
        samples = sample_curves(curves, spacing_mm=SPACING_MM)
        self.points, self.tangents = samples.points_mm, samples.tangents
        rows, columns = (curves.size_mm // CELL_MM).astype(int) + 1
        self.shape = int(rows), int(columns)
        self.cells = tuple((self.points // CELL_MM).astype(int).T)
        self.seen = px.grown(self.by_cell(np.ones(len(self.points))) > 0, _SEEN_CELLS)
        self.face = px.closed(self.seen, _GAP_CELLS)

    def by_cell(self, values: Array) -> Array:
        """The sum of the points' values in each cell."""
        numbers = np.ravel_multi_index(self.cells, self.shape)
        return np.bincount(numbers, values, self.shape[0] * self.shape[1]).reshape(self.shape)

    def centres(self) -> Array:
        """Return the centre of every cell in mm, in raster order."""
        return np.asarray((np.argwhere(np.ones(self.shape, bool)) + 0.5) * CELL_MM)

    @cached_property
    def cuts(self) -> Cuts:
        """The candidate seams. Each one's `sides` has an entry for each cell of `face`."""
        prepared = self.ready.prepared
        return weigh_cuts(
            prepared.nearest, prepared.relief, self.centres()[self.face.ravel()], CELL_MM
        )

    def within(self, region: Mask) -> Curves:
        """The curves in these cells."""
        curves, cues = self.curves, self.curves.cues
        kept = region[tuple((curves.points_mm() // CELL_MM).astype(int).T)]
        if cues is not None and cues.measured:
            cues = cues.within(at_cells(region, cues.centres_mm()).reshape(cues.heights.shape))
        return Curves(curves.pixels[kept], curves.shape, cues)


@dataclass(frozen=True, eq=False)
class Piece:
    """One stamp of one sherd on the light table.

    belief: for each cell of the sherd, the probability that it belongs to this stamp.
    warp: for each cell, the displacement that undoes shrinkage and bend, applied before `pose`.
    placed: whether it belongs to a part. If not, it only lies beside the drawing.
    pinned, moved, cut, out: what the user did, which solving again keeps. A pinned piece is not
        even adjusted, a cut one keeps its cells, and one that is taken out is never placed.
    """

    sherd: str
    belief: Array
    pose: Pose
    warp: Array
    placed: bool = True
    pinned: bool = False
    moved: bool = False
    cut: bool = False
    out: bool = False

    @classmethod
    def of(cls, sherd: str, belief: Array, pose: Pose, *, placed: bool = True) -> "Piece":
        return cls(
            sherd, belief.astype(np.float32), pose, np.zeros((*belief.shape, 2), np.float32), placed
        )

    @property
    def is_users(self) -> bool:
        return self.pinned or self.moved or self.cut or self.out

    @property
    def region(self) -> Mask:
        return np.asarray(self.belief >= BELIEVED)

    def straightened(self, points: Array) -> Array:
        """Apply the warp to these points, which stay in the sherd's frame."""
        at, parts = points.T / CELL_MM - 0.5, np.moveaxis(self.warp, 2, 0)
        moves = [map_coordinates(part, at, order=1, mode="nearest") for part in parts]
        return np.asarray(points + np.column_stack(moves))

    def to_table(self, points: Array) -> Array:
        return self.pose.to_design(self.straightened(points))

    def middle(self) -> Array:
        """Return the centroid of the stamp's region, on the light table."""
        weights = self.belief.ravel() + 1e-9
        cells = np.argwhere(np.ones(self.belief.shape, bool))
        return self.pose.to_design((weights @ cells / weights.sum() + 0.5) * CELL_MM)

    def then(self, move: Pose) -> "Piece":
        return replace(self, pose=self.pose.then(move))


def at_cells(grid: Array, points: Array) -> Array:
    """The grid's values at these places of the sherd; zero outside it."""
    cells = np.floor(points / CELL_MM).astype(int)
    inside = ((cells >= 0) & (cells < grid.shape[:2])).all(axis=1)
    values = np.zeros(len(points), grid.dtype)
    values[inside] = grid[tuple(cells[inside].T)]
    return values


def rigid_fit(source: Array, target: Array, weights: Array) -> Pose:
    """The rotation and translation that fit `source` to `target`, by weighted least squares."""
    weights = (weights + 1e-9) / (weights + 1e-9).sum()
    own, theirs = (each @ (1j, 1) for each in (source, target))
    turn = weights @ ((theirs - weights @ theirs) * (own - weights @ own).conj())
    angle = float(np.degrees(np.angle(turn))) % 360
    row, column = weights @ target - Pose(angle, 0, 0).to_design(weights @ source)
    return Pose(angle, float(row), float(column))
