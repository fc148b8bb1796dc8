"""Arrange the light table: parts side by side, and unplaced pieces in rows below them."""

from collections.abc import Mapping, Sequence

import numpy as np
from scipy.spatial import KDTree

from sherdstudio.curves import Array, Pose
from sherdstudio.curves import pixels as px
from sherdstudio.grouping.graph import Sets
from sherdstudio.grouping.rebuilding.pieces import CELL_MM, Piece, Tracing

_TOUCHING_MM = 3.0
_GAP_MM = 14.0  # the gap between parts, wide enough that no sherd bridges it by accident
_LEAST_ROW_MM = 300.0
# the least length of lines for a loose piece; less is only a placed piece's rim
_LEAST_LOOSE_MM = 40


def connected_parts(pieces: Sequence[Piece]) -> list[list[Piece]]:
    """Return the connected components of the placed pieces, the largest first."""
    placed = [piece for piece in pieces if piece.placed]
    if not placed:
        return []
    cells = [cells_on_table([piece]) for piece in placed]
    owners, sets = np.repeat(np.arange(len(placed)), [len(each) for each in cells]), Sets[int]()
    pairs = owners[KDTree(np.concatenate(cells)).query_pairs(_TOUCHING_MM, output_type="ndarray")]
    for pair in np.unique(pairs @ (len(placed), 1)).tolist():
        sets.join(*divmod(pair, len(placed)))
    parts: dict[int, list[Piece]] = {}
    for index, piece in enumerate(placed):
        parts.setdefault(sets.find(index), []).append(piece)
    return sorted(parts.values(), key=lambda part: -len(cells_on_table(part)))


def cells_on_table(pieces: Sequence[Piece]) -> Array:
    """Return the centres of the cells in the pieces' regions, on the light table."""
    regions = (each.belief >= min(0.5, each.belief.max()) for each in pieces)
    own = ((np.argwhere(region) + 0.5) * CELL_MM for region in regions)
    return np.concatenate(
        [each.pose.to_design(cells) for each, cells in zip(pieces, own, strict=True)]
    )


def side_by_side(parts: Sequence[Sequence[Piece]], fixed: int) -> list[Piece]:
    """Arrange the parts in a row. The first `fixed` of them, and at least one, do not move."""
    laid = [piece for part in parts[: max(fixed, 1)] for piece in part]
    for part in parts[max(fixed, 1) :]:
        there, own = cells_on_table(laid), cells_on_table(part)
        down, right = (there[:, 0].min(), there[:, 1].max() + _GAP_MM) - own.min(axis=0)
        laid += [piece.then(Pose(0, down, right)) for piece in part]
    return laid


def loose_pieces(laid: Sequence[Piece], tracings: Mapping[str, Tracing]) -> list[Piece]:
    """Make an unplaced piece of each sherd's unassigned area, in rows below the given pieces."""
    taken = cells_on_table(laid) if laid else np.zeros((1, 2))
    left, width = taken[:, 1].min(), max(np.ptp(taken[:, 1]), _LEAST_ROW_MM)
    corner, next_top = np.array([taken[:, 0].max() + _GAP_MM, left]), -np.inf
    loose = []
    for name, tracing in tracings.items():
        free, own = tracing.face.copy(), [piece for piece in laid if piece.sherd == name]
        for piece in own:
            free &= ~piece.region
        free = px.opened(free, 1.5) if own else free
        if own and free[tracing.cells].sum() < _LEAST_LOOSE_MM:
            continue
        cells = cells_on_table([piece := Piece.of(name, free, Pose(0, 0, 0), placed=False)])
        if corner[1] > left and corner[1] + np.ptp(cells[:, 1]) > left + width:
            corner = np.array([next_top, left])
        loose.append(piece.then(Pose(0, *(corner - cells.min(axis=0)))))
        next_top = max(next_top, corner[0] + np.ptp(cells[:, 0]) + _GAP_MM / 2)
        corner = corner + (0, np.ptp(cells[:, 1]) + _GAP_MM / 2)
    return loose
