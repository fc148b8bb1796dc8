"""A sherd as the arrays that the numba functions need. The probe is the query side of a match."""

from typing import NamedTuple

import cv2
import numpy as np

from sherdstudio.curves import Array, Cues, Curves, Mask, sample_curves
from sherdstudio.curves import pixels as px
from sherdstudio.curves.cues import CUE_PX_PER_MM, OFF_FACE
from sherdstudio.errors import InputError
from sherdstudio.matching.oriented.line_traits import SPACING_MM, line_traits
from sherdstudio.matching.oriented.lookup_maps import DENSE_SPACING_MM, nearest_map
from sherdstudio.matching.oriented.regions import (
    NODE_MM,
    REGION_TAPS,
    Grid,
    make_grid,
    smooth_at_points,
)
from sherdstudio.matching.oriented.reliefs import (
    line_length_by_cell,
    line_strengths,
    relief_of,
    viewing_conditions,
)

_RIM_MM = 2.0  # lines this near the edge of the face are often the break, not a stamp
_FACE_REACH_MM = 5.0  # clay farther from any line is undecorated, and is ignored
_LINE_REACH_MM = 0.8
_CELL_STEP = 2  # a cell every millimetre is enough for lines 3 mm apart


class Probe(NamedTuple):
    """Points `SPACING_MM` apart along the curves, path by path, measured from `middle`.

    traits: a column for each of `TRAIT`.
    crowding: for each point, how many lie in its region.
    nodes, counts: the grid's nodes that hold points, and how many each holds.
    within: for each of the grid's nodes, whether it lies among the curves.
    nearest, relief, sight: the sherd's own `nearest_map`, `relief_of` and `viewing_conditions`.
    cells, cell_nodes: samples of the relief all over the face, as row, column, height, and
        clearance from the lines (0 to 1); and each sample's node.
    """

    middle: Array
    points: Array
    tangents: Array
    paths: Array
    traits: Array
    grid: Grid
    crowding: Array
    nodes: Array
    counts: Array
    within: Array
    nearest: Array
    relief: Array = np.zeros((0, 0), np.int8)
    sight: Array = np.zeros(3, np.float32)
    cells: Array = np.zeros((0, 4), np.float32)
    cell_nodes: Array = np.zeros(0, np.uint32)

    def at_points(self, by_node: Array) -> Array:
        """From (..., nodes) to (..., points)."""
        return np.asarray(by_node[..., np.searchsorted(self.nodes, self.grid.of_points)])


def make_probe(sherd: Curves) -> Probe:
    samples = sample_curves(sherd, spacing_mm=SPACING_MM)
    if len(samples.paths) < 2:
        raise InputError("there are no curves to match, only specks.")
    middle = samples.points_mm.mean(axis=0)
    points = samples.points_mm - middle
    grid = make_grid(points)
    relief, sight = relief_of(sherd), viewing_conditions(sherd)
    to_lines_mm = (
        px.depth_inside(line_length_by_cell(sherd) == 0, edge_is_outside=False) / CUE_PX_PER_MM
    )
    face = (relief != OFF_FACE) if sight[0] else _hull(samples.points_mm, relief.shape)
    cells = _cells(relief, face & (to_lines_mm < _FACE_REACH_MM), to_lines_mm)
    cells[:, :2] -= middle
    # A speck is a line too, but gives no point; the grid need not reach it.
    low, high = points.min(axis=0) - _FACE_REACH_MM, points.max(axis=0) + _FACE_REACH_MM
    cells = cells[((cells[:, :2] > low) & (cells[:, :2] < high)).all(axis=1)]
    at = ((cells[:, :2] - (grid.top_mm, grid.left_mm)) / NODE_MM).astype(np.int64)
    cell_nodes = (at[:, 0] * grid.width + at[:, 1]).astype(np.uint32)
    nodes, counts = np.unique(grid.of_points, return_counts=True)
    within = np.zeros(grid.size, bool)
    within[cell_nodes] = within[nodes] = True
    depth_mm = px.depth_inside(face)[tuple((samples.points_mm * CUE_PX_PER_MM).astype(int).T)]
    traits = (
        line_traits(samples),
        line_strengths(relief, samples.points_mm, samples.tangents),
        np.exp(-depth_mm / CUE_PX_PER_MM / _RIM_MM),
    )
    return Probe(
        middle,
        points,
        samples.tangents,
        samples.paths,
        np.column_stack(traits),
        grid,
        smooth_at_points(np.ones(len(points)), grid, REGION_TAPS),
        nodes,
        counts.astype(np.float32),
        within,
        nearest_map(sherd, sample_curves(sherd, spacing_mm=DENSE_SPACING_MM)),
        relief,
        sight,
        cells,
        cell_nodes,
    )


def _hull(points_mm: Array, shape: tuple[int, ...]) -> Mask:
    """The curves' convex hull, used as the face when there is no measured relief."""
    corners = cv2.convexHull((points_mm * CUE_PX_PER_MM).astype(np.float32)).reshape(-1, 2)
    return px.grown(px.polygon_mask(corners, shape), 0.5 * CUE_PX_PER_MM)


def _cells(relief: Array, face: Mask, to_lines_mm: Array) -> Array:
    rows, columns = (each * _CELL_STEP for each in np.nonzero(face[::_CELL_STEP, ::_CELL_STEP]))
    heights = np.clip(Cues(relief, True).levels()[rows, columns], -2, 2)
    untraced = np.clip((to_lines_mm[rows, columns] - _LINE_REACH_MM) / _LINE_REACH_MM, 0, 1)
    places = (np.column_stack([rows, columns]) + 0.5) / CUE_PX_PER_MM
    return np.column_stack([places, heights, untraced]).astype(np.float32)
