"""Make groups from links, by agglomerative clustering.

Two clusters may merge while their linkage score is positive. The unit is the specimen: one physical
sherd, which may be in the box several times as different pictures.
"""

import heapq
import itertools
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from sherdstudio import models
from sherdstudio.grouping.constraints import ConstrainedSets
from sherdstudio.grouping.graph import LinkGraph
from sherdstudio.matching.oriented.confidence import Levels

_MAX_LINK_SCORE = 14.0  # link scores are capped at this, since two paddles may share a motif
_FURTHER_LINKS = 4
# Two clusters stay apart if their best link is under this fraction of the lower of their cohesions.
# Such a link shows only that two paddles share a motif.
_SHARED_MOTIF = 0.25
MERGE_ODDS = 3.0  # a linkage score of 0 means at least these odds that two clusters are one paddle
LEAST_LINK = 0.0  # links that score no more than this are ignored
# The box's size is taken relative to the first number, and capped at the second: in a larger box,
# the index limits how many pairs are compared for each sherd.
_USUAL_SHERDS, _MOST_SHERDS = 100, 300
_FEWEST_SHERDS = 20  # the linkage was not fitted on smaller boxes
# The share of a box's pairs that have a strong link: its floor, and that of a usual box.
_LEAST_RICHNESS, _USUAL_RICHNESS = 0.002, 0.01


class Linkage(NamedTuple):
    """The coefficients of the linkage score of two sets of sherds.

    The score is the best link's score, plus a bonus for further links, less a penalty for the
    number of opportunities for a false link. Here `pairs` is the number of pairs of specimens, one
    from each set, and log(pairs) is about the best score of that many unrelated pairs.

    by_further: the weight of what the next few links score above log(pairs).
    by_pairs: the penalty per unit of log(pairs).
    by_box: the penalty per unit of the log of the number of sherds in the box.
    offset: a constant penalty.
    by_richness: the bonus per unit of the box's `richness`.
    """

    by_further: float
    by_pairs: float
    by_box: float
    offset: float
    by_richness: float = 0.0

    def of(self, scores: Iterable[float], pairs: int, box: int, richness: float = 0.0) -> float:
        best, *terms = linkage_terms(scores, pairs, box, richness)
        return best + sum(weight * term for weight, term in zip(self, terms, strict=True))


def linkage_terms(scores: Iterable[float], pairs: int, box: int, richness: float) -> list[float]:
    """The best link's score, and then what each coefficient of a `Linkage` multiplies."""
    best, *further = (
        min(each, _MAX_LINK_SCORE) for each in heapq.nlargest(1 + _FURTHER_LINKS, scores)
    )
    log_box_size = math.log(min(max(box, _FEWEST_SHERDS), _MOST_SHERDS) / _USUAL_SHERDS)
    excess = sum(max(each - math.log(pairs), 0) for each in further)
    return [best, excess, -math.log(pairs), -log_box_size, -1, richness]


def richness_of(graph: LinkGraph) -> float:
    """The log of the share of the pairs of specimens that have a strong link, over the usual share.

    In a box with many strong links, a doubtful link is likelier to be true as well.
    """
    level, specimen = models.numbers("linking", Levels).strong, graph.specimen
    strong = {
        (specimen(name), specimen(other))
        for name in graph.sherds
        for other, link in graph.links_of(name).items()
        if link.score >= level and specimen(name) < specimen(other)
    }
    count = len({*map(specimen, graph.sherds)})
    share = len(strong) / math.comb(max(count, _FEWEST_SHERDS), 2)
    # A handful of sherds says little about the box, so it is taken to be nearer the usual.
    return min(count / _FEWEST_SHERDS, 1) * math.log((share + _LEAST_RICHNESS) / _USUAL_RICHNESS)


@dataclass(eq=False)
class _Cluster:
    """Specimens that links have joined.

    cohesion: the score of the weakest link that was needed to form the cluster. For a single
        specimen, the score of its best link.
    sure_of: the designs that are beyond doubt in some member's independent ranking.
    edges: for each other cluster, the best link score of each pair of specimens.
    """

    sherd: str
    specimens: int = 1
    cohesion: float = 0.0
    sure_of: set[str] = field(default_factory=set)
    edges: dict["_Cluster", dict[frozenset[str], float]] = field(default_factory=dict)

    def linkage_score(
        self, other: "_Cluster", linkage: Linkage, box: int, richness: float
    ) -> float:
        if self.sure_of and other.sure_of and not self.sure_of & other.sure_of:
            return 0.0
        scores, pairs = self.edges[other].values(), self.specimens * other.specimens
        # One link that is not `weak` is enough to add a single specimen. Two groups need two links,
        # each scoring over log(pairs) - 1, which is about the best that unrelated pairs would reach.
        good = sum(score > math.log(pairs) - 1 for score in scores)
        is_weak = len(scores) == 1 and max(scores) < models.numbers("linking", Levels).possible
        is_motif = max(scores) < _SHARED_MOTIF * min(self.cohesion, other.cohesion)
        if is_weak or is_motif or (min(self.specimens, other.specimens) > 1 and good < 2):
            return 0.0
        return linkage.of(scores, pairs, box, richness)

    def merge(self, other: "_Cluster") -> None:
        smaller, larger = sorted((self, other), key=lambda each: each.specimens)
        # One weakly linked newcomer does not lower a group's cohesion.
        if smaller.specimens == 1 and larger.specimens > 2:
            self.cohesion = larger.cohesion
        else:
            self.cohesion = min(self.cohesion, other.cohesion, max(self.edges[other].values()))
        self.specimens, other.specimens = self.specimens + other.specimens, 0
        self.sure_of |= other.sure_of
        del self.edges[other], other.edges[self]
        for third, scores in other.edges.items():
            del third.edges[other]
            _keep_best(self.edges.setdefault(third, {}), scores)
            third.edges[self] = self.edges[third]


def join_by_links(
    graph: LinkGraph,
    paddles: ConstrainedSets,
    sure_of: Mapping[str, str],
    linkage: Linkage | None = None,
) -> None:
    """Merge the sets in `paddles` by their links.

    `sure_of` maps a sherd to the design that is beyond doubt in its independent ranking. Clusters
    that are sure only of different designs are never merged.
    """
    linkage = linkage or models.numbers("groups", Linkage)
    queue: list[tuple[float, int, _Cluster, _Cluster, tuple[int, int]]] = []
    order, box = itertools.count(), (len(graph.sherds), richness_of(graph))

    def push(own: _Cluster) -> None:
        for other in own.edges:
            if (linkage_score := own.linkage_score(other, linkage, *box)) > 0:
                priority = linkage_score + max(support[pair] for pair in own.edges[other])
                sizes = own.specimens, other.specimens
                heapq.heappush(queue, (-priority, next(order), own, other, sizes))

    for name in graph.sherds:
        paddles.join(graph.specimen(name), name)
    support = _triangle_support(specimens := _specimens(graph, sure_of))
    for cluster in specimens:
        push(cluster)
    while queue:
        _, _, own, other, sizes = heapq.heappop(queue)
        if sizes == (own.specimens, other.specimens) and paddles.join(own.sherd, other.sherd):
            own.merge(other)
            push(own)


def _specimens(graph: LinkGraph, sure_of: Mapping[str, str]) -> Iterable[_Cluster]:
    clusters = {each: _Cluster(each) for each in map(graph.specimen, graph.sherds)}
    for name in graph.sherds:
        own = clusters[graph.specimen(name)]
        own.sure_of |= {sure_of[name]} if name in sure_of else set()
        for other, link in graph.links_of(name).items():
            if link.score > LEAST_LINK and (theirs := clusters[graph.specimen(other)]) is not own:
                pair = frozenset((own.sherd, theirs.sherd))
                _keep_best(own.edges.setdefault(theirs, {}), {pair: link.score})
                own.cohesion = max(own.cohesion, link.score)
    return clusters.values()


def _triangle_support(specimens: Iterable[_Cluster]) -> dict[frozenset[str], float]:
    """Give each link a priority bonus, which is high if a third specimen links to both its ends.

    Such links merge first. An unsupported link is then judged between two formed groups, where the
    rule is stricter.
    """
    best = {own: {o: max(s.values()) for o, s in own.edges.items()} for own in specimens}
    support = {}
    for own, scores in best.items():
        for other, score in scores.items():
            thirds = scores.keys() & best[other].keys()
            two_hop = max((min(scores[t], best[other][t]) for t in thirds), default=0)
            support[frozenset((own.sherd, other.sherd))] = min(score, two_hop) + score / 10
    return support


def _keep_best(scores: dict[frozenset[str], float], more: Mapping[frozenset[str], float]) -> None:
    for pair, score in more.items():
        scores[pair] = max(score, scores.get(pair, score))
