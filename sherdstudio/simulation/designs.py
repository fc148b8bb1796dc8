"""Synthetic paddle designs in the Swift Creek manner, from a seed.

Motifs are laid one after another, each ringed by concentric lines that stop at the earlier ones.
What is left is filled with parallel bars or more concentric lines.
"""

from collections.abc import Callable

import cv2
import numpy as np
from numpy.random import Generator

from sherdstudio.curves import PX_PER_MM, Array, Mask
from sherdstudio.curves import pixels as px

_TURN = np.linspace(0, 2 * np.pi, 200)


def draw_design(seed: int, *, length_mm: float | None = None) -> Mask:
    """The ink of one design, at `PX_PER_MM`."""
    rng = np.random.default_rng([seed, 350])
    length_px = (length_mm or rng.uniform(80, 115)) * PX_PER_MM
    shape = (round(length_px), round(length_px * rng.uniform(0.62, 0.85)))
    spacing = rng.uniform(3.4, 5.0) * PX_PER_MM
    half_width = spacing * rng.uniform(0.18, 0.23)

    def rings(distance: Array, count: int) -> Mask:
        nearest = np.clip(np.round(distance / spacing), 0, count - 1)
        return np.asarray(np.abs(distance - nearest * spacing) < half_width)

    inward = -_signed_distance(_paddle(shape, rng))
    borders = int(rng.integers(1, 3))
    ink, free = rings(inward, borders), inward > (borders - 1) * spacing
    mirrored = rng.random() < 0.6
    for _ in range(rng.integers(4, 7)):
        if not (room := px.depth_inside(free)).max() > 1.6 * spacing:
            break
        core = _place_motif(room, spacing, rng)
        if rng.random() < 0.75:
            core |= core[:, ::-1] if mirrored else core[::-1, ::-1]
        distance, count = _signed_distance(core), int(rng.integers(2, 5))
        ink |= (rings(distance, count) | rings(-distance, 4)) & free
        free &= distance > (count - 1) * spacing
    labels, areas = px.pieces(free)
    rows, columns = np.indices(shape)
    for label in np.flatnonzero(areas > spacing**2):
        gap, angle = labels == label, rng.uniform(0, np.pi)
        across = (rows * np.cos(angle) + columns * np.sin(angle)) % spacing
        ink |= gap & (rings(across, 2) if rng.random() < 0.65 else rings(px.depth_inside(gap), 9))
    # A carver leaves no slivers.
    carved = px.blur(px.closed(ink, 0.09 * spacing), 2.0) > 0.5
    return np.ascontiguousarray(carved.T if rng.random() < 0.4 else carved)


def _signed_distance(mask: Mask) -> Array:
    distance = px.depth_inside(~mask, edge_is_outside=False) - px.depth_inside(mask)
    return px.blur(distance, 1.5)


def _paddle(shape: tuple[int, int], rng: Generator) -> Mask:
    rows, columns = (axis * 1.06 for axis in px.unit_grid(shape))
    squareness, taper = rng.uniform(2.1, 3.6), rng.uniform(0, 0.3)
    columns = columns * (1 + taper * (rows + 1) / 2)
    return np.asarray(np.abs(rows) ** squareness + np.abs(columns) ** squareness < 1)


def _place_motif(room: Array, spacing: float, rng: Generator) -> Mask:
    places = np.argwhere(room > 0.6 * room.max())
    motif, is_solid = _MOTIFS[rng.integers(len(_MOTIFS))]
    path = motif(rng) * spacing * np.exp(1j * rng.uniform(0, 2 * np.pi))
    points = np.column_stack([path.real, path.imag]) + places[rng.integers(len(places))]
    if is_solid:
        return px.polygon_mask(points, room.shape)
    core = np.zeros(room.shape, np.uint8)
    cv2.polylines(core, [px.as_opencv_points(points)], False, (1,), 2, shift=px.SUBPIXEL_BITS)
    return core.astype(bool)


# Each motif is a path of complex numbers, in line spacings.
def _eye(rng: Generator) -> Array:
    return np.asarray(np.exp(1j * _TURN) * rng.uniform(0.8, 1.4))


def _almond(rng: Generator) -> Array:
    lids = np.sin(_TURN) * np.abs(np.sin(_TURN))
    return np.asarray(rng.uniform(2.2, 3.5) * np.cos(_TURN) + 1j * rng.uniform(0.9, 1.4) * lids)


def _teardrop(rng: Generator) -> Array:
    along = rng.uniform(2, 3.6) * np.cos(_TURN)
    across = rng.uniform(1.2, 1.9) * np.sin(_TURN) * np.sin(_TURN / 2) ** 1.5
    return np.asarray(along + 1j * (across + rng.uniform(-0.12, 0.12) * along**2))


def _loop(rng: Generator) -> Array:
    return np.asarray(rng.uniform(3.5, 5) * np.cos(_TURN) + 1.2j * np.sin(2 * _TURN))


def _scroll(rng: Generator) -> Array:
    turned = _TURN * rng.uniform(0.9, 1.3)
    return np.asarray((0.7 + turned / np.pi) * np.exp(1j * turned * rng.choice([-1, 1])))


def _wave(rng: Generator) -> Array:
    return np.asarray((_TURN - np.pi) * rng.uniform(1, 1.7) + 1.5j * np.sin(_TURN))


def _star(rng: Generator) -> Array:
    lobes = rng.integers(2, 4)
    return np.asarray(1.8 * np.exp(1j * _TURN) + 1.8 / lobes * np.exp(-1j * lobes * _TURN))


_MOTIFS: list[tuple[Callable[[Generator], Array], bool]] = [
    (_eye, True),
    (_eye, True),
    (_almond, True),
    (_teardrop, True),
    (_teardrop, True),
    (_loop, True),
    (_star, True),
    (_scroll, False),
    (_wave, False),
]
