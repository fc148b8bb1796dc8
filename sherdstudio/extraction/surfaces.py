"""3D scans to flat height maps: one for each sherd, levelled and unrolled, never mirrored."""

import math

import numpy as np

from sherdstudio.curves import PX_PER_MM, Array, Mask
from sherdstudio.errors import InputError, UnitsError
from sherdstudio.extraction import pixels as px
from sherdstudio.extraction.depth import off_the_tray, robust_fit
from sherdstudio.extraction.outlines import in_reading_order, separate
from sherdstudio.limits import MAX_SIZE_MM
from sherdstudio.reading import Scan

_SMALLEST_MM, _LARGEST_TRAY_MM = 12.0, 1000.0
_WIDEST_SPACING_MM = 1.5  # between points; beyond it no stamped line could show
_SKIN_MM = 1.5  # points this far under the top of their cell belong to the other side
_MOST_MESH_POINTS = 4_000_000
_MOST_SURVEY_CELLS = 700


def unroll_scan(scan: Scan, mm_per_unit: float, *, z_is_up: bool = False) -> list[Array]:
    """Each sherd's heights over its own curvature, in mm at `PX_PER_MM`, and NaN around it."""
    points = scan.points * mm_per_unit
    low, high = np.quantile(points[:: len(points) // 100_000 + 1], [0.001, 0.999], axis=0)
    _check_units(float((high - low).max()), _LARGEST_TRAY_MM)
    if scan.faces is not None:
        points = _cover_faces(points, scan.faces)
    slack = 0.1 * (high - low).max()  # a scanner's stray points would blow up the grid
    points = _level(points[((points >= low - slack) & (points <= high + slack)).all(axis=1)])
    heights, known, cells, cell_mm = _survey(points)
    things, side = off_the_tray(heights, known)
    if not z_is_up and (side < 0 or (side == 0 and _shows_inner_side(points, scan.points))):
        points = points * (1, -1, -1)  # turned over, which is no mirror
        heights, known, cells, cell_mm = _survey(points)
        things, side = off_the_tray(heights, known)
    masks = separate(px.closed(things, 1.5), part_touching=side != 0)
    masks = [mask for mask in masks if mask.sum() * cell_mm**2 > _SMALLEST_MM**2 / 2]
    if not masks:
        raise InputError("no sherd was found in the scan.")
    on_top = points[:, 2] > heights.ravel()[cells] - _SKIN_MM - cell_mm
    return [_unroll(points[on_top & mask.ravel()[cells]]) for mask in in_reading_order(masks)]


def _check_units(size_mm: float, largest_mm: float) -> None:
    if not _SMALLEST_MM <= size_mm <= largest_mm:
        raise UnitsError(
            f"it would be {size_mm:.4g} mm across, which no sherd is. What are its units?"
        )


def _cover_faces(points: Array, faces: Array) -> Array:
    """Add points over the faces that are larger than a pixel."""
    corner, first, second = (points[faces[:, index]] for index in range(3))
    first, second = first - corner, second - corner
    areas = np.linalg.norm(np.cross(first, second), axis=1) / 2
    per_mm2 = min(PX_PER_MM**2, _MOST_MESH_POINTS / (areas.sum() + 1e-9))
    face = np.repeat(np.arange(len(faces)), (areas * per_mm2).astype(int))
    shares = np.random.default_rng(0).random((len(face), 2))
    shares = np.where(shares.sum(axis=1, keepdims=True) > 1, 1 - shares, shares)
    return np.concatenate(
        [points, corner[face] + shares[:, :1] * first[face] + shares[:, 1:] * second[face]]
    )


def _normal(points: Array) -> Array:
    """Of the plane that fits best, on the side of z."""
    normal = np.linalg.eigh(np.cov(points[:: len(points) // 50_000 + 1].T))[1][:, 0]
    return np.asarray(normal * math.copysign(1, normal[2]))


def _level(points: Array) -> Array:
    """Centre the points, and make the least turn that lays them flat."""
    x, y, z = _normal(points)
    cross = np.array([[0, 0, -x], [0, 0, -y], [x, y, 0]])
    return np.asarray(
        (points - points.mean(axis=0)) @ (np.eye(3) + cross + cross @ cross / (1 + z)).T
    )


def _cells(xy: Array, cell_mm: float, margin: int) -> tuple[Array, tuple[int, int]]:
    """Each point's flat index in a picture from above, where y runs up; and its shape."""
    rows = ((xy[:, 1].max() - xy[:, 1]) / cell_mm + 0.5).astype(np.int64) + margin
    columns = ((xy[:, 0] - xy[:, 0].min()) / cell_mm + 0.5).astype(np.int64) + margin
    shape = (int(rows.max()) + margin + 1, int(columns.max()) + margin + 1)
    return rows * shape[1] + columns, shape


def _spacing_mm(points: Array) -> float:
    """About how far apart the points lie, seen from above."""
    cell_mm = max(float(np.ptp(points[:, :2], axis=0).max()) / 30, 1e-6)
    counts = np.bincount(_cells(points, cell_mm, 0)[0])
    return cell_mm / math.sqrt(np.median(counts[counts > 0]))


def _survey(points: Array) -> tuple[Array, Mask, Array, float]:
    """A coarse map of the top points, where it has any, each point's cell, and a cell's size."""
    size_mm, spacing_mm = float(np.ptp(points[:, :2], axis=0).max()), _spacing_mm(points)
    if spacing_mm > _WIDEST_SPACING_MM or len(points) < 1000:
        raise UnitsError("its points lie too far apart to show stamped lines. What are its units?")
    cell_mm = max(0.5, 2 * spacing_mm, size_mm / _MOST_SURVEY_CELLS)
    cells, shape = _cells(points, cell_mm, 2)
    tops = np.full(math.prod(shape), -np.inf)
    np.maximum.at(tops, cells, points[:, 2])
    known = np.isfinite(tops).reshape(shape)
    return np.where(known, tops.reshape(shape), 0), known, cells, cell_mm


def _shows_inner_side(levelled: Array, as_scanned: Array) -> bool:
    """Stamps are on the outside, which bulges. Where z is plainly up, only a bowl says otherwise."""
    radius = np.abs(levelled[:, :2]).max()
    sample = levelled[:: len(levelled) // 20_000 + 1]
    terms = px.polynomial_terms(sample[:, 0] / radius, sample[:, 1] / radius, 2)
    _, _, yy, _, xy, xx = np.linalg.lstsq(terms, sample[:, 2])[0]
    least, most = np.linalg.eigvalsh([[xx, xy / 2], [xy / 2, yy]])  # the rim's rise, in mm
    if _normal(as_scanned)[2] < 0.5:
        return bool(least + most > 0)
    return bool(most > 1 and least > -0.2 * most)


def _unroll(points: Array) -> Array:
    points = _level(points)
    _check_units(float(np.ptp(points, axis=0).max()), MAX_SIZE_MM)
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
    _check_units(float(np.ptp(flat[:, :2], axis=0).max()), 1.5 * MAX_SIZE_MM)
    return _rasterise(flat[:, :2], points[:, 2] - flat[:, 2], _spacing_mm(flat))


def _terms(points: Array) -> Array:
    return px.polynomial_terms(points[:, 0], points[:, 1], 4)


def _flattening(points: Array, dome: Array) -> Array:
    """Coefficients of the map from x, y to the plane that best keeps lengths on the dome.

    Each place asks for its own stretch, turned as its neighbours have turned it so far.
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
    cells, shape = _cells(xy, 1 / PX_PER_MM, 10)
    counts, sums = (np.bincount(cells, w, math.prod(shape)).reshape(shape) for w in (None, heights))
    sigma = max(0.7 * spacing_px, 0.7)
    weight = px.blur(counts, sigma)
    dense = px.fill_from_nearest(px.blur(sums, sigma) / np.maximum(weight, 1e-9), weight > 1e-3)
    face = px.filled(px.largest_piece(px.closed(counts > 0, 3 * spacing_px + 2)))
    return np.where(face, dense, np.float32(np.nan))
