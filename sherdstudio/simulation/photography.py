"""Random grey photos of a simulated sherd, in any light, for training and benchmarks."""

from dataclasses import dataclass

import cv2
import numpy as np
from numpy.random import Generator

from sherdstudio.curves import PX_PER_MM, Array, Mask
from sherdstudio.curves import pixels as px
from sherdstudio.extraction import SherdView
from sherdstudio.reading import Picture
from sherdstudio.simulation.camera import CAMERA_PX_PER_MM, develop
from sherdstudio.simulation.light import Lighting, highlights, shade
from sherdstudio.simulation.weathering import albedo, log_uniform, noise_at

_TABLE_PX_PER_MM = 1.25  # the table shows nothing finer than the edges of shadows
_LONGEST_SHADOW_MM = 30
_LEAST_DIRECTED = 0.3  # the slope response under which pale soil would be taken for the lines


@dataclass(frozen=True, eq=False)
class Photo:
    """`corner_mm` is where the surface's top left corner lies in the view's picture."""

    view: SherdView
    corner_mm: Array


def lit_clay(heights: Array, px_per_mm: float, lighting: Lighting, rng: Generator) -> Array:
    """The light that weathered clay of these heights sends to the camera, about 1."""
    directed = abs(lighting.slope_response) > _LEAST_DIRECTED
    light = albedo(heights, px_per_mm, rng, pale_soil=directed)
    light *= shade(heights, px_per_mm, lighting, occlusion=log_uniform(0.25, 3.5, rng))
    if rng.random() < 0.3:
        gloss = highlights(heights, px_per_mm, lighting, log_uniform(6, 80, rng))
        light += np.float32(log_uniform(0.05, 0.9, rng)) * gloss
    return light


def photograph(
    heights: Array, face: Mask, lighting: Lighting, rng: Generator, *, px_per_mm: float = PX_PER_MM
) -> Photo:
    """The sherd on a table of any shade, with its shadows, and now and then its neighbours'."""
    margin = round(max(face.shape) * min(rng.uniform(0.02, 0.9), 0.35))
    on_table = np.pad(face, margin)
    light = _lit_table(on_table, px_per_mm, lighting, rng)
    clay, cover = lit_clay(heights, px_per_mm, lighting, rng), px.blur(face, 0.6)
    under = light[margin:, margin:][: face.shape[0], : face.shape[1]]
    under += cover * (clay - under)
    photo = develop(light, px_per_mm, log_uniform(*CAMERA_PX_PER_MM, rng), rng)
    zoom = photo.shape[1] / light.shape[1]
    view = SherdView("photo", (Picture(photo),), px.outline_of(on_table) * zoom, px_per_mm * zoom)
    return Photo(view, np.full(2, margin / px_per_mm))


def table_light(things: Mask, px_per_mm: float, lighting: Lighting, thickness_mm: float) -> Array:
    """The light on a table, 1 in the open, beside `things` that stand so high on it."""
    heights = thickness_mm * px.resize(things.astype(np.float32), _TABLE_PX_PER_MM / px_per_mm)
    light = shade(
        heights, _TABLE_PX_PER_MM, lighting, occlusion=0, shadow_reach_mm=_LONGEST_SHADOW_MM
    )
    # Close beside a thing, it hides up to half of the ambient light.
    light *= 1 - lighting.ambient * px.blur(
        heights / thickness_mm, thickness_mm * _TABLE_PX_PER_MM / 2
    )
    # The table's light is carried on under the things, so that their own shading leaves no fringe.
    clear = ~px.grown(heights > 0.05 * thickness_mm, 1)
    return px.resize_to(px.blur(px.fill_from_nearest(light, clear), 0.5), things.shape)


def _lit_table(face: Mask, px_per_mm: float, lighting: Lighting, rng: Generator) -> Array:
    shape, things = face.shape, face
    for _ in range(rng.integers(1, 5) * (rng.random() < 0.3)):
        away = np.exp(2j * np.pi * rng.random()) * rng.uniform(0.6, 0.8) * max(shape)
        move = np.array([[-1, 0, shape[1] + away.real], [0, -1, shape[0] + away.imag]])
        things = things | (cv2.warpAffine(face.astype(np.uint8), move, shape[::-1]) > 0)
    light = np.full(shape, log_uniform(0.05, 4, rng), np.float32)
    if rng.random() < 0.15:  # cut out, or on glass: no shadows
        return np.where(things, np.float32(1), light)
    shadows = table_light(things, px_per_mm, lighting, rng.uniform(3, 16))
    folds = log_uniform(0.01, 0.2, rng) * noise_at(shape, rng.uniform(3, 20), px_per_mm, rng)
    light *= np.exp(folds) * (1 + np.float32(rng.uniform(0.6, 1)) * (shadows - 1))
    light[things & ~face] = log_uniform(0.4, 2, rng)
    if rng.random() < 0.3:  # a scale card
        light[round(shape[0] * rng.uniform(0.88, 0.98)) :, shape[1] // 8 : -shape[1] // 8] = 4
    return light
