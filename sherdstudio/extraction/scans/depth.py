"""Depth maps: which pixels are sherd, where the broken edge begins, and a picture to edit on."""

import cv2
import numpy as np

from sherdstudio.curves import Array, Mask
from sherdstudio.curves import pixels as px
from sherdstudio.extraction.lines.relief import PX_PER_SPACING, without_break, without_dome
from sherdstudio.reading import Picture

_TRAY_TOLERANCE = 0.06  # of the whole range of heights
_NO_DATA = np.float32(-9998)  # survey software writes -9999, or the lowest float, for "no height"
_BOWL_OVER_RELIEF = 6.0  # a bowl's rim rises at least this many times the median relief
_GLANCE_PX, _GRAIN_OF_HEIGHTS = 400, 0.01
_STEEP_FROM = 4.0  # times the face's usual slope


def measured_heights(
    picture: Picture, bounds: tuple[slice, slice] = np.s_[:, :]
) -> tuple[Array, Mask]:
    """Return the heights, brighter being higher, and a mask of the pixels that have data."""
    numbers = (
        px.to_grey(picture.pixels[bounds]) if picture.values is None else picture.values[bounds]
    )
    known = np.isfinite(numbers) if picture.alpha is None else picture.alpha[bounds] > 127
    known &= numbers > _NO_DATA  # which NaN is not
    if _zero_is_backdrop(picture):
        known &= numbers != 0
    return np.where(known, numbers, 0).astype(np.float32), known


def _zero_is_backdrop(picture: Picture) -> bool:
    """Where transparency marks the backdrop, 0 may be a height like any other."""
    if picture.alpha is None:
        return True
    step = max(picture.shape) // 500 + 1
    whole = picture.pixels if picture.values is None else picture.values
    numbers = px.to_grey(np.ascontiguousarray(whole[::step, ::step]))
    solid = (picture.alpha[::step, ::step] > 127) & (numbers > _NO_DATA)
    zero, border = solid & (numbers == 0), np.ones(solid.shape, bool)
    border[1:-1, 1:-1] = False
    if zero[border].sum() > (~solid[border]).sum() or not (rest := numbers[solid & ~zero]).size:
        return True
    # Holes, or a backdrop within a margin: the true heights all lie far from 0.
    low, high = np.quantile(rest, [0.01, 0.99])
    return bool(0 < high - low < min(abs(low), abs(high)) and low * high > 0)


def looks_like_depth_map(picture: Picture) -> bool:
    """Whether it is grey on pure black, with neither the grain nor the shading of a photo."""
    step = max(picture.shape) // _GLANCE_PX + 1
    pixels = np.ascontiguousarray(picture.pixels[::step, ::step])
    if pixels.ndim == 3 and np.ptp(pixels, axis=2).any():
        return False
    grey = px.to_grey(pixels)
    known = px.shrunk(grey > 0, 0.03 * max(grey.shape))
    if not 0.02 < np.mean(grey == 0) < 0.98 or known.sum() < 100:
        return False
    # Heights vary far more across a sherd than from one place to the next.
    grain = np.median(np.abs(grey - px.blur(grey, 1.5))[known])
    return bool(grain < _GRAIN_OF_HEIGHTS * np.ptp(np.quantile(grey[grey > 0], [0.01, 0.99])))


def known_heights(picture: Picture, bounds: tuple[slice, slice] = np.s_[:, :]) -> Array:
    """The heights, with holes and backdrop filled from beside them."""
    return px.fill_from_nearest(*measured_heights(picture, bounds))


def off_the_tray(heights: Array, known: Mask) -> tuple[Mask, int]:
    """Remove the ground plane, such as a tray that the sherds were scanned on.

    Returns the foreground mask, and its side of the plane: 1 above, -1 below. If there is no such
    plane, returns `known` and 0.
    """
    whole = px.filled(px.closed(known, 0.01 * max(known.shape)))
    rim = known & (px.depth_inside(whole) < 0.02 * max(known.shape) + 1)
    if rim.sum() < 10:
        return known, 0
    terms = px.polynomial_terms(*px.unit_grid(known.shape), 1)
    above = heights - terms @ robust_fit(terms[rim], heights[rim])
    tolerance = _TRAY_TOLERANCE * np.ptp(np.quantile(above[known], [0.01, 0.99]))
    side = 1 if above[known].mean() > 0 else -1
    flat, raised = known & (np.abs(above) <= tolerance), known & (side * above > 3 * tolerance)
    # A sherd's own dome rises gently from its rim; from a tray there is a step.
    between = known.sum() - flat.sum() - raised.sum()
    if (
        flat[rim].mean() < 0.6
        or not raised.any()
        or between > 0.3 * min(flat.sum(), 2 * raised.sum())
    ):
        return known, 0
    return known & (side * above > 2 * tolerance), side


def are_bowls(heights: Array, foreground: Mask) -> bool:
    """Whether most of the foreground is concave, by far more than its own relief."""
    labels, areas = px.pieces(foreground)
    concave_area = 0
    large = np.flatnonzero(areas > max(0.05 * areas.max(), 100))
    for label in large:
        points = np.column_stack([np.argwhere(labels == label), heights[labels == label]])
        points = points - points.mean(axis=0)
        terms = _quadric_terms(points)
        relief = np.median(np.abs(points[:, 2] - terms @ robust_fit(terms, points[:, 2])))
        plain = _BOWL_OVER_RELIEF * relief + 0.05 * np.ptp(points[:, 2])
        concave_area += areas[label] * is_bowl(*rim_rises(points), plain)
    return bool(concave_area > areas[large].sum() / 2)


def rim_rises(centred: Array) -> tuple[float, float]:
    """How far the rim of (n, 3) points stands above their middle, along its two main directions."""
    sample = centred[:: len(centred) // 20_000 + 1]
    _, _, yy, _, xy, xx = np.linalg.lstsq(_quadric_terms(sample), sample[:, 2])[0]
    least, most = np.linalg.eigvalsh([[xx, xy / 2], [xy / 2, yy]])
    return float(least), float(most)


def is_bowl(least_rise: float, most_rise: float, plain_rise: float) -> bool:
    """Whether a surface is concave. A saddle, such as the outside of a vessel's neck, is not."""
    return most_rise > plain_rise and least_rise > -0.2 * most_rise


def _quadric_terms(centred: Array) -> Array:
    radius = np.abs(centred[:, :2]).max() + 1e-9
    return px.polynomial_terms(centred[:, 0] / radius, centred[:, 1] / radius, 2)


def robust_fit(terms: Array, values: Array) -> Array:
    """Least-squares coefficients that are robust to outliers, by iterative reweighting."""
    step = len(values) // 20_000 + 1
    terms, values = terms[::step].astype(np.float64), values[::step].astype(np.float64)
    weights = np.ones(len(values))
    for _ in range(8):
        weighted = terms * weights[:, None]
        coefficients = np.linalg.lstsq(weighted.T @ terms, weighted.T @ values)[0]
        misfit = np.abs(values - terms @ coefficients)
        weights = 1 / (1 + (misfit / (3 * np.median(misfit) + 1e-12)) ** 2) ** 2
    return coefficients


def stamped_face(heights: Array, face: Mask) -> tuple[Array, Mask]:
    """The relief, and the face without the steep broken edge; at `PX_PER_SPACING`."""
    terms = px.polynomial_terms(*px.unit_grid(face.shape), 4)
    level = (heights - terms @ robust_fit(terms[face], heights[face])).astype(np.float32)
    smooth = px.blur_within(level, face, 0.1 * PX_PER_SPACING)
    slope = np.hypot(*(cv2.Sobel(smooth, -1, dx, 1 - dx) for dx in (0, 1)))
    stamped = without_break(face, slope > _STEEP_FROM * np.quantile(slope[face], 0.6))
    return without_dome(level, stamped), stamped


def shaded_relief(heights: Array, known: Mask, px_per_mm: float) -> Array:
    """Lit from the upper left, and paler where it is higher, so that no direction is lost."""
    smooth = px.blur(heights, max(0.15 * px_per_mm, 0.5))
    relief = smooth - px.blur_within(smooth, known, 2 * px_per_mm)
    relief -= px.blur_within(relief, known, 2 * px_per_mm)
    facing = cv2.Sobel(relief, -1, 1, 0) + cv2.Sobel(relief, -1, 0, 1)
    shown = sum(part / (np.quantile(np.abs(part[known]), 0.8) + 1e-9) for part in (relief, facing))
    return px.to_bytes((0.55 + 0.4 * np.tanh(0.3 * shown)) * known)
