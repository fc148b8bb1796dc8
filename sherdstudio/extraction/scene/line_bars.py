"""Find a scale bar that is drawn as a line: a ticked one, or a chequered one too thin to have cells."""

from collections.abc import Iterator

import cv2
import numpy as np

from sherdstudio.curves import Array, Mask
from sherdstudio.extraction.scene.chequers import Row

_PAPER_PX = 25  # ink is whatever is darker than its surroundings, and narrower than this
_LEAST_CONTRAST, _MOST_GRAIN = 70, 20  # grey levels
_LEAST_LENGTH, _LEAST_LENGTH_PX = 0.03, 50  # of the picture's longer side, and in any case
_LEAST_ASPECT = 4.0
_LEAST_CELLS, _MOST_CELLS = 2, 30
_PLAY = 0.08  # of a cell: how far a tick or a cell's end may lie from its place
_FLAT = 0.3  # of the difference between marks and line: how much the line itself may vary


def find_line_bars(grey: Array) -> list[Row]:
    """The longest first. Each stands alone: only its numbers may touch it."""
    kernel = np.ones((_PAPER_PX,) * 2, np.uint8)
    rows = [
        row
        for kind in (cv2.MORPH_BLACKHAT, cv2.MORPH_TOPHAT)  # dark on light, and light on dark
        for row in _rows_in(cv2.morphologyEx(grey, kind, kernel))
    ]
    return sorted(rows, key=lambda row: -row.length)


def _rows_in(ink: Array) -> Iterator[Row]:
    marks = (ink > _LEAST_CONTRAST).astype(np.uint8)
    least_px = max(_LEAST_LENGTH * max(ink.shape), _LEAST_LENGTH_PX)
    for contour in cv2.findContours(marks, cv2.RETR_LIST, cv2.CHAIN_APPROX_SIMPLE)[0]:
        if max(cv2.boundingRect(contour)[2:]) < least_px:
            continue
        (x, y), sides, degrees = cv2.minAreaRect(contour)
        if max(sides) < _LEAST_ASPECT * (min(sides) + 1):
            continue
        angle = np.radians(degrees + 90 * (sides[1] > sides[0]))
        along, length = np.array([np.sin(angle), np.cos(angle)]), max(sides) + 1
        if (row := _as_row(ink, np.array([y, x]), along, length, min(sides) + 1)) is not None:
            yield row


def _as_row(ink: Array, middle: Array, along: Array, length: float, height: float) -> Row | None:
    step, aside = 0.25, along[::-1] * (1, -1)
    ahead = np.arange(-length / 2 - 3, length / 2 + 3, step)
    across = np.arange(-height / 2 - 2, height / 2 + 2.1, 0.5)
    places = middle + ahead[None, :, None] * along + across[:, None, None] * aside
    rows, columns = np.moveaxis(places, 2, 0).astype(np.float32)
    strip = cv2.remap(ink.astype(np.float32), columns, rows, cv2.INTER_LINEAR)
    if max(np.median(strip[0]), np.median(strip[-1])) > _LEAST_CONTRAST / 2:
        return None
    if not _is_on_plain_ground(ink, middle, length):
        return None
    is_ink = strip > _LEAST_CONTRAST / 2
    if is_ink[:, is_ink.any(axis=0)].mean(axis=1).max() < 0.9:
        return None  # no straight line runs through it
    amount = strip.sum(axis=0)
    thin, thick = np.percentile(amount[is_ink.any(axis=0)], [20, 99])
    if thick < 1.4 * thin:
        return None
    found = _by_cells(amount, thin, thick) or _by_ticks(amount, thin, thick)
    if found is None:
        return None
    ends = middle + 0.5 + np.outer(ahead[0] + step * np.array(found[:2]), along)
    return Row(ends, height, found[2])


def _is_on_plain_ground(ink: Array, middle: Array, length: float) -> bool:
    """A groove on a sherd can look like a bar, but the clay round it is never blank."""
    top, left = np.maximum(middle - length / 4, 0).astype(int)
    bottom, right = np.ceil(middle + length / 4).astype(int)
    return bool(np.median(ink[top:bottom, left:right]) < _MOST_GRAIN)


def _by_cells(amount: Array, thin: float, thick: float) -> tuple[float, float, int] | None:
    """The ends and the number of cells, if full and hollow stretches of one length take turns."""
    first, last = np.flatnonzero(amount > thin / 2)[[0, -1]]
    runs = _runs(amount > (thin + thick) / 2)
    runs = runs[np.diff(runs)[:, 0] > 0.5 * np.diff(runs).max()]  # not a hollow end cell's side
    cell = float(np.median(np.diff(runs)))
    count = round((last - first) / cell)
    if not 3 <= count <= _MOST_CELLS or len(runs) not in (count // 2, (count + 1) // 2):
        return None
    if (inner := runs[0, 0] - first) < _PLAY * cell and count % 2:  # both ends are full
        first, last = runs[0, 0], runs[-1, 1]
    wanted = (inner > cell / 2) + np.arange(runs.size)
    off = (runs.ravel() - first) * count / (last - first) - wanted
    return (first, last, count) if np.abs(off).max() < _PLAY else None


def _by_ticks(amount: Array, thin: float, thick: float) -> tuple[float, float, int] | None:
    """The same, if ticks stand at both ends and evenly between. Finer ones may fill the first cell."""
    first, last = np.flatnonzero(amount > thin / 2)[[0, -1]]
    for share in (0.2, 0.35, 0.6):  # from all the ticks to the tall ones only
        runs = _runs(amount > thin + share * (thick - thin))
        ticks, gaps = runs.mean(axis=1), np.diff(runs.mean(axis=1))
        if len(gaps) < _LEAST_CELLS or ticks[-1] - ticks[0] < 0.9 * (last - first):
            continue
        count = round((ticks[-1] - ticks[0]) / gaps[gaps > 0.75 * gaps.max()].mean())
        cell = (ticks[-1] - ticks[0]) / count
        places = ticks[0] + cell * np.arange(count + 1)
        play = _PLAY * cell * np.clip(count / 10, 0.5, 1.5)  # many ticks are seldom even by chance
        is_even = np.abs(ticks[:, None] - places).min(axis=0).max() < play
        is_plain = np.median(np.abs(amount[first:last] - thin)) < _FLAT * (thick - thin) / 2
        is_fine = np.median(np.diff(runs)) < 0.35 * cell
        if _LEAST_CELLS <= count <= _MOST_CELLS and is_even and is_plain and is_fine:
            return ticks[0], ticks[-1], count
    return None


def _runs(mask: Mask) -> Array:
    """(n, 2): where each run of true values begins and ends."""
    return np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)
