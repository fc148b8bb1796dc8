"""Say how sure a ranking is, and how many stamps a match shows. Calibrated on simulated sherds."""

import math
from collections.abc import Sequence
from dataclasses import replace

from sherdstudio.matching.oriented.scoring import Evidence
from sherdstudio.matching.types import Confidence, Match, Ranking

_STRONG_LEAD, _POSSIBLE_LEAD = 4.0, 0.0
_LITTLE_CURVES_MM = 100
_SECOND_STAMP_EVIDENCE, _SECOND_STAMP_SHARE = 1.0, 0.1


def lead(score: float, best_other: float, chance: float) -> float:
    """By how much a design beats both its best rival and a design that is not in the library."""
    return score - max(best_other, chance)


def judge(matches: Sequence[Match], chance: float, curves_mm: float, variants: int) -> Ranking:
    """`matches` is sorted; each is the best of `variants` tries, which helps wrong ones too."""
    chance += math.log(variants)
    judged = []
    for rank, match in enumerate(matches):
        rivals = matches[:1] if rank else matches[1:2]
        own = lead(match.score, rivals[0].score if rivals else chance, chance)
        confidence: Confidence = (
            "strong" if own >= _STRONG_LEAD else "possible" if own >= _POSSIBLE_LEAD else "weak"
        )
        judged.append(
            match if confidence == match.confidence else replace(match, confidence=confidence)
        )
    advice = ""
    if judged[0].confidence != "strong" and curves_mm < _LITTLE_CURVES_MM:
        advice = f"The sherd shows too little to be sure: only {curves_mm:.0f} mm of curves."
    elif judged[0].confidence == "weak":
        advice = "No design stands out. Check the scale and the curves; the design may not be in the library."
    return Ranking(tuple(judged), advice)


def count_stamps(evidence: Evidence) -> int:
    shows_second = evidence.added > _SECOND_STAMP_EVIDENCE + _SECOND_STAMP_SHARE * evidence.first
    return min(len(evidence.poses), 1 + shows_second)
