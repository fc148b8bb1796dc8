"""Where the lamp stands, from the cast shadow, the clay's grain and the sherd's own shading."""

import cmath
import math
from dataclasses import dataclass
from functools import lru_cache

import cv2
import numpy as np

from sherdstudio.curves import PX_PER_MM, Array, Mask
from sherdstudio.curves import pixels as px
from sherdstudio.extraction.scene.backdrop import Scene, segment_scene
from sherdstudio.extraction.scene.masks import is_rectangle
from sherdstudio.reading import Picture

# Directions here are complex numbers whose phase is the lamp's angle, clockwise from the top,
# and whose size is how much the cue is to be trusted: about 1 when it is plain.
_FLAT_BELOW = 0.35
_GRAIN_SHOWS_FROM_PX_PER_MM = 6
_MOST_SHADOWS = 20
_CLOSE_UP_FROM = 0.97  # the face's share of its frame


@dataclass(frozen=True)
class Lamp:
    """`angle_deg` points to the lamp, clockwise from the top; it is None under flat light."""

    angle_deg: float | None
    side_is_sure: bool = True


def estimate_lamp(picture: Picture, px_per_mm: float, photo: Array, face: Mask) -> Lamp:
    """`photo` and `face` are the sherd at the curves' resolution."""
    light = log_brightness(photo)
    shadow, shading = _cast_shadow(segment_scene(picture)), _shading(light, face)
    side = 2 * shadow + shading
    # The grain gives a precise axis but no side, so axes are added at twice their angle.
    grain = _grain_axis(light, face) * min(px_per_mm / _GRAIN_SHOWS_FROM_PX_PER_MM, 1)
    axis = grain + 3 * _doubled(shadow) + 0.25 * _doubled(shading)
    if abs(axis) < _FLAT_BELOW:
        return Lamp(None)
    lamp = cmath.rect(1, cmath.phase(axis) / 2)
    agreement = (side / lamp).real
    # With no sign of the side, go by the convention that finds are lit from the upper left.
    agreement += 0.05 * (cmath.rect(1, math.radians(-45)) / lamp).real
    angle = math.degrees(cmath.phase(lamp * math.copysign(1, agreement))) % 360
    # A close-up has no rim and no backdrop, and a hollow in it looks like a bulge lit from opposite.
    return Lamp(angle, abs(agreement) > 0.25 and bool(face.mean() < _CLOSE_UP_FROM))


def log_brightness(photo: Array) -> Array:
    """In which the clay's colour adds to the shading, and no longer multiplies it."""
    grey = px.to_grey(photo).astype(np.float32)
    return np.asarray(np.log(grey + np.float32(0.1 * grey.mean() + 1)))


def _doubled(direction: complex) -> complex:
    return cmath.rect(abs(direction), 2 * cmath.phase(direction))


def _towards(down: float, right: float) -> complex:
    return complex(-down, right)


@lru_cache(maxsize=4)
def _cast_shadow(scene: Scene) -> complex:
    """Slide all the sherds' shapes until they best cover the dark backdrop beside them."""
    labels, areas = px.pieces(scene.things)
    large = [
        label for label in np.argsort(-areas)[:_MOST_SHADOWS] if areas[label] > 0.05 * areas.max()
    ]
    # Cards and rulers lie flat, and cast none.
    shapes = np.isin(
        labels, [label for label in large if not is_rectangle(labels == label)] or large
    )
    if not shapes.any():
        return 0j
    reach = max(round(0.4 * math.sqrt(np.median(areas[large]))), 3)
    near = px.grown(shapes, reach) & ~px.grown(scene.things, 1)
    if near.sum() < 50 or (depth := float(np.quantile(scene.shade[near], 0.97))) < 0.1:
        return 0j
    darkness = np.pad(np.where(near, scene.shade - depth / 2, 0).astype(np.float32), reach)
    covered = cv2.matchTemplate(darkness, shapes.astype(np.float32), cv2.TM_CCORR)
    if covered.max() <= 0:
        return 0j
    down, right = np.argwhere(covered > 0.9 * covered.max()).mean(axis=0) - reach
    # Under flat light a dark rim runs all round, and sliding the other way does as well.
    opposite = covered[round(reach - down), round(reach - right)]
    trust = min((covered.max() - max(opposite, 0)) / (0.015 * shapes.sum()), 1)
    return cmath.rect(trust, cmath.phase(-_towards(down, right)))


def _shading(light: Array, face: Mask) -> complex:
    """A sherd bulges, so it is brighter towards the lamp, most of all on its broken rim."""
    inner = px.shrunk(face, 0.4 * PX_PER_MM)[::3, ::3]
    if inner.sum() < 30:
        return 0j
    places = np.argwhere(inner).astype(float)
    places = (places - places.mean(axis=0)) / math.sqrt(len(places))
    terms = np.column_stack([places, np.ones(len(places))])
    slope = _towards(*np.linalg.lstsq(terms, light[::3, ::3][inner])[0][:2]) / 0.4
    return slope / max(abs(slope), 1)


def _grain_axis(light: Array, face: Mask) -> complex:
    """Clay is rough alike in all directions, but only the slopes along the lamp's axis show."""
    fine = px.blur(light, 0.7) - px.blur(light, 2.0)
    down, right = (cv2.Sobel(fine, -1, dx, 1 - dx) for dx in (0, 1))
    inner = px.shrunk(face, 2 * PX_PER_MM)
    if not inner.any():
        return 0j
    slopes = (-down + 1j * right)[inner]
    # Each pixel votes alike, or a few crisp lines would outvote the grain.
    votes = slopes**2 / (np.abs(slopes) ** 2 + np.median(np.abs(slopes)) ** 2 + 1e-12)
    axis = complex(votes.mean()) / 0.12
    return axis / max(abs(axis), 1)
