"""Train the line reader and the light judge on simulated pictures."""

import io
import math
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import torch

from sherdstudio.curves import Array
from sherdstudio.extraction.light.judge import DIRECTIONS, turned_directions, turned_view
from sherdstudio.files import write_whole
from sherdstudio.training.reader.examples import light_example, line_example
from sherdstudio.training.reader.networks import LightJudge, LineReader, to_arrays
from sherdstudio.work import map_on_threads

Batch = tuple[Array, Array]
Report = Callable[[str], None]

LINE_BATCH, _LIGHT_BATCH = 12, 48
_LEARNING_RATE, _WEIGHT_DECAY, _WARM_UP_SHARE = 4e-3, 0.05, 0.04
_LARGEST_GRADIENT = 2.0
_STEPS_A_REPORT = 500  # and a checkpoint
_LIGHT_EPOCHS = 8


def fit_reader(
    surfaces: Sequence[Array], steps: int, seed: int, report: Report, checkpoint: Path | None = None
) -> dict[str, Array]:
    torch.manual_seed(seed)
    network = LineReader()

    def batch(step: int) -> Batch:
        return line_batch(surfaces, LINE_BATCH, np.random.default_rng([seed, step]))

    train_network(network, batch, line_loss, steps, report, checkpoint=checkpoint)
    return to_arrays(network)


def line_batch(surfaces: Sequence[Array], size: int, rng: np.random.Generator) -> Batch:
    examples = [
        line_example(surfaces[each], rng) for each in rng.integers(len(surfaces), size=size)
    ]
    return np.array([each[0] for each in examples]), np.array([each[1] for each in examples])


def line_loss(odds: Any, shares: Any) -> Any:
    """Cross-entropy, for each pixel of the face."""
    return -(odds.log_softmax(1) * shares).sum() / shares.sum().clamp(min=1)


def fit_light_judge(
    surfaces: Sequence[Array], count: int, seed: int, report: Report
) -> dict[str, Array]:
    """A whole photo is slow to render, so `count` are made, and seen in all eight orientations."""
    torch.manual_seed(seed)

    def example(number: int) -> Batch:
        return light_example(
            surfaces[number % len(surfaces)], np.random.default_rng([seed, number])
        )

    def batch(step: int) -> Batch:
        rng, views, targets = np.random.default_rng([seed, step, 1]), [], []
        for number, way in rng.integers((count, 8), size=(_LIGHT_BATCH, 2)).tolist():
            view, target = examples[number]
            views.append(turned_view(view, way))
            targets.append(target.copy())
            targets[-1][turned_directions(way)] = target[:DIRECTIONS]
        return np.array(views), np.array(targets)

    def loss(odds: Any, targets: Any) -> Any:
        logs = [part.log_softmax(1) for part in odds.tensor_split([DIRECTIONS], dim=1)]
        return -(torch.cat(logs, 1) * targets).sum(1).mean()

    examples, network = list(map_on_threads(example, range(count))), LightJudge()
    train_network(network, batch, loss, _LIGHT_EPOCHS * count // _LIGHT_BATCH + 1, report)
    return to_arrays(network)


class _Optimiser:
    """Muon for the inner convolutions, where it learns faster than AdamW; AdamW for the rest."""

    def __init__(self, network: Any) -> None:
        self._network = network
        self._kernels = [each for each in network.parameters() if each.ndim == 4][1:]
        self._kernels = [each for each in self._kernels if each.shape[2] > 1]
        # Muon takes matrices. These share their memory with the kernels.
        self._matrices = [torch.nn.Parameter(_as_matrix(each.data)) for each in self._kernels]
        others = [
            each for each in network.parameters() if not any(each is k for k in self._kernels)
        ]
        self.parts = (
            torch.optim.Muon(
                self._matrices, weight_decay=_WEIGHT_DECAY, adjust_lr_fn="match_rms_adamw"
            ),
            torch.optim.AdamW(others, weight_decay=0, fused=True),
        )

    def step(self, loss: Any, learning_rate: float) -> None:
        self._network.zero_grad()
        loss.backward()
        torch.nn.utils.clip_grad_norm_(self._network.parameters(), _LARGEST_GRADIENT)
        for matrix, kernel in zip(self._matrices, self._kernels, strict=True):
            matrix.grad = _as_matrix(kernel.grad.contiguous(memory_format=torch.channels_last))
        for part in self.parts:
            part.param_groups[0]["lr"] = learning_rate
            part.step()


def _as_matrix(kernel: Any) -> Any:
    return kernel.permute(0, 2, 3, 1).view(len(kernel), -1)


def train_network(
    network: Any,
    batch: Callable[[int], Batch],
    loss: Callable[[Any, Any], Any],
    steps: int,
    report: Report,
    *,
    learning_rate: float = _LEARNING_RATE,
    checkpoint: Path | None = None,
) -> None:
    """With a warm-up and a linear decay. `batch` makes each step's inputs and targets.

    checkpoint: a file from which a training that was stopped goes on.
    """
    optimiser = _Optimiser(network.to(memory_format=torch.channels_last))
    first, losses, stateful = 0, [], (network, *optimiser.parts)
    if checkpoint is not None and checkpoint.exists():
        first, *states = torch.load(checkpoint, weights_only=True)
        for each, state in zip(stateful, states, strict=True):
            each.load_state_dict(state)
    # One other thread renders the next batches while this one learns.
    with closing(map_on_threads(batch, range(first, steps), 1)) as batches, _quick_handovers():
        for step, (inputs, targets) in enumerate(_as_tensors(batches), first + 1):
            rate = min(step / math.ceil(_WARM_UP_SHARE * steps), (steps - step + 1) / steps)
            with torch.autocast("cpu", torch.bfloat16, enabled=_has_bfloat16()):
                odds = network(inputs)
            optimiser.step(value := loss(odds.float(), targets), learning_rate * rate)
            losses.append(value.item())
            if step % _STEPS_A_REPORT == 0 or step == steps:
                report(f"step {step} of {steps}: loss {np.mean(losses[-_STEPS_A_REPORT:]):.4f}")
                if checkpoint is not None:
                    states = [each.state_dict() for each in stateful]
                    torch.save([step, *states], stream := io.BytesIO())
                    write_whole(checkpoint, stream.getvalue())


@contextmanager
def _quick_handovers() -> Iterator[None]:
    """By default the learning thread would wait up to 5 ms for the GIL after each operation."""
    before = sys.getswitchinterval()
    sys.setswitchinterval(1e-4)
    try:
        yield
    finally:
        sys.setswitchinterval(before)


def _as_tensors(batches: Iterator[Batch]) -> Iterator[tuple[Any, Any]]:
    for inputs, targets in batches:
        pictures = torch.from_numpy(inputs).float().contiguous(memory_format=torch.channels_last)
        yield pictures, torch.from_numpy(targets).float()


def _has_bfloat16() -> bool:
    """Where the processor has it, it halves the time; elsewhere it would be far slower."""
    return bool(torch.backends.mkldnn.is_available() and torch.cpu._is_avx512_bf16_supported())
