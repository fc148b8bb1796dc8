"""One sherd's score for design after design.

A score is about the logarithm of the odds for the design, up to a constant of the sherd's own.
Its weights, like the network's, were fitted to make the true design win on simulated sherds.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from sherdstudio import models
from sherdstudio.curves import Array, Curves
from sherdstudio.matching.oriented.candidates import Candidates, PoseFinder
from sherdstudio.matching.oriented.features import OWN_FEATURES, measure_poses
from sherdstudio.matching.oriented.line_traits import SPACING_MM
from sherdstudio.matching.oriented.network import best_pair, load_weights, weigh
from sherdstudio.matching.oriented.prepared import Prepared, prepare_design
from sherdstudio.matching.oriented.probe import Probe

_FIT_POWER, _USUAL_POINTS = -0.4, 200  # a larger sherd's points are less independent
_USUAL_LENGTH_MM, _LEAST_LENGTH_MM = 1500, 300
_WEIGHED_AT_FIRST, _WEIGHED_CLOSELY = 4, 14
_GATE_SHARE, _GATE_OFFSET = 0.7, -3.0  # of chance; a first look below this is not worth a second
_NO_DESIGN = prepare_design(Curves.from_image(np.zeros((1, 1))))


class Terms(NamedTuple):
    """What a score is a weighted sum of.

    network: its evidence. fit, second_fit: the plain fit of the first pose, and the second's gain.
    bias: what the design gets from any sherd. length: more line offers more places to fit by luck.
    """

    network: float
    fit: float
    second_fit: float
    bias: float
    length: float


class ScoreWeights(NamedTuple):
    """usual_share: of chance, that the impostors reach on an ordinary design.

    chance_slope, chance_offset: from the network's chance to the best wrong score.
    """

    usual_share: float
    chance_slope: float
    chance_offset: float


def load_score_weights() -> ScoreWeights:
    return models.numbers("score", ScoreWeights)


@dataclass(frozen=True, eq=False)
class Evidence:
    """For the best pair of poses, (2, 2, 3), or for none; the poses of further stamps follow.

    first, added: the network's evidence for the first pose, and what the second adds.
    fit, added_fit: the same by the plain fit of `refine_poses`, per point of the sherd.
    further: what each further stamp adds.
    """

    poses: Array
    first: float = 0.0
    added: float = 0.0
    fit: float = 0.0
    added_fit: float = 0.0
    further: tuple[float, ...] = ()

    @property
    def total(self) -> float:
        cost = float(models.arrays("designs")["second_cost"])
        return self.first + sum(max(each - cost, 0) for each in (self.added, *self.further))


@dataclass(frozen=True, eq=False)
class CoarseResult:
    """A design's score so far, and what a closer look would go on from."""

    score: float
    evidence: Evidence
    found: Candidates
    further: Array


class Scorer:
    def __init__(self, sherd: Curves, max_stamps: int = 2) -> None:
        self.finder, self._weights, self._max_stamps = PoseFinder(sherd), load_weights(), max_stamps
        self._by_term = models.numbers("score", Terms)
        self.probe = self.finder.probe
        self.chance_evidence = _chance_evidence(self.probe)
        self.chance = _as_score(self.chance_evidence)
        self.gate = _GATE_SHARE * self.chance + _GATE_OFFSET

    def first_evidence(self, design: Prepared) -> tuple[Evidence, Candidates, Array]:
        found, further = self.finder.quick(design)
        return self._weigh(found, _WEIGHED_AT_FIRST, design), found, further

    def coarse_pass(self, design: Prepared, bias: float) -> CoarseResult:
        evidence, found, further = self.first_evidence(design)
        return CoarseResult(self.combine(evidence, design, bias), evidence, found, further)

    def score_poses(
        self, design: Prepared, bias: float, found: Candidates
    ) -> tuple[float, Evidence]:
        """From poses that were not found by a sweep."""
        evidence = self._weigh(found, _WEIGHED_AT_FIRST, design)
        return self.combine(evidence, design, bias), evidence

    def fine_pass(
        self, design: Prepared, bias: float, glance: CoarseResult
    ) -> tuple[float, Evidence]:
        """More peaks, and a search for a second stamp beside the best fit and the network's best."""
        found = self.finder.thorough(design, glance.found, glance.further)
        first = self._weigh(found, _WEIGHED_CLOSELY, design)
        second = self._weigh(self.finder.beside(design, first.poses[:1]), _WEIGHED_CLOSELY, design)
        best = max(glance.evidence, first, second, key=lambda each: each.total)
        evidence = replace(best, fit=first.fit, added_fit=first.added_fit)
        for stamps in range(2, self._max_stamps):
            if len(evidence.poses) == stamps and evidence.added > self._weights.second_cost:
                evidence = self._with_another_stamp(evidence, design)
        return self.combine(evidence, design, bias), evidence

    def terms(self, evidence: Evidence, design: Prepared, bias: float) -> Terms:
        points = len(self.probe.points)
        worth = points * math.pow(points / _USUAL_POINTS, _FIT_POWER)
        length_mm = max(len(design.points) * SPACING_MM, _LEAST_LENGTH_MM)
        return Terms(
            evidence.total,
            evidence.fit * worth,
            evidence.added_fit * worth,
            bias * self.chance_evidence,
            math.log(length_mm / _USUAL_LENGTH_MM),
        )

    def combine(self, evidence: Evidence, design: Prepared, bias: float) -> float:
        if not len(evidence.poses):
            return 0.0
        terms = zip(self._by_term, self.terms(evidence, design, bias), strict=True)
        return max(sum(weight * term for weight, term in terms), 0.0)

    def _by_node(self, poses: Array, design: Prepared) -> Array:
        features = measure_poses(poses, self.probe, design)
        return weigh(features, self.probe.counts, self._weights.evidence)

    def _weigh(self, found: Candidates, count: int, design: Prepared) -> Evidence:
        if not len(poses := found.best(count)):
            return Evidence(poses)
        share = self._weights.second_share if self._max_stamps > 1 else 0.0
        first, second, alone, added = best_pair(self._by_node(poses, design), share)
        fit, added_fit = found.best_fits()
        return Evidence(poses[[first, second]], alone, added, fit, added_fit if share else 0.0)

    def _with_another_stamp(self, evidence: Evidence, design: Prepared) -> Evidence:
        if not len(more := self.finder.rest(design, evidence.poses).poses):
            return evidence
        explained = self._by_node(evidence.poses, design).max(axis=0)
        gains = np.maximum(self._by_node(more, design) - explained, 0).sum(axis=1)
        added = self._weights.second_share * float(gains.max())
        if added <= self._weights.second_cost:
            return evidence
        poses = np.concatenate([evidence.poses, more[[gains.argmax()]]])
        return replace(evidence, poses=poses, further=(*evidence.further, added))


def chance_score(probe: Probe) -> float:
    """About the best score that a hundred wrong designs reach on this sherd."""
    return _as_score(_chance_evidence(probe))


def _as_score(chance_evidence: float) -> float:
    weights = load_score_weights()
    return weights.chance_slope * chance_evidence + weights.chance_offset


def _chance_evidence(probe: Probe) -> float:
    features = measure_poses(np.eye(2, 3)[None], probe, _NO_DESIGN)[:, list(OWN_FEATURES)]
    return float(weigh(np.ascontiguousarray(features), probe.counts, load_weights().chance).sum())
