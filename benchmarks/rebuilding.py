"""How true and how whole reconstructions are."""

import tempfile
import time
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from benchmarks.outcomes import true_rank
from benchmarks.tools import FIRST_SEED, library, real_cases
from sherdstudio.curves import Curves
from sherdstudio.evaluation.experiment import Case
from sherdstudio.evaluation.reconstruction_accuracy import true_and_found
from sherdstudio.export.reconstruction import write_design_folder
from sherdstudio.grouping.rebuilding import Reconstruction, reconstruct
from sherdstudio.matching import Design, Matcher, load_designs
from sherdstudio.simulation.sherds import simulate_sherd
from sherdstudio.work import finish

_DESIGNS, _SHERDS, _STRANGERS = 10, 20, 2
_LEAST_REAL_SHERDS = 3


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
        shares = true_and_found(drawing.curves, design.curves)[:2] if drawing else (0, 0)
        figures.append((*shares, spent))
        taken_in += sum(name in rebuilt.sherds for name in list(sherds)[_SHERDS:])
        yield "design {}: {:.0%} true, {:.0%} found, {:.0f} s".format(design.name, *figures[-1])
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


def _as_design(rebuilt: Reconstruction, name: str) -> Design:
    """By way of its files, as a user would have it."""
    with tempfile.TemporaryDirectory() as folder:
        write_design_folder(rebuilt, Path(folder), name)
        return finish(load_designs(Path(folder))).designs[0]


def _curves(cases: Sequence[Case]) -> dict[str, Curves]:
    return {case.sherd: case.curves for case in cases if case.curves is not None}


BENCHMARKS = (rebuild_simulated, rebuild_real)
