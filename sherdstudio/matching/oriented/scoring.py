"""One sherd's score for design after design.

A score is about the logarithm of the odds for the design, up to a constant of the sherd's own.
Its weights, like the network's, were fitted to make the true design win on simulated sherds.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from sherdstudio.curves import Array, Curves
from sherdstudio.matching.oriented.candidates import Candidates, Finder
from sherdstudio.matching.oriented.features import OWN_FEATURES, measure_poses
from sherdstudio.matching.oriented.lines import SPACING_MM
from sherdstudio.matching.oriented.network import best_pair, load_weights, weigh
from sherdstudio.matching.oriented.prepared import Prepared, prepare_design
from sherdstudio.matching.oriented.probe import Probe

_BY_NETWORK, _BY_FIT, _BY_SECOND_FIT = 0.769, 0.128, 0.015
_FIT_POWER, _USUAL_POINTS = -0.4, 200  # a larger sherd's points are less independent
_BY_BIAS = 0.386
# A design with more line offers more places to fit by luck.
_BY_LENGTH, _USUAL_LENGTH_MM, _LEAST_LENGTH_MM = 0.749, 1500, 300
_CHANCE_SLOPE, _CHANCE_OFFSET = 0.52, 6.24  # from the network's chance to the best wrong score

_WEIGHED_AT_FIRST, _WEIGHED_CLOSELY = 4, 14
_GATE_SHARE, _GATE_OFFSET = 0.8, -2.5  # of chance; a first look below this is not worth a second
_NO_DESIGN = prepare_design(Curves.from_image(np.zeros((1, 1))))


@dataclass(frozen=True, eq=False)
class Evidence:
    """For the best pair of poses, (2, 2, 3), or for none.

    first, added: the network's evidence for the first pose, and what the second adds.
    fit, added_fit: the same by the plain fit of `refine_poses`, per point of the sherd.
    """

    poses: Array
    first: float = 0.0
    added: float = 0.0
    fit: float = 0.0
    added_fit: float = 0.0

    @property
    def total(self) -> float:
        return self.first + max(self.added - load_weights().second_cost, 0)


@dataclass(frozen=True, eq=False)
class Look:
    """A design's score so far, and what a closer look would go on from."""

    score: float
    evidence: Evidence
    found: Candidates
    further: Array


class Scorer:
    def __init__(self, sherd: Curves) -> None:
        self._finder = Finder(sherd)
        self.probe = self._finder.probe
        self.chance_evidence = _chance_evidence(self.probe)
        self.gate = _GATE_SHARE * chance_score(self.probe) + _GATE_OFFSET

    def glance(self, design: Prepared, bias: float) -> Look:
        found, further = self._finder.quick(design)
        evidence = self._weigh(found, _WEIGHED_AT_FIRST, design)
        return Look(self._combine(evidence, design, bias), evidence, found, further)

    def look_closely(self, design: Prepared, bias: float, glance: Look) -> tuple[float, Evidence]:
        """More peaks, and a search for a second stamp beside the best fit and the network's best."""
        found = self._finder.thorough(design, glance.found, glance.further)
        first = self._weigh(found, _WEIGHED_CLOSELY, design)
        second = self._weigh(self._finder.beside(design, first.poses[:1]), _WEIGHED_CLOSELY, design)
        best = max(glance.evidence, first, second, key=lambda each: each.total)
        evidence = replace(best, fit=first.fit, added_fit=first.added_fit)
        return self._combine(evidence, design, bias), evidence

    def _weigh(self, found: Candidates, count: int, design: Prepared) -> Evidence:
        if not len(poses := found.best(count)):
            return Evidence(poses)
        weights = load_weights()
        evidence = weigh(
            measure_poses(poses, self.probe, design), self.probe.counts, weights.evidence
        )
        first, second, alone, added = best_pair(evidence, weights.second_share)
        return Evidence(poses[[first, second]], alone, added, *found.best_fits())

    def _combine(self, evidence: Evidence, design: Prepared, bias: float) -> float:
        if not len(evidence.poses):
            return 0.0
        points = len(self.probe.points)
        fit = (_BY_FIT * evidence.fit + _BY_SECOND_FIT * evidence.added_fit) * points
        length_mm = max(len(design.points) * SPACING_MM, _LEAST_LENGTH_MM)
        score = (
            _BY_NETWORK * evidence.total
            + fit * math.pow(points / _USUAL_POINTS, _FIT_POWER)
            - _BY_BIAS * bias * self.chance_evidence
            - _BY_LENGTH * math.log(length_mm / _USUAL_LENGTH_MM)
        )
        return max(score, 0.0)


def chance_score(probe: Probe) -> float:
    """About the best score that a hundred wrong designs reach on this sherd."""
    return _CHANCE_SLOPE * _chance_evidence(probe) + _CHANCE_OFFSET


def _chance_evidence(probe: Probe) -> float:
    features = measure_poses(np.eye(2, 3)[None], probe, _NO_DESIGN)[:, list(OWN_FEATURES)]
    return float(weigh(np.ascontiguousarray(features), probe.counts, load_weights().chance).sum())
