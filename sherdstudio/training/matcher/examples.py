"""Simulated sherds of every kind of wear, measured against their own design and wrong ones."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from sherdstudio.curves import Array, Curves
from sherdstudio.matching.oriented.candidates import PoseFinder
from sherdstudio.matching.oriented.features import measure_poses
from sherdstudio.matching.oriented.prepared import prepare_design
from sherdstudio.matching.variants import resized
from sherdstudio.simulation.paddles import redraw
from sherdstudio.work import map_on_threads

_RIVALS_TRIED, _HARDEST_KEPT, _OTHERS_KEPT = 26, 5, 2
_POSES = 6  # of each design
_OTHER_SIZES = (0.85, 1 / 0.85)  # the same drawing at another size is another paddle
_HANDS = 4  # so many redrawings of the library
_BARE_SHARE = 0.2  # of the examples, whose designs are thin lines with no ink


@dataclass(frozen=True, eq=False)
class Example:
    """`features` is (designs, poses, nodes, features), the true design first."""

    features: Array
    counts: Array

    @property
    def stands_for(self) -> list[int]:
        """How many designs each one represents. Were the few easy rivals not to stand for all the
        rest, the network would learn that a good plain fit is the mark of a wrong design."""
        return [1] * (1 + _HARDEST_KEPT) + [_RIVALS_TRIED - _HARDEST_KEPT, 1]


def redrawn(designs: Sequence[Curves], seed: int) -> list[Curves]:
    """Real lines often lie beside their drawing's, and that must not be taken for a wrong design."""
    seeded = enumerate(designs, seed * len(designs))
    return list(map_on_threads(lambda each: redraw(each[1], each[0]), seeded))


def examples_from(
    designs: Sequence[Curves], sherds: Iterable[tuple[int, Curves]], seed: int
) -> Iterator[Example]:
    """Each sherd comes after its design's place among `designs`."""
    hands = [redrawn(designs, seed + hand) for hand in range(1, 1 + _HANDS)]
    inked, designs = [list(map_on_threads(prepare_design, each)) for each in hands], hands[0]
    bare = list(map_on_threads(lambda each: prepare_design(replace(each, cues=None)), designs))
    twins = list(
        map_on_threads(lambda d: [prepare_design(resized(d, s)) for s in _OTHER_SIZES], designs)
    )

    def make(numbered: tuple[int, tuple[int, Curves]]) -> Example | None:
        index, (true, sherd) = numbered
        rng, finder = np.random.default_rng([seed, index]), PoseFinder(sherd)
        library = bare if rng.random() < _BARE_SHARE else inked[index % _HANDS]
        rivals = np.resize(rng.permutation(np.delete(np.arange(len(designs)), true)), _RIVALS_TRIED)
        tried = [(library[each], *finder.quick(library[each])) for each in rivals]
        order = np.argsort([-found.fits.max(axis=0, initial=0).sum() for _, found, _ in tried])
        kept = [
            tried[each]
            for each in (*order[:_HARDEST_KEPT], *rng.choice(order[_HARDEST_KEPT:], _OTHERS_KEPT))
        ]
        if library is not bare and rng.random() < 0.5:
            twin = twins[true][rng.integers(len(_OTHER_SIZES))]
            kept[-1] = (twin, *finder.quick(twin))
        features = []
        for design, found, further in [(library[true], *finder.quick(library[true])), *kept]:
            if not len(poses := finder.thorough(design, found, further).best(_POSES)):
                return None
            measured = measure_poses(np.resize(poses, (_POSES, 2, 3)), finder.probe, design)
            features.append(as_half(measured))
        return Example(np.stack(features), finder.probe.counts)

    return (example for example in map_on_threads(make, enumerate(sherds)) if example is not None)


def as_half(features: Array) -> Array:
    """From (poses, features, nodes) to (poses, nodes, features), in half the memory."""
    import torch  # many times as quick at this as numpy

    return np.asarray(torch.from_numpy(features).transpose(1, 2).half().contiguous().numpy())
