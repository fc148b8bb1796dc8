"""The lights that sherds are photographed under, and the shading that each gives a surface."""

import cmath
import math
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import cv2
import numpy as np
from numpy.random import Generator

from sherdstudio.curves import Array
from sherdstudio.curves import pixels as px
from sherdstudio.extraction.types import LightKind

# Each set-up, with how the product should describe it, and its share of random photos.
SETUPS: dict[str, tuple[LightKind, float]] = {
    "lamp": ("one side", 0.3),
    "window": ("one side", 0.1),
    "stand": ("two sides", 0.3),
    "room": ("diffuse", 0.21),
    "ring": ("diffuse", 0.04),
    "flash": ("diffuse", 0.05),
}
_SHADOW_STEPS = 9


class LightSource(NamedTuple):
    """angle_deg: clockwise from the top. power: its share of the light on a level surface.

    softness: its angular radius, in radians, which blurs the edges of its shadows.
    """

    angle_deg: float
    elevation_deg: float
    power: float
    softness: float = 0.05

    @property
    def towards(self) -> tuple[float, float]:
        """A unit step towards it, as (down, right)."""
        return -math.cos(math.radians(self.angle_deg)), math.sin(math.radians(self.angle_deg))


@dataclass(frozen=True)
class Lighting:
    """ambient: the share of the light that comes from all round.

    falloff: how much brighter a place is for each mm nearer to a source, as a share.
    """

    kind: LightKind
    sources: tuple[LightSource, ...]
    ambient: float
    falloff: float = 0.0

    @property
    def slope_response(self) -> complex:
        """Its phase points to the side that most light comes from, clockwise from the top.

        Its size is how much brighter a slope of 1 is that faces that way.
        """
        return sum(
            (
                cmath.rect(each.power, math.radians(each.angle_deg))
                / math.tan(math.radians(each.elevation_deg))
                for each in self.sources
            ),
            0j,
        )

    @property
    def angle_deg(self) -> float:
        return math.degrees(cmath.phase(self.slope_response)) % 360

    def from_direction(self, angle_deg: float) -> Self:
        """The same set-up, turned so that most of its light comes from this side."""
        turn = angle_deg - self.angle_deg
        sources = (each._replace(angle_deg=each.angle_deg + turn) for each in self.sources)
        return replace(self, sources=tuple(sources))


def random_lighting(rng: Generator, setup: str | None = None) -> Lighting:
    """One of `SETUPS`, or any, with its heights, strengths and direction drawn at random."""
    setup = setup or str(rng.choice(list(SETUPS), p=[share for _, share in SETUPS.values()]))
    uniform, ambient = rng.uniform, rng.uniform(0.03, 0.4)
    if setup == "lamp":
        ambient = 0.02 + 0.55 * uniform() ** 2
        sources = [LightSource(0, uniform(8, 68), 1, uniform(0.02, 0.15))]
        if rng.random() < 0.2:  # a reflector, or a second lamp off to one side
            sources.append(LightSource(uniform(40, 320), uniform(25, 70), uniform(0.1, 0.5), 0.2))
    elif setup == "window":
        ambient = uniform(0.15, 0.55)
        sources = [LightSource(a, uniform(20, 55), 1, 0.3) for a in uniform(10, 40) * np.r_[-1, 1]]
    elif setup == "stand":
        height, softness = uniform(25, 60), uniform(0.02, 0.3)
        other = 180 + rng.normal(0, 8), height + rng.normal(0, 2), uniform(0.45, 1), softness
        sources = [LightSource(0, height, 1, softness), LightSource(*other)]
    elif setup == "room":
        ambient = uniform(0.45, 0.98)
        sources = [LightSource(0, uniform(30 + 70 * max(0.8 - ambient, 0), 80), 1, 0.3)]
        for _ in range(rng.integers(3)):  # further ceiling lights
            sources.append(LightSource(uniform(0, 360), uniform(50, 85), uniform(0.2, 0.8), 0.3))
    elif setup == "ring":
        height = uniform(45, 80)
        sources = [LightSource(a, height, uniform(0.9, 1), 0.3) for a in range(0, 360, 72)]
    else:
        sources = [LightSource(0, uniform(72, 88), 1, 0.02)]
    total = sum(each.power for each in sources) / (1 - ambient)
    shares = tuple(each._replace(power=each.power / total) for each in sources)
    lighting = Lighting(SETUPS[setup][0], shares, ambient, 2 / uniform(200, 1500))
    return lighting.from_direction(uniform(0, 360))


def shade(
    heights: Array,
    px_per_mm: float,
    lighting: Lighting,
    *,
    occlusion: float = 0.5,
    shadow_reach_mm: float = 12.0,
) -> Array:
    """The light that matt clay of these heights, in mm, sends to the camera. Level clay gives 1.

    occlusion: how much of the ambient light a hollow loses, for walls with a slope of 1.
    """
    down, right, upright = _normals(heights, px_per_mm)
    hollow = sum((px.blur(heights, mm * px_per_mm) - heights) / mm for mm in (0.6, 2.0))
    sky = (0.5 + 0.5 * upright) * np.clip(1 - occlusion * hollow, 0.2, 1 + 0.2 * occlusion)
    light = lighting.ambient * sky
    rows, columns = np.ogrid[: heights.shape[0], : heights.shape[1]]
    for source in lighting.sources:
        (to_down, to_right), elevation = source.towards, math.radians(source.elevation_deg)
        facing = upright + (down * to_down + right * to_right) / math.tan(elevation)
        horizon = np.arctan(_horizon(heights, px_per_mm, source, shadow_reach_mm))
        unshaded = np.clip(0.5 + (elevation - horizon) / (2 * source.softness), 0, 1)
        gain = lighting.falloff * math.cos(elevation) / px_per_mm
        nearer = np.exp(gain * to_down * (rows - rows.mean()), dtype=np.float32)
        nearer = nearer * np.exp(gain * to_right * (columns - columns.mean()), dtype=np.float32)
        light += np.float32(source.power) * np.maximum(facing, 0) * unshaded * nearer
    return np.asarray(light, np.float32)


def highlights(heights: Array, px_per_mm: float, lighting: Lighting, shininess: float) -> Array:
    """The gloss of burnished or varnished clay, from 0 to about 1 (Blinn-Phong)."""
    down, right, upright = _normals(heights, px_per_mm)
    gloss = np.zeros_like(upright)
    for source in lighting.sources:
        (to_down, to_right), half = source.towards, math.radians(90 - source.elevation_deg) / 2
        aligned = upright * math.cos(half) + (down * to_down + right * to_right) * math.sin(half)
        gloss += np.float32(source.power) * np.exp(np.float32(shininess) * (aligned - 1))
    return gloss


def _normals(heights: Array, px_per_mm: float) -> tuple[Array, Array, Array]:
    down, right = (
        cv2.Sobel(heights, cv2.CV_32F, dx, 1 - dx, ksize=1, scale=-px_per_mm / 2) for dx in (0, 1)
    )
    upright = 1 / np.sqrt(1 + down**2 + right**2)
    return down * upright, right * upright, upright


def _horizon(heights: Array, px_per_mm: float, source: LightSource, reach_mm: float) -> Array:
    """The steepest rise, as a slope, from each place to anything between it and the source."""
    reach = max(math.ceil(reach_mm * px_per_mm), 2)
    padded, (rows, columns) = np.pad(heights, reach, "edge"), heights.shape
    distances = np.geomspace(1.5, reach, _SHADOW_STEPS)
    steepest = np.full(heights.shape, -9, np.float32)
    for down, right in np.unique(np.round(np.outer(distances, source.towards)).astype(int), axis=0):
        rise = padded[reach + down :, reach + right :][:rows, :columns] - heights
        np.maximum(steepest, rise * np.float32(px_per_mm / math.hypot(down, right)), out=steepest)
    return steepest
