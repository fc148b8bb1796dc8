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
from sherdstudio.curves.cues import CUE_PX_PER_MM, to_cells
from sherdstudio.grouping.rebuilding.pieces import CELL_MM, Piece, Tracing, at_cells

_FIELD_PX_PER_MM = 2.5
_LINE_MM = 0.55  # the blur that joins two sherds' tracings of one line
# a draft's relief: the sigma of its local mean, and the rise above that of a certain line
_GROOVE_MM, _SURE_RISE = 1.4, 0.45
# A sherd with a soft map gives its ink in these shares; a clear line there is about 1.3 high.
_TRACED_SHARE, _SOFT_SHARE, _SOFT_BLUR_MM = 0.6, 0.35, 0.3
_MARGIN_MM = 4.0
_LEAST_SHARE = 0.3  # at least this fraction of the sherds that cover a place must have a line there
_SUPPORT_MM = 0.9
_SHORTEST_SPUR_MM, _SHORTEST_LINE_MM = 2.0, 3.5
SURE, TENTATIVE = 0.45, 0.3  # the weight that a line needs, to be drawn or to be in a draft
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
    ink = _ink(pieces, tracings, with_soft_maps=True)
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


def _ink(
    pieces: Sequence[Piece], tracings: Mapping[str, Tracing], *, with_soft_maps: bool = False
) -> _Ink:
    """with_soft_maps: a faint line then counts for less, and one too faint to be traced counts too."""
    soft = [
        p for p in pieces if with_soft_maps and (c := tracings[p.sherd].curves.cues) and c.measured
    ]
    placed = [piece.to_table(tracings[piece.sherd].curves.points_mm()) for piece in pieces]
    beliefs = [_at_pixels(piece, tracings[piece.sherd]) for piece in pieces]
    beliefs = [own * (1 + piece.is_users) for own, piece in zip(beliefs, pieces, strict=True)]
    shares = [
        np.full(len(own), _TRACED_SHARE if piece in soft else 1)
        for own, piece in zip(beliefs, pieces, strict=True)
    ]
    points, weights = np.concatenate(placed), np.concatenate(beliefs)
    shown = points[weights >= min(TENTATIVE / 2, weights.max())]
    corner = np.floor(shown.min(axis=0) - _MARGIN_MM)
    rows, columns = (
        int(side) for side in np.ceil((shown.max(axis=0) + _MARGIN_MM - corner) / 2) * 5
    )
    # A slanting line has fewer pixels to the millimetre; the blur is for one in between.
    density = _splat(
        (points - corner) * _FIELD_PX_PER_MM, weights * np.concatenate(shares), (rows, columns)
    )
    sigma = _LINE_MM * _FIELD_PX_PER_MM
    lines = px.blur(density, sigma) * (
        math.sqrt(2 * math.pi) * sigma * _FIELD_PX_PER_MM / (0.9 * PX_PER_MM)
    )
    if soft:
        raised = np.sum(
            [_raised(p, tracings[p.sherd], corner, (rows, columns)) for p in soft], axis=0
        )
        lines += _SOFT_SHARE * np.maximum(px.blur(raised, _SOFT_BLUR_MM * _FIELD_PX_PER_MM), 0)
    covers = [_cover(piece, tracings[piece.sherd], corner, (rows, columns)) for piece in pieces]
    return _Ink(lines, np.sum(covers, axis=0), corner)


def _raised(piece: Piece, tracing: Tracing, corner: Array, shape: tuple[int, int]) -> Array:
    """The piece's soft map, on the field."""
    cues = tracing.curves.cues
    assert cues is not None
    centres = cues.centres_mm()
    weights = at_cells(piece.belief, centres) * cues.levels().ravel() * (1 + piece.is_users)
    places = (piece.to_table(centres[weights != 0]) - corner) * _FIELD_PX_PER_MM
    return _splat(places, weights[weights != 0], shape) * (_FIELD_PX_PER_MM / CUE_PX_PER_MM) ** 2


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
