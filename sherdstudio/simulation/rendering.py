"""Synthetic photos and depth maps of simulated sherds."""

import math
from dataclasses import dataclass

import cv2
import numpy as np

from sherdstudio.curves import PX_PER_MM, Array, Mask
from sherdstudio.curves import pixels as px
from sherdstudio.simulation.light import Lighting
from sherdstudio.simulation.photography import lit_clay, table_light
from sherdstudio.simulation.sherds import SimulatedSherd, smooth_noise

BAR_MM = 50
BACKDROPS = {
    "red": (178, 30, 42),
    "blue": (32, 78, 160),
    "dark": (44, 46, 50),
    "grey": (150, 150, 152),
    "white": (236, 236, 232),
}
CLAYS = ((186, 138, 98), (170, 150, 122), (138, 128, 116), (196, 164, 124), (150, 112, 84))
_USUAL_ELEVATION_DEG = 28
_THICKNESS_MM = 6.0
_GAMMA = 0.6
_MARGIN_MM, _CARD_MM = 14, (17, 62)


@dataclass(frozen=True, eq=False)
class Surface:
    """A sherd's heights in mm and its clay's colour, at `PX_PER_MM`."""

    heights: Array
    clay: Array
    face: Mask


def shape_surface(
    sherd: SimulatedSherd, seed: int, *, roughness: float = 1.0, depth: float = 1.0
) -> Surface:
    """Raise the lines, unevenly, on a curved wall of rough clay with a broken edge."""
    rng = np.random.default_rng([seed, 28])
    shape = sherd.face.shape
    rows, columns = (
        axis * side / PX_PER_MM / 2 for axis, side in zip(px.unit_grid(shape), shape, strict=True)
    )
    wall = -(rows**2 / rng.uniform(140, 400) + columns**2 / rng.uniform(140, 400))
    depth_mm = depth * rng.uniform(0.35, 0.6) * np.exp(0.35 * smooth_noise(shape, 7, rng))
    grain = sum(
        height * smooth_noise(shape, size_mm, rng)
        for size_mm, height in ((0.15, 0.008), (0.4, 0.018), (1.0, 0.035), (3.0, 0.09))
    )
    pits = -0.25 * px.blur(smooth_noise(shape, 0.5, rng) > 2.7, 2)
    edge_mm = np.clip(1.0 + 0.9 * smooth_noise(shape, 6, rng), 0.5, 4)
    broken = -2.0 * np.maximum(1 - px.depth_inside(sherd.face) / PX_PER_MM / edge_mm, 0) ** 1.5
    heights = wall + depth_mm * px.blur(sherd.lines, 4.5) + roughness * (grain + pits) + broken
    mottle = 0.07 * smooth_noise(shape, 5, rng) + 0.03 * roughness * smooth_noise(shape, 0.6, rng)
    clay = np.exp(mottle)[..., None] * CLAYS[rng.integers(len(CLAYS))]
    return Surface(heights.astype(np.float32), clay.astype(np.float32), sherd.face)


def render_depth_map(surface: Surface) -> Array:
    """8 bits at `PX_PER_MM`: brighter is higher, black is backdrop."""
    inside = surface.heights[surface.face]
    levels = (surface.heights - inside.min() + 3) / (np.ptp(inside) + 3)
    return px.to_bytes(levels * surface.face)


def render_photo(
    surface: Surface,
    lamp_deg: float | None,
    *,
    px_per_mm: float = PX_PER_MM,
    backdrop: str = "red",
    seed: int = 0,
    elevation_deg: float = _USUAL_ELEVATION_DEG,
    lighting: Lighting | None = None,
) -> Array:
    """The sherd on a cloth, above a chequered bar of `BAR_MM`. A lamp of None is flat light.

    lighting: in place of the lamp. The clay is then also weathered at random.
    """
    rng = np.random.default_rng([seed, 62])
    top, left = photo_corner(surface.face.shape)
    below = round((_MARGIN_MM + _CARD_MM[0] + 5) * PX_PER_MM)
    padding = ((top, below), (left, left))
    face = np.pad(surface.face, padding)
    cloth = (
        1 + 0.015 * smooth_noise(face.shape, 0.12, rng) + 0.02 * smooth_noise(face.shape, 15, rng)
    )
    if lighting is not None:
        light = 0.85 * lit_clay(surface.heights, PX_PER_MM, lighting, rng) ** _GAMMA
        cloth *= table_light(face, PX_PER_MM, lighting, _THICKNESS_MM) ** _GAMMA
    else:
        light = light_on(surface, lamp_deg, elevation_deg)
    if lighting is None and lamp_deg is not None:
        cloth *= 1 - 0.5 * px.blur(_cast_shadow(face, lamp_deg, elevation_deg), 5)
    photo = cloth[..., None] * np.array(BACKDROPS[backdrop], np.float32)
    cover = px.blur(face, 0.7)[..., None]
    sherd = np.pad(surface.clay * light[..., None], (*padding, (0, 0)))
    photo = photo * (1 - cover) + sherd * cover
    _draw_bar(photo)
    rows, columns = px.unit_grid(face.shape)
    photo *= (1 - 0.08 * (rows**2 + columns**2))[..., None]
    photo = px.resize(photo, px_per_mm / PX_PER_MM)
    return px.to_bytes((photo + 2 * rng.standard_normal(photo.shape, np.float32)) / 255)


def photo_corner(shape: tuple[int, ...]) -> tuple[int, int]:
    """Where the sherd's own picture begins in its photo, at `PX_PER_MM`."""
    margin = round(_MARGIN_MM * PX_PER_MM)
    return margin, max(margin, round(((_CARD_MM[1] + 12) * PX_PER_MM - shape[1]) / 2))


def light_on(surface: Surface, lamp_deg: float | None, elevation_deg: float) -> Array:
    """How brightly each place is lit, about 1. A lamp of None is flat light."""
    if lamp_deg is None:
        raised = surface.heights - px.blur_within(surface.heights, surface.face, 15)
        return np.asarray(1 + 0.9 * raised)
    down, right = _towards(lamp_deg)
    slope_down, slope_right = np.gradient(surface.heights * PX_PER_MM)
    facing = 1 - (slope_down * down + slope_right * right) / math.tan(math.radians(elevation_deg))
    direct = np.maximum(facing, 0) / np.sqrt(1 + slope_down**2 + slope_right**2)
    return np.asarray((0.15 + 0.7 * direct) ** 0.7)


def _towards(lamp_deg: float) -> tuple[float, float]:
    return -math.cos(math.radians(lamp_deg)), math.sin(math.radians(lamp_deg))


def _cast_shadow(face: Mask, lamp_deg: float, elevation_deg: float) -> Mask:
    down, right = _towards(lamp_deg)
    length = _THICKNESS_MM * PX_PER_MM / math.tan(math.radians(elevation_deg)) * 0.6
    shifts = np.round(np.outer(np.linspace(0, length, 12), (-down, -right))).astype(int)
    return np.asarray(np.any([np.roll(face, shift, (0, 1)) for shift in shifts], axis=0))


def _draw_bar(photo: Array) -> None:
    def draw_rectangle(
        top_mm: float, left_mm: float, height_mm: float, width_mm: float, shade: int
    ) -> None:
        top, left, height, width = (
            round(mm * PX_PER_MM) for mm in (top_mm, left_mm, height_mm, width_mm)
        )
        photo[top : top + height, left : left + width] = shade

    top, middle = photo.shape[0] / PX_PER_MM - _CARD_MM[0] - 5, photo.shape[1] // 2 / PX_PER_MM
    draw_rectangle(top, middle - _CARD_MM[1] / 2, *_CARD_MM, 245)
    draw_rectangle(top + 3, middle - BAR_MM / 2, 7, BAR_MM, 25)
    for cell in (1, 3):
        draw_rectangle(top + 3.3, middle - BAR_MM / 2 + 10 * cell, 6.4, 10, 245)
    label = np.zeros(photo.shape[:2], np.uint8)
    at = (round((middle - 16) * PX_PER_MM), round((top + 14.5) * PX_PER_MM))
    cv2.putText(
        label, "5 cm (synthetic)", at, cv2.FONT_HERSHEY_SIMPLEX, 1.3, (255,), 2, cv2.LINE_AA
    )
    photo *= (1 - 0.9 * label / np.float32(255))[..., None]
