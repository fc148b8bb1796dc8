"""The patches of many designs or sherds, filed by cell so that a look-up reads few of them."""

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
# Of one cell, no more is read than this many times the mean, or this many patches. A fuller cell
# holds plain lines, which tell nothing.
_FULLEST_CELL, _ALWAYS_READ = 8, 1000
_LEAST_VOTE = 0.02  # of likeness, for the last of a patch's hits


class Shortlist(NamedTuple):
    """Those that got votes, most first. `poses` is (n, 2, 2, 3): the best two, as matrices in mm."""

    owners: Array
    votes: Array
    poses: Array


class _Shelf(NamedTuple):
    """Patches in the order of their cells; cell c runs from starts[c] to starts[c + 1]."""

    starts: Array
    vectors: Array
    places: Array
    owners: Array


class PatchIndex:
    """Owners are numbered as they are added. Adding describes and files only what is new."""

    def __init__(self) -> None:
        self._shelves: list[_Shelf] = []
        self.count = 0

    def add(self, described: Sequence[Described]) -> None:
        if not described:
            return
        places, vectors, cells = (np.concatenate(each) for each in zip(*described, strict=True))
        sizes = [len(each.places) for each in described]
        owners = np.repeat(np.arange(len(described), dtype=np.int32) + self.count, sizes)
        shelves, cells = self._shelves.copy(), cells[:, 0]
        # Shelves of like size are merged, so that there are few, however the owners came.
        while shelves and len(shelves[-1].owners) <= 2 * len(owners):
            old = shelves.pop()
            cells = np.append(np.repeat(np.arange(len(old.starts) - 1), np.diff(old.starts)), cells)
            vectors, places, owners = (
                np.concatenate(each)
                for each in zip(old[1:], (vectors, places, owners), strict=True)
            )
        order = np.argsort(cells.astype(np.int16), kind="stable")
        starts = np.searchsorted(cells[order], np.arange(len(models.arrays("index")["cells"]) + 1))
        self._shelves = [*shelves, _Shelf(starts, vectors[order], places[order], owners[order])]
        self.count += len(described)

    def look_up(
        self, queries: Described, wanted: Array | None = None, *, threads: int = 1
    ) -> Shortlist:
        """`wanted` says for each owner whether it may be found."""
        shelves = self._shelves
        wanted = np.ones(self.count, bool) if wanted is None else wanted
        patches = sum(len(shelf.owners) for shelf in shelves)
        shape = len(queries.places), min(max(patches // _PATCHES_A_HIT, _LEAST_HITS), _MOST_HITS)
        likeness, owners = np.zeros(shape, np.int32), np.full(shape, -1, np.int32)
        places = np.zeros((*shape, 4), np.float32)

        def gather(rows: slice) -> None:
            hits = likeness[rows], owners[rows], places[rows]
            for shelf in shelves:
                most = max(_FULLEST_CELL * len(shelf.owners) // len(shelf.starts), _ALWAYS_READ)
                _gather(queries.vectors[rows], queries.cells[rows], shelf, most, wanted, *hits)

        ends = np.linspace(0, shape[0], threads + 1).astype(int)
        shares = map(slice, ends, ends[1:])
        list(map_on_threads(gather, shares, threads) if threads > 1 else map(gather, shares))
        # A hit counts by how far it stands above the patch's other hits, so rare patches decide.
        weights = (likeness - likeness.min(axis=1, keepdims=True)) / UNIT**2 + _LEAST_VOTE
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
    shelf: _Shelf,
    most: int,
    wanted: Array,
    likeness: Array,
    owners: Array,
    places: Array,
) -> None:
    """Keep in each query's row the patches that are most like it."""
    vectors, starts = shelf.vectors, shelf.starts
    for query in range(len(queries)):
        weakest = _weakest(likeness, query)
        for cell in cells[query]:
            for entry in range(starts[cell], min(starts[cell + 1], starts[cell] + most)):
                total = np.int32(0)
                for k in range(DIMENSIONS):
                    total += np.int32(queries[query, k]) * np.int32(vectors[entry, k])
                if total > likeness[query, weakest] and wanted[shelf.owners[entry]]:
                    likeness[query, weakest], owners[query, weakest] = total, shelf.owners[entry]
                    for k in range(4):
                        places[query, weakest, k] = shelf.places[entry, k]
                    weakest = _weakest(likeness, query)


@inlined
def _weakest(likeness: Array, query: int) -> int:
    least = likeness[query, 0]
    for hit in range(likeness.shape[1]):
        least = min(least, likeness[query, hit])
    hit = 0
    while likeness[query, hit] != least:
        hit += 1
    return hit
