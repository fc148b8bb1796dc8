"""Link the boxes' sherds, and fit the words for links, the groups, and the ranking together."""

import itertools
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from sherdstudio import models
from sherdstudio.curves import Array, Pose
from sherdstudio.evaluation.experiment import count_pairs
from sherdstudio.grouping import Link
from sherdstudio.grouping.clustering import LEAST_LINK, Linkage, join_by_links
from sherdstudio.grouping.constraints import ConstrainedSets
from sherdstudio.grouping.graph import LinkGraph
from sherdstudio.grouping.joint_ranking import EvidencePool, PoolingWeights
from sherdstudio.grouping.pairs import NO_FIT, PreparedSherd, SameSherd
from sherdstudio.matching import Match, Ranking
from sherdstudio.matching.oriented.confidence import Levels, judge
from sherdstudio.matching.oriented.partial_overlap import align_pair, score_alignments
from sherdstudio.training.dataset import Family
from sherdstudio.training.matcher.calibration import choose_levels
from sherdstudio.training.matcher.scores import (
    HOPELESS,
    Arrays,
    Report,
    fit_logistic,
    fit_within_bounds,
)
from sherdstudio.work import map_on_threads

_PAIRS_RIGHT = 0.93  # of those in a group; above what is promised, for the harder real sherds
_STRANGERS_JOINED = 0.012  # the most false pairs for each sherd, in a box of strangers
_POSSIBLE_LINKS_RIGHT = 0.6  # strangers are so many that a higher share leaves the word unused
_SEEN_TWICE = 0.02  # the share of a real box
# The grid of `Linkage`s that is searched for the rule that makes groups.
_LINKAGES = ((0.15, 0.3, 0.6), (0.5, 1.0, 1.5, 2.2), (0.5, 1.0, 1.5), np.arange(5, 10, 0.5))
# The start and bounds of each number of the joint ranking. `by_further` stays 0, because each of a
# group's sherds that is linked already counts in the pooling.
_TOGETHER = {
    "by_pairs": (-0.5, -2, 2),
    "by_box": (1.5, 0, 5),
    "offset": (5, -2, 12),
    "log_doubt": (-3.5, -7, -0.5),
    "redundancy": (3, 0, 12),
    "temper": (0.7, 0.2, 1.5),
}


def link_boxes(boxes: Sequence[Sequence[Family]]) -> Arrays:
    """For every pair in each box: its `sherds`, numbered through all the boxes, and `weighed`."""
    pairs: list[tuple[int, int]] = []
    ready: list[PreparedSherd] = []
    for box in boxes:
        own = [PreparedSherd(each.curves) for family in box for each in family.samples]
        pairs += itertools.combinations(range(len(ready), len(ready) + len(own)), 2)
        ready += own
    weighed = map_on_threads(lambda pair: _weighed(ready[pair[0]], ready[pair[1]]), pairs)
    return {"sherds": np.array(pairs), "weighed": np.array(list(weighed))}


def _weighed(sherd: PreparedSherd, other: PreparedSherd) -> Array:
    """The score, the two shares, and the terms of `SameSherd`."""
    moving, still = (sherd, other) if sherd.moves_on(other) else (other, sherd)
    if (meeting := align_pair(moving.finder, still.prepared)) is None:
        return np.array([NO_FIT, 0, 0, *np.zeros(len(SameSherd._fields))])
    found = score_alignments(meeting, moving.finder.probe, still.prepared)
    shares = [found.shared, found.other_shared][:: 1 if moving is sherd else -1]
    return np.array([found.score, *shares, *found.sameness])


def fit_linking(linked: Arrays, paddles: Array, families: Sequence[Family]) -> dict[str, float]:
    """The words for links; and how to know two pictures of one sherd."""
    scores, same = linked["weighed"][:, 0], np.equal(*paddles[linked["sherds"]].T)
    levels = choose_levels([(scores, same)], 1.0, _POSSIBLE_LINKS_RIGHT)
    twice = [
        each
        for family in families
        for each in family.samples
        if each.again and len(each.again) > 250
    ]
    again = np.array(
        list(
            map_on_threads(
                lambda each: _weighed(
                    PreparedSherd(each.curves), PreparedSherd(each.again or each.curves)
                ),
                twice,
            )
        )
    ).reshape(-1, linked["weighed"].shape[1])
    rows = np.concatenate([again, linked["weighed"]])
    is_again, telling = np.arange(len(rows)) < len(again), rows[:, 0] >= levels.possible
    weights = fit_logistic(rows[telling, 3:], is_again[telling])
    # The pool has far more sherds that are seen twice than these boxes would have.
    weights[0] -= np.log(max(len(again), 1) / (_SEEN_TWICE * len(paddles)))
    return levels._asdict() | SameSherd(*weights)._asdict()


@dataclass(frozen=True, eq=False)
class TrialBox:
    """`paddles` has each sherd's design, by its place in the library."""

    graph: LinkGraph
    paddles: dict[str, int]


def trial_boxes(linked: Arrays, paddles: Array, box_of: Array) -> dict[str, list[TrialBox]]:
    """Each box whole; a few of its paddles; and one sherd of each of its paddles."""
    links = [
        Link(str(a), str(b), score, "weak", Pose(0, 0, 0), shared, other_shared)
        for (a, b), (score, shared, other_shared, *_) in zip(
            linked["sherds"].tolist(), linked["weighed"].tolist(), strict=True
        )
        if score > LEAST_LINK
    ]

    def box(sherds: Array) -> TrialBox:
        own = {str(each): int(paddles[each]) for each in np.sort(sherds)}
        return TrialBox(LinkGraph(list(own), links), own)

    rng = np.random.default_rng(0)
    kinds: dict[str, list[TrialBox]] = {"whole": [], "few paddles": [], "strangers": []}
    for number in np.unique(box_of):
        sherds = np.flatnonzero(box_of == number)
        kinds["whole"].append(box(sherds))
        for _ in range(3):
            kinds["few paddles"].append(
                box(sherds[np.isin(paddles[sherds], rng.choice(paddles[sherds], 6))])
            )
            mixed = rng.permutation(sherds)
            kinds["strangers"].append(box(mixed[np.unique(paddles[mixed], return_index=True)[1]]))
    return kinds


def fit_linkage(kinds: dict[str, list[TrialBox]]) -> dict[str, float]:
    """The most true pairs, with few enough false ones in every kind of box."""

    def merit(linkage: Linkage) -> float:
        found = 0.0
        for kind, boxes in kinds.items():
            right, joined, true = np.sum([_count_pairs(each, linkage) for each in boxes], axis=0)
            most_wrong = (1 - _PAIRS_RIGHT) * joined
            if kind == "strangers":
                most_wrong = _STRANGERS_JOINED * sum(len(each.paddles) for each in boxes)
            if joined - right > most_wrong:
                return -1.0
            found += right / max(true, 1)
        return found

    linkages = [Linkage(*each) for each in itertools.product(*_LINKAGES)][::-1]
    return max(linkages, key=merit)._asdict()


def _count_pairs(box: TrialBox, linkage: Linkage) -> tuple[int, int, int]:
    join_by_links(box.graph, paddles := ConstrainedSets(box.graph, {}), {}, linkage)
    return count_pairs([(own[0], box.paddles[name]) for own in paddles.sets() for name in own])


@dataclass(frozen=True, eq=False)
class Example:
    """A box ranked against a library that lacks some of its paddles; theirs are -1 in `right`."""

    evidence: EvidencePool
    clusters: list[tuple[str, ...]]
    right: dict[str, int]


def ranked_boxes(kinds: dict[str, list[TrialBox]], scores: Array, chance: Array) -> list[Example]:
    rng, examples = np.random.default_rng(0), []
    for box in (*kinds["whole"] * 2, *kinds["few paddles"], *kinds["strangers"][::3]):
        kept = (
            np.flatnonzero(rng.random(scores.shape[1]) < 0.7)
            if scores.shape[1] > 9
            else np.arange(3)
        )
        alone: dict[str, Ranking] = {}
        for name in box.paddles:
            own = scores[int(name), kept]
            matches = [Match(str(kept[at]), own[at], (), 1, 0) for at in np.argsort(-own)]
            alone[name] = judge(matches, chance[int(name)], np.inf, 1)
        firsts = {name: each.matches[0] for name, each in alone.items()}
        sure_of = {
            name: each.design for name, each in firsts.items() if each.confidence == "strong"
        }
        join_by_links(box.graph, paddles := ConstrainedSets(box.graph, {}), sure_of)
        evidence = EvidencePool(
            box.graph, paddles.sets(), [str(each) for each in kept], alone, {}, {}
        )
        right = {name: evidence.places.get(str(each), -1) for name, each in box.paddles.items()}
        examples.append(Example(evidence, paddles.sets(), right))
    return examples


def fit_together(examples: Sequence[Example], report: Report) -> dict[str, float]:
    def outcomes(linkage: Linkage, weights: PoolingWeights) -> Iterator[tuple[Array, int]]:
        for example in examples:
            for name, right in example.right.items():
                if (support := example.evidence.support_for(name, linkage, weights)).shares:
                    joint = example.evidence.belief(name) + support.log_odds
                    yield np.exp(joint - np.logaddexp.reduce(joint)), right

    def parts(values: dict[str, float]) -> tuple[Linkage, PoolingWeights]:
        linkage = Linkage(0.0, values["by_pairs"], values["by_box"], values["offset"])
        doubt = float(np.exp(values["log_doubt"]))
        return linkage, PoolingWeights(doubt, values["redundancy"], values["temper"])

    def loss(values: dict[str, float]) -> float:
        return float(
            -sum(np.log(own[right] + HOPELESS) for own, right in outcomes(*parts(values))) / 100
        )

    linkage, weights = parts(fit_within_bounds(loss, _TOGETHER, report, rounds=14))
    return (
        linkage._asdict() | weights._asdict() | _levels(list(outcomes(linkage, weights)))._asdict()
    )


def fit_group_designs(examples: Sequence[Example]) -> dict[str, float]:
    """The words for a group's design, which is right if it is most of the members'."""
    weights, outcomes = models.numbers("together", PoolingWeights), []
    for example in examples:
        for members in (each for each in example.clusters if len(each) > 1):
            right = Counter(example.right[name] for name in members).most_common(1)[0][0]
            outcomes.append((np.exp(example.evidence.pool(members, weights)[0]), right))
    return _levels(outcomes)._asdict()


def _levels(outcomes: Sequence[tuple[Array, int]]) -> Levels:
    """Never lower than for a sherd alone, so that the faintest link cannot change a word."""
    alone = models.numbers("confidence", Levels)
    if not outcomes:
        return alone
    best = np.array([own[:-1].max() for own, _ in outcomes])
    is_right = np.array([own[:-1].argmax() == right for own, right in outcomes])
    return Levels(*np.maximum(choose_levels([(best, is_right)], 0.5), alone))
