"""Smoothing over a sherd's face, on a coarse grid, so that evidence counts by regions."""

from typing import NamedTuple

import numpy as np

from sherdstudio.curves import Array
from sherdstudio.matching.kernels import inlined, kernel

NODE_MM = 3.0
MARGIN = 4  # empty nodes all round, as many as a blur reaches


class Grid(NamedTuple):
    """Nodes, flat in raster order, `width` to a row. `of_points` is each sherd point's node."""

    top_mm: float
    left_mm: float
    width: int
    size: int
    of_points: Array


def make_grid(points_mm: Array) -> Grid:
    corner = points_mm.min(axis=0) - (MARGIN + 0.5) * NODE_MM
    cells = ((points_mm - corner) / NODE_MM).astype(np.int64)
    height, width = (int(side) + MARGIN + 1 for side in cells.max(axis=0))
    nodes = cells[:, 0] * width + cells[:, 1]
    return Grid(float(corner[0]), float(corner[1]), width, height * width, nodes.astype(np.uint32))


def gaussian_taps(sigma_mm: float) -> Array:
    """Weights from the middle node outward, summing to 1 over both sides."""
    taps = np.exp(-0.5 * (np.arange(MARGIN + 1) * NODE_MM / sigma_mm) ** 2)
    return np.asarray(taps / (2 * taps.sum() - 1), np.float32)


REGION_TAPS = gaussian_taps(6.0)  # a stamp's part of a sherd is at least about this wide, in mm


@kernel
def blur_nodes(values: Array, channels: int, width: int, taps: Array, scratch: Array) -> None:
    """Blur flat float32 (nodes, channels) in place. Only nodes within the margin come out right."""
    scratch[: MARGIN * channels] = 0
    scratch[len(values) - MARGIN * channels :] = 0
    _blur_along(values, scratch, channels, taps)
    _blur_along(scratch, values, width * channels, taps)


@inlined
def _blur_along(source: Array, target: Array, step: int, taps: Array) -> None:
    a, b, c, d, e = taps[0], taps[1], taps[2], taps[3], taps[4]
    one, two, three, four = (
        np.uint64(step),
        np.uint64(2 * step),
        np.uint64(3 * step),
        np.uint64(4 * step),
    )
    for i in range(four, np.uint64(len(source)) - four):
        target[i] = (
            a * source[i]
            + b * (source[i - one] + source[i + one])
            + c * (source[i - two] + source[i + two])
            + d * (source[i - three] + source[i + three])
            + e * (source[i - four] + source[i + four])
        )


def smooth_at_points(values: Array, grid: Grid, taps: Array) -> Array:
    """For each point, the blurred sum of the points' values around it."""
    nodes = np.bincount(grid.of_points, values, grid.size).astype(np.float32)
    blur_nodes(nodes, 1, grid.width, taps, np.empty_like(nodes))
    return nodes[grid.of_points]
