"""Adjust all poses together, with each stamp's shrinkage and bend, by point-to-line least squares.

No stamp is the reference. Each one's deformation is penalised, so the result has their mean shape.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
from scipy.linalg import solve
from scipy.spatial.distance import cdist

from sherdstudio.curves import Array
from sherdstudio.grouping.rebuilding.overlap import Overlap
from sherdstudio.grouping.rebuilding.pieces import CELL_MM, Piece, Tracing, rigid_fit

# Prior standard deviations. A deviation of this size adds 1 to the cost.
# from a point to another sherd's line; large, since neighbouring errors are correlated
_MISFIT_MM = 1.0
_STRAIN, _BEND_MM = 0.035, 0.4
_SHIFT_MM, _TURN_RAD = 5.0, 0.2  # these only damp each iteration
_BEND_REACH_MM, _BEND_STEP_MM, _MOST_BENDS = 9.0, 13.0, 20
_LEAST_BELIEF = 0.2


def adjust(
    pieces: Sequence[Piece], tracings: Mapping[str, Tracing], rounds: int = 2
) -> list[Piece]:
    """The same pieces with new poses and warps; a pinned one stays as it is."""
    pieces = list(pieces)
    for _ in range(rounds if len(pieces) > 1 else 0):
        pieces = _one_round(Overlap(pieces, tracings))
    return pieces


def _one_round(overlap: Overlap) -> list[Piece]:
    both = list(zip(overlap.pieces, overlap.tracings, strict=True))
    bases = [_Basis(piece) for piece in overlap.pieces]
    ends = np.cumsum([0, *(basis.size for basis in bases)])
    unknowns = [slice(start, end) for start, end in pairwise(ends)]
    system, target = np.eye(ends[-1]), np.zeros(ends[-1])
    # The unknowns replace the warps, so the misfits are those without them.
    bare = np.concatenate(
        [
            piece.to_table(own.points) if piece.pinned else piece.pose.to_design(own.points)
            for piece, own in both
        ]
    )
    one, other, weights = _correspondences(overlap)
    ways = np.sign((overlap.tangents[one] * overlap.tangents[other]).sum(axis=1))[:, None]
    normals = (overlap.tangents[one] + ways * overlap.tangents[other])[:, ::-1] * (0.5, -0.5)
    misfits = ((bare[other] - bare[one]) * normals).sum(axis=1)
    # Both pieces' derivatives are taken at the pair's midpoint. If each were taken at its own
    # point, shrinking everything would seem to reduce the misfit.
    middles = (bare[one] + bare[other]) / 2
    firsts, seconds, roots = overlap.owner[one], overlap.owner[other], np.sqrt(weights)
    jacobians, partners = [], []
    for index, (piece, basis, own) in enumerate(zip(overlap.pieces, bases, unknowns, strict=True)):
        rows = np.flatnonzero((firsts == index) | (seconds == index))
        signed = np.where(firsts[rows] == index, roots[rows], -roots[rows])
        across = signed[:, None] * normals[rows] @ piece.pose.matrix()
        jacobian = basis.along(piece.pose.to_sherd(middles[rows]), across)
        system[own, own] += jacobian.T @ jacobian
        target[own] = jacobian.T @ (roots[rows] * misfits[rows])
        jacobians.append(jacobian)
        partners.append(firsts[rows] + seconds[rows] - index)
    for a, others in enumerate(partners):
        for b in np.unique(others[others > a]):
            block = jacobians[a][others == b].T @ jacobians[b][partners[b] == a]
            system[unknowns[a], unknowns[b]], system[unknowns[b], unknowns[a]] = block, block.T
    found = solve(system, target, assume_a="pos", check_finite=False) if len(target) else target
    return [
        piece if piece.pinned else _moved(piece, own, basis, found[span])
        for (piece, own), basis, span in zip(both, bases, unknowns, strict=True)
    ]


def _correspondences(overlap: Overlap) -> tuple[Array, Array, Array]:
    """Return corresponding points within the stamps' regions, and each pair's weight.

    Where many sherds show the same line, each pair counts for less.
    """
    beliefs = overlap.belief[overlap.one] * overlap.belief[overlap.other]
    kept = (beliefs > _LEAST_BELIEF) & (overlap.fit > 0.08)
    one, other, crowd = overlap.one[kept], overlap.other[kept], overlap.agreeing()
    weights = (beliefs * overlap.fit)[kept] / _MISFIT_MM**2 * 4 / (2 + crowd[one] + crowd[other])
    return one, other, weights


class _Basis:
    """The basis of a piece's motions and deformations, each scaled to its prior size."""

    def __init__(self, piece: Piece) -> None:
        cells = (
            np.argwhere(piece.belief >= min(_LEAST_BELIEF, piece.belief.max())) + 0.5
        ) * CELL_MM
        self._middle, self._fixed = cells.mean(axis=0), piece.pinned
        self._step = _BEND_STEP_MM * max(
            np.sqrt(len(cells) * CELL_MM**2 / _BEND_STEP_MM**2 / _MOST_BENDS), 1
        )
        self._bends = np.unique(np.round((cells - self._middle) / self._step), axis=0) * self._step
        self.size = 0 if self._fixed else 6 + 2 * len(self._bends)

    def along(self, points: Array, ways: Array) -> Array:
        """Return (points, size): each basis motion at each point, along its direction in `ways`."""
        if self._fixed:
            return np.zeros((len(points), 0))
        (rows, columns), (down, right) = (points - self._middle).T, ways.T
        reach = _BEND_REACH_MM * self._step / _BEND_STEP_MM
        gaps = cdist(points - self._middle, self._bends, "sqeuclidean")
        bends = _BEND_MM * np.exp(gaps / (-2 * reach**2))
        return np.column_stack(
            [
                _SHIFT_MM * ways,
                _TURN_RAD * (down * columns - right * rows),
                _STRAIN * (down * rows + right * columns),
                _STRAIN * (down * rows - right * columns),
                _STRAIN * (down * columns + right * rows),
                bends * down[:, None],
                bends * right[:, None],
            ]
        )


def _moved(piece: Piece, tracing: Tracing, basis: _Basis, amounts: Array) -> Piece:
    centres = tracing.centres()
    moves = [basis.along(centres, np.tile(way, (len(centres), 1))) @ amounts for way in np.eye(2)]
    placed = piece.pose.to_design(centres + np.column_stack(moves))
    pose = rigid_fit(centres, placed, piece.belief.ravel())
    warp = (pose.to_sherd(placed) - centres).reshape(piece.warp.shape)
    return replace(piece, pose=pose, warp=warp.astype(np.float32))
