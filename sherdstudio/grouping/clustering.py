"""From links to groups: join the two that are best bound, until none is bound enough."""

import heapq
import itertools
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from sherdstudio import models
from sherdstudio.grouping.constraints import ConstrainedSets
from sherdstudio.grouping.graph import LinkGraph

_MOST_A_LINK = 14.0  # two paddles may share a motif, so no link is surer than this
_FURTHER_LINKS = 4
# Links so much weaker than those within two groups show only that their paddles share a motif.
_SHARED_MOTIF = 0.25
LEAST_LINK = 0.0  # one that scores less binds nothing
_USUAL_SHERDS, _MOST_SHERDS = 100, 300  # in a larger box, the index chooses as many pairs
_FEWEST_SHERDS = 20  # the bond is fitted on no smaller boxes


class Linkage(NamedTuple):
    """How firmly links bind two sets of sherds: the best link, and then these.

    by_further: of what the next few links have above the best of so many pairs of strangers.
    by_pairs: against e times as many pairs that could link.
    by_box: against a box of e times as many sherds.
    """

    by_further: float
    by_pairs: float
    by_box: float
    offset: float

    def of(self, scores: Iterable[float], pairs: int, box: int) -> float:
        best, *further = (
            min(each, _MOST_A_LINK) for each in heapq.nlargest(1 + _FURTHER_LINKS, scores)
        )
        crowd = math.log(min(max(box, _FEWEST_SHERDS), _MOST_SHERDS) / _USUAL_SHERDS)
        doubt = self.by_pairs * math.log(pairs) + self.by_box * crowd + self.offset
        above_chance = sum(max(each - math.log(pairs), 0) for each in further)
        return best + self.by_further * above_chance - doubt


@dataclass(eq=False)
class _Cluster:
    """Sherds that links have joined. A piece is one sherd, in however many pictures.

    cohesion: the weakest link that was needed to join it; for one piece, its best link.
    sure_of: the designs that are strong for a member alone.
    ties: to each other cluster, the best score for each pair of pieces.
    """

    sherd: str
    pieces: int = 1
    cohesion: float = 0.0
    sure_of: set[str] = field(default_factory=set)
    ties: dict["_Cluster", dict[frozenset[str], float]] = field(default_factory=dict)

    def firmness(self, other: "_Cluster", bond: Linkage, box: int) -> float:
        if self.sure_of and other.sure_of and not self.sure_of & other.sure_of:
            return 0.0
        scores, pairs = self.ties[other].values(), self.pieces * other.pieces
        # One link may bring in a sherd, but it takes two to join groups; and both must be better
        # than so many pairs of strangers would give.
        good = sum(score > math.log(pairs) - 1 for score in scores)
        is_motif = max(scores) < _SHARED_MOTIF * min(self.cohesion, other.cohesion)
        if is_motif or (min(self.pieces, other.pieces) > 1 and good < 2):
            return 0.0
        return bond.of(scores, pairs, box)

    def take_in(self, other: "_Cluster") -> None:
        smaller, larger = sorted((self, other), key=lambda each: each.pieces)
        # One straggler says nothing of how well a group holds together.
        if smaller.pieces == 1 and larger.pieces > 2:
            self.cohesion = larger.cohesion
        else:
            self.cohesion = min(self.cohesion, other.cohesion, max(self.ties[other].values()))
        self.pieces, other.pieces = self.pieces + other.pieces, 0
        self.sure_of |= other.sure_of
        del self.ties[other], other.ties[self]
        for third, scores in other.ties.items():
            del third.ties[other]
            _keep_best(self.ties.setdefault(third, {}), scores)
            third.ties[self] = self.ties[third]


def join_by_links(
    graph: LinkGraph,
    paddles: ConstrainedSets,
    sure_of: Mapping[str, str],
    bond: Linkage | None = None,
) -> None:
    """`sure_of` has the designs that are strong alone; links do not join different ones."""
    bond = bond or models.numbers("groups", Linkage)
    queue: list[tuple[float, int, _Cluster, _Cluster, tuple[int, int]]] = []
    order = itertools.count()

    def offer(own: _Cluster) -> None:
        for other in own.ties:
            if (firmness := own.firmness(other, bond, len(graph.sherds))) > 0:
                urgency = firmness + max(merits[pair] for pair in own.ties[other])
                sizes = own.pieces, other.pieces
                heapq.heappush(queue, (-urgency, next(order), own, other, sizes))

    for name in graph.sherds:
        paddles.join(graph.piece(name), name)
    merits = _merits(pieces := _pieces(graph, sure_of))
    for cluster in pieces:
        offer(cluster)
    while queue:
        _, _, own, other, sizes = heapq.heappop(queue)
        if sizes == (own.pieces, other.pieces) and paddles.join(own.sherd, other.sherd):
            own.take_in(other)
            offer(own)


def _pieces(graph: LinkGraph, sure_of: Mapping[str, str]) -> Iterable[_Cluster]:
    clusters = {piece: _Cluster(piece) for piece in map(graph.piece, graph.sherds)}
    for name in graph.sherds:
        own = clusters[graph.piece(name)]
        own.sure_of |= {sure_of[name]} if name in sure_of else set()
        for other, link in graph.links_of(name).items():
            if link.score > LEAST_LINK and (theirs := clusters[graph.piece(other)]) is not own:
                pair = frozenset((own.sherd, theirs.sherd))
                _keep_best(own.ties.setdefault(theirs, {}), {pair: link.score})
                own.cohesion = max(own.cohesion, link.score)
    return clusters.values()


def _merits(pieces: Iterable[_Cluster]) -> dict[frozenset[str], float]:
    """Links that a third sherd bears out go first, so that a lone one finds its ends in groups."""
    best = {own: {o: max(s.values()) for o, s in own.ties.items()} for own in pieces}
    merits = {}
    for own, scores in best.items():
        for other, score in scores.items():
            thirds = scores.keys() & best[other].keys()
            round_about = max((min(scores[t], best[other][t]) for t in thirds), default=0)
            merits[frozenset((own.sherd, other.sherd))] = min(score, round_about) + score / 10
    return merits


def _keep_best(scores: dict[frozenset[str], float], more: Mapping[frozenset[str], float]) -> None:
    for pair, score in more.items():
        scores[pair] = max(score, scores.get(pair, score))
