"""How true and how whole reconstructions are."""

import tempfile
import time
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
from scipy.spatial import KDTree

from benchmarks.outcomes import true_rank
from benchmarks.tools import FIRST_SEED, library, real_cases
from sherdstudio.curves import Array, Curves, Pose
from sherdstudio.evaluation.experiment import Case
from sherdstudio.evaluation.reconstruction_accuracy import true_and_found
from sherdstudio.export.reconstruction import write_design_folder
from sherdstudio.grouping.rebuilding import Reconstruction, reconstruct
from sherdstudio.grouping.rebuilding.symmetry import find_symmetry, implied_lines
from sherdstudio.matching import Design, Matcher, load_designs
from sherdstudio.simulation.sherds import simulate_sherd
from sherdstudio.work import finish

_DESIGNS, _SHERDS, _STRANGERS = 10, 20, 2
_LEAST_REAL_SHERDS = 3
_LINE_MM = 1.5  # an inferred line within a line's width of the design's counts as true


def rebuild_simulated(data: Path) -> Iterator[str]:
    """Two-stamp sherds of usual wear, with two strangers among them."""
    designs, figures, taken_in = library(data), [], 0
    for nth, design in enumerate(designs[:: len(designs) // _DESIGNS]):
        sources = [design] * _SHERDS + [
            designs[designs.index(design) + 1 + n] for n in range(_STRANGERS)
        ]
        sherds = {
            f"{each.name}-{seed}": simulate_sherd(each.curves, seed).curves
            for seed, each in enumerate(sources, FIRST_SEED + 100 * nth)
        }
        started, rebuilt = time.perf_counter(), finish(reconstruct(sherds))
        spent, drawing = time.perf_counter() - started, rebuilt.drawing
        true, found, pose = (
            true_and_found(drawing.curves, design.curves) if drawing else (0, 0, None)
        )
        figures.append((true, found, spent))
        taken_in += sum(name in rebuilt.sherds for name in list(sherds)[_SHERDS:])
        yield "design {}: {:.0%} true, {:.0%} found, {:.0f} s".format(design.name, *figures[-1])
        if drawing and pose and (added := _completion(drawing.curves)) is not None:
            gaps = KDTree(design.curves.points_mm()).query(pose.to_design(added))[0]
            yield f"design {design.name}, completed: {np.mean(gaps < _LINE_MM):.0%} of the added true"
    yield "median: {:.0%} true, {:.0%} found, {:.0f} s".format(*np.median(figures, axis=0))
    yield f"{taken_in} of {_DESIGNS * _STRANGERS} strangers were taken in"


def rebuild_real(data: Path) -> Iterator[str]:
    """From the depth maps. Then each sherd, against what the others make in its design's place."""
    designs, cases = library(data), real_cases(data, "depth")
    matcher = Matcher(designs)
    for design in designs:
        own = _curves([case for case in cases if case.design == design.name])
        if len(own) < _LEAST_REAL_SHERDS:
            continue
        if (drawing := (rebuilt := finish(reconstruct(own))).drawing) is None:
            yield f"design {design.name}: nothing was drawn"
            continue
        best = finish(matcher.rank(drawing.curves)).matches[0]
        true, found, _ = true_and_found(drawing.curves, design.curves)
        first = 0
        for name, sherd in own.items():
            others = {other: curves for other, curves in own.items() if other != name}
            if (without := finish(reconstruct(others))).drawing is not None:
                instead = [_as_design(without, d.name) if d is design else d for d in designs]
                first += true_rank(finish(Matcher(instead).rank(sherd)), design.name) == 1
        yield (
            f"design {design.name}, from {len(rebuilt.sherds)} of {len(own)} sherds: "
            f"{best.confidence} on {best.design}; {true:.0%} true, {found:.0%} found; "
            f"left out, {first} are first"
        )


def symmetry(data: Path) -> Iterator[str]:
    """Cut a third off each design with a straight line, and complete the rest by its symmetry."""
    rng, figures = np.random.default_rng(0), []
    for design in (designs := library(data)):
        points = design.curves.points_mm()
        across = points @ Pose(rng.uniform(0, 360), 0, 0).matrix()[0]
        is_kept = across < np.quantile(across, 2 / 3)
        part = Curves(design.curves.pixels[is_kept], design.curves.shape)
        if (inferred := _completion(part)) is not None:
            gaps = KDTree(points).query(inferred)[0]
            regained = KDTree(inferred).query(points[~is_kept])[0]
            figures.append((np.mean(gaps < _LINE_MM), np.mean(regained < _LINE_MM)))
            yield "design {}: {:.0%} true, {:.0%} regained".format(design.name, *figures[-1])
    yield "offered for {} of {}; median {:.0%} true, {:.0%} regained".format(
        len(figures), len(designs), *np.median(figures, axis=0)
    )


def _completion(part: Curves) -> Array | None:
    """The points that completing it by symmetry adds, if that is offered."""
    found = find_symmetry(part)
    return np.concatenate(lines) if found and (lines := implied_lines(part, found)) else None


def _as_design(rebuilt: Reconstruction, name: str) -> Design:
    """By way of its files, as a user would have it."""
    with tempfile.TemporaryDirectory() as folder:
        write_design_folder(rebuilt, Path(folder), name)
        return finish(load_designs(Path(folder))).designs[0]


def _curves(cases: Sequence[Case]) -> dict[str, Curves]:
    return {case.sherd: case.curves for case in cases if case.curves is not None}


BENCHMARKS = (rebuild_simulated, rebuild_real, symmetry)
