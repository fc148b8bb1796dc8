"""Find rows of alternating dark and light rectangles, or "cells"."""

import math
from dataclasses import dataclass, replace

import cv2
import numpy as np

from sherdstudio.curves import Array
from sherdstudio.curves import pixels as px
from sherdstudio.extraction.scene.bar_cells import Cells, find_cells

_LEAST_CONTRAST = 45  # grey levels between a bar's dark and light cells
_LEAST_CELLS_IN_A_BAR = 3
_MOST_CELLS_ADDED = 20  # at each end of a row
_LONE_SEEDS = 60  # this many of the largest cells are each tried as the only clear cell of a bar
_LEAST_LONE_CELL_PX = 10  # the strokes of letters are narrower
_END_PLAY = 0.1  # the tolerance on where a cell ends, as a fraction of its length
# These are shares of the contrast between the dark and the light cells.
_LIKE_SHADE = 0.25  # two cells of one ink, lit a little unevenly
_FLAT_SHADE = 0.1  # within one cell
_FAINTEST_EDGE = 0.15  # a hairline, or a white card's edge on pale grey
_LIKE_HUE = 0.2  # the patches of a colour card differ by more


@dataclass(frozen=True, eq=False)
class Row:
    """A row of cells.

    `ends` is (2, 2), on its middle line. `beside` is the offset to a second row, if it has one.
    """

    ends: Array
    height: float
    divisions: int
    beside: Array | None = None

    @property
    def length(self) -> float:
        return math.dist(*self.ends)

    @property
    def cell(self) -> float:
        return self.length / self.divisions

    @property
    def along(self) -> Array:
        return np.asarray((self.ends[1] - self.ends[0]) / self.length)

    def holds(self, point: Array) -> bool:
        offset = point - self.ends.mean(axis=0)
        ahead = float(offset @ self.along)
        aside = offset - ahead * self.along
        rows = [aside] if self.beside is None else [aside, aside - self.beside]
        return abs(ahead) < self.length / 2 and any(
            math.hypot(*each) < 0.6 * self.height for each in rows
        )


def find_rows(colour: Array) -> list[list[Row]]:
    """Return the alternative interpretations of each row, the longest rows first.

    An end cell may be the card's margin, so a row is read both with such cells and without.
    """
    grey = px.to_grey(colour)
    cells = find_cells(grey)
    seeds = [(seed, side) for seed in range(len(cells.angles)) for side in (0, 1)]
    runs = [row for seed in seeds if (row := _row_through(cells, *seed, grey)) is not None]
    found = [_readings(row, grey) for row in _distinct(runs) if _is_two_inks(row, colour)]
    for seed, side in seeds[: 2 * _LONE_SEEDS]:
        if any(readings[0].holds(cells.centres[seed]) for readings in found):
            continue
        row = _row_from_one_cell(cells, seed, side, grey)
        if row is not None and _is_two_inks(row, colour):
            found.append([row, *_trimmed(row)])
    kept: list[list[Row]] = []
    for readings in sorted(found, key=lambda readings: -readings[0].length):
        if not any(_is_part_of(readings[0], longer[0]) for longer in kept):
            kept.append(readings)
    return kept


def profile_along(image: Array, ends: Array, width_px: float, beyond_px: int) -> Array:
    """Brightness at each pixel's step along a line, averaged across it."""
    return np.asarray(px.to_grey(_strip(image, ends, width_px, beyond_px)).mean(axis=0))


def _strip(image: Array, ends: Array, width_px: float, beyond_px: int) -> Array:
    length = math.dist(*ends)
    along = (ends[1] - ends[0]) / length
    steps = np.arange(-beyond_px, length + beyond_px)[None, :, None] * along
    sideways = np.linspace(-0.5, 0.5, 7)[:, None, None] * width_px * np.array([along[1], -along[0]])
    rows, columns = np.moveaxis(ends[0] - 0.5 + steps + sideways, 2, 0).astype(np.float32)
    return cv2.remap(image, columns, rows, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)


def _distinct(proposals: list[Row]) -> list[Row]:
    """Merge duplicate rows, since each cell proposes one. Of the longest, the median is kept."""
    rows = []
    while proposals:
        longest = max(proposals, key=lambda row: row.length)
        same = [row for row in proposals if row is longest or _is_part_of(row, longest)]
        best = [row for row in same if row.length > 0.96 * longest.length]
        rows.append(sorted(best, key=lambda row: row.length)[len(best) // 2])
        proposals = [row for row in proposals if row not in same]
    return rows


def _is_part_of(row: Row, longer: Row) -> bool:
    return abs(float(row.along @ longer.along)) > 0.9 and longer.holds(row.ends.mean(axis=0))


def _readings(row: Row, grey: Array) -> list[Row]:
    """Return the row extended by end cells that were not found as shapes, and then without them."""
    dark, light = np.percentile(profile_along(grey, row.ends, row.height / 2, 0), [8, 92])
    whole = _extended(row, grey, dark, light)
    if whole.divisions == row.divisions:
        return [row]
    return [whole, row, *_trimmed(whole)]


def _trimmed(row: Row) -> list[Row]:
    step = row.along * row.cell
    return [
        replace(row, ends=row.ends + np.outer([first, -last], step), divisions=row.divisions - cut)
        for first, last in ((1, 0), (0, 1), (1, 1))
        if row.divisions - (cut := first + last) >= _LEAST_CELLS_IN_A_BAR
    ]


def _row_from_one_cell(cells: Cells, seed: int, side: int, grey: Array) -> Row | None:
    """Grow a row from one cell: for a short bar, or one whose cells merge with a second row's."""
    length, height = cells.sides[seed, side], cells.sides[seed, 1 - side]
    if length < max(_LEAST_LONE_CELL_PX, 0.6 * height):
        return None
    angle = cells.angles[seed] + side * np.pi / 2
    step = length * np.array([math.sin(angle), math.cos(angle)])
    cell = Row(cells.centres[seed] + np.outer([-0.5, 0.5], step), height, 1)
    before, own, after = profile_along(grey, cell.ends, height / 2, round(length))[
        (np.array([0.5, 1.5, 2.5]) * length).astype(int)
    ]
    other = max(before, after, key=lambda shade: abs(shade - own))
    if abs(own - other) < _LEAST_CONTRAST:
        return None
    row = _extended(cell, grey, min(own, other), max(own, other))
    if row.divisions < _LEAST_CELLS_IN_A_BAR:
        return None
    return row if row.divisions > 4 or _is_print(row, grey, abs(own - other)) else None


def _is_print(row: Row, grey: Array, contrast: float) -> bool:
    """Whether each cell is uniform into its corners, unlike a row of sherds with gaps between."""
    strip = _strip(grey, row.ends, max(0.85 * row.height - 4, row.height / 2), 0).astype(np.float32)
    margin = round(0.06 * row.cell) + 2
    cells = [cell[:, margin:-margin] for cell in np.array_split(strip, row.divisions, axis=1)]
    return all(
        cell.size
        and np.quantile(np.abs(cell - np.median(cell)), 0.98) < 1.5 * _FLAT_SHADE * contrast
        for cell in cells
    )


def _extended(row: Row, grey: Array, dark: float, light: float) -> Row:
    """Go on from each end while there is a cell of the other ink that ends where it should."""
    ends, divisions = [], row.divisions
    for end, outward in zip(row.ends, (-row.along, row.along), strict=True):
        last = profile_along(grey, np.array([end, end - outward * row.cell]), row.height / 2, 0)
        is_light = np.median(last[: len(last) // 2 + 1]) > (dark + light) / 2
        shades, cell = [light, dark] if is_light else [dark, light], row.cell
        place = end
        for _ in range(_MOST_CELLS_ADDED):
            line = np.array([place, place + outward * (cell * (1 + _END_PLAY) + 3)])
            strip = _strip(grey, line, row.height / 2, 0).astype(np.float32)
            if (found := _next_cell(strip, cell, shades[-1], light - dark)) is None:
                break
            shades = [found[1], shades[0]]
            place, divisions = place + outward * found[0], divisions + 1
        ends.append(place)
    return replace(row, ends=np.array(ends), divisions=divisions)


def _next_cell(
    strip: Array, cell: float, due_shade: float, contrast: float
) -> tuple[float, float] | None:
    """The length and shade of the cell that the strip begins with, if it does."""
    first, last = math.ceil(0.15 * cell) + 1, math.floor((1 - _END_PLAY) * cell) - 2
    if last <= first:
        return None
    shade = float(np.median(strip[:, first:last]))
    uneven = np.quantile(np.abs(strip[:, first:last] - shade), 0.9)
    if abs(shade - due_shade) > _LIKE_SHADE * contrast or uneven > _FLAT_SHADE * contrast:
        return None
    change = np.abs(strip[:, last:] - shade).min(axis=0)  # an edge runs right across
    if change.max() < _FAINTEST_EDGE * contrast:
        return None
    return last + float(np.argmax(change > change.max() / 2)) - 0.5, shade


def _is_two_inks(row: Row, colour: Array) -> bool:
    """Whether the row has just two inks.

    That rules out a row of a colour card, a grey ramp, and pale patches between dark lines.
    """
    strip = _strip(px.to_colour(colour), row.ends, row.height / 2, 0).mean(axis=0)
    grey = strip.mean(axis=1)
    dark, light = np.percentile(grey, [8, 92])
    is_light = grey > (dark + light) / 2
    middles = ((np.arange(row.divisions) + 0.5) * len(grey) / row.divisions).astype(int)
    turns = np.diff(is_light[middles]).sum()
    if not 0.24 < is_light.mean() < 0.76 or turns < min(row.divisions - 1, 3):
        return False
    hue = strip - grey[:, None]
    inks = hue[is_light], hue[~is_light]
    limit = _LIKE_HUE * (light - dark)
    has_black_or_white = min(np.abs(np.median(ink, axis=0)).max() for ink in inks) < limit
    return bool(has_black_or_white) and all(
        np.ptp(np.quantile(ink, [0.15, 0.85], axis=0), axis=0).max() < 1.3 * limit for ink in inks
    )


def _row_through(cells: Cells, seed: int, side: int, grey: Array, reach: int = 1) -> Row | None:
    """The row along one side of the seed cell, by cells up to `reach` rows from it."""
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
        in_line = alike & (np.abs(rows) <= reach) & (np.abs(across / height - rows) < 0.3)
        run = _run(np.flatnonzero(in_line), at - lengths / 2, at + lengths / 2, cells.light, seed)
        if len(run) < 3:
            return None
        terms = np.column_stack([at[run], rows[run], np.ones(len(run))])
        angle -= math.atan(np.linalg.lstsq(terms, across[run])[0][0])
    start, end = (at - lengths / 2)[run].min(), (at + lengths / 2)[run].max()
    if end - start < 2.5 * height:
        return None
    line = cells.centres[seed] + np.outer([start, end], along)
    profile, beside = profile_along(grey, line, height / 2, 0), None
    if rows[run].any():
        # Reject a second row that is in inches, the corner of an L, or part of a chessboard.
        beside = rows[run].sum().clip(-1, 1) * height * normal
        second = np.resize(profile_along(grey, line + beside, height / 2, 0), len(profile))
        opposite = (profile > profile.mean()) != (second > second.mean())
        if np.ptp(rows[run]) > 1 or opposite.mean() < 0.85:
            return _row_through(cells, seed, side, grey, 0)
    divisions = _divisions(profile)
    return None if divisions is None else Row(line, height, divisions, beside)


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


def _divisions(profile: Array) -> int | None:
    """Count the cells along a profile; None unless it is flat darks and lights in whole cells."""
    low, high = np.percentile(profile, [8, 92])
    level = (profile - low) / max(high - low, 1)
    if high - low < _LEAST_CONTRAST or np.mean(np.abs(level - 0.5) < 0.2) > 0.2:
        return None
    edges = np.flatnonzero(np.diff(level[3:-3] > 0.5)) + 4
    lengths = np.diff([0, *edges, len(profile)])
    major = lengths[lengths > 0.05 * len(profile)] if len(lengths) < 16 else lengths
    if len(lengths) < _LEAST_CELLS_IN_A_BAR or not len(major):
        return None
    # An end cell may be cut short, so it does not set the unit.
    inner = lengths[1:-1][lengths[1:-1] >= major.min()]
    least = inner.min() if len(inner) else major.min()
    unit = np.median(major[(major >= least) & (major < 1.4 * least)])
    cells = major / unit
    if np.any(np.abs(cells - np.round(cells)) > 0.15 * np.round(cells)):
        return None
    return round(float(np.round(cells).sum() + (len(profile) - major.sum()) / unit))
