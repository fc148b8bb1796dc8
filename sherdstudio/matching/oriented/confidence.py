"""Say how sure a ranking is, and how many stamps a match shows. Calibrated on simulated sherds."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sherdstudio import models
from sherdstudio.curves import Array
from sherdstudio.matching.oriented.scoring import Evidence
from sherdstudio.matching.types import Confidence, Match, Ranking

# A match that explains less of the sherd's curves is weak; a badly wrong scale gives such matches.
_LEAST_EXPLAINED = 0.15
# A model's threshold makes `strong` right on average. No single match is called so below this.
_LEAST_STRONG = 0.95
_LITTLE_CURVES_MM = 100
_MOST_ALIKE = 4
_FAR_ABOVE = (
    5.0  # designs fit alike if each is this many times as likely as all the others together
)
_RIVALS = slice(1, 8)  # ranks 2 to 8, whose median a few drawings of the right design do not sway
USUAL_DESIGNS = 100
SMALL_LIBRARY = 5  # designs
_LARGE_LIBRARY = 25  # between the two sizes, the margin for a small library fades out


class Calibration(NamedTuple):
    """Turns scores into probabilities, by a softmax with one more entry: the unlisted design.

    The unlisted design stands for any that the library lacks. Its score is a blend of two
    estimates: one from the sherd's `chance` score, and one from the median of the best rivals.

    spread: the softmax's temperature. spread_share: what each point of the best score adds to it.
    over_chance, over_rivals: the offsets of the two estimates.
    over_chance_growth, over_rivals_growth: their slopes against the logarithm of the library's size.
    chance_share, rivals_share: each estimate also grows by this fraction of its own basis.
    trust: the rivals' weight in the blend, in a very large library.
    trust_from: the number of designs at which the rivals have half that weight.
    small_library_margin: added for a library of a few designs, which seldom holds the right one.
    """

    spread: float
    spread_share: float
    over_chance: float
    over_chance_growth: float
    over_rivals: float
    over_rivals_growth: float
    trust: float
    trust_from: float
    chance_share: float = 0.0
    rivals_share: float = 0.0
    small_library_margin: float = 0.0


class Levels(NamedTuple):
    """The thresholds of `strong` and `possible`: on the probability, or for a link on the score."""

    strong: float
    possible: float

    def word(self, value: float) -> Confidence:
        return (
            "strong" if value >= self.strong else "possible" if value >= self.possible else "weak"
        )

    def for_design(self, probability: float) -> Confidence:
        return self._replace(strong=max(self.strong, _LEAST_STRONG)).word(probability)


class StampWeights(NamedTuple):
    """A logistic fit: a stamp is there if it adds much, and the first leaves much unexplained."""

    offset: float
    by_added: float
    by_first: float
    by_added_fit: float
    by_fit: float


def log_probabilities(
    scores: Array, chance: float | Array, doubt: Calibration, variants: int = 1
) -> Array:
    """From (..., designs) scores in falling order to (..., designs + 1); the unlisted one is last."""
    # Each size or mirror image is one more try for every design, but not an independent one.
    count = scores.shape[-1]
    growth = math.log(count * math.sqrt(variants) / USUAL_DESIGNS)
    over_chance = doubt.over_chance + doubt.over_chance_growth * growth
    unlisted = np.asarray(chance * (1 + doubt.chance_share) + over_chance)
    if (rivals := scores[..., _RIVALS]).shape[-1] > 2:
        over_rivals = doubt.over_rivals + doubt.over_rivals_growth * growth
        by_rivals = np.median(rivals, -1) * (1 + doubt.rivals_share) + over_rivals
        trust = doubt.trust * count / (count + doubt.trust_from)
        unlisted = unlisted + trust * (by_rivals - unlisted)
    smallness = math.log(_LARGE_LIBRARY / count) / math.log(_LARGE_LIBRARY / SMALL_LIBRARY)
    unlisted = unlisted + doubt.small_library_margin * min(max(smallness, 0), 1)
    spread = doubt.spread + doubt.spread_share * np.maximum(scores[..., :1], 0)
    log_odds = np.concatenate([scores, unlisted[..., None]], axis=-1) / spread
    log_odds -= log_odds.max(axis=-1, keepdims=True)
    return np.asarray(log_odds - np.log(np.exp(log_odds).sum(axis=-1, keepdims=True)))


def judge(matches: Sequence[Match], chance: float, curves_mm: float, variants: int) -> Ranking:
    """`matches` is sorted; each is the best of `variants` tries, which helps wrong ones too."""
    scores = np.array([match.score for match in matches])
    calibration = models.numbers("confidence", Calibration)
    likely = np.exp(log_probabilities(scores, chance, calibration, variants)[:-1])
    ranking = with_confidence(matches, likely, models.numbers("confidence", Levels), curves_mm)
    return replace(ranking, chance=chance, variants=variants)


def with_confidence(
    matches: Sequence[Match], likely: Array, levels: Levels, curves_mm: float
) -> Ranking:
    """Give each match its probability and confidence, and add advice if the best is not strong."""
    word = levels.for_design(likely[0]) if matches[0].completeness >= _LEAST_EXPLAINED else "weak"
    alike = 0 if word == "strong" else _count_alike(matches, likely, levels)
    words: list[Confidence] = ["possible"] * alike or [word]
    words += ["weak"] * (len(matches) - len(words))
    advice = ""
    if alike:
        *others, last = (match.design for match in matches[:alike])
        advice = (
            f"Designs {', '.join(others)} and {last} fit alike, and far better than the rest. "
            "They may be drawings of one paddle."
        )
    elif word != "strong" and curves_mm < _LITTLE_CURVES_MM:
        advice = f"The sherd shows too little to be sure: only {curves_mm:.0f} mm of curves."
    elif word == "weak":
        advice = "No design stands out. Check the scale and the curves; the design may not be in the library."
    judged = (
        Match(each.design, each.score, each.poses, each.completeness, each.disjointness, said, p)
        for each, said, p in zip(matches, words, np.round(likely, 5).tolist(), strict=True)
    )
    return Ranking(tuple(judged), advice)


def _count_alike(matches: Sequence[Match], probabilities: Array, levels: Levels) -> int:
    for count in range(2, min(_MOST_ALIKE, len(matches)) + 1):
        if matches[count - 1].completeness < _LEAST_EXPLAINED:
            break
        rest = 1 - probabilities[:count].sum()
        if 1 - rest >= levels.strong and probabilities[count - 1] >= _FAR_ABOVE * rest:
            return count
    return 0


def stamp_terms(evidence: Evidence) -> Array:
    """In the order of `StampWeights`."""
    return np.array([1, evidence.added, evidence.first, evidence.added_fit, evidence.fit])


def count_stamps(evidence: Evidence) -> int:
    """How many stamps the match shows. `StampWeights` judges each after the first."""
    weights, count = models.numbers("stamps", StampWeights), 1
    for added in (evidence.added, *evidence.further):
        if added <= 0 or stamp_terms(replace(evidence, added=added)) @ weights <= 0:
            break
        count += 1
    return min(len(evidence.poses), count)
