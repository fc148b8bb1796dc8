"""An inverted file: patch descriptors listed by nearest centroid ("cell"), for fast look-up."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sherdstudio import models
from sherdstudio.curves import Array
from sherdstudio.matching.index.descriptors import DIMENSIONS, UNIT, Described
from sherdstudio.matching.index.votes import count_votes
from sherdstudio.matching.kernels import inlined, kernel
from sherdstudio.work import map_on_threads

_LEAST_HITS, _MOST_HITS, _PATCHES_A_HIT = 24, 128, 3000
# A query reads at most this many times the mean length of a list, or this many patches if that is
# more. Longer lists hold undistinctive patches, such as parallel lines.
_FULLEST_CELL, _ALWAYS_READ = 8, 1000
_LEAST_VOTE = 0.02  # the weight of a query's least similar hit


class Shortlist(NamedTuple):
    """The designs or sherds ("owners") that got votes, the most first.

    `poses` is (n, 2, 2, 3): each owner's best two poses, as affine matrices in mm.
    """

    owners: Array
    votes: Array
    poses: Array


class _Segment(NamedTuple):
    """One segment of the index, sorted by cell. Cell c runs from starts[c] to starts[c + 1]."""

    starts: Array
    vectors: Array
    places: Array
    owners: Array


class PatchIndex:
    """An index that can grow. Owners (designs or sherds) are numbered as they are added."""

    def __init__(self) -> None:
        self._segments: list[_Segment] = []
        self.count = 0

    def add(self, described: Sequence[Described]) -> None:
        if not described:
            return
        places, vectors, cells = (np.concatenate(each) for each in zip(*described, strict=True))
        sizes = [len(each.places) for each in described]
        owners = np.repeat(np.arange(len(described), dtype=np.int32) + self.count, sizes)
        segments, cells = self._segments.copy(), cells[:, 0]
        # Segments of similar size are merged, so they stay few however the owners were added.
        while segments and len(segments[-1].owners) <= 2 * len(owners):
            old = segments.pop()
            cells = np.append(np.repeat(np.arange(len(old.starts) - 1), np.diff(old.starts)), cells)
            vectors, places, owners = (
                np.concatenate(each)
                for each in zip(old[1:], (vectors, places, owners), strict=True)
            )
        order = np.argsort(cells.astype(np.int16), kind="stable")
        starts = np.searchsorted(cells[order], np.arange(len(models.arrays("index")["cells"]) + 1))
        self._segments = [*segments, _Segment(starts, vectors[order], places[order], owners[order])]
        self.count += len(described)

    def look_up(
        self, queries: Described, wanted: Array | None = None, *, threads: int = 1
    ) -> Shortlist:
        """`wanted` says for each owner whether it may be found."""
        segments = self._segments
        wanted = np.ones(self.count, bool) if wanted is None else wanted
        patches = sum(len(segment.owners) for segment in segments)
        shape = len(queries.places), min(max(patches // _PATCHES_A_HIT, _LEAST_HITS), _MOST_HITS)
        similarity, owners = np.zeros(shape, np.int32), np.full(shape, -1, np.int32)
        places = np.zeros((*shape, 4), np.float32)

        def gather(rows: slice) -> None:
            hits = similarity[rows], owners[rows], places[rows]
            for segment in segments:
                most = max(_FULLEST_CELL * len(segment.owners) // len(segment.starts), _ALWAYS_READ)
                _gather(queries.vectors[rows], queries.cells[rows], segment, most, wanted, *hits)

        ends = np.linspace(0, shape[0], threads + 1).astype(int)
        shares = map(slice, ends, ends[1:])
        list(map_on_threads(gather, shares, threads) if threads > 1 else map(gather, shares))
        # A hit's weight is its similarity above the query's weakest hit, so distinctive patches
        # count most.
        weights = (similarity - similarity.min(axis=1, keepdims=True)) / UNIT**2 + _LEAST_VOTE
        asked, hit = np.nonzero(owners >= 0)
        order = np.argsort(owners[asked, hit], kind="stable")
        asked, hit = asked[order], hit[order]
        found, votes, poses = count_votes(
            owners[asked, hit],
            asked // 2,
            queries.places[asked],
            places[asked, hit],
            weights[asked, hit],
        )
        order = np.argsort(-votes, kind="stable")
        return Shortlist(found[order], votes[order], poses[order])


@kernel
def _gather(
    queries: Array,
    cells: Array,
    segment: _Segment,
    most: int,
    wanted: Array,
    similarity: Array,
    owners: Array,
    places: Array,
) -> None:
    """Keep in each query's row the patches that are most like it."""
    vectors, starts = segment.vectors, segment.starts
    for query in range(len(queries)):
        weakest = _weakest(similarity, query)
        for cell in cells[query]:
            for entry in range(starts[cell], min(starts[cell + 1], starts[cell] + most)):
                total = np.int32(0)
                for k in range(DIMENSIONS):
                    total += np.int32(queries[query, k]) * np.int32(vectors[entry, k])
                if total > similarity[query, weakest] and wanted[segment.owners[entry]]:
                    similarity[query, weakest], owners[query, weakest] = (
                        total,
                        segment.owners[entry],
                    )
                    for k in range(4):
                        places[query, weakest, k] = segment.places[entry, k]
                    weakest = _weakest(similarity, query)


@inlined
def _weakest(similarity: Array, query: int) -> int:
    least = similarity[query, 0]
    for hit in range(similarity.shape[1]):
        least = min(least, similarity[query, hit])
    hit = 0
    while similarity[query, hit] != least:
        hit += 1
    return hit
