"""The few designs of a large library that are worth a sweep, for one sherd."""

from collections.abc import Sequence

import numpy as np

from sherdstudio.curves import Curves
from sherdstudio.matching.index import describe_queries
from sherdstudio.matching.oriented.alignment import refine_poses
from sherdstudio.matching.oriented.candidates import Candidates
from sherdstudio.matching.oriented.library import PreparedLibrary
from sherdstudio.matching.oriented.prepared import prepare_design
from sherdstudio.matching.oriented.scoring import Scorer
from sherdstudio.matching.types import Design
from sherdstudio.work import map_on_threads


class Voted:
    """The designs that the index votes for. A guess is a score at the voted poses alone."""

    def __init__(
        self,
        designs: Sequence[Design],
        library: PreparedLibrary,
        sherd: Curves,
        scorer: Scorer,
        threads: int,
    ) -> None:
        assert library.index is not None
        self._library, self._scorer, self._threads = library, scorer, threads
        found = library.index.look_up(describe_queries(prepare_design(sherd)), threads=threads)
        self._designs, self._poses = [designs[owner] for owner in found.owners], found.poses
        self._guesses: list[float] = []

    def best(self, count: int, among: int) -> list[Design]:
        """So many, among so many with the most votes."""
        among = min(among, len(self._designs))
        unguessed = range(len(self._guesses), among)
        self._guesses += map_on_threads(self._guess, unguessed, self._threads)
        # A voted pose may be a poor one of the right design, so the votes alone choose some too.
        by_guess = np.argsort(np.negative(self._guesses[:among]), kind="stable")[: count // 2]
        places = list(dict.fromkeys([*by_guess.tolist(), *range(among)]))[:count]
        return [self._designs[nth] for nth in places]

    def _guess(self, nth: int) -> float:
        (prepared, bias), probe = self._library[self._designs[nth]], self._scorer.probe
        poses = self._poses[nth].copy()
        poses[:, :, 2] += poses[:, :, :2] @ probe.middle
        fits = refine_poses(poses, probe, prepared.nearest)
        return self._scorer.score_poses(prepared, bias, Candidates(poses, fits))[0]
