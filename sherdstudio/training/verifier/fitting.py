"""The verifier in PyTorch, and its training."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import torch
from torch import nn

from sherdstudio.curves import Array, Pose
from sherdstudio.grouping.rebuilding.pieces import CELL_MM
from sherdstudio.matching.oriented.verifier import CHANNELS, TASKS, WINDOW_MM
from sherdstudio.training.reader.fitting import Batch, Report, train_network
from sherdstudio.training.reader.networks import Residual, convolution, to_onnx
from sherdstudio.training.verifier.examples import Example

_WIDTHS, _HEAD_WIDTH = (32, 48, 64), 48
_POOLED_GAIN = 4.0  # the overlap fills only part of the window
_MASK_CELL_MM, _MASK_WEIGHT = 4, 4.0
_BATCH = 64
_TASK_SHARES, _RIGHT_SHARE = {"link": 0.38, "design": 0.37, "placement": 0.25}, 0.375
# Hard examples are drawn more often: right ones that score low, and wrong ones that score high.
_EASY_SCORE, _EASY_WEIGHT = 6.0, 0.3
_HARDEST_SCORE, _BY_HARDNESS = 3.0, 0.6
_SIZE_SPREAD, _SHIFT_SPREAD_MM = 0.04, 1.5


class Verifier(nn.Module):  # type: ignore[misc]
    """In training it also marks the area where both show one stamp, which teaches it about seams."""

    def __init__(self) -> None:
        super().__init__()
        fine, middle, coarse = _WIDTHS
        self.near = nn.Sequential(
            *(convolution(CHANNELS, fine, 2), convolution(fine, fine)),
            *(convolution(fine, middle, 2), Residual(middle)),
        )
        self.wide = nn.Sequential(convolution(middle, coarse, 2), Residual(coarse))
        self.up, self.mask = nn.ConvTranspose2d(coarse, middle, 2, 2), nn.Conv2d(middle, 1, 1)
        self.head = nn.Sequential(
            nn.Linear(middle + coarse, _HEAD_WIDTH), nn.ReLU(), nn.Linear(_HEAD_WIDTH, len(TASKS))
        )

    def forward(self, overlays: Any) -> Any:
        wide = self.wide(near := self.near(overlays))
        near = (near + self.up(wide)).relu()
        means = [nn.functional.adaptive_avg_pool2d(each, 1).flatten(1) for each in (near, wide)]
        odds = self.head(_POOLED_GAIN * torch.cat(means, 1))
        return torch.cat([odds, self.mask(near).flatten(1)], 1) if self.training else odds


def fit_verifier(
    examples: Sequence[Example], steps: int, seed: int, report: Report, checkpoint: Path | None
) -> dict[str, Array]:
    torch.manual_seed(seed)
    counts = Counter((each.task, each.shared is not None) for each in examples)
    for task in TASKS:
        report(f"{task}: {counts[task, True]} right alignments and {counts[task, False]} wrong")
    network, bounds = Verifier(), np.cumsum(_chances(examples))

    def batch(step: int) -> Batch:
        rng = np.random.default_rng([seed, step])
        chosen = np.searchsorted(bounds, rng.random(_BATCH) * bounds[-1])
        overlays, targets = zip(*(_at_random(examples[each], rng) for each in chosen), strict=True)
        return np.stack(overlays), np.array(targets)

    train_network(network, batch, _loss, steps, report, checkpoint=checkpoint)
    return {"onnx": to_onnx(network, (CHANNELS, WINDOW_MM, WINDOW_MM), {})}


def _chances(examples: Sequence[Example]) -> Array:
    scores, tasks = np.array([each.score for each in examples]), [each.task for each in examples]
    right = np.array([each.shared is not None for each in examples])
    chances = np.where(
        right,
        np.where(scores < _EASY_SCORE, 1, _EASY_WEIGHT),
        np.exp(_BY_HARDNESS * np.minimum(scores, _HARDEST_SCORE)),
    )
    for task, share in _TASK_SHARES.items():
        for kind, of_task in ((right, _RIGHT_SHARE), (~right, 1 - _RIGHT_SHARE)):
            own = kind & np.equal(tasks, task)
            chances[own] *= share * of_task / max(chances[own].sum(), 1e-9)
    return chances


def _at_random(example: Example, rng: np.random.Generator) -> tuple[Array, Array]:
    """Turned, mirrored and shifted. The target is the task's number, the answer, and the mask."""
    zoom, side = np.exp(rng.normal(0, _SIZE_SPREAD)), WINDOW_MM // _MASK_CELL_MM
    turn = Pose(rng.uniform(0, 360), 0, 0).matrix() * (1, 1 if rng.random() < 0.5 else -1)
    middle = example.alignment.inliers.mean(axis=0) + rng.normal(0, _SHIFT_SPREAD_MM, 2)
    overlay = example.alignment.seen_through(
        np.column_stack([zoom * turn, middle]),
        swapped=example.task == "link" and rng.random() < 0.5,
    )
    mask: Array = np.zeros(side * side)
    if example.shared is not None:
        cells = ((example.shared - middle) @ turn / zoom + WINDOW_MM / 2) // _MASK_CELL_MM
        cells = cells[((cells >= 0) & (cells < side)).all(axis=1)].astype(int)
        mask = np.bincount(cells @ (side, 1), minlength=mask.size) * (CELL_MM / _MASK_CELL_MM) ** 2
    answer = TASKS.index(example.task), example.shared is not None
    return overlay, np.concatenate([answer, np.minimum(mask, 1)])


def _loss(odds: Any, targets: Any) -> Any:
    entropy = nn.functional.binary_cross_entropy_with_logits
    own = odds.gather(1, targets[:, :1].long())[:, 0]
    return entropy(own, targets[:, 1]) + _MASK_WEIGHT * entropy(
        odds[:, len(TASKS) :], targets[:, 2:]
    )
