"""One sherd's evidence for design after design."""

from dataclasses import dataclass

import numpy as np

from sherdstudio.curves import Array, Curves
from sherdstudio.matching.oriented.candidates import WEIGHED, Finder
from sherdstudio.matching.oriented.features import OWN_FEATURES, measure_poses
from sherdstudio.matching.oriented.network import best_pair, load_weights, weigh
from sherdstudio.matching.oriented.prepared import Prepared, prepare_design
from sherdstudio.matching.oriented.probe import Probe

_WEIGHED_AT_FIRST = 4
# A design whose first look falls this far short of chance gets no second one. The gate does not
# depend on the library, so no design's score changes when another is added.
GATE = -3.5
_NO_DESIGN = prepare_design(Curves.from_image(np.zeros((1, 1))))


@dataclass(frozen=True, eq=False)
class Evidence:
    """The best pair of poses, (2, 2, 3); the first one's evidence, and what the second adds."""

    poses: Array
    first: float = 0.0
    added: float = 0.0

    @property
    def total(self) -> float:
        return self.first + max(self.added - load_weights().second_cost, 0)


class Scorer:
    def __init__(self, sherd: Curves) -> None:
        self._finder = Finder(sherd)
        self.probe = self._finder.probe
        self.chance = chance_evidence(self.probe)

    def score(self, design: Prepared, gate: float = GATE) -> Evidence:
        found, further = self._finder.quick(design)
        glance = self._weigh(found.best(_WEIGHED_AT_FIRST), design)
        if glance.total < self.chance + gate:
            return glance
        closer = self._weigh(self._finder.thorough(design, found, further).best(WEIGHED), design)
        return closer if closer.total > glance.total else glance

    def _weigh(self, poses: Array, design: Prepared) -> Evidence:
        if not len(poses):
            return Evidence(poses)
        weights = load_weights()
        evidence = weigh(
            measure_poses(poses, self.probe, design), self.probe.counts, weights.evidence
        )
        first, second, alone, added = best_pair(evidence, weights.second_share)
        return Evidence(poses[[first, second]], alone, added)


def chance_evidence(probe: Probe) -> float:
    """About what the best of a few dozen wrong designs gets for this sherd."""
    features = measure_poses(np.eye(2, 3)[None], probe, _NO_DESIGN)[:, list(OWN_FEATURES)]
    return float(weigh(np.ascontiguousarray(features), probe.counts, load_weights().chance).sum())
