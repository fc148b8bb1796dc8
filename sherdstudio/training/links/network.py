"""Fit the network that weighs a sherd against a sherd."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import torch

from sherdstudio.curves import Array
from sherdstudio.matching.oriented.partial_overlap import (
    POSES,
    SUMMARY,
    measure_alignments,
    search_poses,
)
from sherdstudio.training.dataset import Family, SherdPair, pairs_of_sherds
from sherdstudio.training.matcher.examples import as_half
from sherdstudio.training.networks import Layers, Weigher, train
from sherdstudio.work import map_on_threads

LEAST_SHARED_MM2 = 150  # sherds of one paddle that share less seldom show a link
_STRANGERS_A_SHERD = 12
# Strangers that plainly do not fit are mostly dropped; those kept stand for the rest.
_TELLING_FIT, _LEAST_KEPT = 55.0, 0.1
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


def pair_examples(families: Sequence[Family], seed: int) -> Iterator[PairExample]:
    def make(numbered: tuple[int, SherdPair]) -> PairExample | None:
        index, (_, _, (moving, still), linked) = numbered
        if (found := search_poses(moving.finder, still.prepared)) is None:
            return None
        probe, fit = moving.finder.probe, found.fits[0].sum() / (len(found.fits[0]) / 200) ** 0.5
        kept = 1 if linked else np.clip((fit / _TELLING_FIT) ** 3, _LEAST_KEPT, 1)
        if np.random.default_rng([seed, index]).random() > kept:
            return None
        alignments = measure_alignments(found, probe, still.prepared)
        features = alignments.features[np.resize(np.arange(len(alignments.poses)), POSES)]
        return PairExample(
            as_half(features)[None], probe.counts, alignments.context, linked, 1 / kept
        )

    pairs = pairs_of_sherds(families, [seed], LEAST_SHARED_MM2, _STRANGERS_A_SHERD)
    return filter(None, map_on_threads(make, enumerate(pairs)))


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
