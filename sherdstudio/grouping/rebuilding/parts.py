"""A part is a set of overlapping pieces: one mosaic, while the solver is at work."""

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

_LEAST_SUPPORT_MM = 5.0
_SAME_PLACE_MM = 4.0


class Part:
    """It is immutable, so the fits that were found for it can be cached."""

    def __init__(self, pieces: Sequence[Piece], tracings: Mapping[str, Tracing]) -> None:
        self.pieces, self._tracings = tuple(pieces), tracings
        self.sherds = {piece.sherd for piece in pieces}
        self.is_users = any(piece.is_users for piece in pieces)

    @cached_property
    def target(self) -> tuple[Pattern, Pose] | None:
        return target_of(self.pieces, self._tracings)

    def settled(self, more: Sequence[Piece], elsewhere: Sequence[Piece], rounds: int = 2) -> "Part":
        """Return a part with `more` pieces added, all poses refined, and unsupported ones gone."""
        pieces = list(self.pieces)
        for piece in more:
            _add_piece(piece, pieces)
        pieces, _ = assign_stamp_regions(pieces, self._tracings, elsewhere)
        pieces, support_mm = assign_stamp_regions(
            adjust(pieces, self._tracings, rounds), self._tracings, elsewhere
        )
        kept = [
            piece
            for piece, length_mm in zip(pieces, support_mm, strict=True)
            if piece.is_users or (length_mm >= _LEAST_SUPPORT_MM and piece.region.any())
        ]
        part = Part(kept, self._tracings)
        return part if len(part.sherds) > 1 or part.is_users else Part((), self._tracings)


def same_place(piece: Piece, other: Piece) -> bool:
    """Whether two pieces of one sherd have about the same pose."""
    cells = (np.argwhere(piece.region | other.region) + 0.5) * CELL_MM
    gaps = np.hypot(*(piece.to_table(cells) - other.to_table(cells)).T)
    return bool(len(gaps) and gaps.mean() < _SAME_PLACE_MM)


def _add_piece(piece: Piece, pieces: list[Piece]) -> None:
    """Add a piece. If its sherd already has a piece at that pose, merge the two."""
    for index, other in enumerate(pieces):
        if other.sherd == piece.sherd and not other.cut and same_place(piece, other):
            pieces[index] = replace(other, belief=np.maximum(other.belief, piece.belief))
            return
    pieces.append(piece)
