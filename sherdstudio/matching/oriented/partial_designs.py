"""A reconstruction is only a part of its design, so what lies off it must not count against it."""

import math

import numpy as np

from sherdstudio import models
from sherdstudio.matching.oriented.confidence import USUAL_DESIGNS, Calibration, count_stamps
from sherdstudio.matching.oriented.partial_overlap import (
    LEAST_TO_VERIFY,
    align_pair,
    score_alignments,
    verified_score,
)
from sherdstudio.matching.oriented.prepared import Prepared
from sherdstudio.matching.oriented.scoring import Evidence, Scorer

_SAME_POSE_MM = 3.0


def score_as_link(
    scorer: Scorer, design: Prepared, score: float, evidence: Evidence
) -> tuple[float, Evidence]:
    """Return the higher of a reconstruction's score as a design and its score as a link."""
    if (alignments := align_pair(scorer.finder, design)) is None:
        return score, evidence
    link = score_alignments(alignments, scorer.probe, design)
    if link.score > LEAST_TO_VERIFY:
        link = link._replace(score=verified_score(link, scorer.probe, design))
    # Put the link's log odds on the scale of design scores. Chance is the best score among
    # USUAL_DESIGNS wrong designs, so one design with no evidence lies log(USUAL_DESIGNS) below it.
    odds = link.score - math.log(USUAL_DESIGNS)
    if (
        link_score := scorer.chance + models.numbers("confidence", Calibration).spread * odds
    ) <= score:
        return score, evidence
    inliers = scorer.probe.points[link.held]
    for apart in evidence.poses[: count_stamps(evidence)] - link.pose:
        if np.hypot(*(inliers @ apart[:, :2].T + apart[:, 2]).T).mean() < _SAME_POSE_MM:
            return link_score, evidence
    return link_score, Evidence(link.pose[None])
