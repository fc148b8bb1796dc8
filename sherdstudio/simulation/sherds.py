"""Simulated sherds, cut from any design by a seed."""

from dataclasses import dataclass
from functools import lru_cache

import cv2
import numpy as np
from numpy.random import Generator

from sherdstudio.curves import (
    PX_PER_MM,
    Array,
    Curves,
    Mask,
    Pose,
    label_branches,
    prune_branches,
    thin_lines,
)
from sherdstudio.curves import pixels as px

_LINE_HALF_WIDTH_MM = 0.8
_SEAM_MM = 1.0
_SHORT_LINE_MM = 8.0
_PLACEMENT_TRIES = 30


@dataclass(frozen=True)
class Wear:
    """How far a sherd has come from the drawing.

    shrinkage: the spread of its size, and of its stretch along one axis, as shares.
    bend_mm: how far whole areas are pushed, over about 25 mm.
    redrawn_mm: how far each line strays by itself, since a design is drawn by hand from sherds.
    gaps: the share of the lines that is lost in patches; short lines are also lost whole.
    false_lines: the length of lines that no stamp made, as a share of the true ones.
    crossing: the chance that a later stamp crosses the earlier one's lines, not wiping them out.
    """

    shrinkage: float
    bend_mm: float
    redrawn_mm: float
    gaps: float
    false_lines: float
    crossing: float


WEAR = {
    "clean": Wear(0, 0, 0, 0, 0, 0),
    "light": Wear(0.02, 0.25, 0.12, 0.1, 0.05, 0.3),
    "usual": Wear(0.04, 0.5, 0.28, 0.15, 0.1, 0.3),
    "heavy": Wear(0.05, 0.55, 0.3, 0.25, 0.2, 0.3),
}


@dataclass(frozen=True, eq=False)
class SimulatedSherd:
    """`lines` is the raised lines at their full width; `poses` are true before any wear.

    shares: for each pose, the part of the face that its stamp has to itself.
    """

    curves: Curves
    lines: Mask
    face: Mask
    poses: tuple[Pose, ...]
    shares: tuple[Mask, ...] = ()


def simulate_sherd(
    design: Curves,
    seed: int,
    *,
    stamps: int = 2,
    wear: Wear = WEAR["usual"],
    size_mm: float | None = None,
    about_mm: tuple[float, float] | None = None,
) -> SimulatedSherd:
    """A sherd about `size_mm` across (default: 30 to 60) that shows parts of `stamps` strikes.

    about_mm: the place on the design that the first strike shows. By default it is any.
    """
    rng = np.random.default_rng([seed, 650])
    face = broken_face((size_mm or rng.uniform(30, 60)) * PX_PER_MM, rng)
    centres = np.zeros(face.shape, bool)
    poses: list[Pose] = []
    shares = tuple(stamp_shares(face, stamps, rng))
    for share in shares:
        pose = place_stamp(design, share, rng)
        if about_mm is not None and not poses:
            shift = about_mm - pose.to_design(np.argwhere(share).mean(axis=0) / PX_PER_MM)
            pose = pose.then(Pose(0, *shift))
        crosses = rng.random() < wear.crossing
        # Where a stamp wipes out another, the paddle's edge leaves a blank seam.
        seam = px.grown(face & ~share, 0 if wear == WEAR["clean"] else _SEAM_MM * PX_PER_MM)
        reach = px.grown(share, rng.uniform(3, 7) * PX_PER_MM) if crosses else ~seam
        centres |= _strike(design, pose, face.shape, wear, rng) & reach
        poses.append(pose)
    if wear.gaps:
        patchy = smooth_noise(face.shape, 5, rng) + smooth_noise(face.shape, 1.3, rng)
        centres &= patchy > np.quantile(patchy[face], wear.gaps)
    false = _false_lines(face, wear.false_lines * (centres & face).sum(), rng)
    scarred = px.grown(false, 2 * PX_PER_MM) & (smooth_noise(face.shape, 3, rng) > -0.3)
    centres = centres & ~scarred | false
    lines = px.grown(centres, _LINE_HALF_WIDTH_MM * PX_PER_MM) & face
    if wear == WEAR["clean"]:
        return SimulatedSherd(
            Curves.from_image(thin_lines(centres & face)), lines, face, tuple(poses), shares
        )
    rough = px.blur(lines, 3.5) + 0.07 * smooth_noise(face.shape, 0.5, rng) > 0.5
    thin = thin_lines(prune_branches(thin_lines(rough & face), min_length_px=10))
    return SimulatedSherd(Curves.from_image(thin), lines, face, tuple(poses), shares)


def smooth_noise(shape: tuple[int, ...], grain_mm: float, rng: Generator) -> Array:
    """Random hills of unit spread: white noise under a Gaussian of `grain_mm`."""
    step = max(grain_mm * PX_PER_MM / 2, 1)
    coarse = rng.standard_normal((int(shape[0] / step) + 12, int(shape[1] / step) + 12))
    sigma = grain_mm * PX_PER_MM / step
    hills = px.blur(coarse, sigma)[5:-5, 5:-5] * np.float32(2 * np.sqrt(np.pi) * sigma)
    return cv2.resize(hills, (shape[1], shape[0]), interpolation=cv2.INTER_CUBIC)


def broken_face(size_px: float, rng: Generator) -> Mask:
    count = rng.integers(5, 9)
    angles = (np.arange(count) + rng.uniform(-0.35, 0.35, count)) * 2 * np.pi / count
    corners = rng.uniform(0.85, 1.15, count) * np.exp(1j * angles)
    corners = corners.real + 1j * rng.uniform(0.7, 1) * corners.imag
    corners *= np.exp(2j * np.pi * rng.random())
    polygon = np.column_stack([corners.real, corners.imag])
    polygon = (polygon - polygon.min(axis=0)) * size_px / np.ptp(polygon, axis=0).max() + 15
    shape = tuple(np.ceil(polygon.max(axis=0) + 15).astype(int))
    edge = px.blur(px.polygon_mask(polygon, shape), 8) + 0.12 * smooth_noise(shape, 1.2, rng)
    return px.filled(px.largest_piece(edge > 0.5))


def stamp_shares(face: Mask, stamps: int, rng: Generator) -> list[Mask]:
    """Each later stamp wipes out one side of what is left of the first."""
    rows, columns = np.indices(face.shape) / PX_PER_MM
    left, shares = face, []
    for remaining in range(stamps, 1, -1):
        angle = rng.uniform(0, 2 * np.pi)
        across = rows * np.cos(angle) + columns * np.sin(angle)
        across += 2 * smooth_noise(face.shape, 8, rng)
        wiped = across < np.quantile(across[left], rng.uniform(0.7, 1.2) / remaining)
        shares.append(left & wiped)
        left = left & ~wiped
    return [left, *shares]


def place_stamp(design: Curves, share: Mask, rng: Generator) -> Pose:
    """A random pose that has most of the share on the paddle, if there is one."""
    carved = np.zeros((design.shape[0] // 10 + 1, design.shape[1] // 10 + 1), bool)
    carved[design.pixels[:, 0] // 10, design.pixels[:, 1] // 10] = True
    carved = px.grown(carved, 2.5)
    probes = np.argwhere(share[::20, ::20]) * 20 / PX_PER_MM
    targets = design.points_mm()
    best, best_cover = Pose(0, 0, 0), -1.0
    for _ in range(_PLACEMENT_TRIES):
        angle = rng.uniform(0, 360)
        turned = Pose(angle, 0, 0).to_design(probes.mean(axis=0))
        row, column = targets[rng.integers(len(targets))] - turned
        pose = Pose(angle, float(row), float(column))
        cells = np.floor(pose.to_design(probes) * PX_PER_MM / 10).astype(int)
        cells = cells[((cells >= 0) & (cells < carved.shape)).all(axis=1)]
        cover = carved[cells[:, 0], cells[:, 1]].sum() / len(probes)
        if cover > best_cover:
            best, best_cover = pose, cover
        if cover > 0.85:
            break
    return best


@lru_cache(maxsize=4)
def branch_of_pixels(design: Curves) -> Array:
    return np.asarray(label_branches(design.image())[tuple(design.pixels.T)])


def _strike(design: Curves, pose: Pose, shape: tuple[int, ...], wear: Wear, rng: Generator) -> Mask:
    line = branch_of_pixels(design)
    lengths_mm = np.bincount(line) / PX_PER_MM
    shows = rng.random(len(lengths_mm)) >= wear.gaps * (lengths_mm < _SHORT_LINE_MM)
    strays = rng.normal(0, wear.redrawn_mm, (len(lengths_mm), 2))
    points = pose.to_sherd(design.points_mm() + strays[line])[shows[line]] * PX_PER_MM
    squeeze = Pose(rng.uniform(0, 180), 0, 0).matrix()
    sizes = 1 + wear.shrinkage * (rng.uniform(-1, 1) + rng.normal() * np.array([1, -1]))
    middle = np.array(shape) / 2
    points = (points - middle) @ (squeeze.T @ np.diag(sizes) @ squeeze) + middle
    points = points[((points >= 0) & (points < shape)).all(axis=1)]
    at = tuple(points.astype(int).T)
    for axis in (0, 1):
        push = wear.bend_mm * smooth_noise(shape, 8, rng)
        push += wear.redrawn_mm * 0.7 * smooth_noise(shape, 2.5, rng)
        points[:, axis] += push[at] * PX_PER_MM
    struck = np.zeros(shape, bool)
    struck[tuple(points[((points >= 0) & (points < shape)).all(axis=1)].astype(int).T)] = True
    # Turning pixels one by one leaves holes in a line.
    return px.grown(struck, 1)


def _false_lines(face: Mask, area_px: float, rng: Generator) -> Mask:
    """Scratches, bridges between lines, and the rim of the break."""
    drawn = np.zeros(face.shape, np.uint8)
    inside = np.argwhere(face[::4, ::4]) * 4
    rim = px.depth_inside(face)
    rim = (rim > 10) & (rim < 13.5)
    rows, columns = np.arange(face.shape[0])[:, None], np.arange(face.shape[1])
    while np.count_nonzero(drawn) < area_px:
        start, length = inside[rng.integers(len(inside))], rng.uniform(2, 11) * PX_PER_MM
        if rng.random() < 0.4:
            drawn[rim & (np.hypot(rows - start[0], columns - start[1]) < length)] = 1
            continue
        headings = rng.uniform(0, 2 * np.pi) + np.linspace(0, rng.normal(0, 0.7), 10)
        steps = np.column_stack([np.cos(headings), np.sin(headings)]) * length / 10
        path = px.as_opencv_points(start + np.cumsum(steps, axis=0))
        cv2.polylines(drawn, [path], False, (1,), 2, shift=px.SUBPIXEL_BITS)
    return drawn.astype(bool)
