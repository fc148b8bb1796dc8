"""Fit the network with PyTorch, which the product itself does not need."""

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import torch

from sherdstudio.curves import Array
from sherdstudio.evaluation.training.lessons import Lesson
from sherdstudio.matching.oriented.features import FEATURES, OWN_FEATURES

_WIDTHS, _CHANCE_WIDTHS = (FEATURES, 32, 16, 1), (len(OWN_FEATURES), 8, 8, 1)
_LESSONS_A_STEP, _LEARNING_RATE, _WEIGHT_DECAY = 16, 0.006, 0.03
_START_OFFSET = -3.0  # about 0.05 of evidence for a point
_HOPELESS = 0.003  # a sherd whose design cannot be told is not to pull on the weights


def fit_weights(
    lessons: Sequence[Lesson], epochs: int, report: Callable[[str], None]
) -> dict[str, Array]:
    """Make the true design win; and with it taken away, make "none of these" win.

    One lesson in twelve is held out, to report on.
    """
    torch.manual_seed(0)
    held_out, lessons = lessons[: len(lessons) // 12], lessons[len(lessons) // 12 :]
    sample = np.concatenate([each.features[:, 0].reshape(-1, FEATURES) for each in lessons[:300]])
    model = _Model(sample.astype(np.float32))
    optimiser = torch.optim.AdamW(model.parameters(), weight_decay=_WEIGHT_DECAY)
    steps = len(lessons) // _LESSONS_A_STEP
    schedule = torch.optim.lr_scheduler.OneCycleLR(
        optimiser, _LEARNING_RATE, epochs * steps, pct_start=0.15
    )
    rng = np.random.default_rng(0)
    for epoch in range(epochs):
        for batch in np.array_split(rng.permutation(len(lessons)), steps):
            optimiser.zero_grad()
            for index in batch:
                _loss(model.score(lessons[index])).backward()
            torch.nn.utils.clip_grad_norm_(model.parameters(), 20)
            optimiser.step()
            schedule.step()
        with torch.no_grad():
            scores = [model.score(lesson) for lesson in held_out]
        first, loss = (
            np.mean([s.argmax() == 0 for s in scores]),
            np.mean([_loss(s) for s in scores]),
        )
        report(f"epoch {epoch + 1}: held-out loss {loss:.3f}, true design first {first:.1%}")
    return model.weights()


def _loss(scores: Any) -> Any:
    """`scores` are over chance, so "none of these" scores 0."""
    none = scores.new_zeros(1)
    chances = torch.stack(
        [
            scores.softmax(0)[0],
            torch.cat([scores, none]).softmax(0)[0],
            torch.cat([none, scores[1:]]).softmax(0)[0],
        ]
    )
    return -(chances + _HOPELESS).log() @ torch.tensor([1.0, 0.2, 0.2])


class _Model:
    def __init__(self, sample: Array) -> None:
        self.mean, self.spread = (
            torch.tensor(sample.mean(axis=0)),
            torch.tensor(sample.std(axis=0) + 0.02),
        )
        self.layers = {"evidence": _layers(_WIDTHS), "chance": _layers(_CHANCE_WIDTHS)}
        self.inputs = {"evidence": list(range(FEATURES)), "chance": list(OWN_FEATURES)}
        self.second = torch.nn.Parameter(torch.tensor([1.0, 0.0]))

    def parameters(self) -> list[Any]:
        layers = [layer for each in self.layers.values() for layer in each]
        return [self.second, *(parameter for layer in layers for parameter in layer.parameters())]

    def score(self, lesson: Lesson) -> Any:
        """The twin of `network.weigh` and `network.best_pair`."""
        features, counts = (
            torch.from_numpy(lesson.features).float(),
            torch.from_numpy(lesson.counts),
        )
        share, cost = self._second()
        with torch.no_grad():  # only the best pair has a gradient, so find it first
            evidence = self._weigh("evidence", features) * counts
            added = (evidence[:, None] - evidence[:, :, None]).relu().sum(-1)
            best = (evidence.sum(-1)[..., None] + share * added).flatten(1).argmax(1)
            pair = torch.stack([best // added.shape[1], best % added.shape[1]], 1)
        evidence = (
            self._weigh("evidence", features[torch.arange(len(pair))[:, None], pair]) * counts
        )
        gain = share * (evidence[:, 1] - evidence[:, 0]).relu().sum(-1)
        chance = self._weigh("chance", features[0, 0][:, self.inputs["chance"]]) @ counts
        return (
            evidence[:, 0].sum(-1)
            + (gain - cost).relu()
            - chance
            + torch.tensor(lesson.stands_for).log()
        )

    def weights(self) -> dict[str, Array]:
        arrays = dict(zip(("second_share", "second_cost"), self._second(), strict=True))
        for name in self.layers:
            for index, (weight, offset) in enumerate(self._plain_layers(name)):
                arrays[f"{name}{index}"] = torch.column_stack([weight, offset])
        return {name: array.detach().numpy() for name, array in arrays.items()}

    def _second(self) -> tuple[Any, Any]:
        return self.second[0].sigmoid(), torch.nn.functional.softplus(self.second[1])

    def _plain_layers(self, name: str) -> list[tuple[Any, Any]]:
        """With the features' scaling, and the output's starting offset, folded in."""
        first, second, third = self.layers[name]
        weight = first.weight / self.spread[self.inputs[name]]
        offset = first.bias - weight @ self.mean[self.inputs[name]]
        return [
            (weight, offset),
            (second.weight, second.bias),
            (third.weight, third.bias + _START_OFFSET),
        ]

    def _weigh(self, name: str, values: Any) -> Any:
        for index, layer in enumerate(self._plain_layers(name)):
            values = torch.nn.functional.linear(values.relu() if index else values, *layer)
        return torch.nn.functional.softplus(values[..., 0])


def _layers(widths: Sequence[int]) -> list[Any]:
    return [torch.nn.Linear(inputs, outputs) for inputs, outputs in pairwise(widths)]
