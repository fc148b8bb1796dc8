"""Fit the network that weighs a sherd against a design."""

from collections.abc import Callable, Sequence
from typing import Any

import torch

from sherdstudio.curves import Array
from sherdstudio.matching.oriented.features import OWN_FEATURES
from sherdstudio.training.matcher.examples import Example
from sherdstudio.training.matcher.scores import HOPELESS
from sherdstudio.training.networks import Layers, Weigher, train

_CHANCE_WIDTHS, _CHANCE_OFFSET = (12, 8, 1), -3.0
_EXAMPLES_A_STEP = 16


def fit_weights(
    examples: Sequence[Example], epochs: int, report: Callable[[str], None]
) -> dict[str, Array]:
    """Make the true design win; and with it taken away, make "none of these" win."""
    torch.manual_seed(0)
    weigher, own = Weigher(examples), list(OWN_FEATURES)
    chance = Layers(weigher.sample[:, own], _CHANCE_WIDTHS, _CHANCE_OFFSET)
    stands_for = torch.tensor(examples[0].stands_for).log()[:, None]

    def loss(batch: Sequence[Example]) -> Any:
        first, added, features, counts = weigher(batch)
        by_chance = torch.nn.functional.softplus(chance(features[0][:, own])[:, 0]) @ counts
        return _loss(first + added - by_chance + stands_for)

    train(
        weigher, chance, examples, loss, epochs=epochs, batch_size=_EXAMPLES_A_STEP, report=report
    )
    return weigher.arrays() | chance.arrays("chance")


def _loss(scores: Any) -> Any:
    """`scores` is (designs, examples), over chance, so "none of these" scores 0."""
    none = scores.new_zeros(1, scores.shape[1])
    chances = torch.stack(
        [
            scores.softmax(0)[0],
            torch.cat([scores, none]).softmax(0)[0],
            torch.cat([none, scores[1:]]).softmax(0)[0],
        ]
    )
    return -(torch.tensor([1.0, 0.2, 0.2]) @ (chances + HOPELESS).log()).sum()
