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

_LEAST_EXPLAINED = 0.15  # less than this is what a badly wrong scale gives
_LITTLE_CURVES_MM = 100
_MOST_ALIKE = 4
_FAR_ABOVE = 5.0  # the least of those that fit alike is this many times as likely as all the rest
_RIVALS = slice(1, 8)  # their median is not swayed by a few drawings of the right design
USUAL_DESIGNS = 100


class Calibration(NamedTuple):
    """From scores to probabilities, with room for a design that is not in the library.

    spread, spread_share: the score that makes a design e times as likely; it grows with the best.
    over_chance, over_rivals: what the unlisted design scores above chance, or above the rivals;
        each `_growth` is for e times as many designs.
    trust, trust_from: how far the rivals count in that, and from how many designs half as far.
    chance_share, rivals_share: of those scores, that it lies further above them; both spread more
        on a large sherd.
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


class Levels(NamedTuple):
    """The least probability, or for a link the least score, of each word."""

    strong: float
    possible: float

    def word(self, value: float) -> Confidence:
        return (
            "strong" if value >= self.strong else "possible" if value >= self.possible else "weak"
        )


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
    """For (..., designs) scores in falling order; and last, for a design that is not among them."""
    # A design's variants are much alike, so they count as fewer.
    count = scores.shape[-1]
    growth = math.log(count * math.sqrt(variants) / USUAL_DESIGNS)
    over_chance = doubt.over_chance + doubt.over_chance_growth * growth
    unlisted = np.asarray(chance * (1 + doubt.chance_share) + over_chance)
    if (rivals := scores[..., _RIVALS]).shape[-1] > 2:
        over_rivals = doubt.over_rivals + doubt.over_rivals_growth * growth
        by_rivals = np.median(rivals, -1) * (1 + doubt.rivals_share) + over_rivals
        trust = doubt.trust * count / (count + doubt.trust_from)
        unlisted = unlisted + trust * (by_rivals - unlisted)
    spread = doubt.spread + doubt.spread_share * np.maximum(scores[..., :1], 0)
    log_odds = np.concatenate([scores, unlisted[..., None]], axis=-1) / spread
    log_odds -= log_odds.max(axis=-1, keepdims=True)
    return np.asarray(log_odds - np.log(np.exp(log_odds).sum(axis=-1, keepdims=True)))


def judge(matches: Sequence[Match], chance: float, curves_mm: float, variants: int) -> Ranking:
    """`matches` is sorted; each is the best of `variants` tries, which helps wrong ones too."""
    scores = np.array([match.score for match in matches])
    doubt = models.numbers("confidence", Calibration)
    likely = np.exp(log_probabilities(scores, chance, doubt, variants)[:-1])
    ranking = with_confidence(matches, likely, models.numbers("confidence", Levels), curves_mm)
    return replace(ranking, chance=chance, variants=variants)


def with_confidence(
    matches: Sequence[Match], likely: Array, levels: Levels, curves_mm: float
) -> Ranking:
    """Each match with its probability and its word, and advice where the best is not sure."""
    word = levels.word(likely[0]) if matches[0].completeness >= _LEAST_EXPLAINED else "weak"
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


def _count_alike(matches: Sequence[Match], likely: Array, levels: Levels) -> int:
    for count in range(2, min(_MOST_ALIKE, len(matches)) + 1):
        if matches[count - 1].completeness < _LEAST_EXPLAINED:
            break
        rest = 1 - likely[:count].sum()
        if 1 - rest >= levels.strong and likely[count - 1] >= _FAR_ABOVE * rest:
            return count
    return 0


def stamp_terms(evidence: Evidence) -> Array:
    """In the order of `StampWeights`."""
    return np.array([1, evidence.added, evidence.first, evidence.added_fit, evidence.fit])


def count_stamps(evidence: Evidence) -> int:
    """A further stamp is held to the rule for a second one."""
    weights, count = models.numbers("stamps", StampWeights), 1
    for added in (evidence.added, *evidence.further):
        if added <= 0 or stamp_terms(replace(evidence, added=added)) @ weights <= 0:
            break
        count += 1
    return min(len(evidence.poses), count)
