"""Adjust all poses together, with each stamp's shrinkage and bend, by point-to-line least squares.

No stamp is taken for the true one: each pays for its own strain, so the whole keeps their mean shape.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from scipy.linalg import solve

from sherdstudio.curves import Array
from sherdstudio.grouping.rebuilding.overlap import Overlap
from sherdstudio.grouping.rebuilding.pieces import CELL_MM, Piece, Tracing, rigid_fit

# The spreads that are expected, each of which makes its term cost 1.
_MISFIT_MM = 1.0  # of a point from the others' line; large, since neighbours err together
_STRAIN, _BEND_MM = 0.035, 0.4
_SHIFT_MM, _TURN_RAD = 5.0, 0.2  # these only steady a round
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
    system, target = np.eye(ends[-1]), np.zeros(ends[-1])
    # The unknowns replace the warps, so the misfits are those without them.
    bare = np.concatenate(
        [
            piece.to_table(own.points) if piece.pinned else piece.pose.to_design(own.points)
            for piece, own in both
        ]
    )
    one, other, weights = _meetings(overlap)
    ways = np.sign((overlap.tangents[one] * overlap.tangents[other]).sum(axis=1))[:, None]
    normals = (overlap.tangents[one] + ways * overlap.tangents[other])[:, ::-1] * (0.5, -0.5)
    misfits = ((bare[other] - bare[one]) * normals).sum(axis=1)
    # Both pieces are moved as at one place. At their own points, shrinking all would seem to help.
    middles = (bare[one] + bare[other]) / 2
    pairs = overlap.owner[one] * len(both) + overlap.owner[other]
    order = np.argsort(pairs, kind="stable")
    for rows in np.split(order, np.flatnonzero(np.diff(pairs[order])) + 1) if len(order) else ():
        slopes, columns = [], []
        for points, sign in ((one[rows], 1), (other[rows], -1)):
            index = overlap.owner[points[0]]
            across = sign * normals[rows] @ overlap.pieces[index].pose.matrix()
            terms = bases[index].at(overlap.pieces[index].pose.to_sherd(middles[rows]))
            slopes.append(np.einsum("na,nak->nk", across, terms))
            columns.append(np.arange(ends[index], ends[index + 1]))
        slope, column = np.hstack(slopes), np.concatenate(columns)
        weighted = slope.T * weights[rows]
        system[np.ix_(column, column)] += weighted @ slope
        target[column] += weighted @ misfits[rows]
    found = solve(system, target, assume_a="pos", check_finite=False) if len(target) else target
    return [
        piece if piece.pinned else _moved(piece, own, basis, found[start:end])
        for (piece, own), basis, start, end in zip(both, bases, ends, ends[1:], strict=False)
    ]


def _meetings(overlap: Overlap) -> tuple[Array, Array, Array]:
    """Pairs of believed points, and their weights. Where many sherds meet, each pair counts less."""
    beliefs = overlap.belief[overlap.one] * overlap.belief[overlap.other]
    kept = (beliefs > _LEAST_BELIEF) & (overlap.fit > 0.08)
    one, other, crowd = overlap.one[kept], overlap.other[kept], overlap.agreeing()
    weights = (beliefs * overlap.fit)[kept] / _MISFIT_MM**2 * 4 / (2 + crowd[one] + crowd[other])
    return one, other, weights


class _Basis:
    """The ways in which a piece may move, each scaled to its expected size."""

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

    def at(self, points: Array) -> Array:
        """(points, 2, size)."""
        if self._fixed:
            return np.zeros((len(points), 2, 0))
        rows, columns = (points - self._middle).T
        reach = _BEND_REACH_MM * self._step / _BEND_STEP_MM
        gaps = ((points[:, None] - self._middle - self._bends) ** 2).sum(axis=2)
        bends, one = _BEND_MM * np.exp(-gaps / (2 * reach**2)), np.full(len(points), _SHIFT_MM)
        strains = (_STRAIN * rows, _STRAIN * columns)
        down = [
            one,
            0 * one,
            _TURN_RAD * columns,
            strains[0],
            strains[0],
            strains[1],
            bends,
            0 * bends,
        ]
        right = [
            0 * one,
            one,
            -_TURN_RAD * rows,
            strains[1],
            -strains[1],
            strains[0],
            0 * bends,
            bends,
        ]
        return np.stack([np.column_stack(down), np.column_stack(right)], axis=1)


def _moved(piece: Piece, tracing: Tracing, basis: _Basis, amounts: Array) -> Piece:
    centres = tracing.centres()
    placed = piece.pose.to_design(centres + basis.at(centres) @ amounts)
    pose = rigid_fit(centres, placed, piece.belief.ravel())
    warp = (pose.to_sherd(placed) - centres).reshape(piece.warp.shape)
    return replace(piece, pose=pose, warp=warp.astype(np.float32))
