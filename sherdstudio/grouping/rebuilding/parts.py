"""Pieces that lie on each other, while a solution is under way."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from sherdstudio.curves import Pose
from sherdstudio.grouping.rebuilding.bundle_adjustment import adjust
from sherdstudio.grouping.rebuilding.pieces import CELL_MM, Piece, Tracing
from sherdstudio.grouping.rebuilding.placement_scores import Pattern
from sherdstudio.grouping.rebuilding.placement_search import target_of
from sherdstudio.grouping.rebuilding.stamp_regions import assign_stamp_regions

_LEAST_BORNE_OUT_MM = 5.0
_SAME_PLACE_MM = 4.0


class Part:
    """It never changes, so what was found to fit it can be kept."""

    def __init__(self, pieces: Sequence[Piece], tracings: Mapping[str, Tracing]) -> None:
        self.pieces, self._tracings = tuple(pieces), tracings
        self.sherds = {piece.sherd for piece in pieces}
        self.is_users = any(piece.is_users for piece in pieces)

    @cached_property
    def target(self) -> tuple[Pattern, Pose] | None:
        return target_of(self.pieces, self._tracings)

    def settled(self, more: Sequence[Piece], elsewhere: Sequence[Piece], rounds: int = 2) -> "Part":
        """With more pieces, adjusted, and without those that nothing bears out."""
        pieces = list(self.pieces)
        for piece in more:
            _lay(piece, pieces)
        pieces, _ = assign_stamp_regions(pieces, self._tracings, elsewhere)
        pieces, borne_out = assign_stamp_regions(
            adjust(pieces, self._tracings, rounds), self._tracings, elsewhere
        )
        kept = [
            piece
            for piece, length_mm in zip(pieces, borne_out, strict=True)
            if piece.is_users or (length_mm >= _LEAST_BORNE_OUT_MM and piece.region.any())
        ]
        part = Part(kept, self._tracings)
        return part if len(part.sherds) > 1 or part.is_users else Part((), self._tracings)


def same_place(piece: Piece, other: Piece) -> bool:
    """Of two pieces of one sherd."""
    cells = (np.argwhere(piece.region | other.region) + 0.5) * CELL_MM
    gaps = np.hypot(*(piece.to_table(cells) - other.to_table(cells)).T)
    return bool(len(gaps) and gaps.mean() < _SAME_PLACE_MM)


def _lay(piece: Piece, pieces: list[Piece]) -> None:
    """More of a stamp that is there already joins it."""
    for index, other in enumerate(pieces):
        if other.sherd == piece.sherd and not other.cut and same_place(piece, other):
            pieces[index] = replace(other, belief=np.maximum(other.belief, piece.belief))
            return
    pieces.append(piece)
