"""Rank a sherd with the evidence of the sherds that it is linked to.

The sherd is of the paddle of one of the clusters round it, or of none. Each cluster pools what its
members' rankings alone say, so no evidence can come back round a loop and be counted again.
Beliefs are arrays over the designs, with a last place for a design that is not in the library.
"""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sherdstudio import models
from sherdstudio.curves import Array
from sherdstudio.grouping.clustering import LEAST_LINK, Linkage
from sherdstudio.grouping.graph import LinkGraph
from sherdstudio.grouping.types import JointRanking
from sherdstudio.matching import Ranking
from sherdstudio.matching.oriented.confidence import (
    Calibration,
    Levels,
    log_probabilities,
    with_confidence,
)

_SAID_SAME = 16.0  # the bond of the user's "same paddle"
_CONFIRMED_DOUBT = 1e-9
_RULED_OUT = -30.0  # the logarithm of a rejected design's probability
_LEAST_LENT = 0.3  # e to this is the least change of odds that counts as support
_MOST_SUPPORTERS = 8


class PoolingWeights(NamedTuple):
    """doubt: the chance that a member misleads. redundancy: how far shared lines count only once.

    temper: of each member's evidence, since sherds of one paddle are misled by the same designs.
    """

    doubt: float
    redundancy: float
    temper: float


class Support(NamedTuple):
    """log_odds: what is added to a sherd's belief. shares: each lender's part in that."""

    log_odds: Array
    shares: dict[str, Array]


class EvidencePool:
    """alone: the sherds' rankings, which are read only when needed.

    decided: a confirmed design, or None for "no known design". rejected: each sherd's designs.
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
        self._said: defaultdict[str, dict[str, bool]] = defaultdict(dict)
        for each in graph.verdicts:
            self._said[each.sherd][each.other] = self._said[each.other][each.sherd] = each.same
        self._log_prior = np.log(np.append(np.full(len(designs), 0.5 / max(len(designs), 1)), 0.5))
        self._beliefs: dict[str, Array | None] = {}

    def belief(self, sherd: str) -> Array | None:
        """The logarithms of its probabilities alone; None if it has no ranking that gives any."""
        if sherd not in self._beliefs:
            self._beliefs[sherd] = self.belief_from(self._alone.get(sherd) or Ranking(()))
        return self._beliefs[sherd]

    def belief_from(self, ranking: Ranking) -> Array | None:
        """The ranking may be cut short: the designs that it lacks score nothing."""
        if ranking.chance is None or ranking.best is None:
            return None
        own = [self.places[each.design] for each in ranking.matches if each.contains_sherd]
        matches = [each for each in ranking.matches if not each.contains_sherd]
        scores, doubt = (
            np.zeros(len(self.places) - len(own)),
            models.numbers("confidence", Calibration),
        )
        scores[: len(matches)] = [each.score for each in matches]
        in_order = log_probabilities(scores, ranking.chance, doubt, ranking.variants)
        belief = np.full(len(self._log_prior), in_order[-2])
        belief[[self.places[each.design] for each in matches]] = in_order[: len(matches)]
        # Of a reconstruction that it is in, a sherd says no more than of an unknown design.
        belief[own], belief[-1] = (
            in_order[-1] + self._log_prior[0] - self._log_prior[-1],
            in_order[-1],
        )
        return belief

    def support_for(self, sherd: str, bond: Linkage, lending: PoolingWeights) -> Support:
        odds = np.ones(len(self._log_prior))
        parts: list[tuple[Array, dict[str, Array]]] = []
        for members, firmness in self._bound_clusters(sherd, bond):
            pooled, voices = self.pool(members, lending, sherd)
            parts.append((np.exp(firmness + pooled - self._log_prior), voices))
            odds += parts[-1][0]
        shares = {name: part / odds * voice for part, own in parts for name, voice in own.items()}
        return Support(np.log(odds), shares)

    def pool(
        self, members: Sequence[str], lending: PoolingWeights, asker: str | None = None
    ) -> tuple[Array, dict[str, Array]]:
        """The belief of sherds of one paddle, and what each adds to it. Each piece speaks once."""
        graph, pictures = self._graph, defaultdict(list)
        for name in members:
            pictures[graph.piece(name)].append(name)
        speakers = [max(each, key=self._sureness) for each in pictures.values()]
        company, voices = {*speakers, asker}, {}
        for name in speakers:
            repeated = sum(
                (link.shared if link.sherd == name else link.other_shared)
                * _squashed(link.score - 3)
                for other, link in graph.links_of(name).items()
                if other in company and link.score > LEAST_LINK
            )
            weight = lending.temper / (1 + lending.redundancy * repeated)
            if (voice := self._voice(name, weight, lending.doubt)) is not None:
                voices[name] = voice
        pooled = self._log_prior + sum(voices.values())
        return pooled - np.logaddexp.reduce(pooled), voices

    def _bound_clusters(self, sherd: str, bond: Linkage) -> list[tuple[list[str], float]]:
        """Each cluster that it has a tie to, without the pictures of this sherd; and how firm."""
        graph, said, piece = self._graph, self._said.get(sherd, {}), self._graph.piece(sherd)
        ties: defaultdict[tuple[str, ...], dict[str, float]] = defaultdict(dict)
        scores = {other: link.score for other, link in graph.links_of(sherd).items()}
        for other, score in (scores | {name: math.inf for name in said if said[name]}).items():
            if score > LEAST_LINK and (theirs := graph.piece(other)) != piece:
                own = ties[self._cluster[other]]
                own[theirs] = max(score, own.get(theirs, score))
        bound = []
        for cluster, own in ties.items():
            if all(said.get(name, True) for name in cluster):
                members = [name for name in cluster if graph.piece(name) != piece]
                pieces = len({graph.piece(name) for name in members})
                firmness = bond.of(own.values(), pieces, len(graph.sherds))
                bound.append((members, _SAID_SAME if math.inf in own.values() else firmness))
        return bound

    def _voice(self, sherd: str, weight: float, doubt: float) -> Array | None:
        """How much likelier each design is for what this sherd shows, or was decided to be.

        The weight comes before the doubt, so that a sherd which is very sure stays so.
        """
        if sherd in self._decided:
            belief, doubt = np.full(len(self._log_prior), _RULED_OUT), _CONFIRMED_DOUBT
            belief[self.places.get(self._decided[sherd] or "", -1)] = 0
        elif (alone := self.belief(sherd)) is None:
            return None
        else:
            belief = self._log_prior + weight * (alone - self._log_prior)
        rejected = [self.places[d] for d in self._rejected.get(sherd, ()) if d in self.places]
        belief[rejected] = _RULED_OUT
        belief -= np.logaddexp.reduce(belief)
        return np.asarray(np.log(doubt + (1 - doubt) * np.exp(belief - self._log_prior)))

    def _sureness(self, sherd: str) -> float:
        belief = self.belief(sherd)
        return 1.0 if sherd in self._decided else -math.inf if belief is None else belief[:-1].max()


def rank_jointly(sherd: str, alone: Ranking, lenders: EvidencePool) -> JointRanking:
    if (belief := lenders.belief_from(alone)) is None:
        return JointRanking(alone, alone, {})
    support = lenders.support_for(
        sherd, models.numbers("together", Linkage), models.numbers("together", PoolingWeights)
    )
    if np.ptp(support.log_odds) < _LEAST_LENT:
        return JointRanking(alone, alone, {})
    doubt, places = models.numbers("confidence", Calibration), lenders.places
    spread = doubt.spread + doubt.spread_share * max(
        each.score * (not each.contains_sherd) for each in alone.matches
    )
    # What every design gains alike is no support for any.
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
    likely = np.exp(joint - np.logaddexp.reduce(joint))[[places[each.design] for each in matches]]
    together = with_confidence(matches, likely, models.numbers("together", Levels), math.inf)
    supported_by = {}
    for design, place in places.items():
        if gains[place] >= _LEAST_LENT:
            shares = {name: float(share[place]) for name, share in support.shares.items()}
            most_first = sorted(shares, key=lambda name: -shares[name])[:_MOST_SUPPORTERS]
            if names := [n for n in most_first if shares[n] > 0.1 * max(shares[most_first[0]], 0)]:
                supported_by[design] = tuple(names)
    in_order = sorted((*together.matches, *own), key=lambda match: (-match.score, match.design))
    return JointRanking(
        replace(alone, matches=tuple(in_order), advice=together.advice), alone, supported_by
    )


def _squashed(log_odds: float) -> float:
    return 0.5 + 0.5 * math.tanh(log_odds / 2)
