"""What the trainings of the networks share. They need PyTorch, which the product itself does not."""

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Any, Protocol, TypeVar

import numpy as np
import torch

from sherdstudio.curves import Array

_EVIDENCE_WIDTHS = (40, 20, 1)
_START_OFFSET = -3.0  # about 0.05 of evidence for a point
_LEARNING_RATE, _WEIGHT_DECAY = 0.006, 0.05
_HELD_OUT = 12  # one example in so many, to report on
_CHOOSING_EPOCHS = (0, 1, 2, 4, 6, 9, 12, 16, 20)  # an example's best poses soon settle


class Measured(Protocol):
    """`features` is (cases, poses, nodes, features), and `counts` the points at each node."""

    @property
    def features(self) -> Array: ...
    @property
    def counts(self) -> Array: ...


Example = TypeVar("Example", bound=Measured)


class Layers:
    """The twin of a `Network`. It sees its inputs scaled as in `sample`."""

    def __init__(
        self, sample: Array, widths: Sequence[int], offset: float = 0.0, *, gain: float = 1.0
    ) -> None:
        sample = sample.astype(np.float32)
        self._mean, self._spread = torch.tensor(sample.mean(0)), torch.tensor(sample.std(0) + 0.03)
        sizes = pairwise((sample.shape[1], *widths))
        self._layers, self._offset = [torch.nn.Linear(*each) for each in sizes], offset
        self._gain = gain

    def parameters(self) -> list[Any]:
        return [parameter for layer in self._layers for parameter in layer.parameters()]

    def __call__(self, values: Any) -> Any:
        for index, layer in enumerate(self._plain()):
            values = torch.nn.functional.linear(values.relu() if index else values, *layer)
        return values

    def arrays(self, name: str) -> dict[str, Array]:
        return {
            f"{name}{index}": torch.column_stack(layer).detach().numpy()
            for index, layer in enumerate(self._plain())
        }

    def _plain(self) -> list[tuple[Any, Any]]:
        """With the inputs' scaling, and the output's gain and offset, folded in."""
        first, second, third = self._layers
        weight = first.weight / self._spread
        return [
            (weight, first.bias - weight @ self._mean),
            (second.weight, second.bias),
            (third.weight * self._gain, third.bias * self._gain + self._offset),
        ]


class Weigher:
    """The twin of `network.weigh` and `network.best_pair`, for many examples at once."""

    def __init__(self, examples: Sequence[Measured]) -> None:
        self.sample = np.concatenate(
            [each.features[:, 0].reshape(-1, each.features.shape[-1]) for each in examples[:400]]
        )
        self._layers = Layers(self.sample, _EVIDENCE_WIDTHS, _START_OFFSET)
        self._second = torch.nn.Parameter(torch.tensor([1.0, 0.0]))
        self._pairs: dict[int, Array] = {}

    def parameters(self) -> list[Any]:
        return [self._second, *self._layers.parameters()]

    def forget_pairs(self) -> None:
        self._pairs.clear()

    def __call__(self, batch: Sequence[Measured]) -> tuple[Any, Any, Any, Any]:
        """The first pose's evidence, and the second's gain after its cost, each (cases, examples);
        the first pose's features, (cases, nodes, features); and the (nodes, examples) that sums."""
        counts = torch.block_diag(*(torch.from_numpy(each.counts)[:, None] for each in batch))
        if any(id(each) not in self._pairs for each in batch):
            self._choose_pairs(batch, counts)
        cases = np.arange(len(batch[0].features))[:, None]
        chosen = [each.features[cases, self._pairs[id(each)]] for each in batch]
        features = torch.from_numpy(np.concatenate(chosen, axis=2)).float()
        evidence, (share, cost) = self._evidence(features), self._share_and_cost()
        gain = share * (evidence[:, 1] - evidence[:, 0]).relu() @ counts
        return evidence[:, 0] @ counts, (gain - cost).relu(), features[:, 0], counts

    def arrays(self) -> dict[str, Array]:
        share, cost = (each.detach().numpy() for each in self._share_and_cost())
        return {**self._layers.arrays("evidence"), "second_share": share, "second_cost": cost}

    def _choose_pairs(self, batch: Sequence[Measured], counts: Any) -> None:
        """Only the best pair of poses has a gradient, so it is found first."""
        with torch.no_grad():
            features = np.concatenate([each.features for each in batch], axis=2)
            evidence = self._evidence(torch.from_numpy(features).float())
            added = (evidence[:, None] - evidence[:, :, None]).relu() @ counts
            totals = (evidence @ counts)[:, :, None] + self._share_and_cost()[0] * added
            best = totals.flatten(1, 2).argmax(1).numpy()
        for example, own in zip(batch, best.T, strict=True):
            self._pairs[id(example)] = np.column_stack(np.divmod(own, features.shape[1]))

    def _evidence(self, features: Any) -> Any:
        return torch.nn.functional.softplus(self._layers(features)[..., 0])

    def _share_and_cost(self) -> tuple[Any, Any]:
        return self._second[0].sigmoid(), torch.nn.functional.softplus(self._second[1])


def train(
    weigher: Weigher,
    others: Layers,
    examples: Sequence[Example],
    loss: Callable[[Sequence[Example]], Any],
    *,
    epochs: int,
    batch_size: int,
    report: Callable[[str], None],
) -> None:
    def begin(epoch: int) -> None:
        if epoch in _CHOOSING_EPOCHS:
            weigher.forget_pairs()

    parameters = weigher.parameters() + others.parameters()
    run_epochs(
        parameters, examples, loss, epochs=epochs, batch_size=batch_size, report=report, begin=begin
    )


def run_epochs(
    parameters: list[Any],
    examples: Sequence[Any],
    loss: Callable[[Sequence[Any]], Any],
    *,
    epochs: int,
    batch_size: int,
    report: Callable[[str], None],
    begin: Callable[[int], None] | None = None,
) -> None:
    """`loss` is a batch's sum. `begin` is called before each epoch."""
    held_out, examples = (
        examples[: len(examples) // _HELD_OUT],
        examples[len(examples) // _HELD_OUT :],
    )
    steps = len(examples) // batch_size + 1
    optimiser = torch.optim.AdamW(parameters, weight_decay=_WEIGHT_DECAY)
    schedule = torch.optim.lr_scheduler.OneCycleLR(
        optimiser, _LEARNING_RATE, epochs * steps + 10, pct_start=0.15
    )
    rng = np.random.default_rng(0)
    for epoch in range(epochs):
        if begin is not None:
            begin(epoch)
        total = 0.0
        for batch in np.array_split(rng.permutation(len(examples)), steps):
            optimiser.zero_grad()
            (value := loss([examples[index] for index in batch])).backward()
            torch.nn.utils.clip_grad_norm_(parameters, 20)
            optimiser.step()
            schedule.step()
            total += value.item()
        with torch.no_grad():
            starts = range(0, len(held_out), batch_size)
            unseen = sum(float(loss(held_out[start : start + batch_size])) for start in starts)
        report(
            f"epoch {epoch + 1}: loss {total / len(examples):.4f}, "
            f"held out {unseen / max(len(held_out), 1):.4f}"
        )
