"""A folder of simulated sherds with its truth table."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from sherdstudio.curves import PX_PER_MM
from sherdstudio.errors import InputError
from sherdstudio.export import curves_png, write_table
from sherdstudio.export.tables import Cells
from sherdstudio.files import write_whole
from sherdstudio.matching import Design
from sherdstudio.reading import encode_picture
from sherdstudio.simulation.clay import press_sherd
from sherdstudio.simulation.light import random_lighting
from sherdstudio.simulation.paddles import Paddle, carve_paddle
from sherdstudio.simulation.rendering import render_depth_map, render_photo, shape_surface
from sherdstudio.simulation.sherds import SimulatedSherd, Wear, simulate_sherd
from sherdstudio.work import Progress, Work, map_on_threads

USUAL_STAMPS = (2, 2, 1, 2, 2, 3, 2, 1, 2, 2)
_SEEDS_A_COLLECTION = 1_000_003
_SHERDS_A_PADDLE = 8


class Planned(NamedTuple):
    """A sherd to be made. In a box it has a `paddle`, which strays from the design for all its sherds."""

    design: Design
    paddle: Paddle | None
    seed: int
    stamps: int

    def simulate(self, wear: Wear) -> SimulatedSherd:
        own, wear = (
            (self.paddle.curves, self.paddle.wear) if self.paddle else (self.design.curves, wear)
        )
        return simulate_sherd(own, self.seed, stamps=self.stamps, wear=wear)


def uneven_box(count: int, paddles: int | None, strangers: int | None, seed: int) -> list[int]:
    """How many of `count` sherds each paddle has: at least two, and then one for each stranger."""
    strangers = (count if paddles == 0 else count // 4) if strangers is None else strangers
    shared = count - strangers
    paddles = -(-shared // _SHERDS_A_PADDLE) if paddles is None else paddles
    if shared < 2 * paddles or shared < 0 or (shared and not paddles):
        raise InputError(
            f"{count} sherds cannot be {strangers} strangers and {paddles} paddles of two or more."
        )
    rng = np.random.default_rng([seed, 10])
    if not paddles:
        return [1] * strangers
    more = rng.multinomial(shared - 2 * paddles, rng.dirichlet([1.5] * paddles))
    return [*sorted((2 + int(each) for each in more), reverse=True), *[1] * strangers]


def plan_box(
    designs: Sequence[Design], sizes: Sequence[int], seed: int, wear: Wear, stamps: Sequence[int]
) -> Iterator[Planned]:
    """A paddle of another design for each of `sizes`."""
    if len(sizes) > len(designs):
        raise InputError(
            f"this box needs {len(sizes)} designs, one for each paddle and stranger; there are "
            f"{len(designs)}."
        )
    own_seed = seed * _SEEDS_A_COLLECTION
    for place, size in zip(
        np.random.default_rng(seed).permutation(len(designs)), sizes, strict=False
    ):
        paddle = carve_paddle(designs[place].curves, own_seed, wear)
        for _ in range(size):
            yield Planned(designs[place], paddle, own_seed, stamps[own_seed % len(stamps)])
            own_seed += 1


def write_simulated(
    designs: Sequence[Design],
    folder: Path,
    *,
    count: int,
    seed: int,
    wear: Wear,
    stamps: Sequence[int],
    kind: str = "curves",
    clay: str = "smooth",
    box: Sequence[int] | None = None,
    light: str | None = None,
) -> Work[None]:
    """Take the designs in turn. `stamps` is a pattern, such as (2, 2, 2, 2, 1), that is repeated.

    box: in place of `count`, each paddle's number of sherds. Their files come in no order.
    light: one of `light.SETUPS`, for weathered photos. By default photos are clean, under one lamp.
    """
    planned = (
        plan_box(designs, box, seed, wear, stamps)
        if box
        else _in_turn(designs, count, seed, stamps)
    )
    numbers = np.random.default_rng(seed).permutation(sum(box)) if box else np.arange(count)

    def write(numbered: tuple[int, Planned]) -> Cells:
        number, sherd = numbered
        name = f"simulated-{number + 1:04}.{'jpg' if kind == 'photo' else 'png'}"
        content = (
            curves_png(sherd.simulate(wear).curves)
            if kind == "curves"
            else _picture(sherd, wear, kind, clay, light)
        )
        write_whole(folder / name, content)
        return {
            "file": name,
            "design": sherd.design.name,
            "px_per_mm": PX_PER_MM,
            "stamps": sherd.stamps,
        }

    rows = []
    for row in map_on_threads(write, zip(numbers.tolist(), planned, strict=True)):
        rows.append(row)
        yield Progress("Simulating sherds", len(rows), len(numbers))
    rows = [rows[index] for index in np.argsort(numbers)]
    write_table(folder / "truth.csv", ["file", "design", "px_per_mm", "stamps"], rows)


def _in_turn(
    designs: Sequence[Design], count: int, seed: int, stamps: Sequence[int]
) -> Iterator[Planned]:
    for index in range(count):
        rounds, place = divmod(index, len(designs))
        # Shifted at each round of the designs, so that no design always gets the same count.
        struck = stamps[(place + rounds) % len(stamps)]
        yield Planned(designs[place], None, seed * _SEEDS_A_COLLECTION + index, struck)


def _picture(sherd: Planned, wear: Wear, kind: str, clay: str, light: str | None) -> bytes:
    paddle, seed = sherd.paddle, sherd.seed
    if clay == "rough":
        paddle = paddle or carve_paddle(sherd.design.curves, seed, wear)
        surface = press_sherd(paddle, seed, stamps=sherd.stamps, roughness=1.25).surface
    else:
        surface = shape_surface(sherd.simulate(wear), seed)
    if kind == "depth":
        return encode_picture(render_depth_map(surface), "PNG")
    rng = np.random.default_rng(seed)
    if light is None:
        return encode_picture(render_photo(surface, rng.uniform(0, 360)), "JPEG")
    photo = render_photo(surface, None, seed=seed, lighting=random_lighting(rng, light))
    return encode_picture(photo, "JPEG")
