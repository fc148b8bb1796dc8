"""Say how sure a ranking is, and how many stamps a match shows. Calibrated on simulated sherds."""

import math
from collections.abc import Sequence
from dataclasses import replace

from sherdstudio.matching.oriented.scoring import Evidence
from sherdstudio.matching.types import Confidence, Match, Ranking

# The lead is over both the best rival and a design that is not in the library.
_UNLISTED = -1.0  # what such a design would score, against chance
_STRONG_LEAD, _POSSIBLE_LEAD = 4.0, 1.5
_STRONG_SHARE = 0.15  # of the score; on a very large sherd, wrong designs spread more widely
_LEAST_EXPLAINED = 0.15  # less than this is what a badly wrong scale gives
_LITTLE_CURVES_MM = 100


def judge(matches: Sequence[Match], chance: float, curves_mm: float, variants: int) -> Ranking:
    """`matches` is sorted; each is the best of `variants` tries, which helps wrong ones too."""
    best, *others = matches
    unlisted = chance + _UNLISTED + math.log(variants)
    lead = best.score - max([unlisted, *(match.score for match in others[:1])])
    confidence: Confidence = "possible" if lead >= _POSSIBLE_LEAD else "weak"
    if lead >= max(_STRONG_LEAD, _STRONG_SHARE * best.score):
        confidence = "strong"
    if best.completeness < _LEAST_EXPLAINED:
        confidence = "weak"
    advice = ""
    if confidence != "strong" and curves_mm < _LITTLE_CURVES_MM:
        advice = f"The sherd shows too little to be sure: only {curves_mm:.0f} mm of curves."
    elif confidence == "weak":
        advice = "No design stands out. Check the scale and the curves; the design may not be in the library."
    return Ranking((replace(best, confidence=confidence), *others), advice)


def count_stamps(evidence: Evidence) -> int:
    """By a logistic fit: two, if the second pose adds much and the first leaves much unexplained."""
    odds = (
        2.3
        + 0.7 * evidence.added
        - 0.08 * evidence.first
        + 15 * (evidence.added_fit - evidence.fit)
    )
    return min(len(evidence.poses), 2 if odds > 0 and evidence.added > 0 else 1)
