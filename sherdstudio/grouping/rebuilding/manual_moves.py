"""What the user does to a piece on the light table."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from sherdstudio.curves import Array, Pose
from sherdstudio.curves import pixels as px
from sherdstudio.errors import InputError
from sherdstudio.grouping.rebuilding.bundle_adjustment import adjust
from sherdstudio.grouping.rebuilding.layout import cells_on_table, connected_parts
from sherdstudio.grouping.rebuilding.pieces import CELL_MM, Piece
from sherdstudio.grouping.rebuilding.placement_scores import Pattern
from sherdstudio.grouping.rebuilding.placement_search import (
    Fit,
    find_fits,
    nearby_fits,
    pattern_if_enough,
    target_of,
)
from sherdstudio.grouping.rebuilding.reconstruction import Reconstruction

_CUT_REACH_MM = 200.0  # a cut is carried on straight, beyond any sherd
_LEAST_CUT_CELLS = 4
_ASIDE_MM = 5.0


def moved(piece: Piece, move: Pose, table: Reconstruction) -> Piece:
    """Move a piece. It counts as placed if it touches a placed piece, or if it is the first."""
    piece_there = replace(piece.then(move), placed=True, moved=True, out=False)
    others = [each for each in table.placed if each is not piece]
    part = next(own for own in connected_parts([piece_there, *others]) if piece_there in own)
    return replace(piece_there, placed=len(part) > 1 or not others)


def taken_out(piece: Piece, table: Reconstruction) -> Piece:
    """Take a piece out of the drawing, and move it below all the others."""
    own, rest = cells_on_table([piece]), cells_on_table(table.pieces)
    aside = piece.then(Pose(0, rest[:, 0].max() + _ASIDE_MM - own[:, 0].min(), 0))
    return replace(aside, placed=False, pinned=False, moved=False, out=True)


def snapped(piece: Piece, table: Reconstruction) -> Piece:
    """Move a piece to its best fit within a few millimetres and degrees."""
    if not (fits := nearby_fits(*_stamp_and_target(piece, table), piece.pose)):
        raise InputError("it fits nothing near here. Lay it roughly on the others first.")
    return _fitted(piece, fits[0], table)


def other_fits(piece: Piece, table: Reconstruction) -> list[tuple[float, Piece]]:
    """The piece at each of its best few places, with the scores; the best first."""
    fits = find_fits(*_stamp_and_target(piece, table))
    return [(fit.score, _fitted(piece, fit, table)) for fit in fits]


def cut_in_two(piece: Piece, path_mm: Array) -> tuple[Piece, Piece]:
    """Cut a piece along a path on the light table. The larger half comes first; neither moves."""
    path = piece.pose.to_sherd(path_mm)
    if not (length := np.hypot(*(along := path[-1] - path[0]))):
        raise InputError("draw a line right across the piece to cut it.")
    along = along * (_CUT_REACH_MM + 2 * np.abs(path).max()) / length
    aside = along[::-1] * (1, -1)
    corners = [path[-1] + along, path[-1] + along + aside, path[0] - along + aside, path[0] - along]
    side = px.polygon_mask(np.concatenate([path, corners]) / CELL_MM, piece.belief.shape)
    halves = sorted((piece.region & side, piece.region & ~side), key=lambda each: -each.sum())
    if halves[1].sum() < _LEAST_CUT_CELLS:
        raise InputError("draw a line right across the piece to cut it.")
    larger, smaller = (replace(piece, belief=each.astype(np.float32), cut=True) for each in halves)
    return larger, replace(smaller, pinned=False)


def _stamp_and_target(piece: Piece, table: Reconstruction) -> tuple[Pattern, Pattern, Pose]:
    if (stamp := pattern_if_enough(table.tracings[piece.sherd].within(piece.region))) is None:
        raise InputError("this piece shows too little to be fitted; place it by eye.")
    if (target := target_of(_others(piece, table), table.tracings)) is None:
        raise InputError("there is nothing to fit it to yet. Move another piece first.")
    return stamp, *target


def _fitted(piece: Piece, fit: Fit, table: Reconstruction) -> Piece:
    fitted = replace(fit.apply(piece, table.tracings[piece.sherd]), pinned=False)
    fixed = [replace(each, pinned=True) for each in _others(piece, table)]
    return replace(adjust([fitted, *fixed], table.tracings, 1)[0], moved=True, pinned=piece.pinned)


def _others(piece: Piece, table: Reconstruction) -> Sequence[Piece]:
    return [each for each in table.placed if each.sherd != piece.sherd]
