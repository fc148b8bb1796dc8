"""Find and measure a chequered scale bar, at any angle."""

import math
from dataclasses import dataclass

import cv2
import numpy as np

from sherdstudio.choices import MM_PER_UNIT
from sherdstudio.curves import Array
from sherdstudio.errors import InputError
from sherdstudio.extraction import pixels as px
from sherdstudio.reading import Picture, check_px_per_mm

_SEARCH_SIDE_PX = 1600
_LEAST_CONTRAST = 45  # grey levels between a bar's dark and light cells
_MOST_CELLS = 600  # the largest are kept, so that a busy picture takes bounded time
_LEAST_CELLS_IN_A_BAR = 4


@dataclass(frozen=True, eq=False)
class ScaleBar:
    """`ends` is (2, 2) in picture pixels; the bar is `divisions` of its usual cell long."""

    ends: Array
    width_px: float
    divisions: int

    @property
    def length_px(self) -> float:
        return math.dist(*self.ends)

    def px_per_mm(self, length_mm: float) -> float:
        """The scale, given the whole bar's length."""
        if not _is_round(length_mm / self.divisions) and _is_round(
            length_mm / (self.divisions + 1)
        ):
            raise InputError(
                f"the bar shows {self.divisions} cells, which does not suit {length_mm:g} mm. "
                "An end may be hidden, or of the backdrop's colour."
            )
        return check_px_per_mm(self.length_px / length_mm)

    def corners(self) -> Array:
        along = (self.ends[1] - self.ends[0]) / self.length_px
        across = np.array([-along[1], along[0]]) * self.width_px / 2
        return np.concatenate([self.ends + across, self.ends[::-1] - across])


@dataclass(frozen=True, eq=False)
class _Cells:
    """Plain rectangles: (n, 2) centres, (n, 2) sides, the first side's angle, and their shade."""

    centres: Array
    sides: Array
    angles: Array
    light: Array


def find_scale_bar(picture: Picture) -> ScaleBar | None:
    """The longest run of alternating cells, in one row or two; None if there is none."""
    small = px.to_grey(px.shrink(picture.pixels, _SEARCH_SIDE_PX))
    cells = _find_cells(small)
    bars = [
        bar
        for seed in range(len(cells.angles))
        for side in (0, 1)
        if (bar := _bar_through(cells, seed, side, small)) is not None
    ]
    if not bars:
        return None
    longest = max(bar.length_px for bar in bars)
    # Each cell proposes the bar; the middle proposal is the steadiest.
    bars = sorted(
        (bar for bar in bars if bar.length_px > 0.96 * longest), key=lambda b: b.length_px
    )
    bar, zoom = bars[len(bars) // 2], np.divide(picture.shape, small.shape)
    if _goes_on(bar, small):
        return None
    return _sharpen(ScaleBar(bar.ends * zoom, bar.width_px * zoom[0], bar.divisions), picture)


def _goes_on(bar: ScaleBar, grey: Array) -> bool:
    """A dark row beside a light one just past an end: a part was missed, as in a slanted view."""
    cell = round(bar.length_px / bar.divisions)
    rows = [bar.ends + side * (bar.corners()[0] - bar.ends[0]) / 2 for side in (-1, 1)]
    first, second = (_profile(grey, row, bar.width_px / 4, cell) for row in rows)
    past = np.abs(first - second)[np.array([cell // 4, cell // 2]) * [[1], [-1]]]
    return bool(past.min(axis=1).max() > 0.6 * np.ptp(first[cell:-cell]))


def _is_round(length_mm: float) -> bool:
    metric = length_mm / 10 ** math.floor(math.log10(length_mm) + 1e-6)
    halvings = math.log2(length_mm / MM_PER_UNIT["in"])
    near_metric = any(abs(metric / digit - 1) < 0.01 for digit in (1, 2, 2.5, 5, 10))
    return near_metric or abs(halvings - round(halvings)) < 0.02


def _find_cells(grey: Array) -> _Cells:
    smooth = cv2.GaussianBlur(grey, (0, 0), 0.7)
    low, high = np.percentile(smooth[::2, ::2], [0.1, 99.9])
    found: dict[tuple[int, ...], tuple[float, ...]] = {}
    for level in low + (high - low) * np.array([0.5, 0.3, 0.7, 0.12]):
        for light in (False, True):
            # Eating into the shapes parts cells that meet at a corner or hang on a printed rule.
            for bite in (1, 3):
                disc = cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (2 * bite + 1,) * 2)
                core = cv2.erode(((smooth > level) == light).astype(np.uint8), disc)
                for row, column, first, second, angle in _rectangles(core):
                    first, second = first + 2 * bite, second + 2 * bite
                    key = (light, round(row / 5), round(column / 5), round((first + second) / 8))
                    found.setdefault(key, (row, column, first, second, angle, light))
    largest = sorted(found.values(), key=lambda cell: -cell[2] * cell[3])[:_MOST_CELLS]
    table = np.array(largest).reshape(-1, 6)
    return _Cells(table[:, :2], table[:, 2:4], table[:, 4], table[:, 5].astype(bool))


def _rectangles(mask: Array) -> list[tuple[float, float, float, float, float]]:
    contours, nesting = cv2.findContours(mask, cv2.RETR_CCOMP, cv2.CHAIN_APPROX_SIMPLE)
    rectangles = []
    for index, contour in enumerate(contours):
        area = cv2.contourArea(contour)
        if area < 20 or nesting[0, index, 3] >= 0:
            continue
        hole = nesting[0, index, 2]
        while hole >= 0:
            area, hole = area - cv2.contourArea(contours[hole]), nesting[0, hole, 0]
        (x, y), (first, second), degrees = cv2.minAreaRect(contour)
        if area > 0.85 * first * second:
            rectangles.append((y + 0.5, x + 0.5, first + 1, second + 1, math.radians(degrees)))
    return rectangles


def _bar_through(cells: _Cells, seed: int, side: int, grey: Array) -> ScaleBar | None:
    """The bar that runs along one side of the seed cell, if there is one."""
    angle, height = cells.angles[seed] + side * np.pi / 2, cells.sides[seed, 1 - side]
    turned = np.abs(np.sin(cells.angles - angle)) > 0.7
    lengths, heights = np.where(turned, cells.sides[:, ::-1].T, cells.sides.T)
    alike = (np.abs(np.sin(2 * (cells.angles - angle))) < 0.3) & (abs(heights / height - 1) < 0.2)
    if alike.sum() < 3:
        return None
    for _ in range(3):  # a small cell gives a poor direction; the cells in line improve it
        along = np.array([math.sin(angle), math.cos(angle)])
        normal = np.array([along[1], -along[0]])
        at, across = ((cells.centres - cells.centres[seed]) @ axis for axis in (along, normal))
        rows = np.round(across / height)
        in_line = alike & (np.abs(rows) <= 1) & (np.abs(across / height - rows) < 0.3)
        run = _run(np.flatnonzero(in_line), at - lengths / 2, at + lengths / 2, cells.light, seed)
        if len(run) < 3:
            return None
        terms = np.column_stack([at[run], rows[run], np.ones(len(run))])
        angle -= math.atan(np.linalg.lstsq(terms, across[run])[0][0])
    start, end = (at - lengths / 2)[run].min(), (at + lengths / 2)[run].max()
    row_line = cells.centres[seed] + np.outer([start, end], along)
    divisions = _divisions(_profile(grey, row_line, height / 2, 0))
    if divisions is None or np.ptp(rows[run]) > 1 or end - start < 2.5 * height:
        return None
    middle = (rows[run].min() + rows[run].max()) / 2 * height
    return ScaleBar(row_line + middle * normal, height * (np.ptp(rows[run]) + 1), divisions)


def _run(candidates: Array, starts: Array, ends: Array, light: Array, seed: int) -> Array:
    """The cells that follow the seed and each other, end to end or with one unseen between."""
    runs: list[list[int]] = []
    last = -1
    for cell in candidates[np.argsort(starts[candidates])]:
        gap, length = starts[cell] - ends[last], min(ends[[cell, last]] - starts[[cell, last]])
        skips_one = light[cell] == light[last] and abs(gap / length - 1) < 0.25
        if not runs or not (gap < 0.2 * length + 2 or skips_one):
            runs.append([])
        runs[-1].append(cell)
        if last < 0 or ends[cell] > ends[last]:
            last = cell
    return np.array(next((run for run in runs if seed in run), []), int)


def _profile(image: Array, ends: Array, width_px: float, beyond_px: int) -> Array:
    """Brightness at each pixel's step along a line, averaged across it."""
    length = math.dist(*ends)
    along = (ends[1] - ends[0]) / length
    steps = np.arange(-beyond_px, length + beyond_px)[None, :, None] * along
    sideways = np.linspace(-0.5, 0.5, 7)[:, None, None] * width_px * np.array([along[1], -along[0]])
    rows, columns = np.moveaxis(ends[0] - 0.5 + steps + sideways, 2, 0).astype(np.float32)
    strip = cv2.remap(image, columns, rows, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)
    return np.asarray(px.to_grey(strip).mean(axis=0))


def _divisions(profile: Array) -> int | None:
    """How many usual cells long the profile is, if it is flat darks and lights in whole cells."""
    low, high = np.percentile(profile, [8, 92])
    level = (profile - low) / max(high - low, 1)
    if high - low < _LEAST_CONTRAST or np.mean(np.abs(level - 0.5) < 0.2) > 0.2:
        return None
    edges = np.flatnonzero(np.diff(level[3:-3] > 0.5)) + 4
    lengths = np.diff([0, *edges, len(profile)])
    major = lengths[lengths > 0.05 * len(profile)] if len(lengths) < 16 else lengths
    if len(lengths) < _LEAST_CELLS_IN_A_BAR or not len(major):
        return None
    unit = np.median(major[major < 1.4 * major.min()])
    cells = major / unit
    if np.any(np.abs(cells - np.round(cells)) > 0.15 * np.round(cells)):
        return None
    return round(float(np.round(cells).sum() + (len(profile) - major.sum()) / unit))


def _sharpen(bar: ScaleBar, picture: Picture) -> ScaleBar:
    """Move each end to the steepest edge near it in the full picture, to a part of a pixel."""
    reach = round(0.12 * bar.length_px / bar.divisions) + 2
    along = (bar.ends[1] - bar.ends[0]) / bar.length_px
    profile = _profile(picture.pixels, bar.ends, 0.7 * bar.width_px, reach)
    slope, at = np.abs(np.diff(profile)), np.arange(len(profile) - 1) + 0.5 - reach
    ends = []
    for guess in (0, bar.length_px):
        near = np.where(np.abs(at - guess) < reach, slope, 0)
        weights = np.maximum(near - near.max() / 2, 0)
        ends.append(
            bar.ends[0] + along * (np.average(at, weights=weights) if near.any() else guess)
        )
    return ScaleBar(np.array(ends), bar.width_px, bar.divisions)
