"""A reconstruction is only a part of its design, so what lies off it must not count against it."""

import math

import numpy as np

from sherdstudio import models
from sherdstudio.matching.oriented.confidence import USUAL_DESIGNS, Calibration, count_stamps
from sherdstudio.matching.oriented.partial_overlap import align_pair, score_alignments
from sherdstudio.matching.oriented.prepared import Prepared
from sherdstudio.matching.oriented.scoring import Evidence, Scorer

_SAME_POSE_MM = 3.0


def score_as_link(
    scorer: Scorer, design: Prepared, score: float, evidence: Evidence
) -> tuple[float, Evidence]:
    """The higher of its usual score, and of what its link with the sherd is worth."""
    if (meeting := align_pair(scorer.finder, design)) is None:
        return score, evidence
    link = score_alignments(meeting, scorer.probe, design)
    # Chance is the best of so many designs; one of which nothing is known lies that far below.
    odds = link.score - math.log(USUAL_DESIGNS)
    if (worth := scorer.chance + models.numbers("confidence", Calibration).spread * odds) <= score:
        return score, evidence
    held = scorer.probe.points[link.held]
    for apart in evidence.poses[: count_stamps(evidence)] - link.pose:
        if np.hypot(*(held @ apart[:, :2].T + apart[:, 2]).T).mean() < _SAME_POSE_MM:
            return worth, evidence
    return worth, Evidence(link.pose[None])
