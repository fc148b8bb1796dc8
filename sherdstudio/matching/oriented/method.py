"""The default matcher: candidates, the best one or two, and no design bias."""

from collections.abc import Sequence
from functools import cache

import numpy as np

from sherdstudio.curves import Array, Curves, sample_curves
from sherdstudio.folders import resource
from sherdstudio.matching import cache as disk
from sherdstudio.matching.method import Matches, Method, completeness_and_disjointness
from sherdstudio.matching.oriented.alignment import refine_poses, to_pose
from sherdstudio.matching.oriented.prepared import (
    Prepared,
    arrays_from_bytes,
    arrays_to_bytes,
    prepare_design,
)
from sherdstudio.matching.oriented.probe import Probe, centred, make_probe
from sherdstudio.matching.oriented.search import (
    SEARCH_SPACING_MM,
    Patches,
    distinct_poses,
    find_peaks,
    make_patches,
)
from sherdstudio.matching.types import Design, Match
from sherdstudio.reading import list_files, read_picture
from sherdstudio.work import Progress, Work, map_on_threads

_PEAKS = 32
_BIAS_POWER = 0.7


def _ready(sherd: Curves) -> tuple[Probe, Patches]:
    probe = make_probe(sherd)
    return probe, make_patches(centred(sample_curves(sherd, spacing_mm=SEARCH_SPACING_MM), probe))


@cache
def _impostors() -> list[tuple[Probe, Patches]]:
    return [
        _ready(Curves.from_image(read_picture(path).pixels))
        for path in list_files(resource("impostors"))
    ]


def _best_two(probe: Probe, patches: Patches, design: Prepared) -> tuple[float, Array, Array]:
    poses = distinct_poses(
        find_peaks(design.votes, patches, np.arange(len(patches.chance))), _PEAKS
    )
    evidence = refine_poses(poses, probe, design.nearest)
    if not len(poses):
        return 0.0, poses, evidence
    first = evidence.sum(axis=1).argmax()
    totals = np.maximum(evidence, evidence[first]).sum(axis=1)
    chosen = [first, totals.argmax()] if totals.max() > 1.2 * evidence[first].sum() else [first]
    return float(totals.max()), poses[chosen], evidence[chosen]


def _prepare(design: Design) -> tuple[Prepared, float]:
    key = f"oriented {design.curves.key}"
    if (kept := disk.load(key)) is not None:
        *arrays, bias = arrays_from_bytes(kept)
        return Prepared(*arrays), float(bias)
    prepared = prepare_design(design.curves)
    mean = np.exp(np.mean([np.log(_best_two(*each, prepared)[0] + 1) for each in _impostors()]))
    disk.store(key, arrays_to_bytes((*prepared, np.array(mean))))
    return prepared, float(mean)


class OrientedMethod(Method):
    _prepared: Sequence[tuple[Prepared, float]] = ()

    def prepare(self) -> Work[None]:
        prepared = []
        for each in map_on_threads(_prepare, self.designs[len(self._prepared) :], self.threads):
            prepared.append(each)
            yield Progress("Preparing designs", len(prepared), len(self.designs))
        self._prepared = self._prepared or prepared

    def match(self, sherd: Curves) -> Matches:
        probe, patches = _ready(sherd)

        def match_one(index: int) -> Match:
            design, bias = self._prepared[index]
            total, matrices, evidence = _best_two(probe, patches, design)
            held = [(own > 0.1) & (own > 0.8 * evidence.max(axis=0)) for own in evidence]
            poses = tuple(to_pose(m, probe, own) for m, own in zip(matrices, held, strict=True))
            measures = completeness_and_disjointness(held)
            return Match(self.designs[index].name, total / bias**_BIAS_POWER, poses, *measures)

        yield from map_on_threads(match_one, range(len(self.designs)), self.threads)
