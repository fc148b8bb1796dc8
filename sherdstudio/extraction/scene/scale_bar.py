"""Find and measure a chequered or ticked scale bar, at any angle."""

import math
from dataclasses import dataclass, replace

import numpy as np

from sherdstudio.choices import MM_PER_UNIT
from sherdstudio.curves import Array
from sherdstudio.curves import pixels as px
from sherdstudio.errors import InputError
from sherdstudio.extraction.scene.chequers import Row, find_rows, profile_along
from sherdstudio.extraction.scene.line_bars import find_line_bars
from sherdstudio.reading import Picture, check_px_per_mm

_SEARCH_SIDE_PX = 1600
_USUAL_CELL_MM = 10
_INCH_MM = MM_PER_UNIT["in"]
_SAME_SCALE = 0.04  # two measures that differ by less than this share are one
_SHORTEST_RIVAL = 0.25  # of the longest row; shorter ones are fine divisions or test patterns


@dataclass(frozen=True, eq=False)
class ScaleBar:
    """A scale bar. `ends` is (2, 2) in picture pixels, and `divisions` counts its cells.

    others: other rows that the user's length may refer to: a row of inches, a second arm or bar, or
        this one without an end cell that may be its card's margin.
    may_be_cut: an end may be hidden, since it lies at the picture's edge or its surroundings differ
        from the other end's.
    """

    ends: Array
    width_px: float
    divisions: int
    others: tuple["ScaleBar", ...] = ()
    may_be_cut: bool = False

    @property
    def length_px(self) -> float:
        return math.dist(*self.ends)

    def px_per_mm(self, length_mm: float) -> float:
        """Return the scale, given the whole bar's length.

        Of several rows, the one is used whose cells then have a round length, such as 10 mm.
        """
        rows = [bar for bar in (self, *self.others) if self._suits(bar, length_mm)]
        if not rows:
            doubtful = self.others or self.may_be_cut or self.divisions < 4
            if doubtful or _other_count_suits(self.divisions, length_mm):
                raise InputError(
                    f"the bar shows {self.divisions} cells, which does not suit {length_mm:g} mm. "
                    "An end may be hidden, or of the backdrop's colour."
                )
            return check_px_per_mm(self.length_px / length_mm)
        likeliest = [bar for bar in rows if _is_usual(length_mm / bar.divisions)] or rows
        if not _is_near(likeliest[0].length_px, rows[0].length_px):
            raise InputError(
                f"a row of {rows[0].divisions} cells and one of {likeliest[0].divisions} could "
                f"each be {length_mm:g} mm long. Give the scale another way."
            )
        return check_px_per_mm(rows[0].length_px / length_mm)

    @property
    def likely_length_mm(self) -> float:
        return float(self.divisions * _USUAL_CELL_MM)

    def corners(self) -> Array:
        along = (self.ends[1] - self.ends[0]) / self.length_px
        across = np.array([-along[1], along[0]]) * self.width_px / 2
        return np.concatenate([self.ends + across, self.ends[::-1] - across])

    def _suits(self, bar: "ScaleBar", length_mm: float) -> bool:
        cell_mm = length_mm / bar.divisions
        if any(_is_in_inches(bar, other) for other in (self, *self.others)):
            return _is_inches(cell_mm)
        if _is_inches(cell_mm) and any(_is_in_inches(other, bar) for other in (self, *self.others)):
            return False
        if bar.may_be_cut and not _is_usual(cell_mm):
            more = range(bar.divisions + 1, 3 * bar.divisions)
            if any(_is_usual(length_mm / count) for count in more):
                return False
        return _is_round(cell_mm)


def find_scale_bar(picture: Picture) -> ScaleBar | None:
    """The longest row of alternating cells that is not in inches; None if there is none."""
    small = px.shrink(picture.pixels, _SEARCH_SIDE_PX)
    grey, zoom = px.to_grey(small), np.divide(picture.shape, small.shape[:2])
    found = find_rows(small)
    if not found:
        return next((_as_bar(row, zoom, False) for row in find_line_bars(grey)), None)
    if _goes_on(found[0][0], grey):
        return None
    bars = [
        _measured(_as_bar(row, zoom, row is not readings[0] or _may_be_cut(row, grey)), picture)
        for readings in found
        if readings[0].length > _SHORTEST_RIVAL * found[0][0].length
        for row in readings
    ]
    first = next(bar for bar in bars if not any(_is_in_inches(bar, other) for other in bars))
    return replace(first, others=tuple(bar for bar in bars if bar is not first))


def _as_bar(row: Row, zoom: Array, may_be_cut: bool) -> ScaleBar:
    ends = row.ends if row.beside is None else row.ends + row.beside / 2
    width = row.height * (1 if row.beside is None else 2)
    return ScaleBar(ends * zoom, width * zoom[0], row.divisions, (), may_be_cut)


def _past_the_ends(line: Array, row: Row, grey: Array) -> tuple[Array, float]:
    """(2, 2) shades a little way past each end of a line along the row, and the row's contrast."""
    cell = max(round(row.cell), 4)
    profile = profile_along(grey, line, row.height / 2, cell)
    places = np.array([cell // 2, 3 * cell // 4])
    return np.array([profile[places], profile[-1 - places]]), float(np.ptp(profile[cell:-cell]))


def _goes_on(row: Row, grey: Array) -> bool:
    """Whether the pattern continues past an end, so that part of the bar was missed."""
    if row.beside is None:
        return False
    (first, contrast), (second, _) = (
        _past_the_ends(line, row, grey) for line in (row.ends, row.ends + row.beside)
    )
    return bool(np.abs(first - second).min(axis=1).max() > 0.6 * contrast)


def _may_be_cut(row: Row, grey: Array) -> bool:
    past = row.ends + np.outer([-1, 1], row.along) * row.cell
    if np.any(past < 0) or np.any(past > grey.shape):
        return True
    shades, contrast = _past_the_ends(row.ends, row, grey)
    reach = round(2.5 * row.cell)
    profile = profile_along(grey, row.ends, row.height / 2, reach)
    is_light = profile > profile[reach:-reach].min() + contrast / 2
    beyond = round(0.9 * reach)
    more_cells = any(np.diff(part).sum() > 1 for part in (is_light[:beyond], is_light[-beyond:]))
    return more_cells or bool(abs(shades[0, 1] - shades[1, 1]) > 0.2 * contrast)


def _is_in_inches(bar: ScaleBar, other: ScaleBar) -> bool:
    """Whether its cells are inches or half inches, if the other's are centimetres."""
    cell_mm = _USUAL_CELL_MM * (bar.length_px / bar.divisions) / (other.length_px / other.divisions)
    return _is_near(cell_mm, _INCH_MM) or _is_near(cell_mm, _INCH_MM / 2)


def _is_near(first: float, second: float) -> bool:
    return abs(first / second - 1) < _SAME_SCALE


def _is_usual(cell_mm: float) -> bool:
    return any(math.isclose(cell_mm, usual, rel_tol=0.01) for usual in (_USUAL_CELL_MM, _INCH_MM))


def _is_inches(length_mm: float) -> bool:
    halvings = math.log2(length_mm / _INCH_MM)
    return abs(halvings - round(halvings)) < 0.02


def _is_round(length_mm: float) -> bool:
    metric = length_mm / 10 ** math.floor(math.log10(length_mm) + 1e-6)
    near_metric = any(abs(metric / digit - 1) < 0.01 for digit in (1, 2, 2.5, 5, 10))
    return near_metric or _is_inches(length_mm)


def _other_count_suits(divisions: int, length_mm: float) -> bool:
    near = (divisions + 1, divisions + 2)
    return any(_is_round(length_mm / count) for count in near) or any(
        _is_usual(length_mm / count) for count in range(divisions - 2, 3 * divisions)
    )


def _measured(bar: ScaleBar, picture: Picture) -> ScaleBar:
    """Refine the bar's ends in the full-size picture, to sub-pixel accuracy."""
    return _by_inner_edges(bar, picture) or _inside_its_rule(_sharpen(bar, picture), picture)


def _by_inner_edges(bar: ScaleBar, picture: Picture) -> ScaleBar | None:
    """Extrapolate the ends from the edges between cells, which no border or margin can confuse.

    None if there are too few, or the cells are not all alike.
    """
    along = (bar.ends[1] - bar.ends[0]) / bar.length_px
    cell = bar.length_px / bar.divisions
    # Off the middle, so as to lie within a row, whether there is one or two.
    line = bar.ends + along[::-1] * [1, -1] * bar.width_px / 5
    profile = profile_along(picture.pixels, line, bar.width_px / 6, 0)
    level = profile - np.percentile(profile, [8, 92]).mean()
    before = np.flatnonzero(np.diff(level > 0))
    edges = before + level[before] / (level[before] - level[before + 1])
    edges = edges[(edges > cell / 2) & (edges < bar.length_px - cell / 2)]
    numbers = np.arange(1, bar.divisions)
    if len(edges) != len(numbers) or len(edges) < 3:
        return None
    # Ink spreads and light blooms, which moves every other edge the other way.
    terms = np.column_stack([np.ones(len(numbers)), numbers, (-1) ** numbers])
    fit = np.linalg.lstsq(terms, edges)[0]
    if np.abs(terms @ fit - edges).max() > 0.15 * cell:
        return None
    return replace(bar, ends=bar.ends[0] + np.outer(fit[0] + [0, fit[1] * bar.divisions], along))


def _sharpen(bar: ScaleBar, picture: Picture) -> ScaleBar:
    """Move each end to the steepest edge near it in the full picture, to sub-pixel accuracy."""
    reach = round(0.12 * bar.length_px / bar.divisions) + 2
    along = (bar.ends[1] - bar.ends[0]) / bar.length_px
    profile = profile_along(picture.pixels, bar.ends, 0.7 * bar.width_px, reach)
    slope, at = np.abs(np.diff(profile)), np.arange(len(profile) - 1) + 0.5 - reach
    ends = []
    for guess in (0, bar.length_px):
        near = np.where(np.abs(at - guess) < reach, slope, 0)
        weights = np.maximum(near - near.max() / 2, 0)
        ends.append(
            bar.ends[0] + along * (np.average(at, weights=weights) if near.any() else guess)
        )
    return replace(bar, ends=np.array(ends))


def _inside_its_rule(bar: ScaleBar, picture: Picture) -> ScaleBar:
    """A rule drawn round the cells lengthens a dark end, which matters on a short bar."""
    cell = bar.length_px / bar.divisions
    along = (bar.ends[1] - bar.ends[0]) / bar.length_px
    ends = []
    for end, inward in zip(bar.ends, (along, -along), strict=True):
        line = end + np.outer([0.5, 2.5], inward) * cell
        profile = profile_along(picture.pixels, line, bar.width_px / 2, 0)
        dark, light = profile[0], profile[len(profile) // 2]
        edges = np.flatnonzero(np.diff(profile > (dark + light) / 2)) + 0.5
        across = np.outer([-1, 1], inward[::-1] * [1, -1]) * (bar.width_px / 2 + 0.15 * cell)
        cut = profile_along(picture.pixels, line.mean(axis=0) + across, cell / 2, 0)
        on_rules = cut < (dark + light) / 2
        overhang = 0.0
        if light > dark and len(edges) == 2 and not on_rules[[0, -1]].any():
            excess, rule = cell / 2 + edges[0] - (edges[1] - edges[0]), on_rules.sum() / 2
            # A rule round each cell also narrows the light one, and so shows twice over.
            overhang = float(np.clip(excess, 0, rule) if excess < 1.5 * rule else rule / 2)
        ends.append(end + inward * overhang)
    return replace(bar, ends=np.array(ends))
