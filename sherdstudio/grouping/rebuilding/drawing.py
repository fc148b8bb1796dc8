"""Merge the placed pieces' lines into one drawing, with a single line wherever they agree."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import cv2
import numpy as np

from sherdstudio.curves import (
    PX_PER_MM,
    Array,
    Cues,
    Curves,
    Mask,
    Pose,
    prune_branches,
    thin_lines,
)
from sherdstudio.curves import pixels as px
from sherdstudio.curves.cues import to_cells
from sherdstudio.grouping.rebuilding.pieces import CELL_MM, Piece, Tracing

_FIELD_PX_PER_MM = 2.5
_LINE_MM = 0.55  # the blur that joins two sherds' tracings of one line
# a draft's relief: the sigma of its local mean, and the rise above that of a certain line
_GROOVE_MM, _SURE_RISE = 1.4, 0.45
_MARGIN_MM = 4.0
_LEAST_SHARE = 0.3  # at least this fraction of the sherds that cover a place must have a line there
_SUPPORT_MM = 0.9
_SHORTEST_SPUR_MM, _SHORTEST_LINE_MM = 2.0, 3.5
SURE, TENTATIVE = 0.6, 0.3  # the weight that a line needs, to be drawn or to be in a draft
# As the number of pieces grows from few to many, a line needs more weight, until one piece is not
# enough. Pieces that the user has worked on count double.
_SECONDED, _FEW_AND_MANY = 1.2, (6, 16)


@dataclass(frozen=True, eq=False)
class Drawing:
    """A part's merged curves. `corner_mm` is their top left corner on the light table."""

    curves: Curves
    corner_mm: Array

    @property
    def to_table(self) -> Pose:
        return Pose(0, float(self.corner_mm[0]), float(self.corner_mm[1]))


class _Ink(NamedTuple):
    """Maps of how many pieces have a line at each place, and how many cover that place."""

    lines: Array
    cover: Array
    corner_mm: Array


def draw(pieces: Sequence[Piece], tracings: Mapping[str, Tracing]) -> Drawing:
    """Draw the lines that the pieces agree on. At least one piece is needed."""
    least = float(np.interp(len(pieces), _FEW_AND_MANY, (SURE, _SECONDED)))
    ink = _ink(pieces, tracings)
    return Drawing(Curves.from_image(_crests(ink, least)), ink.corner_mm)


def draft(pieces: Sequence[Piece], tracings: Mapping[str, Tracing]) -> Drawing:
    """Draw a target for placing more pieces on.

    It includes tentative lines, and has a relief that is higher where more pieces agree.
    """
    ink = _ink(pieces, tracings)
    thin = _crests(ink, TENTATIVE)
    agreed = ink.lines / (1 + 0.5 * ink.cover)
    relief = (agreed - px.blur(agreed, _GROOVE_MM * _FIELD_PX_PER_MM)) / _SURE_RISE
    heights, cover = (
        to_cells(each, np.divide(thin.shape, PX_PER_MM)) for each in (relief, ink.cover)
    )
    return Drawing(Curves.from_image(thin, Cues.of(heights, cover > TENTATIVE)), ink.corner_mm)


def _ink(pieces: Sequence[Piece], tracings: Mapping[str, Tracing]) -> _Ink:
    placed = [piece.to_table(tracings[piece.sherd].curves.points_mm()) for piece in pieces]
    beliefs = [_at_pixels(piece, tracings[piece.sherd]) for piece in pieces]
    beliefs = [own * (1 + piece.is_users) for own, piece in zip(beliefs, pieces, strict=True)]
    points, weights = np.concatenate(placed), np.concatenate(beliefs)
    shown = points[weights >= min(TENTATIVE / 2, weights.max())]
    corner = np.floor(shown.min(axis=0) - _MARGIN_MM)
    rows, columns = (
        int(side) for side in np.ceil((shown.max(axis=0) + _MARGIN_MM - corner) / 2) * 5
    )
    # A slanting line has fewer pixels to the millimetre; the blur is for one in between.
    density = _splat((points - corner) * _FIELD_PX_PER_MM, weights, (rows, columns))
    sigma = _LINE_MM * _FIELD_PX_PER_MM
    lines = px.blur(density, sigma) * (
        math.sqrt(2 * math.pi) * sigma * _FIELD_PX_PER_MM / (0.9 * PX_PER_MM)
    )
    covers = [_cover(piece, tracings[piece.sherd], corner, (rows, columns)) for piece in pieces]
    return _Ink(lines, np.sum(covers, axis=0), corner)


def _crests(ink: _Ink, least: float) -> Mask:
    """Thin the ridges of the line map. `least` is the total weight that a line needs."""
    lines = ink.lines
    crest = lines - px.blur(lines, 1.6 * _LINE_MM * _FIELD_PX_PER_MM)
    # Each of the two criteria is scaled so that its threshold is 1.
    enough = np.minimum(
        lines / np.maximum(0.8 * least, _LEAST_SHARE * ink.cover), 1 + crest / (lines + 1e-6)
    )
    zoom = round(PX_PER_MM / _FIELD_PX_PER_MM)
    thin = thin_lines(cv2.resize(enough, None, fx=zoom, fy=zoom) > 1.05)
    thin = thin_lines(prune_branches(thin, min_length_px=round(_SHORTEST_SPUR_MM * PX_PER_MM)))
    return px.without_specks(thin, _SHORTEST_LINE_MM * PX_PER_MM)


def supporters(
    points: Array, pieces: Sequence[Piece], tracings: Mapping[str, Tracing]
) -> dict[str, Array]:
    """For each sherd, which of these points on the table it has a line at."""
    from scipy.spatial import KDTree

    found: dict[str, Array] = {}
    for piece in pieces:
        own = tracings[piece.sherd].curves.points_mm()[
            _at_pixels(piece, tracings[piece.sherd]) > TENTATIVE
        ]
        gaps = KDTree(piece.to_table(own[::2])).query(points, distance_upper_bound=_SUPPORT_MM)[0]
        found[piece.sherd] = found.get(piece.sherd, False) | np.isfinite(gaps)
    return found


def _at_pixels(piece: Piece, tracing: Tracing) -> Array:
    return np.asarray(piece.belief[tuple((tracing.curves.points_mm() // CELL_MM).astype(int).T)])


def _splat(places: Array, weights: Array, shape: tuple[int, int]) -> Array:
    """Accumulate the weights on a grid, with bilinear interpolation."""
    inside = ((places >= 1) & (places < np.subtract(shape, 1))).all(axis=1)
    cells, parts = np.divmod(places[inside] - 0.5, 1)
    numbers, summed = cells.astype(int) @ (shape[1], 1), np.zeros(shape[0] * shape[1])
    for down, right in np.ndindex(2, 2):
        shares = np.abs(1 - down - parts[:, 0]) * np.abs(1 - right - parts[:, 1])
        summed += np.bincount(
            numbers + down * shape[1] + right, shares * weights[inside], len(summed)
        )
    return summed.reshape(shape)


def _cover(piece: Piece, tracing: Tracing, corner: Array, shape: tuple[int, int]) -> Array:
    linear = piece.pose.matrix() * CELL_MM * _FIELD_PX_PER_MM
    shift = (piece.pose.to_design(np.full(2, CELL_MM / 2)) - corner) * _FIELD_PX_PER_MM - 0.5
    as_x_and_y = np.column_stack([linear, shift])[::-1][:, [1, 0, 2]]
    return cv2.warpAffine((piece.belief * tracing.seen).astype(np.float32), as_x_and_y, shape[::-1])
