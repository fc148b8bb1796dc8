"""Find the designs on a plate, and leave out its frames, captions and scale bar.

A plate's scale is not known yet, so lengths are in line spacings, which are measured on it.
"""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import cv2
import numpy as np

from sherdstudio.curves import Array, Mask
from sherdstudio.curves import pixels as px
from sherdstudio.extraction.drawings.figures import free_figures, is_table_or_chart
from sherdstudio.extraction.drawings.ink import dark_on_light
from sherdstudio.extraction.drawings.ruled_lines import find_rules
from sherdstudio.extraction.types import Ink
from sherdstudio.reading import Picture

_WORKING_SIDE_PX = 1700
_PAPER_WITHIN = 0.04  # of the plate's side: anything darker and wider is shade
_INK_BELOW, _FAINT_INK_BELOW = 0.72, 0.88  # of the paper's brightness
_LEAST_LARGE = 0.03  # of the plate's side: a component this wide and high is no letter
_LEAST_DRAWING = 0.02  # likewise
_MOST_LEFT_OUT = 0.2  # of the ink of such components
_LONGEST_CAPTION = 40  # letters
# The rest are in line spacings.
_LONGEST_LETTER = 3.5
_WIDEST_GAP = 1.3  # between two lines of one design
_STRAY_GAP = 3.0  # between a design and a small part of it
_NARROWEST_DESIGN = 5.0
_MARGIN = 0.6


class Bounds(NamedTuple):
    """A rectangle, in the plate's pixels."""

    top: float
    left: float
    bottom: float
    right: float

    @property
    def shape(self) -> tuple[float, float]:
        return self.bottom - self.top, self.right - self.left

    def cells(self, zoom: float = 1.0) -> tuple[slice, slice]:
        top, left, bottom, right = (max(round(each * zoom), 0) for each in self)
        return np.s_[top : max(bottom, top + 1), left : max(right, left + 1)]


@dataclass(frozen=True, eq=False)
class Plate:
    """A page of designs, analysed.

    design_bounds: each design's rectangle, in reading order.
    framed: whether each design has a frame of its own.
    paper: the shade of the bare paper. This map and the next two are at the working size.
    regions: each design's number, from 1, over its area.
    rules: a mask of the frames and ruled lines.
    """

    grey: Array
    design_bounds: tuple[Bounds, ...]
    framed: bool
    paper: Array
    regions: Array
    rules: Mask

    def without_designs(self) -> Array:
        """Return the plate with the designs blanked, since stripes could pass for a scale bar."""
        blank = px.resize_to(px.to_bytes(self.regions > 0), self.grey.shape) > 0
        return np.where(blank, px.resize_to(self.paper, self.grey.shape), self.grey)

    def cut(self, bounds: Bounds) -> Array:
        """Crop this rectangle, dark on light, and blank the frames and other designs in it."""
        zoom = self.regions.shape[1] / self.grey.shape[1]
        crop, small = self.grey[bounds.cells()], bounds.cells(zoom)
        if not crop.size or not (regions := self.regions[small]).size:
            return np.full((1, 1), 255, np.uint8)
        inside = np.bincount(regions.ravel(), minlength=len(self.design_bounds) + 1)
        whole = np.bincount(self.regions.ravel(), minlength=len(inside))
        is_own = (inside > 0.4 * whole) | (inside > 0.3 * regions.size)
        is_own[0] = False
        # Beyond the rectangles that were found, only the user knows what belongs.
        judged = self.rules | (self.regions > 0)
        for number in np.flatnonzero(is_own):
            judged[self.design_bounds[number - 1].cells(zoom)] = True
        blank = px.resize_to(px.to_bytes(judged[small] & ~is_own[regions]), crop.shape) > 127
        return np.where(blank, px.resize_to(self.paper[small], crop.shape), crop)


def read_plate(picture: Picture, ink: Ink = "auto") -> Plate:
    grey = dark_on_light(picture, ink)
    small = px.shrink(grey, _WORKING_SIDE_PX)
    side = round(_PAPER_WITHIN * max(small.shape)) | 1
    paper = cv2.morphologyEx(small, cv2.MORPH_CLOSE, np.ones((side, side), np.uint8))
    inked = px.without_specks(small < _INK_BELOW * paper, 4)
    stroke, spacing = _stroke_and_spacing(inked)
    rules = find_rules(inked, stroke, spacing)
    long = _longer_than_letters(inked, spacing)
    found, framed = _designs(_longer_than_letters(inked & ~rules, spacing), rules, spacing)
    if (borders := _own_borders(rules, found, spacing)).any():
        rules = rules & ~borders
        found, framed = _designs(_longer_than_letters(inked & ~rules, spacing), rules, spacing)
    designs = [hull for hull in found if not is_table_or_chart(hull, long, inked & ~long)]
    if not framed and _leaves_drawings_out(found, inked & ~rules):
        faint = px.without_specks(small < _FAINT_INK_BELOW * paper, 4)
        designs, rules, spacing = free_figures(faint, small), np.zeros_like(rules), 1
    regions, design_bounds = np.zeros(small.shape, np.uint16), []
    zoom = grey.shape[1] / small.shape[1]
    for number, hull in enumerate(_in_reading_order(designs), 1):
        own = px.polygon_mask(hull, small.shape)
        # A frame may pass close by, but a straight line within the design is its own.
        own = px.grown(own, 0.4 * spacing) & (~rules | px.shrunk(own, 0.5 * spacing))
        regions[own & (regions == 0)] = number
        low = np.maximum(hull.min(axis=0) - _MARGIN * spacing, 0)
        high = np.minimum(hull.max(axis=0) + _MARGIN * spacing, small.shape)
        design_bounds.append(Bounds(*(np.round(np.append(low, high) * zoom)).tolist()))
    return Plate(grey, tuple(design_bounds), framed, paper, regions, rules)


def caption_of(bounds: Bounds, words: Sequence[tuple[float, float, float, float, str]]) -> str:
    """The short text that stands nearest below the rectangle, from a page's `words`; or none."""
    below = [
        (top, text)
        for top, left, _, right, text in words
        if bounds.left < (left + right) / 2 < bounds.right and len(text) <= _LONGEST_CAPTION
        if -0.05 < (top - bounds.bottom) / bounds.shape[0] < 0.25
    ]
    return min(below, default=(0, ""))[1]


def _stroke_and_spacing(inked: Mask) -> tuple[float, float]:
    """Estimate the line width and the line spacing in pixels, from the large components."""
    _, labels, stats, _ = cv2.connectedComponentsWithStats(inked.astype(np.uint8))
    is_large = stats[:, 2:4].min(axis=1) > _LEAST_LARGE * max(inked.shape)
    lines = is_large[labels] & inked
    if not lines.any():
        return 2.0, 0.01 * max(inked.shape)

    def width(mask: Mask) -> float:
        depth = px.depth_inside(mask, edge_is_outside=False)
        middles = depth[mask & (depth >= cv2.dilate(depth, np.ones((3, 3), np.uint8)))]
        return 2 * float(np.median(middles)) - 0.5 if middles.size else 1.0

    near = px.grown(lines, _LEAST_LARGE * max(inked.shape) / 2)
    stroke = width(lines)
    return stroke, stroke + width(near & ~lines)


def _longer_than_letters(inked: Mask, spacing: float) -> Mask:
    _, labels, stats, _ = cv2.connectedComponentsWithStats(inked.astype(np.uint8))
    return np.asarray((stats[:, 2:4].max(axis=1) > _LONGEST_LETTER * spacing)[labels] & inked)


def _own_borders(rules: Mask, hulls: Sequence[Array], spacing: float) -> Mask:
    """Straight stretches of a design's own border. A frame would be as long as the design."""
    _, labels, stats, middles = cv2.connectedComponentsWithStats(rules.astype(np.uint8))
    is_own = np.zeros(len(stats), bool)
    for hull in hulls:
        off = np.abs(middles[:, ::-1] - (hull.min(axis=0) + hull.max(axis=0)) / 2)
        is_at = (off < np.ptp(hull, axis=0) / 2 + 1.5 * spacing).all(axis=1)
        is_own |= is_at & (stats[:, [3, 2]] < 0.8 * np.ptp(hull, axis=0)).all(axis=1)
    return np.asarray(is_own[np.asarray(labels, int)] & rules)


def _leaves_drawings_out(hulls: Sequence[Array], inked: Mask) -> bool:
    """Drawings of sherds and profiles have no even spacing of lines by which to be found."""
    _, labels, stats, _ = cv2.connectedComponentsWithStats(inked.astype(np.uint8))
    is_large = stats[:, 2:4].min(axis=1) > _LEAST_DRAWING * max(inked.shape)
    left_out = (drawn := is_large[labels] & inked).copy()
    for hull in hulls:
        left_out &= ~px.polygon_mask(hull, inked.shape)
    return bool(left_out.sum() > _MOST_LEFT_OUT * drawn.sum())


def _designs(long: Mask, rules: Mask, spacing: float) -> tuple[list[Array], bool]:
    """Return each design's convex hull, and whether each design has a frame of its own."""
    joined = px.closed(long, _WIDEST_GAP * spacing / 2) & ~rules
    contours, _ = cv2.findContours(
        joined.astype(np.uint8), cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE
    )
    cells = px.pieces(~px.grown(rules, 1))[0]
    cells = px.fill_from_nearest(cells, cells > 0)
    parts = [
        (_hull(each.reshape(-1, 2)[:, ::-1] + 0.5), cells[each[0, 0, 1], each[0, 0, 0]])
        for each in contours
    ]
    framed = len({cell for hull, cell in parts if _is_broad(hull, spacing)}) > 1
    parts.sort(key=lambda part: -px.polygon_area(part[0]))
    while pair := next(
        (
            (first, second)
            for first, second in itertools.combinations(range(len(parts)), 2)
            if _belong_together(parts[first], parts[second], spacing, framed)
        ),
        None,
    ):
        (hull, cell), (other, _) = parts[pair[0]], parts.pop(pair[1])
        parts[pair[0]] = _hull(np.concatenate([hull, other])), cell
    return [hull for hull, _ in parts if _is_broad(hull, spacing)], framed


def _belong_together(
    large: tuple[Array, int], small: tuple[Array, int], spacing: float, framed: bool
) -> bool:
    (hull, cell), (other, other_cell) = large, small
    reach = (2 if framed else 1) * _STRAY_GAP * spacing
    apart = np.maximum(hull.min(axis=0) - other.max(axis=0), other.min(axis=0) - hull.max(axis=0))
    if apart.max() > reach:
        return False
    outline = hull.astype(np.float32)
    gap = -max(cv2.pointPolygonTest(outline, (row, column), True) for row, column in other.tolist())
    if gap < -spacing:
        return True
    if (
        cell != other_cell
        or min(cv2.minAreaRect(other.astype(np.float32))[1]) < spacing * (gap > spacing) * 3
    ):
        return False  # it is narrow and stands apart, like a caption or a scale bar
    is_stray = px.polygon_area(other) < 0.15 * px.polygon_area(hull) and not _is_broad(
        other, spacing
    )
    return gap < (reach if framed or is_stray else 0)


def _hull(points: Array) -> Array:
    return np.asarray(cv2.convexHull(points.astype(np.float32)).reshape(-1, 2), float)


def _is_broad(hull: Array, spacing: float) -> bool:
    return min(cv2.minAreaRect(hull.astype(np.float32))[1]) > _NARROWEST_DESIGN * spacing


def _in_reading_order(hulls: list[Array]) -> list[Array]:
    rows: list[list[Array]] = []
    for hull in sorted(hulls, key=lambda each: each[:, 0].min()):
        if rows and hull[:, 0].min() < np.mean([each[:, 0].mean() for each in rows[-1]]):
            rows[-1].append(hull)
        else:
            rows.append([hull])
    return [hull for row in rows for hull in sorted(row, key=lambda each: each[:, 1].min())]
