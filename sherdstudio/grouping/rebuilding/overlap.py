"""How placed pieces overlap: which points correspond, and how many sherds cover each point."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
from scipy.spatial import KDTree

from sherdstudio.curves import Array
from sherdstudio.grouping.rebuilding.pieces import Piece, Tracing, at_cells

_MATCH_SIGMA_MM, _MATCH_SIGMA_RAD = (
    0.7,
    0.3,
)  # the spread of one line's place and direction, from sherd to sherd
_REACH_MM = 1.8


class Overlap:
    """The points of all the pieces' sherds on the light table, even those outside the stamps.

    owner: the index of each point's piece.
    one, other: the pairs of points, from different sherds, that are close and parallel.
    fit: each pair's match weight. A point's weights with a line through it add up to 1.
    """

    def __init__(self, pieces: Sequence[Piece], tracings: Mapping[str, Tracing]) -> None:
        self.pieces, self.tracings = pieces, [tracings[each.sherd] for each in pieces]
        both = list(zip(pieces, self.tracings, strict=True))
        self.points = np.concatenate([piece.to_table(own.points) for piece, own in both])
        self.tangents = np.concatenate(
            [own.tangents @ piece.pose.matrix().T for piece, own in both]
        )
        self.belief = np.concatenate([piece.belief[own.cells] for piece, own in both])
        sizes = [len(each.points) for each in self.tracings]
        self.starts = np.cumsum([0, *sizes])
        self.owner = np.repeat(np.arange(len(pieces)), sizes)
        self._sherd = np.unique([each.sherd for each in pieces], return_inverse=True)[1][self.owner]
        one, other = KDTree(self.points).query_pairs(_REACH_MM, output_type="ndarray").T
        sines = (
            self.tangents[one, 0] * self.tangents[other, 1]
            - self.tangents[one, 1] * self.tangents[other, 0]
        )
        kept = (self._sherd[one] != self._sherd[other]) & (np.abs(sines) < 2.2 * _MATCH_SIGMA_RAD)
        self.one, self.other = one[kept], other[kept]
        gaps = ((self.points[self.one] - self.points[self.other]) ** 2).sum(axis=1)
        self.fit = np.exp(-(gaps / _MATCH_SIGMA_MM**2 + (sines[kept] / _MATCH_SIGMA_RAD) ** 2) / 2)
        self.fit /= math.sqrt(2 * math.pi) * _MATCH_SIGMA_MM

    def of(self, index: int) -> slice:
        return slice(self.starts[index], self.starts[index + 1])

    def agreeing(self) -> Array:
        """For each point, how many other sherds have its line."""
        count = len(self.points)
        return np.asarray(
            np.bincount(self.one, self.fit * self.belief[self.other], count)
            + np.bincount(self.other, self.fit * self.belief[self.one], count)
        )

    def covering(self) -> Array:
        """For each point, how many other sherds show its place."""
        cover = np.zeros(len(self.points))
        for index, (piece, own) in enumerate(zip(self.pieces, self.tracings, strict=True)):
            placed = self.points[self.of(index)]
            near = (
                (self.points > placed.min(axis=0) - 3) & (self.points < placed.max(axis=0) + 3)
            ).all(axis=1)
            near &= self._sherd != self._sherd[self.starts[index]]
            cover[near] += at_cells(piece.belief * own.seen, piece.pose.to_sherd(self.points[near]))
        return cover
