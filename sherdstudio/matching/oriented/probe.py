"""A sherd, made ready for the kernels."""

from typing import NamedTuple

import cv2
import numpy as np

from sherdstudio.curves import Array, Curves, sample_curves
from sherdstudio.errors import InputError
from sherdstudio.matching.oriented.fields import DENSE_SPACING_MM, nearest_map
from sherdstudio.matching.oriented.lines import SPACING_MM, line_traits
from sherdstudio.matching.oriented.regions import (
    NODE_MM,
    REGION_TAPS,
    Grid,
    make_grid,
    smooth_at_points,
)

_RIM_MM = 2.0  # lines this near the edge of the curves are often the break, not a stamp


class Probe(NamedTuple):
    """Points `SPACING_MM` apart along the curves, path by path, measured from `middle`.

    traits: `line_traits`, and then how near the rim the point is.
    crowding: for each point, how many lie in its region.
    nodes, counts: the grid's nodes that hold points, and how many each holds.
    within: for each of the grid's nodes, whether it lies among the curves.
    nearest: the sherd's own `nearest_map`.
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


def make_probe(sherd: Curves) -> Probe:
    samples = sample_curves(sherd, spacing_mm=SPACING_MM)
    if len(samples.paths) < 2:
        raise InputError("there are no curves to match, only specks.")
    middle = samples.points_mm.mean(axis=0)
    points = samples.points_mm - middle
    grid = make_grid(points)
    hull = cv2.convexHull(points.astype(np.float32))

    def depth_mm(places: Array) -> Array:
        return np.array([cv2.pointPolygonTest(hull, place, True) for place in places.tolist()])

    cells = np.column_stack(np.divmod(np.arange(grid.size), grid.width))
    nodes, counts = np.unique(grid.of_points, return_counts=True)
    return Probe(
        middle,
        points,
        samples.tangents,
        samples.paths,
        np.column_stack([line_traits(samples), np.exp(-np.abs(depth_mm(points)) / _RIM_MM)]),
        grid,
        smooth_at_points(np.ones(len(points)), grid, REGION_TAPS),
        nodes,
        counts.astype(np.float32),
        depth_mm((cells + 0.5) * NODE_MM + (grid.top_mm, grid.left_mm)) > -1,
        nearest_map(sherd, sample_curves(sherd, spacing_mm=DENSE_SPACING_MM)),
    )
