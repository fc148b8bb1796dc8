"""One sherd's score for design after design.

A score is about the logarithm of the odds for the design, up to a constant of the sherd's own.
Its weights, like the network's, were fitted to make the true design win on simulated sherds.
"""

import math
from dataclasses import dataclass

import numpy as np

from sherdstudio.curves import Array, Curves
from sherdstudio.matching.oriented.candidates import WEIGHED, Candidates, Finder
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

_WEIGHED_AT_FIRST = 4
# A design whose first look falls this far short of chance gets no closer one. The gate does not
# depend on the library, so no design's score changes when another is added.
GATE = -4.0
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


class Scorer:
    """`chance` is about the best score that a hundred wrong designs reach on this sherd."""

    def __init__(self, sherd: Curves) -> None:
        self._finder = Finder(sherd)
        self.probe = self._finder.probe
        self._chance_evidence = _chance_evidence(self.probe)
        self.chance = chance_score(self.probe)

    def score(self, design: Prepared, bias: float, gate: float = GATE) -> tuple[float, Evidence]:
        found, further = self._finder.quick(design)
        evidence = self._weigh(found, _WEIGHED_AT_FIRST, design)
        if not len(evidence.poses):
            return 0.0, evidence
        if self._combine(evidence, design, bias) > self.chance + gate:
            closer = self._weigh(self._finder.thorough(design, found, further), WEIGHED, design)
            kept = closer if closer.total > evidence.total else evidence
            evidence = Evidence(kept.poses, kept.first, kept.added, closer.fit, closer.added_fit)
        return max(self._combine(evidence, design, bias), 0.0), evidence

    def share_of_chance(self, design: Prepared) -> float:
        """The network's evidence at a first look, for measuring bias."""
        found, _ = self._finder.quick(design)
        return self._weigh(found, _WEIGHED_AT_FIRST, design).total / self._chance_evidence

    def _weigh(self, found: Candidates, count: int, design: Prepared) -> Evidence:
        if not len(poses := found.best(count)):
            return Evidence(poses)
        weights = load_weights()
        evidence = weigh(measure_poses(poses, self.probe, design), self.probe.counts, weights.evidence)
        first, second, alone, added = best_pair(evidence, weights.second_share)
        return Evidence(poses[[first, second]], alone, added, *found.best_fits())

    def _combine(self, evidence: Evidence, design: Prepared, bias: float) -> float:
        points = len(self.probe.points)
        fit = (_BY_FIT * evidence.fit + _BY_SECOND_FIT * evidence.added_fit) * points
        length_mm = max(len(design.points) * SPACING_MM, _LEAST_LENGTH_MM)
        return (
            _BY_NETWORK * evidence.total
            + fit * math.pow(points / _USUAL_POINTS, _FIT_POWER)
            - _BY_BIAS * bias * self._chance_evidence
            - _BY_LENGTH * math.log(length_mm / _USUAL_LENGTH_MM)
        )


def chance_score(probe: Probe) -> float:
    return _CHANCE_SLOPE * _chance_evidence(probe) + _CHANCE_OFFSET


def _chance_evidence(probe: Probe) -> float:
    features = measure_poses(np.eye(2, 3)[None], probe, _NO_DESIGN)[:, list(OWN_FEATURES)]
    return float(weigh(np.ascontiguousarray(features), probe.counts, load_weights().chance).sum())
