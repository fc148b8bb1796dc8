"""Unroll one face of a sherd, from 3D points to a flat height map that preserves lengths."""

import math

import numpy as np

from sherdstudio.curves import PX_PER_MM, Array
from sherdstudio.curves import pixels as px
from sherdstudio.errors import UnitsError
from sherdstudio.extraction.scans.depth import robust_fit
from sherdstudio.limits import MAX_SIZE_MM

SMALLEST_MM = 12.0


def check_units(size_mm: float, largest_mm: float) -> None:
    if not SMALLEST_MM <= size_mm <= largest_mm:
        raise UnitsError(
            f"it would be {size_mm:.4g} mm across, which no sherd is. {UnitsError.QUESTION}"
        )


def plane_normal(points: Array) -> Array:
    """Return the normal of the best-fitting plane, with a positive z."""
    normal = np.linalg.eigh(np.cov(points[:: len(points) // 50_000 + 1].T))[1][:, 0]
    return np.asarray(normal * math.copysign(1, normal[2]))


def level(points: Array) -> Array:
    """Centre the points, and apply the smallest rotation that makes their plane horizontal."""
    x, y, z = plane_normal(points)
    cross = np.array([[0, 0, -x], [0, 0, -y], [x, y, 0]])
    return np.asarray(
        (points - points.mean(axis=0)) @ (np.eye(3) + cross + cross @ cross / (1 + z)).T
    )


def grid_cells(xy: Array, cell_mm: float, margin: int) -> tuple[Array, tuple[int, int]]:
    """Each point's flat index in a picture from above, where y runs up; and its shape."""
    rows = ((xy[:, 1].max() - xy[:, 1]) / cell_mm + 0.5).astype(np.int64) + margin
    columns = ((xy[:, 0] - xy[:, 0].min()) / cell_mm + 0.5).astype(np.int64) + margin
    shape = (int(rows.max()) + margin + 1, int(columns.max()) + margin + 1)
    return rows * shape[1] + columns, shape


def point_spacing_mm(points: Array) -> float:
    """About how far apart the points lie, seen from above."""
    cell_mm = max(float(np.ptp(points[:, :2], axis=0).max()) / 30, 1e-6)
    counts = np.bincount(grid_cells(points, cell_mm, 0)[0])
    return cell_mm / math.sqrt(np.median(counts[counts > 0]))


def over_the_dome(points: Array) -> Array:
    """Each levelled point's height above the smooth wall that fits them all."""
    radius, step = float(np.abs(points[:, :2]).max()) + 1e-9, len(points) // 20_000 + 1
    dome = np.linalg.lstsq(_terms(points[::step] / radius), points[::step, 2])[0]
    parts = np.array_split(points, len(points) // 200_000 + 1)
    return np.concatenate([part[:, 2] - _terms(part / radius) @ dome for part in parts])


def unroll(points: Array) -> Array:
    """Heights over the sherd's own curvature, in mm at `PX_PER_MM`, and NaN around it."""
    points = level(points)
    check_units(float(np.ptp(points, axis=0).max()), MAX_SIZE_MM)
    radius = float(np.abs(points[:, :2]).max())
    sample = points[:: len(points) // 20_000 + 1] / radius
    dome = robust_fit(_terms(sample), sample[:, 2])
    # Broken edges are no part of the vessel's wall.
    misfit = np.abs(sample[:, 2] - _terms(sample) @ dome)
    flattening = _flattening(sample[misfit <= np.quantile(misfit, 0.9)][::5], dome)
    surface = np.column_stack([flattening, dome])
    flat = np.concatenate(
        [
            _terms(part / radius) @ surface * radius
            for part in np.array_split(points, len(points) // 200_000 + 1)
        ]
    )
    check_units(float(np.ptp(flat[:, :2], axis=0).max()), 1.5 * MAX_SIZE_MM)
    return _rasterise(flat[:, :2], points[:, 2] - flat[:, 2], point_spacing_mm(flat))


def _terms(points: Array) -> Array:
    return px.polynomial_terms(points[:, 0], points[:, 1], 4)


def _flattening(points: Array, dome: Array) -> Array:
    """Coefficients of the map from x, y to the plane that best keeps lengths on the dome.

    This is as-rigid-as-possible flattening: it alternates between a least-squares fit of the map,
    and the best local rotation at each point.
    """
    step = 1e-5
    slopes = np.stack(
        [(_terms(points + step * axis) - _terms(points)) / step for axis in np.eye(3)[:2]], axis=1
    )
    rise = slopes @ dome
    outer = rise[:, :, None] * rise[:, None, :]
    stretch = np.eye(2) + outer / (1 + np.sqrt(1 + (rise**2).sum(axis=1)))[:, None, None]
    solve, wanted = np.linalg.pinv(slopes.reshape(-1, slopes.shape[2]), 1e-6), stretch
    for _ in range(8):
        coefficients = solve @ wanted.reshape(-1, 2)
        left, _, right = np.linalg.svd(stretch @ (slopes @ coefficients))
        wanted = stretch @ left @ right
    return np.asarray(coefficients)


def _rasterise(xy: Array, heights: Array, spacing_mm: float) -> Array:
    spacing_px = spacing_mm * PX_PER_MM
    cells, shape = grid_cells(xy, 1 / PX_PER_MM, 10)
    counts, sums = (np.bincount(cells, w, math.prod(shape)).reshape(shape) for w in (None, heights))
    sigma = max(0.7 * spacing_px, 0.7)
    weight = px.blur(counts, sigma)
    dense = px.fill_from_nearest(px.blur(sums, sigma) / np.maximum(weight, 1e-9), weight > 1e-3)
    face = px.filled(px.largest_piece(px.closed(counts > 0, 3 * spacing_px + 2)))
    return np.where(face, dense, np.float32(np.nan))
