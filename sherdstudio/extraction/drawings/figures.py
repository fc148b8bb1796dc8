"""Tell what else a page may hold from its designs: tables and charts, and drawings of sherds."""

import cv2
import numpy as np

from sherdstudio.curves import Array, Mask
from sherdstudio.curves import pixels as px
from sherdstudio.extraction.scene.line_bars import find_line_bars

_AXIS = 0.5  # of a part's side: a straight line this long may be an axis or a rule
_AXIS_WITHIN = 0.12  # likewise: how far beside it an axis may lie
_MOST_INKED = 0.08  # of a chart's area
_EMPTY = 0.07  # of its shorter side: no design leaves a tenth of its area this far from a line
_MOSTLY_RULES, _LEAST_LETTERS = 0.85, 12
# These are shares of the page's longer side.
_FIGURE_GAP, _LEAST_FIGURE, _STRAY_GAP = 0.008, 0.018, 0.025
_LARGEST_PART = 0.25  # of a figure's rectangle


def is_table_or_chart(hull: Array, lines: Mask, letters: Mask) -> bool:
    """It has long level and upright lines, and either much empty paper or nothing else but text."""
    margin = _AXIS_WITHIN * np.ptp(hull, axis=0)
    corner = np.maximum(hull.min(axis=0) - margin, 0).astype(int)
    bottom, right = (hull.max(axis=0) + margin).astype(int)
    own, text = (each[corner[0] : bottom + 1, corner[1] : right + 1] for each in (lines, letters))
    thick = cv2.dilate(own.astype(np.uint8), np.ones((2, 2), np.uint8))  # a scanned rule wanders
    level, upright = (
        cv2.morphologyEx(thick, cv2.MORPH_OPEN, np.ones(shape, np.uint8), borderValue=(0,)) > 0
        for shape in ((1, int(_AXIS * own.shape[1]) | 1), (int(_AXIS * own.shape[0]) | 1, 1))
    )
    if not (level.any() and upright.any()):
        return False
    if (level | upright)[own].mean() > _MOSTLY_RULES and len(px.pieces(text)[1]) > _LEAST_LETTERS:
        return True
    inside = px.polygon_mask(hull - corner, own.shape)
    edges = own & ~px.shrunk(own, 2)  # so that a chart's solid bars count as empty
    gaps = px.depth_inside(~edges, edge_is_outside=False)[inside]
    is_empty = np.quantile(gaps, 0.9) > _EMPTY * np.ptp(hull, axis=0).min()
    return bool(is_empty and edges[inside].mean() < _MOST_INKED)


def free_figures(inked: Mask, grey: Array) -> list[Array]:
    """The convex hull of each drawing that stands apart, whatever it shows, but not of a scale bar."""
    side = max(inked.shape)
    joined = px.grown(inked, _FIGURE_GAP * side / 2).astype(np.uint8)
    contours = cv2.findContours(joined, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_NONE)[0]
    outlines = [each.reshape(-1, 2)[:, ::-1] + np.float32(0.5) for each in contours]
    bars = [bar.ends for bar in find_line_bars(grey)]
    outlines = [
        each
        for each in outlines
        if np.ptp(each, axis=0).min() > (_LEAST_FIGURE + _FIGURE_GAP) * side
        if not any(_is_filled_by(each, ends) for ends in bars)
    ]
    figures: list[Array] = []
    for outline in sorted(outlines, key=_extent, reverse=True):
        gaps = [_gap(outline, each) for each in figures]
        if min(gaps, default=np.inf) < _STRAY_GAP * side:
            figures.append(np.concatenate([outline, figures.pop(int(np.argmin(gaps)))]))
        else:
            figures.append(outline)
    return [
        cv2.convexHull(each.astype(np.float32)).reshape(-1, 2).astype(float) for each in figures
    ]


def _is_filled_by(outline: Array, bar_ends: Array) -> bool:
    is_inside = (outline.min(axis=0) < bar_ends).all() and (bar_ends < outline.max(axis=0)).all()
    return bool(is_inside and np.ptp(bar_ends, axis=0).max() > 0.6 * np.ptp(outline, axis=0).max())


def _extent(outline: Array) -> float:
    return float(np.ptp(outline, axis=0).prod())


def _gap(small: Array, large: Array) -> float:
    """Infinite if the first is too large to be a part of the second."""
    if _extent(small) > _LARGEST_PART * _extent(large):
        return np.inf
    return float(np.linalg.norm(small[::8, None] - large[::8], axis=2).min())
