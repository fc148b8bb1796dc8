"""Fit the network that says whether a stamp lies in its true place on a reconstruction."""

import itertools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeVar

import numpy as np
import torch
from scipy.spatial import KDTree

from sherdstudio.curves import Array, Curves, Pose
from sherdstudio.grouping.rebuilding.bundle_adjustment import adjust
from sherdstudio.grouping.rebuilding.layout import cells_on_table
from sherdstudio.grouping.rebuilding.pieces import CELL_MM, Piece, Tracing
from sherdstudio.grouping.rebuilding.placement_scores import (
    Pattern,
    Placement,
    PlacementWeights,
    Regions,
    measure_placements,
    shortlist,
)
from sherdstudio.grouping.rebuilding.placement_search import PEAKS, pattern_if_enough, target_of
from sherdstudio.grouping.rebuilding.stamp_regions import assign_stamp_regions
from sherdstudio.matching.oriented.alignment import refine_poses, to_matrix
from sherdstudio.matching.oriented.partial_overlap import SUMMARY, search_poses
from sherdstudio.matching.oriented.prepared import Prepared, prepare_design
from sherdstudio.simulation.samples import Sample
from sherdstudio.training.dataset import Family
from sherdstudio.training.matcher.scores import HOPELESS, fit_logistic
from sherdstudio.training.networks import Layers, run_epochs
from sherdstudio.work import map_on_threads

RIGHT_MM, _WRONG_MM = 3.5, 6.0  # how far a stamp lies from its place; in between teaches nothing
_LEAST_SHARED_MM2 = 60
_AS_TRUE = 0.85  # of the true place's fit to the design; one that has it is a symmetric twin
_ALWAYS_KEPT, _KEPT_SHARE = 6, 0.3  # of the wrong poses: the best, and this share of the others
_CUT_SHARE = 0.35  # of the sherds, that come as one of their stamps alone
_EVIDENCE_WIDTHS, _HEAD_WIDTHS, _HEAD_OFFSET = (48, 20, 1), (24, 12, 1), -3.0
_A_POINT = 0.05  # about what one point of a line tells
_EXAMPLES_A_STEP = 16

Stamps = Sequence[tuple[Pose, Array]]  # each one's pose on the design, and points all over it
Made = TypeVar("Made")


@dataclass(frozen=True, eq=False)
class LayingExample:
    """`features` is (poses, nodes, features); each pose is `right` or not, and `stands_for` so many."""

    features: Any
    counts: Array
    regions: Regions
    context: Array
    right: Array
    stands_for: Array


class _Known(NamedTuple):
    sheet: Pattern
    stamps: Stamps


class KnownPlacement(NamedTuple):
    """`stamps` has those of the moving pattern, and those of the still one."""

    placement: Placement
    right: bool
    stamps: tuple[Stamps, Stamps]


def placement_examples(
    designs: Sequence[Curves], families: Sequence[Family], seed: int
) -> Iterator[LayingExample]:
    return _from_pairs(designs, families, seed, _example)


def promising_placements(
    designs: Sequence[Curves], families: Sequence[Family], seed: int
) -> Iterator[KnownPlacement]:
    """Those that the solver would have verified, unless the truth about them is unclear."""
    return _from_pairs(designs, families, seed, _promising)


def fit_placement_weights(placements: Sequence[KnownPlacement]) -> dict[str, float]:
    terms = np.array(list(map_on_threads(lambda each: each.placement.terms(), placements)))
    right = np.array([each.right for each in placements])
    weights = fit_logistic(terms.reshape(-1, len(PlacementWeights._fields)), right)
    return PlacementWeights(*weights)._asdict()


def _from_pairs(
    designs: Sequence[Curves],
    families: Sequence[Family],
    seed: int,
    of_pair: Callable[[_Known, _Known, Prepared, np.random.Generator], list[Made]],
) -> Iterator[Made]:
    """Pair each family's sherds and parts as the solver would, and with a few strangers."""
    prepared = list(map_on_threads(prepare_design, designs))

    def make(nth: int) -> list[Made]:
        rng, family = np.random.default_rng([seed, nth]), families[nth]
        if len(samples := family.samples) < 4:
            return []
        count = int(rng.integers(2, len(samples) - 1))
        parts = _part(samples[:count]), _part(samples[count:])
        sherds = [_sherd(each, rng) for each in samples]
        pairs = [(each, parts[place < count]) for place, each in enumerate(sherds)]
        pairs += [parts, *itertools.pairwise(sherds[:5])]
        if families[nth - 1].design != family.design:
            strangers = (_sherd(each, rng) for each in families[nth - 1].samples)
            pairs += [
                (own and _Known(own.sheet, ()), p) for p, own in zip(parts, strangers, strict=False)
            ]
        design = prepared[family.design]
        return [each for a, b in pairs if a and b for each in of_pair(a, b, design, rng)]

    return itertools.chain.from_iterable(map_on_threads(make, range(len(families))))


def true_pieces(name: str, sample: Sample, tracing: Tracing) -> list[Piece]:
    owners = np.repeat(np.arange(len(sample.shares)), [len(each) for each in sample.shares])
    nearest = KDTree(np.concatenate(sample.shares)).query(tracing.centres())[1]
    stamp = np.where(tracing.face, owners[nearest].reshape(tracing.shape), -1)
    own = [Piece.of(name, stamp == nth, pose) for nth, pose in enumerate(sample.poses)]
    return [piece for piece in own if piece.region.any()]


def _part(samples: Sequence[Sample]) -> _Known | None:
    """As the solver would have it, had it found the true places."""
    tracings = {str(nth): Tracing(each.curves) for nth, each in enumerate(samples)}
    pieces = [
        piece
        for (name, tracing), sample in zip(tracings.items(), samples, strict=True)
        for piece in true_pieces(name, sample, tracing)
    ]
    believed, borne_out = assign_stamp_regions(pieces := adjust(pieces, tracings), tracings)
    pieces = [a if mm > 0 else b for a, b, mm in zip(believed, pieces, borne_out, strict=True)]
    if (target := target_of(pieces, tracings)) is None:
        return None
    return _Known(target[0], [(target[1], target[1].to_sherd(cells_on_table(pieces)))])


def _sherd(sample: Sample, rng: np.random.Generator) -> _Known | None:
    curves, stamps = sample.curves, list(zip(sample.poses, sample.shares, strict=True))
    if len(stamps) > 1 and rng.random() < _CUT_SHARE:
        pieces = true_pieces("", sample, tracing := Tracing(curves))
        piece = pieces[rng.integers(len(pieces))]
        curves = tracing.within(piece.region)
        stamps = [each for each in stamps if each[0] is piece.pose]
    return _Known(sheet, stamps) if (sheet := pattern_if_enough(curves)) else None


def _example(
    moving: _Known, still: _Known, design: Prepared, rng: np.random.Generator
) -> list[LayingExample]:
    if (found := search_poses(moving.sheet.finder, still.sheet.prepared, PEAKS)) is None:
        return []
    layings = measure_placements(found, moving.sheet, still.sheet)
    right, doubtful = _truth(layings.poses, moving, still, design)
    share = np.where(right | (np.arange(len(right)) < _ALWAYS_KEPT), 1, _KEPT_SHARE)
    if not (kept := (right | ~doubtful) & (rng.random(len(right)) < share)).any():
        return []
    features, probe = torch.from_numpy(layings.features[kept]).half(), moving.sheet.finder.probe
    regions, stands_for = moving.sheet.regions, 1 / share[kept]
    return [
        LayingExample(features, probe.counts, regions, layings.context, right[kept], stands_for)
    ]


def _promising(
    moving: _Known, still: _Known, design: Prepared, _: np.random.Generator
) -> list[KnownPlacement]:
    found = search_poses(moving.sheet.finder, still.sheet.prepared, PEAKS)
    best = shortlist(found, moving.sheet, still.sheet) if found else []
    if not (best := [each for each in best if each.is_promising]):
        return []
    right, doubtful = _truth(np.array([each.pose for each in best]), moving, still, design)
    return [
        KnownPlacement(each, bool(is_right), (moving.stamps, still.stamps))
        for each, is_right, is_doubtful in zip(best, right, doubtful, strict=True)
        if is_right or not is_doubtful
    ]


def _truth(poses: Array, moving: _Known, still: _Known, design: Prepared) -> tuple[Array, Array]:
    """Which poses are right; and which are nearly so, or as good since the design repeats itself."""
    probe, (right, doubtful) = moving.sheet.finder.probe, np.zeros((2, len(poses)), bool)
    for (own, region), (theirs, their_region) in itertools.product(moving.stamps, still.stamps):
        if not (len(region) and len(their_region)):
            continue
        true = theirs.to_sherd(own.to_design(region))
        placed = (region - probe.middle) @ poses[:, :, :2].transpose(0, 2, 1) + poses[:, None, :, 2]
        astray_mm = np.linalg.norm(placed - true, axis=2).mean(axis=1)
        shared = KDTree(their_region).query(true, distance_upper_bound=CELL_MM)[0] < CELL_MM
        right |= (astray_mm < RIGHT_MM) & (shared.sum() * CELL_MM**2 >= _LEAST_SHARED_MM2)
        on_design = theirs.matrix() @ poses + theirs.affine() * (0, 0, 1)
        fits = refine_poses(np.vstack([[to_matrix(own, probe)], on_design]), probe, design.nearest)
        fits = fits @ (KDTree(region).query(probe.points + probe.middle)[0] < CELL_MM)
        doubtful |= (astray_mm < _WRONG_MM) | (fits[1:] > _AS_TRUE * max(fits[0], fits.max() / 1.2))
    return right, doubtful


def fit_placement(
    examples: Sequence[LayingExample], epochs: int, report: Callable[[str], None]
) -> dict[str, Array]:
    torch.manual_seed(0)
    sample = torch.cat([each.features[0] for each in examples[:: len(examples) // 400 + 1]])
    layers = Layers(sample.numpy(), _EVIDENCE_WIDTHS, gain=_A_POINT)

    def summarise(batch: Sequence[LayingExample]) -> tuple[Any, Any]:
        """The twin of `placement_scores.score_placements`."""
        features = torch.cat([each.features.flatten(0, 1) for each in batch]).float()
        sizes = [each.features.shape[:2].numel() for each in batch]
        evidence, rest = [], []
        for each, a_point in zip(batch, layers(features).split(sizes), strict=True):
            counts, nodes, odds = map(torch.from_numpy, (each.counts, *each.regions))
            by_region = (a_point.view(len(each.right), -1) * counts) @ nodes.T + odds
            evidence.append(by_region.logsumexp(1))
            means = (counts / counts.sum()) @ each.features[..., list(SUMMARY)].float()
            context = torch.from_numpy(each.context).expand(len(means), -1)
            rest.append(torch.cat([means, context], 1))
        together = torch.cat(evidence)
        return together, torch.column_stack([together.asinh(), torch.cat(rest)])

    with torch.no_grad():
        summaries = summarise(examples[:: len(examples) // 200 + 1])[1].numpy()
    summaries[::2, 0] += 1  # the evidence is yet to spread
    head = Layers(summaries, _HEAD_WIDTHS, _HEAD_OFFSET)

    def loss(batch: Sequence[LayingExample]) -> Any:
        evidence, summary = summarise(batch)
        odds = evidence + head(summary)[:, 0]
        right = torch.from_numpy(np.concatenate([each.right for each in batch]))
        worth = torch.from_numpy(np.concatenate([each.stands_for for each in batch]))
        return -(worth * (torch.where(right, odds, -odds).sigmoid() + HOPELESS).log()).sum()

    report(f"{sum(each.right.any() for each in examples)} of {len(examples)} have a right pose")
    parameters = layers.parameters() + head.parameters()
    run_epochs(
        parameters, examples, loss, epochs=epochs, batch_size=_EXAMPLES_A_STEP, report=report
    )
    return layers.arrays("evidence") | head.arrays("chance")
