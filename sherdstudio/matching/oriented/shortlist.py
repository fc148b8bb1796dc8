"""Shortlist the designs of a large library that are worth a full pose search, for one sherd."""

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
from sherdstudio.work import map_on_threads, one_blas_thread


class Voted:
    """The designs that the index votes for. Each can be scored cheaply at just its voted poses."""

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
        with one_blas_thread():
            found = library.index.look_up(describe_queries(prepare_design(sherd)), threads=threads)
        self._designs, self._poses = [designs[owner] for owner in found.owners], found.poses
        self._voted_scores: list[float] = []

    def best(self, count: int, among: int) -> list[Design]:
        """Choose `count` designs from the `among` that have the most votes."""
        among = min(among, len(self._designs))
        unscored = range(len(self._voted_scores), among)
        self._voted_scores += map_on_threads(self._score_voted_poses, unscored, self._threads)
        # The right design may have a poor voted pose, so half are chosen by votes and not by score.
        by_score = np.argsort(np.negative(self._voted_scores[:among]), kind="stable")[: count // 2]
        chosen = list(dict.fromkeys([*by_score.tolist(), *range(among)]))[:count]
        return [self._designs[nth] for nth in chosen]

    def _score_voted_poses(self, nth: int) -> float:
        (prepared, bias), probe = self._library[self._designs[nth]], self._scorer.probe
        poses = self._poses[nth].copy()
        poses[:, :, 2] += poses[:, :, :2] @ probe.middle
        fits = refine_poses(poses, probe, prepared.nearest)
        return self._scorer.score_poses(prepared, bias, Candidates(poses, fits))[0]
