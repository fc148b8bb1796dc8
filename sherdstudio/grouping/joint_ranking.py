"""Rank a sherd with the evidence of the sherds that it is linked to.

This is a mixture model: the sherd comes from the same paddle as one of the clusters (groups, or
single specimens) that it links to, or as none of them. Each cluster pools only its members'
independent rankings, so no evidence can travel round a loop and be counted twice.

A "belief" is an array of log probabilities over the designs, with a last entry for a design that is
not in the library.
"""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sherdstudio import models
from sherdstudio.curves import Array
from sherdstudio.grouping.clustering import LEAST_LINK, Linkage, richness_of
from sherdstudio.grouping.graph import LinkGraph
from sherdstudio.grouping.types import JointRanking
from sherdstudio.matching import Ranking
from sherdstudio.matching.oriented.confidence import (
    Calibration,
    Levels,
    log_probabilities,
    with_confidence,
)

_SAME_PADDLE_LINKAGE = 16.0  # the linkage score that a "same paddle" verdict gives
_CONFIRMED_OUTLIER_PROBABILITY = 1e-9
_RULED_OUT = -30.0  # the logarithm of a rejected design's probability
_LEAST_SUPPORT = 0.3  # the least change of log odds that counts as support
_MOST_SUPPORTERS = 8


class PoolingWeights(NamedTuple):
    """The fitted constants for pooling the members' evidence.

    doubt: the probability that a member is an outlier, whose evidence misleads.
    redundancy: how strongly a member is discounted for lines that other members show too.
    temper: the exponent on each member's likelihood ratio. It discounts them all, since sherds of
        one paddle tend to fit the same wrong designs.
    """

    doubt: float
    redundancy: float
    temper: float


class Support(NamedTuple):
    """The evidence that a sherd gets from the sherds that it is linked to.

    log_odds: for each design, what is added to the sherd's belief.
    shares: for each linked sherd, its contribution to `log_odds`.
    """

    log_odds: Array
    shares: dict[str, Array]


class EvidencePool:
    """Pools the independent rankings of linked sherds.

    alone: each sherd's independent ranking, which is read only when needed.
    decided: for a sherd, its confirmed design, or None for "no known design".
    rejected: for a sherd, the designs that the user has rejected for it.
    """

    def __init__(
        self,
        graph: LinkGraph,
        clusters: Sequence[tuple[str, ...]],
        designs: Sequence[str],
        alone: Mapping[str, Ranking],
        decided: Mapping[str, str | None],
        rejected: Mapping[str, Sequence[str]],
    ) -> None:
        self._graph, self._alone, self._decided, self._rejected = graph, alone, decided, rejected
        self.places = {design: place for place, design in enumerate(designs)}
        self._cluster = {name: each for each in clusters for name in each}
        self._verdicts: defaultdict[str, dict[str, bool]] = defaultdict(dict)
        for each in graph.verdicts:
            self._verdicts[each.sherd][each.other] = self._verdicts[each.other][each.sherd] = (
                each.same
            )
        self._log_prior = np.log(np.append(np.full(len(designs), 0.5 / max(len(designs), 1)), 0.5))
        self._richness = richness_of(graph)
        self._beliefs: dict[str, Array | None] = {}

    def belief(self, sherd: str) -> Array | None:
        """Return the belief from the sherd's independent ranking, or None if that gives none."""
        if sherd not in self._beliefs:
            self._beliefs[sherd] = self.belief_from(self._alone.get(sherd) or Ranking(()))
        return self._beliefs[sherd]

    def belief_from(self, ranking: Ranking) -> Array | None:
        """Convert a ranking to a belief. If it is truncated, the missing designs score 0."""
        if ranking.chance is None or ranking.best is None:
            return None
        own = [self.places[each.design] for each in ranking.matches if each.contains_sherd]
        matches = [each for each in ranking.matches if not each.contains_sherd]
        scores, calibration = (
            np.zeros(len(self.places) - len(own)),
            models.numbers("confidence", Calibration),
        )
        scores[: len(matches)] = [each.score for each in matches]
        in_order = log_probabilities(scores, ranking.chance, calibration, ranking.variants)
        belief = np.full(len(self._log_prior), in_order[-2])
        belief[[self.places[each.design] for each in matches]] = in_order[: len(matches)]
        # A sherd is no evidence for a reconstruction that includes it. Such a design gets the same
        # likelihood ratio as a design that is not in the library.
        belief[own], belief[-1] = (
            in_order[-1] + self._log_prior[0] - self._log_prior[-1],
            in_order[-1],
        )
        return belief

    def support_for(self, sherd: str, linkage: Linkage, pooling: PoolingWeights) -> Support:
        odds = np.ones(len(self._log_prior))
        parts: list[tuple[Array, dict[str, Array]]] = []
        for members, linkage_score in self._linked_clusters(sherd, linkage):
            pooled, ratios = self.pool(members, pooling, sherd)
            parts.append((np.exp(linkage_score + pooled - self._log_prior), ratios))
            odds += parts[-1][0]
        shares = {name: part / odds * ratio for part, own in parts for name, ratio in own.items()}
        return Support(np.log(odds), shares)

    def pool(
        self, members: Sequence[str], pooling: PoolingWeights, for_sherd: str | None = None
    ) -> tuple[Array, dict[str, Array]]:
        """Return the pooled belief of sherds of one paddle, and each one's log likelihood ratio.

        Each specimen counts once, by its most confident picture. Lines that a member shares with
        another, or with `for_sherd` (the sherd being ranked), lower its weight.
        """
        graph, pictures = self._graph, defaultdict(list)
        for name in members:
            pictures[graph.specimen(name)].append(name)
        representatives = [max(each, key=self._best_log_probability) for each in pictures.values()]
        counted, ratios = {*representatives, for_sherd}, {}
        for name in representatives:
            # No member is repeated more than wholly, so that many never count for less than one.
            repeated = sum(
                min(
                    pooling.redundancy * (link.shared if link.sherd == name else link.other_shared),
                    1,
                )
                * _sigmoid(link.score - 3)
                for other, link in graph.links_of(name).items()
                if other in counted and link.score > LEAST_LINK
            )
            if (
                ratio := self._log_likelihood_ratio(name, pooling.temper, pooling.doubt)
            ) is not None:
                ratios[name] = ratio if name in self._decided else ratio / (1 + repeated)
        pooled = self._log_prior + sum(ratios.values())
        return pooled - np.logaddexp.reduce(pooled), ratios

    def _linked_clusters(self, sherd: str, linkage: Linkage) -> list[tuple[list[str], float]]:
        """Return each cluster that the sherd links to, with their linkage score.

        The sherd itself and other pictures of it are left out of the clusters.
        """
        graph, verdicts, specimen = (
            self._graph,
            self._verdicts.get(sherd, {}),
            self._graph.specimen(sherd),
        )
        edges: defaultdict[tuple[str, ...], dict[str, float]] = defaultdict(dict)
        scores = {other: link.score for other, link in graph.links_of(sherd).items()}
        for other, score in (
            scores | {name: math.inf for name in verdicts if verdicts[name]}
        ).items():
            if score > LEAST_LINK and (theirs := graph.specimen(other)) != specimen:
                own = edges[self._cluster[other]]
                own[theirs] = max(score, own.get(theirs, score))
        bound = []
        for cluster, own in edges.items():
            if all(verdicts.get(name, True) for name in cluster):
                members = [name for name in cluster if graph.specimen(name) != specimen]
                specimens = len({graph.specimen(name) for name in members})
                linkage_score = linkage.of(
                    own.values(), specimens, len(graph.sherds), self._richness
                )
                bound.append(
                    (members, _SAME_PADDLE_LINKAGE if math.inf in own.values() else linkage_score)
                )
        return bound

    def _log_likelihood_ratio(self, sherd: str, weight: float, outlier: float) -> Array | None:
        """Return each design's log likelihood ratio, from this sherd's ranking or verdict.

        The evidence is tempered by `weight` before it is mixed with the outlier probability. In
        that order, very strong evidence still approaches the full strength that outliers allow.
        """
        if sherd in self._decided:
            belief, outlier = (
                np.full(len(self._log_prior), _RULED_OUT),
                _CONFIRMED_OUTLIER_PROBABILITY,
            )
            belief[self.places.get(self._decided[sherd] or "", -1)] = 0
        elif (alone := self.belief(sherd)) is None:
            return None
        else:
            belief = self._log_prior + weight * (alone - self._log_prior)
        rejected = [self.places[d] for d in self._rejected.get(sherd, ()) if d in self.places]
        belief[rejected] = _RULED_OUT
        belief -= np.logaddexp.reduce(belief)
        return np.asarray(np.log(outlier + (1 - outlier) * np.exp(belief - self._log_prior)))

    def _best_log_probability(self, sherd: str) -> float:
        belief = self.belief(sherd)
        return 1.0 if sherd in self._decided else -math.inf if belief is None else belief[:-1].max()


def rank_jointly(sherd: str, alone: Ranking, evidence: EvidencePool) -> JointRanking:
    if (belief := evidence.belief_from(alone)) is None:
        return JointRanking(alone, alone, {})
    support = evidence.support_for(
        sherd, models.numbers("together", Linkage), models.numbers("together", PoolingWeights)
    )
    if np.ptp(support.log_odds) < _LEAST_SUPPORT:
        return JointRanking(alone, alone, {})
    calibration, places = models.numbers("confidence", Calibration), evidence.places
    spread = calibration.spread + calibration.spread_share * max(
        each.score * (not each.contains_sherd) for each in alone.matches
    )
    # A gain that all designs get is no support for any of them, so subtract it.
    gains = support.log_odds - np.median(
        support.log_odds[:-1] if len(places) > 2 else support.log_odds.min()
    )
    matches = [
        replace(match, score=match.score + spread * float(gains[places[match.design]]))
        for match in alone.matches
        if not match.contains_sherd
    ]
    matches.sort(key=lambda match: (-match.score, match.design))
    own, joint = [each for each in alone.matches if each.contains_sherd], belief + support.log_odds
    joint[[places[each.design] for each in own]], gains[[places[each.design] for each in own]] = (
        _RULED_OUT,
        0,
    )
    probabilities = np.exp(joint - np.logaddexp.reduce(joint))[
        [places[each.design] for each in matches]
    ]
    together = with_confidence(matches, probabilities, models.numbers("together", Levels), math.inf)
    supported_by = {}
    for design, place in places.items():
        if gains[place] >= _LEAST_SUPPORT:
            shares = {name: float(share[place]) for name, share in support.shares.items()}
            most_first = sorted(shares, key=lambda name: -shares[name])[:_MOST_SUPPORTERS]
            if names := [n for n in most_first if shares[n] > 0.1 * max(shares[most_first[0]], 0)]:
                supported_by[design] = tuple(names)
    in_order = sorted((*together.matches, *own), key=lambda match: (-match.score, match.design))
    return JointRanking(
        replace(alone, matches=tuple(in_order), advice=together.advice), alone, supported_by
    )


def _sigmoid(log_odds: float) -> float:
    return 0.5 + 0.5 * math.tanh(log_odds / 2)
