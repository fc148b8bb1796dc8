"""Spread the stamps of a design that is the same after a half turn over both its halves.

Each stamp fits both halves, so a growing part gathers them all on one. Which half a stamp came from
cannot be known, so they are shared out to show as much of the design as they can.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from sherdstudio.curves import Array, Pose
from sherdstudio.grouping.rebuilding.bundle_adjustment import adjust
from sherdstudio.grouping.rebuilding.layout import cells_on_table, connected_parts
from sherdstudio.grouping.rebuilding.parts import Part
from sherdstudio.grouping.rebuilding.pieces import CELL_MM, Piece, Tracing, at_cells
from sherdstudio.grouping.rebuilding.placement_search import EVEN_ODDS, nearby_fits
from sherdstudio.grouping.rebuilding.symmetry import likeliest_half_turn

# A motif can be symmetric where the design is not. So the part must fit its turned self far better
# than a stamp need, and nearly wherever the two overlap.
_LEAST_SCORE, _LEAST_AGREEMENT = EVEN_ODDS + 12, 0.72
_MISSED_SHARE = 0.6  # of a cell's lines that one stamp fails to show; n stamps miss its nth power
_LEAST_GAIN_CELLS = 1.0  # a piece is turned only if this much more of the design then shows


def unfolded(part: Part, tracings: Mapping[str, Tracing]) -> list[Piece]:
    """Return the part's pieces, with some turned if its own lines show a half turn."""
    pieces = list(part.pieces)
    if (turn := _half_turn(part)) is None:
        return pieces
    twins = [piece.then(turn) for piece in pieces]
    cells = np.unique(cells_on_table([*pieces, *twins]) // CELL_MM, axis=0)
    here, there = (_covers(each, (cells + 0.5) * CELL_MM) for each in (pieces, twins))
    while True:
        cover = here.sum(axis=0)
        gains = (_MISSED_SHARE**cover - _MISSED_SHARE ** (cover - here + there)).sum(axis=1)
        for nth in np.argsort(-gains)[: np.count_nonzero(gains > _LEAST_GAIN_CELLS)]:
            if len(connected_parts([*pieces[:nth], twins[nth], *pieces[nth + 1 :]])) == 1:
                pieces[nth], twins[nth] = twins[nth], pieces[nth]
                here[nth], there[nth] = there[nth].copy(), here[nth].copy()
                break
        else:
            return pieces if tuple(pieces) == part.pieces else adjust(pieces, tracings)


def _half_turn(part: Part) -> Pose | None:
    if part.is_users or part.target is None:
        return None
    pattern, to_table = part.target
    turn, agreement = likeliest_half_turn(pattern.curves)
    if agreement < _LEAST_AGREEMENT:
        return None
    fits = nearby_fits(pattern, pattern, Pose(0, 0, 0), turn)
    fits = [each for each in fits if each.score >= _LEAST_SCORE]
    if not fits:
        return None
    centre = np.linalg.solve(np.eye(2) - fits[0].matrix[:, :2], fits[0].matrix[:, 2])
    return Pose(180, *(2 * to_table.to_design(centre)))


def _covers(pieces: Sequence[Piece], places: Array) -> Array:
    return np.array([at_cells(each.belief, each.pose.to_sherd(places)) for each in pieces])
