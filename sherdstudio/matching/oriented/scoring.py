"""Score one sherd against any number of designs.

A score is about the logarithm of the odds for the design, plus a constant that depends on the
sherd. Its weights, like the network's, were fitted to make the true design win on simulated sherds.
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
from sherdstudio.matching.oriented.verifier import Alignment, verify

_FIT_POWER, _USUAL_POINTS = -0.4, 200  # a larger sherd's points are less independent
_USUAL_LENGTH_MM, _LEAST_LENGTH_MM = 1500, 300
_COARSE_POSES, _FINE_POSES = 4, 14  # poses that the network scores in each pass
# The threshold for the fine pass is this fraction of the chance score, plus this offset.
_GATE_SHARE, _GATE_OFFSET = 0.7, -3.0
# The verifier's log odds are softly clipped at minus this, so that it can only add to a score.
_VERIFIER_FLOOR = 2.0
_INLIER_SHARE = 0.25  # of the highest evidence at any of the sherd's points
_NO_DESIGN = prepare_design(Curves.from_image(np.zeros((1, 1))))


class Terms(NamedTuple):
    """The terms whose weighted sum is a score.

    network: the network's evidence, summed over the sherd's regions and stamps.
    fit, second_fit: the geometric fit (from `refine_poses`) of the best pose, and the most that a
        second pose adds; each times the effective number of points.
    bias: the evidence that this design tends to get from any sherd, above an ordinary design's.
    length: the log of the design's total line length, since more line gives more lucky fits.
    verified, second_verified: the verifier's support for each of the two stamps. Only the fine pass
        asks it, and only if the model gives it a weight.
    """

    network: float
    fit: float
    second_fit: float
    bias: float
    length: float
    verified: float = 0.0
    second_verified: float = 0.0


class ScoreWeights(NamedTuple):
    """The fitted constants of the bias and of the chance score.

    usual_share: the impostors' evidence on an ordinary design, as a fraction of their chance
        evidence.
    chance_slope, chance_offset: the linear map from the chance network's output to the chance
        score, which is the expected best score of a wrong design.
    """

    usual_share: float
    chance_slope: float
    chance_offset: float


def load_score_weights() -> ScoreWeights:
    return models.numbers("score", ScoreWeights)


@dataclass(frozen=True, eq=False)
class Evidence:
    """The evidence for one design, stamp by stamp.

    poses: (stamps, 2, 3) affine matrices: the best pair, then any third and fourth stamps. It is
        empty if no pose was found.
    first, added: the network's evidence for the first pose, and what the second adds.
    fit, added_fit: the mean geometric fit of the best pose, and the most that another pose adds.
    further: the evidence that each stamp after the second adds.
    verified: the verifier's support for the first stamp, and for the second if there is one.
    """

    poses: Array
    first: float = 0.0
    added: float = 0.0
    fit: float = 0.0
    added_fit: float = 0.0
    further: tuple[float, ...] = ()
    verified: tuple[float, ...] = ()

    @property
    def total(self) -> float:
        cost = float(models.arrays("designs")["second_cost"])
        return self.first + sum(max(each - cost, 0) for each in (self.added, *self.further))


@dataclass(frozen=True, eq=False)
class CoarseResult:
    """A design's coarse score, with the refined poses and spare peaks that the fine pass reuses."""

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
        return self._best_evidence(found, _COARSE_POSES, design), found, further

    def coarse_pass(self, design: Prepared, bias: float) -> CoarseResult:
        evidence, found, further = self.first_evidence(design)
        return CoarseResult(self.combine(evidence, design, bias), evidence, found, further)

    def score_poses(
        self, design: Prepared, bias: float, found: Candidates
    ) -> tuple[float, Evidence]:
        """Score a design at given poses, such as the index's voted ones, with no pose search."""
        evidence = self._best_evidence(found, _COARSE_POSES, design)
        return self.combine(evidence, design, bias), evidence

    def fine_pass(
        self, design: Prepared, bias: float, coarse: CoarseResult
    ) -> tuple[float, Evidence]:
        """Refine more peaks, and search for further stamps in what the first leaves unexplained.

        That search is run twice: once with the pose of best geometric fit as the first stamp, and
        once with the pose that the network scores highest.
        """
        found = self.finder.thorough(design, coarse.found, coarse.further)
        first = self._best_evidence(found, _FINE_POSES, design)
        second = self._best_evidence(
            self.finder.beside(design, first.poses[:1]), _FINE_POSES, design
        )
        best = max(coarse.evidence, first, second, key=lambda each: each.total)
        evidence = replace(best, fit=first.fit, added_fit=first.added_fit)
        for stamps in range(2, self._max_stamps):
            if len(evidence.poses) == stamps and evidence.added > self._weights.second_cost:
                evidence = self._with_another_stamp(evidence, design)
        if self._by_term.verified or self._by_term.second_verified:
            odds = [verify(each, "design") for each in self.alignments(evidence, design)]
            support = np.logaddexp(0, np.add(odds, _VERIFIER_FLOOR))
            evidence = replace(evidence, verified=tuple(support.tolist()))
        return self.combine(evidence, design, bias), evidence

    def alignments(self, evidence: Evidence, design: Prepared) -> list[Alignment]:
        """The first stamp; and the second, if it adds anything, with the points where it does."""
        if not len(poses := evidence.poses[: 2 if evidence.added > 0 else 1]):
            return []
        by_point = self.probe.at_points(self._by_node(poses, design) / self.probe.counts)
        by_point[1:] -= by_point[0]
        return [
            Alignment.of(self.probe, design, pose, own > _INLIER_SHARE * own.max())
            for pose, own in zip(poses, by_point, strict=True)
        ]

    def terms(self, evidence: Evidence, design: Prepared, bias: float) -> Terms:
        points = len(self.probe.points)
        effective_points = points * math.pow(points / _USUAL_POINTS, _FIT_POWER)
        length_mm = max(len(design.points) * SPACING_MM, _LEAST_LENGTH_MM)
        return Terms(
            evidence.total,
            evidence.fit * effective_points,
            evidence.added_fit * effective_points,
            bias * self.chance_evidence,
            math.log(length_mm / _USUAL_LENGTH_MM),
            *evidence.verified,
        )

    def combine(self, evidence: Evidence, design: Prepared, bias: float) -> float:
        if not len(evidence.poses):
            return 0.0
        terms = zip(self._by_term, self.terms(evidence, design, bias), strict=True)
        return max(sum(weight * term for weight, term in terms), 0.0)

    def _by_node(self, poses: Array, design: Prepared) -> Array:
        features = measure_poses(poses, self.probe, design)
        return weigh(features, self.probe.counts, self._weights.evidence)

    def _best_evidence(self, found: Candidates, count: int, design: Prepared) -> Evidence:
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
