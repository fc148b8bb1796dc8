"""Fit the network that sees where one stamp meets another."""

from collections.abc import Callable, Sequence

import numpy as np
import torch

from sherdstudio.curves import Array, sample_curves
from sherdstudio.curves import pixels as px
from sherdstudio.grouping.rebuilding.seams import measure_seams
from sherdstudio.matching.oriented.lookup_maps import DENSE_SPACING_MM, nearest_map
from sherdstudio.matching.oriented.reliefs import relief_of
from sherdstudio.simulation.samples import Sample
from sherdstudio.training.networks import Layers
from sherdstudio.work import map_on_threads

_WIDTHS = (64, 32, 1)
_TRIED_A_SHERD, _KEPT_A_SHERD = 6000, 40  # of seams, and of other places
# Across and along a seam, in mm: the places that must be of one stamp, their opposites of another.
_SIDE_MM = np.array([(1.5, 0), (3, 6), (3, -6)])
_PLACES_A_STEP, _LEARNING_RATE, _WEIGHT_DECAY = 512, 0.004, 0.05


def fit_seams(
    samples: Sequence[Sample], seed: int, epochs: int, report: Callable[[str], None]
) -> dict[str, Array]:
    """So that it gives the logarithm of how much likelier a look is at a seam than elsewhere."""
    made = map_on_threads(lambda nth: _places(samples[nth], [seed, nth]), range(len(samples)))
    patches, is_seam = (torch.from_numpy(np.concatenate(each)) for each in zip(*made, strict=True))
    torch.manual_seed(0)
    held_out, prior = len(patches) // 20, (is_seam.float().mean() + 1e-3).logit()
    layers = Layers(patches[:: len(patches) // 5000 + 1].numpy(), _WIDTHS)

    def loss(batch: torch.Tensor) -> torch.Tensor:
        odds = layers(patches[batch])[:, 0] + prior
        return torch.nn.functional.binary_cross_entropy_with_logits(odds, is_seam[batch].float())

    steps = len(patches) // _PLACES_A_STEP + 1
    optimiser = torch.optim.AdamW(layers.parameters(), weight_decay=_WEIGHT_DECAY)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, _LEARNING_RATE, epochs * steps + 10)
    for epoch in range(epochs):
        for batch in (held_out + torch.randperm(len(patches) - held_out)).tensor_split(steps):
            optimiser.zero_grad()
            loss(batch).backward()
            optimiser.step()
            schedule.step()
        with torch.no_grad():
            unseen = loss(torch.arange(held_out))
        report(
            f"epoch {epoch + 1}: held-out loss {unseen:.3f}; {is_seam.float().mean():.0%} are seams"
        )
    return layers.arrays("seam")


def _places(sample: Sample, seed: list[int]) -> tuple[Array, Array]:
    rng, points = np.random.default_rng(seed), np.concatenate(sample.shares)
    stamp = np.repeat(np.arange(len(sample.shares)), [len(each) for each in sample.shares])
    corner = points.min(axis=0) - 10
    stamps = np.full(np.ceil(np.ptp(points, axis=0) + 21).astype(int), -1)
    stamps[tuple(np.round(points - corner).astype(int).T)] = stamp
    stamps = px.fill_from_nearest(stamps, stamps >= 0)
    middles = rng.choice(points, _TRIED_A_SHERD) + rng.uniform(-1, 1, (_TRIED_A_SHERD, 2))
    normals = np.exp(2j * np.pi * rng.random(_TRIED_A_SHERD))

    def stamps_at(way: int) -> Array:
        aside = np.outer(normals, _SIDE_MM @ (way, 1j))
        cells = np.round(middles[:, None] + np.stack([aside.real, aside.imag], axis=2) - corner)
        return np.asarray(stamps[tuple(cells.astype(int).transpose(2, 0, 1))])

    one, other = stamps_at(1), stamps_at(-1)
    is_seam = (one != other).all(axis=1)
    kept = np.concatenate(
        [
            np.flatnonzero(each)[:_KEPT_A_SHERD]
            for each in (is_seam, (one == other).sum(axis=1) >= 2)
        ]
    )
    looks, curves = np.column_stack([middles, normals.real, normals.imag])[kept], sample.curves
    nearest = nearest_map(curves, sample_curves(curves, spacing_mm=DENSE_SPACING_MM))
    return measure_seams(looks, nearest, relief_of(curves)), is_seam[kept]
