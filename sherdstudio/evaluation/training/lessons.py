"""Simulated sherds of every kind of wear, measured against their own design and wrong ones."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from sherdstudio.curves import PX_PER_MM, Array, Curves
from sherdstudio.errors import InputError
from sherdstudio.evaluation.rendering import (
    photo_corner,
    render_depth_map,
    render_photo,
    shape_surface,
)
from sherdstudio.evaluation.simulator import WEAR, Wear, simulate_sherd
from sherdstudio.extraction import ExtractionSettings, SherdView, extract_curves
from sherdstudio.extraction import pixels as px
from sherdstudio.matching.oriented.candidates import Finder
from sherdstudio.matching.oriented.features import measure_poses
from sherdstudio.matching.oriented.prepared import prepare_design
from sherdstudio.matching.variants import resized
from sherdstudio.reading import Picture
from sherdstudio.work import map_on_threads

_RIVALS_TRIED, _HARDEST_KEPT, _OTHERS_KEPT = 30, 6, 2
_POSES = 6  # of each design
_OTHER_SIZES = (0.85, 1 / 0.85)  # the same drawing at another size is another paddle


@dataclass(frozen=True, eq=False)
class Lesson:
    """`features` is (designs, poses, nodes, features), the true design first."""

    features: Array
    counts: Array

    @property
    def stands_for(self) -> list[int]:
        """How many designs each one represents. Were the few easy rivals not to stand for all the
        rest, the network would learn that a good plain fit is the mark of a wrong design."""
        return [1] * (1 + _HARDEST_KEPT) + [_RIVALS_TRIED - _HARDEST_KEPT, 1]


def varied_sherd(design: Curves, seed: int) -> tuple[Curves, int]:
    """Curves of random size and wear, some by way of a rendered picture; and their stamps."""
    rng = np.random.default_rng([seed, 3])
    wear = (
        Wear(*rng.uniform(0, (0.065, 0.8, 0.4, 0.35, 0.3, 0.6)))
        if rng.random() > 0.03
        else WEAR["clean"]
    )
    stamps = int(rng.choice([1, 2, 3], p=[0.42, 0.48, 0.1]))
    size_mm = float(np.exp(rng.uniform(np.log(22 + 6 * stamps - 6), np.log(72))))
    sherd = simulate_sherd(design, seed, stamps=stamps, wear=wear, size_mm=size_mm)
    if (route := rng.random()) < 0.62:
        return sherd.curves, stamps
    surface = shape_surface(sherd, seed, roughness=rng.uniform(0.7, 1.8))
    outline, lamp_deg = px.outline_of(sherd.face), rng.uniform(10, 350)
    if route < 0.76:
        view = SherdView("depth", (Picture(render_depth_map(surface)),), outline, PX_PER_MM)
    else:
        photo = Picture(render_photo(surface, lamp_deg, seed=seed))
        view = SherdView("photo", (photo,), outline + photo_corner(sherd.face.shape), PX_PER_MM)
    return extract_curves(
        view, ExtractionSettings(lamp_deg=lamp_deg + rng.uniform(-6, 6))
    ).curves, stamps


def make_lessons(designs: Sequence[Curves], seeds: Sequence[int]) -> Iterator[Lesson]:
    library = list(map_on_threads(prepare_design, designs))
    twins = list(
        map_on_threads(lambda d: [prepare_design(resized(d, s)) for s in _OTHER_SIZES], designs)
    )

    def make(seed: int) -> Lesson | None:
        rng, true = np.random.default_rng(seed), seed % len(designs)
        try:
            finder = Finder(varied_sherd(designs[true], seed)[0])
        except InputError:
            return None
        rivals = [library[index] for index in _others(len(designs), true, rng)]
        tried = [(design, *finder.quick(design)) for design in rivals]
        order = np.argsort([-found.fits.max(axis=0, initial=0).sum() for _, found, _ in tried])
        kept = [
            tried[index]
            for index in (*order[:_HARDEST_KEPT], *rng.choice(order[_HARDEST_KEPT:], _OTHERS_KEPT))
        ]
        if rng.random() < 0.5:
            twin = twins[true][rng.integers(len(_OTHER_SIZES))]
            kept[-1] = (twin, *finder.quick(twin))
        features = []
        for design, found, further in [(library[true], *finder.quick(library[true])), *kept]:
            if not len(poses := finder.thorough(design, found, further).best(_POSES)):
                return None
            measured = measure_poses(np.resize(poses, (_POSES, 2, 3)), finder.probe, design)
            features.append(measured.transpose(0, 2, 1))
        return Lesson(np.ascontiguousarray(features, np.float16), finder.probe.counts)

    return (lesson for lesson in map_on_threads(make, seeds) if lesson is not None)


def _others(count: int, true: int, rng: Generator) -> Array:
    return rng.permutation(np.delete(np.arange(count), true))[:_RIVALS_TRIED]
