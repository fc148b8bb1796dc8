"""Fit the index's descriptor, so that patches of one place on a paddle come out alike."""

from collections.abc import Callable, Sequence

import numpy as np
import torch
from scipy.spatial import KDTree

from sherdstudio.curves import Array, Curves
from sherdstudio.matching.index.descriptors import DIMENSIONS, sample_patches
from sherdstudio.matching.oriented.alignment import refine_poses, to_matrix
from sherdstudio.matching.oriented.components import held_points, placed_points
from sherdstudio.matching.oriented.prepared import Prepared, prepare_design
from sherdstudio.matching.oriented.probe import Probe, make_probe
from sherdstudio.simulation.samples import Sample
from sherdstudio.training.dataset import Family
from sherdstudio.training.networks import Layers
from sherdstudio.work import map_on_threads

_WIDTHS = (256, 128, DIMENSIONS)
_PAIRS_A_SHERD, _PAIRS_A_STEP = 48, 1024
_LEARNING_RATE, _WEIGHT_DECAY, _SHARPNESS = 0.003, 0.1, 14.0
_CELLS, _CELL_ROUNDS, _CELL_SAMPLE = 1024, 8, 100_000
_STORED_UNIT = 100  # patches are kept as int8
# A paddle strays from its drawing, so a true pose is only a start.
_STARTS_MM = np.reshape(np.mgrid[-3:3.1:1.5, -3:3.1:1.5], (2, -1)).T


def patch_pairs(designs: Sequence[Curves], families: Sequence[Family], seed: int) -> Array:
    """(pairs, 2, inputs) int8: a sherd's patch, and the design's or another sherd's there."""
    library = list(map_on_threads(prepare_design, designs))

    def make(index: int) -> list[Array]:
        family, rng = families[index], np.random.default_rng([seed, index])
        design, hand = library[family.design], rng.choice([-1.0, 1.0])
        way = rng.choice(np.array([-1, 1], np.float32), len(design.points))[:, None]
        seen_before: dict[int, Array] = {}
        pairs = []
        for sample in family.samples:
            probe = make_probe(sample.curves)
            own, theirs, agree = _places_on_design(sample, probe, design)
            tangents = probe.tangents[own] * agree[:, None] * way[theirs]
            places = np.column_stack([probe.points[own] + probe.middle, tangents])
            patches = sample_patches(places.astype(np.float32), probe.nearest, probe.relief, hand)
            chosen = rng.permutation(len(own))[:_PAIRS_A_SHERD]
            # The index keeps only every third point, so the partner lies a little way along.
            along = np.clip(theirs[chosen] + rng.integers(-1, 2, len(chosen)), 0, len(way) - 1)
            near = np.hypot(*(design.points[along] - design.points[theirs[chosen]]).T) < 1.5
            places = np.column_stack(
                [
                    design.points[at := np.where(near, along, theirs[chosen])],
                    design.tangents[at] * way[theirs[chosen]],
                ]
            )
            partners = sample_patches(places, design.nearest, design.relief, hand)
            for nth, point in enumerate(theirs[chosen].tolist()):
                if point in seen_before and rng.random() < 0.7:
                    partners[nth] = seen_before[point]
            seen_before |= zip(theirs.tolist(), patches, strict=True)
            pairs.append((np.stack([patches[chosen], partners], 1) * _STORED_UNIT).astype(np.int8))
        return pairs

    return np.concatenate(
        [each for own in map_on_threads(make, range(len(families))) for each in own]
    )


def _places_on_design(sample: Sample, probe: Probe, design: Prepared) -> tuple[Array, Array, Array]:
    """The sherd's points that lie on the design's, those points, and 1 where they run one way."""
    found, tree = [], KDTree(design.points)
    for pose, share in zip(sample.poses, sample.shares, strict=True):
        inside = KDTree(share).query(probe.points + probe.middle)[0] < 2
        starts = np.repeat(to_matrix(pose, probe)[None], len(_STARTS_MM), axis=0)
        starts[:, :, 2] += _STARTS_MM
        best = starts[(refine_poses(starts, probe, design.nearest) @ inside).argmax()]
        own = np.flatnonzero(held_points(best[None], probe, design.nearest)[0] & inside)
        gaps, theirs = tree.query(placed_points(best, probe, design.nearest)[own])
        along = (probe.tangents[own] @ best[:, :2].T * design.tangents[theirs]).sum(axis=1)
        close = (gaps < 1) & (np.abs(along) > 0.85)
        found.append((own[close], theirs[close], np.sign(along[close])))
    own, theirs, agree = (np.concatenate(each) for each in zip(*found, strict=True))
    return own, theirs, agree


def fit_descriptor(pairs: Array, epochs: int, report: Callable[[str], None]) -> dict[str, Array]:
    """Each patch is to pick its partner out of a step's others."""
    torch.manual_seed(0)
    rng = np.random.default_rng(0)
    held_out, pairs = pairs[: len(pairs) // 20], pairs[len(pairs) // 20 :]
    layers = Layers(rng.choice(pairs[:, 0], 5000) / _STORED_UNIT, _WIDTHS)

    def describe(patches: Array) -> torch.Tensor:
        vectors = layers(torch.from_numpy(patches).float() / _STORED_UNIT)
        return torch.nn.functional.normalize(vectors, dim=-1)

    def likeness(batch: Array) -> torch.Tensor:
        vectors = describe(batch)
        return _SHARPNESS * vectors[:, 0] @ vectors[:, 1].T

    steps = len(pairs) // _PAIRS_A_STEP + 1
    optimiser = torch.optim.AdamW(layers.parameters(), weight_decay=_WEIGHT_DECAY)
    schedule = torch.optim.lr_scheduler.OneCycleLR(
        optimiser, _LEARNING_RATE, epochs * steps + 10, pct_start=0.1
    )
    unseen = rng.permutation(held_out)[: 2 * _PAIRS_A_STEP]
    for epoch in range(epochs):
        for batch in np.array_split(rng.permutation(len(pairs)), steps):
            optimiser.zero_grad()
            torch.nn.functional.cross_entropy(
                likeness(pairs[batch]), torch.arange(len(batch))
            ).backward()
            optimiser.step()
            schedule.step()
        with torch.no_grad():
            right = (likeness(unseen).argmax(1) == torch.arange(len(unseen))).float().mean()
        report(
            f"epoch {epoch + 1}: {right:.1%} of {len(unseen)} held-out patches find their partner"
        )
    with torch.no_grad():
        vectors = describe(pairs[rng.permutation(len(pairs))[:_CELL_SAMPLE], 1]).numpy()
    return layers.arrays("patch") | {"cells": _cells(vectors)}


def _cells(vectors: Array) -> Array:
    """k-means on the sphere."""
    cells = vectors[: min(_CELLS, len(vectors) // 10)].copy()
    for _ in range(_CELL_ROUNDS):
        nearest = [(part @ cells.T).argmax(axis=1) for part in np.array_split(vectors, 20)]
        np.add.at(cells, np.concatenate(nearest), vectors)
        cells /= np.linalg.norm(cells, axis=1, keepdims=True)
    return np.asarray(cells)
