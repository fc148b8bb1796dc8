"""Fit the network that weighs a sherd against a sherd."""

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import torch

from sherdstudio.curves import Array
from sherdstudio.grouping.pairs import PreparedSherd
from sherdstudio.matching.oriented.network import best_pair, load_weights, weigh
from sherdstudio.matching.oriented.partial_overlap import (
    POSES,
    SUMMARY,
    align_pair,
    measure_alignments,
    score_alignments,
    search_poses,
)
from sherdstudio.training.dataset import Family
from sherdstudio.training.matcher.examples import as_half
from sherdstudio.training.networks import Layers, Weigher, train
from sherdstudio.work import map_on_threads

LEAST_SHARED_MM2 = 150  # sherds of one paddle that share less seldom show a link
_FAMILIES_AT_ONCE = 50
_STRANGERS_A_SHERD, _MINED_A_SHERD = 6, 24
# Strangers that plainly do not fit are mostly dropped; those kept stand for the rest.
_TELLING_FIT, _LEAST_KEPT = 55.0, 0.1
# The same, by a first network's score. A link that scores over the last has nothing to teach.
_TELLING_SCORE, _LEAST_MINED, _SURE_SCORE = 2.0, 0.01, 18.0
_MINED_POSES = 3
_HEAD_WIDTHS, _HEAD_OFFSET = (24, 12, 1), -5.0
_EXAMPLES_A_STEP = 96
_LOG_PRIOR_ODDS = -3.0  # of a link, in a box; training attends to the pairs near these odds
_HOPELESS = 0.02  # the share of links whose shared part is worn away


@dataclass(frozen=True, eq=False)
class PairExample:
    """`features` is (1, poses, nodes, features); `stands_for` so many pairs."""

    features: Array
    counts: Array
    context: Array
    linked: bool
    stands_for: float


class _Pair(NamedTuple):
    """overlap: they show one part of their paddle. luck: it is kept if its share is above this."""

    first: int
    second: int
    linked: bool
    overlap: bool
    luck: float


def pair_examples(
    families: Sequence[Family], seed: int, *, mined: bool = False
) -> Iterator[PairExample]:
    """mined: the current link network picks the hard pairs, which are then taken both ways."""
    for start in range(0, len(families), _FAMILIES_AT_ONCE):
        yield from _among(families[start : start + _FAMILIES_AT_ONCE], [seed, start, mined], mined)


def _among(families: Sequence[Family], seed: list[int], mined: bool) -> Iterator[PairExample]:
    sherds = [(family, each) for family in families for each in family.samples]
    ready, rng = [PreparedSherd(each.curves) for _, each in sherds], np.random.default_rng(seed)
    share_of_strangers = 2 * (_MINED_A_SHERD if mined else _STRANGERS_A_SHERD) / max(len(sherds), 1)
    pairs = []
    for a, b in itertools.combinations(range(len(sherds)), 2):
        (family, one), (other_family, other) = sherds[a], sherds[b]
        if family is other_family:
            if (overlap := one.shared_area_mm2(other) >= LEAST_SHARED_MM2) or mined:
                pairs.append(_Pair(a, b, True, overlap, 0.0))
        elif family.design != other_family.design and rng.random() < share_of_strangers:
            pairs.append(_Pair(a, b, False, False, rng.random()))

    def make(pair: _Pair) -> list[PairExample]:
        one, other = ready[pair.first], ready[pair.second]
        moving, still = (one, other) if one.moves_on(other) else (other, one)
        if (found := search_poses(moving.finder, still.prepared)) is None:
            return []
        probe, fit = moving.finder.probe, found.fits[0].sum() / (len(found.fits[0]) / 200) ** 0.5
        kept = 1 if pair.linked or mined else np.clip((fit / _TELLING_FIT) ** 3, _LEAST_KEPT, 1)
        if pair.luck > kept:
            return []
        ways = [(measure_alignments(found, probe, still.prepared), probe.counts)]
        if mined:
            kept = _share_kept(pair, score_alignments(ways[0][0], probe, still.prepared).score)
            if pair.luck >= kept:
                return []
            if back := align_pair(still.finder, moving.prepared):
                ways.append((back, still.finder.probe.counts))
        made = []
        for alignments, counts in ways:
            poses = np.resize(np.arange(len(alignments.poses)), POSES)
            poses = _telling_poses(alignments.features, counts) if mined else poses
            features = as_half(alignments.features[poses])[None]
            made.append(PairExample(features, counts, alignments.context, pair.linked, 1 / kept))
        return made

    return itertools.chain.from_iterable(map_on_threads(make, pairs))


def _share_kept(pair: _Pair, score: float) -> float:
    if pair.linked:  # a design repeats itself, so sherds can match with no place in common
        return float(score < _SURE_SCORE and (pair.overlap or score > 0))
    return max(math.exp(min(score - _TELLING_SCORE, 0)), _LEAST_MINED)


def _telling_poses(features: Array, counts: Array) -> Array:
    weights = load_weights("links")
    evidence = weigh(features, counts, weights.evidence)
    order = (*best_pair(evidence, weights.second_share)[:2], *np.argsort(-evidence.sum(axis=1)))
    return np.resize(list(dict.fromkeys(order)), _MINED_POSES)


def fit_link_weights(
    examples: Sequence[PairExample], epochs: int, report: Callable[[str], None]
) -> dict[str, Array]:
    """So that a score is the logarithm of how much likelier the fit is for a link."""
    torch.manual_seed(0)
    examples = [examples[index] for index in np.random.default_rng(0).permutation(len(examples))]
    weigher = Weigher(examples)

    def summarise(batch: Sequence[PairExample]) -> tuple[Any, Any]:
        """The twin of `partial_overlap.score_alignments`."""
        (first,), (added,), (features,), counts = weigher(batch)
        mean = (counts / counts.sum(0)).T @ features[:, list(SUMMARY)]
        context = torch.from_numpy(np.array([each.context for each in batch]))
        return first + added, torch.column_stack([first.log1p(), added.log1p(), mean, context])

    with torch.no_grad():
        head = Layers(summarise(examples[:400])[1].numpy(), _HEAD_WIDTHS, _HEAD_OFFSET)
    links = sum(each.linked for each in examples)
    strangers = sum(each.stands_for for each in examples if not each.linked)
    a_stranger = links / max(strangers, 1) * np.exp(-_LOG_PRIOR_ODDS)
    report(
        f"{links} links, and {len(examples) - links} pairs that stand for {strangers:.0f} others"
    )

    def loss(batch: Sequence[PairExample]) -> Any:
        evidence, summary = summarise(batch)
        odds = evidence + head(summary)[:, 0] + _LOG_PRIOR_ODDS
        linked = torch.tensor([each.linked for each in batch])
        worth = torch.tensor([float(each.stands_for * a_stranger) for each in batch])
        missed = -(odds.sigmoid() + _HOPELESS * np.exp(_LOG_PRIOR_ODDS)).log()
        return torch.where(linked, missed, worth * torch.nn.functional.softplus(odds)).sum()

    train(weigher, head, examples, loss, epochs=epochs, batch_size=_EXAMPLES_A_STEP, report=report)
    return weigher.arrays() | head.arrays("chance")
