"""Sherds pressed into rough clay, made to be as hard to read as real scans and photos are.

Lines fade and do not end; a later stamp flattens an earlier one; and there are dots, plain zones
under a rim, wipe marks, scratches and soot.
"""

from dataclasses import dataclass

import cv2
import numpy as np
from numpy.random import Generator

from sherdstudio.curves import PX_PER_MM, Array, Mask, Pose
from sherdstudio.curves import pixels as px
from sherdstudio.curves.cues import CUE_PX_PER_MM
from sherdstudio.simulation.paddles import Paddle
from sherdstudio.simulation.rendering import CLAYS, Surface
from sherdstudio.simulation.sherds import broken_face, place_stamp, smooth_noise, stamp_shares

_PLAIN_ZONE_CHANCE = 0.22
_PADDLE_EDGE = 0.12  # with a smaller share of lines nearby, a place is off the carved paddle
_FAINTEST_STAMP = 0.05  # of a firm one
_BREAK_MM = 0.15  # where the edge has dropped this far, the face has ended
# Each grain's size and height, in mm, at a roughness of 1.
_GRAINS = ((0.15, 0.01), (0.4, 0.02), (0.9, 0.03), (2.5, 0.07))


@dataclass(frozen=True, eq=False)
class PressedSherd:
    """`lines` is where a line is truly raised; `poses` and `shares` are as a `SimulatedSherd`'s.

    pattern: the stamp that shows most at each place, however faintly: 1 on a line, -1 between
        lines, and 0 on plain clay.
    intact: the face without its broken edge.
    """

    surface: Surface
    lines: Mask
    poses: tuple[Pose, ...]
    shares: tuple[Mask, ...]
    pattern: Array | None = None
    intact: Mask | None = None


@dataclass(frozen=True)
class Impression:
    """How the clay took the paddle.

    depth: times the usual. narrowing: above 0 the lines are thinner than they are drawn.
    steepness: of the lines' flanks; above 1 they have flat crests.
    edge: times the usual width of the broken edge.
    """

    depth: float = 1.0
    narrowing: float = 0.0
    steepness: float = 1.0
    edge: float = 1.0

    @classmethod
    def random(cls, rng: Generator) -> "Impression":
        depth, steepness, edge = np.exp(rng.uniform((-1.0, -0.1, -0.7), (0.5, 0.9, 0.6)))
        return cls(depth, rng.uniform(-0.05, 0.25), steepness, edge)


def press_sherd(
    paddle: Paddle,
    seed: int,
    *,
    stamps: int = 2,
    size_mm: float | None = None,
    roughness: float = 1.0,
    impression: Impression | None = None,
) -> PressedSherd:
    """A sherd about `size_mm` across (default: 30 to 60) that shows parts of `stamps` strikes."""
    rng, impression = np.random.default_rng([seed, 19]), impression or Impression()
    has_plain_zone = rng.random() < _PLAIN_ZONE_CHANCE
    size_mm = (size_mm or rng.uniform(30, 60)) * (1.2 if has_plain_zone else 1)
    face = broken_face(size_mm * PX_PER_MM, rng)
    places = np.dstack([*np.indices(face.shape, np.float32)]) / np.float32(PX_PER_MM)
    zone = _stamped_zone(places, face, rng) if has_plain_zone else np.full(face.shape, 99.0)
    shares = stamp_shares(face & (zone > 0), stamps, rng)
    depth_mm = impression.depth * rng.uniform(0.25, 0.6)
    heights: Array = np.zeros(face.shape, np.float32)
    lines, poses = np.zeros(face.shape, bool), []
    pattern, shown = np.zeros((2, *face.shape), np.float32)
    for share in shares:
        poses.append(place_stamp(paddle.curves, share, rng))
        imprint = _imprint(paddle, poses[-1], places, rng)
        raised = _with_profile(imprint, impression)
        contact = px.blur(share | ~face, rng.uniform(4, 22)) if len(poses) > 1 else np.float32(1)
        wipe = rng.uniform(0.4, 0.8) if rng.random() < paddle.wear.crossing else 1
        firmness = _firmness(face, paddle.wear.gaps, rng)
        pressed = depth_mm * firmness * (raised - 0.4) + rng.normal(0, 0.12)
        heights = heights * (1 - wipe * contact) + contact * pressed
        lines |= share & (raised > 0.55) & (firmness > 0.25)
        on_paddle = np.minimum(px.blur(imprint, 20) / _PADDLE_EDGE, 1)
        shown *= 1 - wipe * contact
        shows_most = contact * firmness * on_paddle > shown
        np.copyto(pattern, np.clip(4 * imprint - 2, -1, 1) * on_paddle, where=shows_most)
        np.copyto(shown, contact * firmness * on_paddle, where=shows_most)
    pattern *= (zone > 0.5) & (shown > _FAINTEST_STAMP)
    heights *= np.clip(zone / rng.uniform(1, 5), 0, 1)
    if has_plain_zone and rng.random() < 0.6:  # the fold of a rim, or a line cut below it
        heights += rng.uniform(-0.5, 0.6) * np.exp(-((zone / rng.uniform(0.8, 2)) ** 2))
    heights += roughness * _grain(face.shape, rng) + _scars(face, paddle.wear.false_lines, rng)
    clay = _colour(heights, roughness, rng)
    dome, drop = _wall(places, face, impression.edge, rng)
    heights += dome - drop
    surface = Surface(heights.astype(np.float32), clay, face)
    return PressedSherd(surface, lines, tuple(poses), tuple(shares), pattern, drop < _BREAK_MM)


def _stamped_zone(places: Array, face: Mask, rng: Generator) -> Array:
    """How far each place lies from a plain band along one side; negative within the band."""
    across: Array = cv2.transform(places, Pose(rng.uniform(0, 360), 0, 0).matrix()[:1])
    across += 0.6 * smooth_noise(face.shape, 6, rng)
    return np.asarray(across - np.quantile(across[face][::9], rng.uniform(0.15, 0.5)))


def _imprint(paddle: Paddle, pose: Pose, places: Array, rng: Generator) -> Array:
    wear, shape = paddle.wear, places.shape[:2]
    turn, middle = Pose(rng.uniform(0, 180), 0, 0).matrix(), places[-1, -1] / 2
    sizes = 1 + wear.shrinkage * (rng.uniform(-1, 1) + rng.normal() * np.array([1, -1]))
    strain = turn.T @ np.diag(sizes) @ turn
    bent: Array = cv2.transform(places, np.column_stack([strain, middle - strain @ middle]))
    for axis in (0, 1):
        bent[..., axis] += wear.bend_mm * smooth_noise(shape, 8, rng)
        bent[..., axis] += wear.redrawn_mm * smooth_noise(shape, 2.5, rng)
    cells = cv2.transform(bent, pose.affine() * CUE_PX_PER_MM) - 0.5
    rows, columns = cv2.split(cells)
    raised = cv2.remap(paddle.grooves.astype(np.float32), columns, rows, cv2.INTER_LINEAR)
    return px.blur(raised, rng.uniform(1.5, 4.5))


def _with_profile(raised: Array, impression: Impression) -> Array:
    return np.asarray(
        np.clip(0.5 + impression.steepness * (raised - 0.5 - impression.narrowing), 0, 1)
    )


def _firmness(face: Mask, gaps: float, rng: Generator) -> Array:
    """About 1, and near 0 on the share `gaps` of the face, where the paddle hardly touched."""
    patchy = smooth_noise(face.shape, 6, rng) + 0.5 * smooth_noise(face.shape, 1.6, rng)
    touch = np.clip(0.4 + (patchy - np.quantile(patchy[face][::9], gaps)) / 1.2, 0.1, 1)
    return np.asarray(touch * np.exp(0.3 * smooth_noise(face.shape, 7, rng)))


def _grain(shape: tuple[int, ...], rng: Generator) -> Array:
    grain = sum(
        height * rng.uniform(0.7, 1.3) * smooth_noise(shape, size_mm, rng)
        for size_mm, height in _GRAINS
    )
    side = max(shape) * 3 // 2
    streaks = cv2.resize(smooth_noise((side, side // 7), 0.45, rng), (side, side))
    turn = cv2.getRotationMatrix2D((side / 2, side / 2), rng.uniform(0, 180), 1)
    turn[:, 2] -= (side - np.array(shape[::-1])) / 2
    wiped = rng.uniform(0, 0.17) ** 2 * cv2.warpAffine(streaks, turn, shape[::-1])
    pits = px.blur(smooth_noise(shape, 0.55, rng) > rng.uniform(2.4, 3.4), 2)
    return np.asarray(grain + wiped - 0.3 * pits)


def _scars(face: Mask, share: float, rng: Generator) -> Array:
    """Scratches, cracks and smears of clay."""
    scars, inside = np.zeros(face.shape, np.float32), np.argwhere(face[::8, ::8]) * 8
    for _ in range(rng.poisson(share * face.sum() / (7 * PX_PER_MM) ** 2)):
        headings = rng.uniform(0, 2 * np.pi) + np.cumsum(rng.normal(0, 0.2, 8))
        steps = np.column_stack([np.cos(headings), np.sin(headings)]) * rng.uniform(2, 18)
        path = px.as_opencv_points(inside[rng.integers(len(inside))] + np.cumsum(steps, axis=0))
        height, width = rng.normal(-0.05, 0.2), int(rng.integers(4, 18))
        cv2.polylines(scars, [path], False, (height,), width, shift=px.SUBPIXEL_BITS)
    return px.blur(scars, 3)


def _wall(places: Array, face: Mask, edge: float, rng: Generator) -> tuple[Array, Array]:
    """The vessel's curve, and how far the broken edge drops below it."""
    rows, columns = (
        (axis - axis.mean()) ** 2 / np.float32(rng.uniform(120, 400))
        for axis in (places[:, :1, 0], places[:1, :, 1])
    )
    dome = -(rows + columns)
    edge_mm = edge * np.clip(1.2 + 1.2 * smooth_noise(face.shape, 6, rng), 0.5, 5)
    into_break = np.maximum(1 - px.depth_inside(face) / PX_PER_MM / edge_mm, 0)
    return dome, np.asarray(into_break**1.5 * (2 + 0.4 * smooth_noise(face.shape, 1, rng)))


def _colour(heights: Array, roughness: float, rng: Generator) -> Array:
    """Mottled, sooted in patches, and with soil in the hollows or the crests worn pale."""
    shape = heights.shape
    shade = rng.uniform(0.03, 0.14) * smooth_noise(shape, 5, rng)
    shade += rng.uniform(0.005, 0.035) * smooth_noise(shape, 1.2, rng)
    shade += 0.03 * roughness * smooth_noise(shape, 0.3, rng)
    shade -= rng.uniform(0, 0.6) ** 2 * np.clip(2 * smooth_noise(shape, 5, rng) - 1.5, 0, 1)
    shade += rng.normal(0.1, 0.18) * (heights - px.blur(heights, 15))
    return np.dstack([np.exp(shade) * each for each in CLAYS[rng.integers(len(CLAYS))]])
