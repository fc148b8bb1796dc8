"""Simulated pictures with their right answers, made afresh for each step of a training."""

from collections.abc import Sequence
from dataclasses import replace

import cv2
import numpy as np
from numpy.random import Generator

from sherdstudio.curves import PX_PER_MM, Array, Curves, Mask, thin_lines
from sherdstudio.curves import pixels as px
from sherdstudio.extraction.light.judge import DIRECTIONS, KINDS, close_view, wide_view
from sherdstudio.extraction.light.lamp import log_brightness
from sherdstudio.extraction.lines.reader import (
    INPUT_PX_PER_SPACING,
    OUTPUT_STEP,
    Source,
    local_contrast,
    network_input,
)
from sherdstudio.extraction.types import ExtractionSettings
from sherdstudio.reading import Picture
from sherdstudio.simulation.camera import CAMERA_PX_PER_MM, develop, scan
from sherdstudio.simulation.clay import Impression, press_sherd
from sherdstudio.simulation.designs import draw_design
from sherdstudio.simulation.light import Lighting, random_lighting
from sherdstudio.simulation.photography import lit_clay, photograph
from sherdstudio.simulation.samples import varied_paddle
from sherdstudio.simulation.weathering import log_uniform, noise_at, roughened
from sherdstudio.work import map_on_threads

CROP_PX = 176
SURFACE_PX_PER_MM = INPUT_PX_PER_SPACING / ExtractionSettings().line_spacing_mm
_SHERDS_A_PADDLE = 8
_INVENTED_SHARE = 0.15  # of the paddles, so that the reader does not learn the library by heart
_PLAIN_SHARE = 0.04  # of the sherds, which bear no stamp at all
_HEIGHT_MAP_SHARE = 0.22
_MISJUDGED_SHARE = 0.15  # of the photos, whose kind of light the reader is told wrongly
_DOT_MM, _DOT_WEIGHT = (1.2, 5.0), 4
_MORE_STANDS = 0.12  # of the light judge's photos, since a stand's direction is the hardest
_DIRECTION_SHARPNESS = 40  # of the von Mises target for a light that has a clear side


def make_surfaces(designs: Sequence[Curves], count: int, seed: int) -> list[Array]:
    """Sherds at `SURFACE_PX_PER_MM`, each (rows, columns, 4) float16.

    The channels are the heights, the `pattern`, the intact face, and the distance in from the
    outline in mm.
    """

    def of_one_paddle(number: int) -> list[Array]:
        rng, own_seed = np.random.default_rng([seed, number]), seed * 100_003 + number
        design = designs[number % len(designs)]
        if rng.random() < _INVENTED_SHARE:
            design = Curves.from_image(thin_lines(draw_design(own_seed)))
        paddle, surfaces = varied_paddle(design, own_seed), []
        for _ in range(_SHERDS_A_PADDLE):
            is_plain = rng.random() < _PLAIN_SHARE
            impression = replace(Impression.random(rng), **{"depth": 0.0} if is_plain else {})
            sherd = press_sherd(
                paddle,
                int(rng.integers(2**40)),
                stamps=int(rng.choice([1, 2, 3, 4], p=[0.3, 0.4, 0.2, 0.1])),
                size_mm=rng.uniform(36, 68),
                roughness=log_uniform(0.35, 1.7, rng),
                impression=impression,
            )
            assert sherd.pattern is not None and sherd.intact is not None
            face = sherd.surface.face
            inside = (
                px.depth_inside(face) - px.depth_inside(~face, edge_is_outside=False)
            ) / PX_PER_MM
            layers = np.dstack(
                [sherd.surface.heights, sherd.pattern * (not is_plain), sherd.intact, inside]
            )
            small = px.resize(layers.astype(np.float32), SURFACE_PX_PER_MM / PX_PER_MM)
            surfaces.append(small.astype(np.float16))
        return surfaces

    paddles = map_on_threads(of_one_paddle, range(-(-count // _SHERDS_A_PADDLE)))
    return [surface for own in paddles for surface in own]


def line_example(surface: Array, rng: Generator) -> tuple[Array, Array]:
    """The reader's input, and (4, rows, columns) shares of its classes, which are 0 off the face."""
    heights, pattern, intact, inside = cv2.split(_random_crop(surface, rng))
    heights = roughened(heights, SURFACE_PX_PER_MM, rng)
    # An outline is seldom exact, so some of the backdrop may lie within it.
    face = inside > rng.uniform(-0.5, 0.7) + 0.3 * noise_at(inside.shape, 3, SURFACE_PX_PER_MM, rng)
    if rng.random() < _HEIGHT_MAP_SHARE:
        values, source = scan(heights, SURFACE_PX_PER_MM, rng), Source(heights=1)
    else:
        lighting = _from_about_the_top(random_lighting(rng), rng)
        values, source = _photo(heights, inside > 0, lighting, rng), _told(lighting, rng)
    contrast = local_contrast(values, face) * np.float32(log_uniform(0.65, 1.5, rng))
    weight = face * (1 + (_DOT_WEIGHT - 1) * _round_dots(pattern))
    return network_input(contrast, face, source), class_shares(pattern, intact, weight)


def class_shares(pattern: Array, intact: Array, weight: Array) -> Array:
    """The reader's target at its output's resolution, in the order of its classes, times `weight`."""
    line, groove = np.maximum(pattern, 0), np.maximum(-pattern, 0)
    # A line's flank is half line and half groove, and not plain clay.
    stamped = np.maximum(cv2.dilate(line + groove, np.ones((5, 5))), 1e-6)
    stamped = np.where(px.blur(line, 1.5) > 0.05, stamped, line + groove)
    line = (stamped + pattern) / 2
    shares = np.dstack(
        [(stamped - line) * intact, line * intact, (1 - stamped) * intact, 1 - intact]
    )
    shares = (np.clip(shares, 0, 1) * weight[..., None]).astype(np.float32)
    return np.moveaxis(px.resize(shares, 1 / OUTPUT_STEP), -1, 0)


def light_example(surface: Array, rng: Generator) -> tuple[Array, Array]:
    """The light judge's input, and its target: shares of the directions, and then of the kinds."""
    heights, _, _, inside = cv2.split(surface.astype(np.float32))
    framing = rng.random()
    # Whoever photographs a detail mostly sets up a lamp for it.
    setup = "lamp" if framing < 0.12 else "stand" if framing > 1 - _MORE_STANDS else None
    lighting = random_lighting(rng, setup)
    if framing < 0.22:
        picture = _close_up(heights, inside, lighting, rng)
        outline = px.whole_outline(picture.shape)
    else:
        heights = roughened(heights, SURFACE_PX_PER_MM, rng)
        view = photograph(heights, inside > 0, lighting, rng, px_per_mm=SURFACE_PX_PER_MM).view
        picture, outline = view.pictures[0], view.outline
        if framing < 0.3:  # cropped so close that no backdrop was found
            margin = rng.uniform(0, 0.2, (2, 2)) * np.ptp(outline, axis=0)
            top, left = np.maximum(outline.min(axis=0) - margin[0], 0).astype(int)
            bottom, right = (outline.max(axis=0) + margin[1]).astype(int)
            picture = Picture(picture.pixels[top:bottom, left:right])
            outline = px.whole_outline(picture.shape)
        zoom = SURFACE_PX_PER_MM / (view.px_per_mm or 1)
        picture, outline = Picture(px.resize(picture.pixels, zoom)), outline * zoom
    face = px.polygon_mask(outline, picture.shape)
    contrast = local_contrast(log_brightness(picture.pixels), face)
    close = close_view(contrast, face, (rng.uniform(-1, 1), rng.uniform(-1, 1)))
    apart = np.radians(np.arange(DIRECTIONS) * 360 / DIRECTIONS - lighting.angle_deg)
    directions = np.exp(_DIRECTION_SHARPNESS * (np.cos(apart) - 1))
    target = np.append(directions / directions.sum(), np.equal(KINDS, lighting.kind))
    return np.concatenate([wide_view(picture, outline), close]).astype(np.float16), target


def _round_dots(pattern: Array) -> Mask:
    """Dots tell designs apart, but are too few to count for much in the loss."""
    _, labels, stats, _ = cv2.connectedComponentsWithStats((pattern > 0.2).astype(np.uint8))
    sides_mm = stats[:, 2:4] / SURFACE_PX_PER_MM
    is_dot = (sides_mm.min(axis=1) > _DOT_MM[0]) & (sides_mm.max(axis=1) < _DOT_MM[1])
    is_dot &= stats[:, 4] > 0.6 * stats[:, 2:4].max(axis=1) ** 2
    return np.asarray(is_dot[labels])


def _random_crop(surface: Array, rng: Generator) -> Array:
    """Turned, mirrored and resized at random, round a place well inside the sherd."""
    places = np.argwhere(surface[::8, ::8, 3] >= 0.5 * surface[::8, ::8, 3].max()) * 8
    row, column = places[rng.integers(len(places))].tolist()
    move = cv2.getRotationMatrix2D((column, row), rng.uniform(0, 360), log_uniform(0.72, 1.3, rng))
    move[:, 2] += CROP_PX / 2 - np.array([column, row])
    crop = cv2.warpAffine(
        surface.astype(np.float32), move, (CROP_PX, CROP_PX), borderMode=cv2.BORDER_REPLICATE
    )
    return np.ascontiguousarray(crop[:, ::-1]) if rng.random() < 0.5 else crop


def _from_about_the_top(lighting: Lighting, rng: Generator) -> Lighting:
    """The weaker a light's side is, the further off the judge may put it."""
    error_deg = 6 + 30 * np.exp(-abs(lighting.slope_response) / 0.08) * (lighting.kind == "diffuse")
    error_deg += 5 * (lighting.kind == "two sides")
    return lighting.from_direction(error_deg * np.clip(rng.standard_t(4), -5, 5))


def _told(lighting: Lighting, rng: Generator) -> Source:
    kinds = np.equal(KINDS, lighting.kind).astype(float)
    if rng.random() < _MISJUDGED_SHARE:
        kinds = rng.dirichlet(0.4 + kinds)
    return Source(*kinds[:2])


def _photo(heights: Array, face: Mask, lighting: Lighting, rng: Generator) -> Array:
    clay = lit_clay(heights, SURFACE_PX_PER_MM, lighting, rng)
    light = np.where(face, clay, np.float32(log_uniform(0.05, 3, rng)))
    photo = develop(light, SURFACE_PX_PER_MM, log_uniform(*CAMERA_PX_PER_MM, rng), rng)
    return log_brightness(cv2.resize(photo, face.shape[::-1], interpolation=cv2.INTER_CUBIC))


def _close_up(heights: Array, inside: Array, lighting: Lighting, rng: Generator) -> Picture:
    """Clay that fills the frame. Its broad shape is as likely to be hollow as to bulge."""
    relief = (heights - px.blur_within(heights, inside > 2, 15)) * np.clip(inside / 2 - 1, 0, 1)
    size = log_uniform(0.5, 3, rng)
    relief, px_per_mm = relief * np.float32(rng.choice([-size, size])), SURFACE_PX_PER_MM
    swell = noise_at(heights.shape, rng.uniform(5, 14), px_per_mm, rng)
    rows, columns = px.unit_grid(heights.shape)
    bulge = np.maximum(1 - (rows**2 + columns**2) / rng.uniform(0.3, 1.5), 0)
    shape = rng.uniform(0, 1.2) * swell + rng.normal(0, 6) * px.blur(bulge, 4)
    near = replace(lighting, falloff=lighting.falloff * rng.uniform(1, 2))
    light = lit_clay(roughened(relief + shape, px_per_mm, rng), px_per_mm, near, rng)
    return Picture(develop(light, px_per_mm, log_uniform(5, 20, rng), rng))
