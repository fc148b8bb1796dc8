"""The simulated sherds that a training learns from, and the boxes that it is calibrated on."""

import base64
import itertools
import json
from collections.abc import Iterator, Sequence
from dataclasses import astuple, dataclass
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from sherdstudio.curves import Curves, Pose
from sherdstudio.files import write_whole
from sherdstudio.grouping.pairs import PreparedSherd
from sherdstudio.simulation.samples import Route, Sample, varied_samples
from sherdstudio.work import map_on_threads

_SEEN_TWICE = 0.12
_FAMILIES_AT_ONCE = 25  # whose sherds are paired, and so are kept prepared
# Nearly all misses are small sherds, so they get a pool of their own; large ones teach little.
_SMALL_MM = 46
_SMALL_ROUTES: tuple[Route, ...] = (*("drawn",) * 5, "traced", "traced", "depth", "photo", "photo")


@dataclass(frozen=True, eq=False)
class Family:
    """Sherds of one paddle. `design` is its drawing's place in the library."""

    design: int
    samples: list[Sample]


class SherdPair(NamedTuple):
    """The one that moves in a link comes first. linked: they are of one paddle."""

    moving: Sample
    still: Sample
    prepared: tuple[PreparedSherd, PreparedSherd]
    linked: bool


def make_families(
    designs: Sequence[Curves],
    sizes: Sequence[int],
    seed: int,
    kept_in: Path | None = None,
    *,
    small: bool = False,
) -> list[Family]:
    """A family of each size. No design comes again until all have been taken.

    kept_in: a file that spares making them a second time.
    """
    if kept_in is not None and kept_in.exists():
        return [_from_json(each) for each in json.loads(kept_in.read_bytes())]
    order = np.random.default_rng(seed).permutation(len(designs))

    def make(index: int) -> Family:
        design, own_seed = int(order[index % len(designs)]), seed * 100_003 + index
        some = partial(varied_samples, designs[design], own_seed, sizes[index])
        if small:
            return Family(design, some(routes=_SMALL_ROUTES, largest_mm=_SMALL_MM))
        return Family(design, some(twice=_SEEN_TWICE))

    families = list(map_on_threads(make, range(len(sizes))))
    if kept_in is not None:
        write_whole(kept_in, json.dumps([_to_json(each) for each in families]).encode())
    return families


def pairs_of_sherds(
    families: Sequence[Family], seed: list[int], least_shared_mm2: float, strangers_a_sherd: int
) -> Iterator[SherdPair]:
    """Every pair that shows so much of one paddle, and some pairs of different designs."""
    for start in range(0, len(families), _FAMILIES_AT_ONCE):
        some, rng = families[start:][:_FAMILIES_AT_ONCE], np.random.default_rng([*seed, start])
        sherds = [(own, each, PreparedSherd(each.curves)) for own in some for each in own.samples]
        for pair in itertools.combinations(sherds, 2):
            (family, one, ready), (other_family, other, other_ready) = pair
            if linked := family is other_family:
                is_kept = one.shared_area_mm2(other) >= least_shared_mm2
            else:
                is_drawn = rng.random() < 2 * strangers_a_sherd / len(sherds)
                is_kept = is_drawn and family.design != other_family.design
            if is_kept:
                moving, still = pair if ready.moves_on(other_ready) else pair[::-1]
                yield SherdPair(moving[1], still[1], (moving[2], still[2]), linked)


def _to_json(family: Family) -> Any:
    def text(curves: Curves | None) -> str | None:
        return None if curves is None else base64.b64encode(curves.to_bytes()).decode()

    return family.design, [
        (
            *(text(each.curves), text(each.again), each.route),
            *([astuple(pose) for pose in each.poses], [share.tolist() for share in each.shares]),
        )
        for each in family.samples
    ]


def _from_json(kept: Any) -> Family:
    def curves(text: str) -> Curves:
        return Curves.from_bytes(base64.b64decode(text))

    samples = [
        Sample(
            curves(seen),
            route,
            tuple(Pose(*pose) for pose in poses),
            tuple(np.reshape(share, (-1, 2)) for share in shares),
            again and curves(again),
        )
        for seen, again, route, poses, shares in kept[1]
    ]
    return Family(kept[0], samples)
