"""Link the boxes' sherds, and fit the words for links, the groups, and the ranking together."""

import itertools
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from sherdstudio import models
from sherdstudio.curves import Array, Pose
from sherdstudio.evaluation.experiment import count_pairs
from sherdstudio.grouping import Link
from sherdstudio.grouping.clustering import (
    LEAST_LINK,
    MERGE_ODDS,
    Linkage,
    join_by_links,
    linkage_terms,
    richness_of,
)
from sherdstudio.grouping.constraints import ConstrainedSets
from sherdstudio.grouping.graph import LinkGraph, Sets
from sherdstudio.grouping.joint_ranking import EvidencePool, PoolingWeights
from sherdstudio.grouping.pairs import (
    NO_FIT,
    PreparedSherd,
    SameSherd,
    in_moving_order,
    score_one_way,
)
from sherdstudio.matching import Match, Ranking
from sherdstudio.matching.oriented.confidence import Levels, judge
from sherdstudio.matching.oriented.partial_overlap import (
    LEAST_TO_VERIFY,
    LinkWeights,
    verifier_odds,
)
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

_PAIRS_RIGHT = 0.94  # of the pairs of sherds that are put in one group
_STRANGERS_JOINED = 0.012  # the most false pairs for each sherd, in a box of strangers
_POSSIBLE_LINKS_RIGHT = 0.6  # strangers are so many that a higher share leaves the word unused
_SEEN_TWICE = 0.02  # the share of a real box
_FEW_PADDLES = (4, 6, 9)
# The linkage is fitted on the clusters that the links above each of these scores make.
_CLUSTERED_ABOVE = (np.inf, 10.0, 7.5, 6.0)
_CAUTION_STEP, _MOST_CAUTION = 0.2, 10.0
# The start and bounds of each number of the joint ranking. `by_further` stays 0, because each of a
# group's sherds that is linked already counts in the pooling.
_TOGETHER = {
    "by_pairs": (-0.5, -2, 2),
    "by_box": (0.5, -4, 5),
    "offset": (4, -6, 12),
    "by_richness": (0.5, -2, 4),
    "log_doubt": (-2.5, -9, -0.05),
    "redundancy": (2, 0, 20),
    "temper": (0.8, 0.1, 3),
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
    """The link network's score, the verifier's, the two shares, and the terms of `SameSherd`.

    As in `score_pair`, the scores are means of both ways. The verifier's is NaN if it is not asked.
    """
    moving, still = in_moving_order(sherd, other)
    if (found := score_one_way(moving, still)) is None:
        return np.array([NO_FIT, np.nan, 0, 0, *np.zeros(len(SameSherd._fields))])
    scores = [(found.score, np.nan)]
    if found.score > LEAST_TO_VERIFY:
        ways = (found, moving, still), (score_one_way(still, moving), still, moving)
        scores = [(s.score, verifier_odds(s, a.finder.probe, b.prepared)) for s, a, b in ways if s]
    shares = [found.shared, found.other_shared][:: 1 if moving is sherd else -1]
    return np.array([*np.mean(scores, axis=0), *shares, *found.sameness])


def _score_terms(weighed: Array) -> Array:
    """In the order of `LinkWeights`."""
    return np.column_stack([np.ones(len(weighed)), weighed[:, :2]])


def _scores(weighed: Array, weights: LinkWeights) -> Array:
    return np.where(np.isnan(weighed[:, 1]), weighed[:, 0], _score_terms(weighed) @ weights)


def _fit_link_weights(weighed: Array, same: Array) -> LinkWeights:
    """So that a score is a log likelihood ratio, whatever the share of true pairs in a box."""
    verified = ~np.isnan(weighed[:, 1])
    offset, *others = fit_logistic(_score_terms(weighed)[verified], same[verified])
    return LinkWeights(offset - np.log((same.sum() + 1) / ((~same).sum() + 1)), *others)


def fit_linking(linked: Arrays, paddles: Array, families: Sequence[Family]) -> dict[str, float]:
    """A link's score and its words; and how to know two pictures of one sherd."""
    same = np.equal(*paddles[linked["sherds"]].T)
    mix = _fit_link_weights(linked["weighed"], same)
    levels = choose_levels([(_scores(linked["weighed"], mix), same)], 1.0, _POSSIBLE_LINKS_RIGHT)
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
    is_again, telling = np.arange(len(rows)) < len(again), _scores(rows, mix) >= levels.possible
    weights = fit_logistic(rows[telling, 4:], is_again[telling])
    # The pool has far more sherds that are seen twice than these boxes would have.
    weights[0] -= np.log(max(len(again), 1) / (_SEEN_TWICE * len(paddles)))
    return mix._asdict() | levels._asdict() | SameSherd(*weights)._asdict()


@dataclass(frozen=True, eq=False)
class TrialBox:
    """`paddles` has each sherd's design, by its place in the library."""

    graph: LinkGraph
    paddles: dict[str, int]


def trial_boxes(linked: Arrays, paddles: Array, box_of: Array) -> dict[str, list[TrialBox]]:
    """Each box whole; a few of its paddles; and one sherd of each of its paddles."""
    weighed = linked["weighed"]
    scores = _scores(weighed, models.numbers("linking", LinkWeights))
    links = [
        Link(str(a), str(b), score, "weak", Pose(0, 0, 0), shared, other_shared)
        for (a, b), score, (shared, other_shared) in zip(
            linked["sherds"].tolist(), scores.tolist(), weighed[:, 2:4].tolist(), strict=True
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
        for count in _FEW_PADDLES:
            kinds["few paddles"].append(
                box(sherds[np.isin(paddles[sherds], rng.choice(paddles[sherds], count))])
            )
            mixed = rng.permutation(sherds)
            kinds["strangers"].append(box(mixed[np.unique(paddles[mixed], return_index=True)[1]]))
    return kinds


def fit_linkage(kinds: dict[str, list[TrialBox]], report: Report) -> dict[str, float]:
    """A logistic regression on pairs of clusters, made more cautious until few pairs are false."""
    boxes = [box for own in kinds.values() for box in own]
    rows = np.array([row for box in boxes for row in _cluster_pairs(box)])
    rows = rows.reshape(-1, 2 + len(Linkage._fields))
    by_best, *weights = fit_logistic(rows[:, 1:], rows[:, 0] > 0)
    by_best = max(by_best, 0.1)  # a tiny training may show no slope at all
    fitted = Linkage(*np.divide(weights, by_best))
    for caution in np.arange(np.log(MERGE_ODDS), _MOST_CAUTION, _CAUTION_STEP):
        linkage = fitted._replace(offset=fitted.offset + caution / by_best)
        if all(_is_careful(kind, own, linkage) for kind, own in kinds.items()):
            break
    report(f"clusters merge at odds of {np.exp(caution):.1f} to 1")
    return linkage._asdict()


def _cluster_pairs(box: TrialBox) -> Iterator[list[float]]:
    """For each two linked clusters: whether they are mostly one paddle, and `linkage_terms`."""
    graph, richness = box.graph, richness_of(box.graph)
    links = [k for name in graph.sherds for k in graph.links_of(name).values() if k.sherd == name]
    for level in _CLUSTERED_ABOVE:
        sets, members, between = Sets[str](), defaultdict(list), defaultdict(list)
        for link in (each for each in links if each.score > level):
            sets.join(link.sherd, link.other)
        for name, paddle in box.paddles.items():
            members[sets.find(name)].append(paddle)
        for link in links:
            between[tuple(sorted({sets.find(link.sherd), sets.find(link.other)}))].append(
                link.score
            )
        for pair, scores in between.items():
            if len(pair) == 2 and max(scores) > LEAST_TO_VERIFY:
                same = np.equal.outer(*(members[each] for each in pair))
                terms = linkage_terms(scores, same.size, len(graph.sherds), richness)
                yield [same.mean() > 0.5, *terms]


def _is_careful(kind: str, boxes: Sequence[TrialBox], linkage: Linkage) -> bool:
    right, joined, _ = np.sum([_count_pairs(each, linkage) for each in boxes], axis=0)
    if kind == "strangers":
        return bool(joined <= _STRANGERS_JOINED * sum(len(each.paddles) for each in boxes))
    return bool(right >= _PAIRS_RIGHT * joined)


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
        linkage = Linkage(0.0, *(values[name] for name in Linkage._fields[1:]))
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
