"""Simulated sherds of every size and wear, as curves with their true poses; to train and measure on."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal, TypeAlias

import numpy as np
from numpy.random import Generator

from sherdstudio.curves import PX_PER_MM, Array, Curves, Pose
from sherdstudio.curves import pixels as px
from sherdstudio.errors import InputError
from sherdstudio.extraction import ExtractionSettings, SherdView, extract_curves
from sherdstudio.reading import Picture, picture_from_numbers
from sherdstudio.simulation.camera import scan
from sherdstudio.simulation.clay import Impression, press_sherd
from sherdstudio.simulation.light import random_lighting
from sherdstudio.simulation.paddles import Paddle, carve_paddle
from sherdstudio.simulation.photography import photograph
from sherdstudio.simulation.rendering import Surface, light_on, render_depth_map
from sherdstudio.simulation.sherds import WEAR, Wear, simulate_sherd
from sherdstudio.simulation.weathering import roughened

# How a sample's curves are made. drawn: by the simulator itself. depth, photo: extracted from a
# rendered picture. traced: the same, but without their cues, as another program would give them.
Route: TypeAlias = Literal["drawn", "traced", "depth", "photo"]
ROUTES: dict[Route, float] = {"drawn": 0.24, "traced": 0.12, "depth": 0.18, "photo": 0.46}
_BY_RELIEF_SHARE = 0.12  # of the pictures, since projects still hold curves of that extraction
_PICTURE_PX_PER_MM = 5.0  # the line reader's own; finer rendering would only cost time

_MOST_WEAR = (0.065, 0.8, 0.4, 0.35, 0.3, 0.6)
_LEAST_CURVES_MM, _LARGEST_MM = 25, 70
_SHARE_STEP_MM = 2


@dataclass(frozen=True, eq=False)
class Sample:
    """A sherd's curves, and the truth about them.

    poses, shares: for each stamp its pose, and points all over its part of the sherd, in mm.
    again: the same sherd, seen another time.
    """

    curves: Curves
    route: Route
    poses: tuple[Pose, ...]
    shares: tuple[Array, ...]
    again: Curves | None = None

    def shared_area_mm2(self, other: "Sample") -> float:
        """Of two sherds of one paddle: the most of it that a stamp on each has in common."""
        cells = [
            [
                {*map(tuple, (pose.to_design(share) // (2 * _SHARE_STEP_MM)).tolist())}
                for pose, share in zip(each.poses, each.shares, strict=True)
            ]
            for each in (self, other)
        ]
        return max(len(a & b) for a in cells[0] for b in cells[1]) * (2.0 * _SHARE_STEP_MM) ** 2


def varied_paddle(design: Curves, seed: int) -> Paddle:
    rng = np.random.default_rng([seed, 5])
    wear = Wear(*rng.uniform(0, _MOST_WEAR)) if rng.random() > 0.03 else WEAR["clean"]
    return carve_paddle(design, seed, wear, own_share=rng.uniform(0, 1) ** 0.6)


def varied_samples(
    design: Curves,
    seed: int,
    count: int,
    *,
    routes: Sequence[Route] = (),
    twice: float = 0,
    largest_mm: float = _LARGEST_MM,
) -> list[Sample]:
    """Sherds of one paddle, of which the share `twice` is seen again. A few may come to nothing."""
    paddle, rng = varied_paddle(design, seed), np.random.default_rng([seed, 8])
    samples = []
    for _ in range(count):
        route = rng.choice(routes) if routes else rng.choice(list(ROUTES), p=list(ROUTES.values()))
        try:
            sample = _sample(paddle, route, rng.random() < twice, largest_mm, rng)
        except InputError:
            continue
        if len(sample.curves) >= _LEAST_CURVES_MM * PX_PER_MM:
            samples.append(sample)
    return samples


def _sample(paddle: Paddle, route: Route, twice: bool, largest_mm: float, rng: Generator) -> Sample:
    stamps, seed = int(rng.choice([1, 2, 3], p=[0.42, 0.48, 0.1])), int(rng.integers(2**40))
    size_mm = float(np.exp(rng.uniform(np.log(18 + 6 * stamps), np.log(largest_mm))))
    if route == "drawn":
        drawn = simulate_sherd(
            paddle.curves, seed, stamps=stamps, wear=paddle.wear, size_mm=size_mm
        )
        return Sample(drawn.curves, route, drawn.poses, _points(drawn.shares, np.zeros(2)))
    roughness, impression = rng.uniform(0.5, 1.8), Impression.random(rng)
    sherd = press_sherd(
        paddle, seed, stamps=stamps, size_mm=size_mm, roughness=roughness, impression=impression
    )
    curves, corner = _seen(sherd.surface, route, rng)
    again = _seen(sherd.surface, rng.choice(["photo", route]), rng)[0] if twice else None
    poses = tuple(Pose(0, *corner).then(pose) for pose in sherd.poses)
    return Sample(curves, route, poses, _points(sherd.shares, corner), again)


def _points(shares: Sequence[Array], corner_mm: Array) -> tuple[Array, ...]:
    step = int(_SHARE_STEP_MM * PX_PER_MM)
    return tuple(np.argwhere(each[::step, ::step]) * _SHARE_STEP_MM - corner_mm for each in shares)


def _seen(surface: Surface, route: Route, rng: Generator) -> tuple[Curves, Array]:
    """The curves, and where their frame begins on the surface, in mm."""
    by_photo = route == "photo" or (route == "traced" and rng.random() < 0.3)
    if rng.random() < _BY_RELIEF_SHARE:
        view, settings = photographed(surface, rng) if by_photo else scanned(surface)
        settings, start_mm = replace(settings, method="relief"), np.zeros(2)
    else:
        view, settings, start_mm = _in_any_light(surface, by_photo, rng)
    if rng.random() < 0.3:  # as a user may set them
        spacing_mm, sensitivity = rng.uniform(3.3, 5.2), rng.uniform(0.2, 0.7)
        settings = replace(settings, line_spacing_mm=spacing_mm, sensitivity=sensitivity)
    found = extract_curves(view, settings)
    corner = np.array([found.frame.top_px, found.frame.left_px]) / found.frame.px_per_mm - start_mm
    return replace(found.curves, cues=None) if route == "traced" else found.curves, corner


def _in_any_light(
    surface: Surface, by_photo: bool, rng: Generator
) -> tuple[SherdView, ExtractionSettings, Array]:
    """A weathered photo or a noisy scan, its settings, and where the surface begins in it, in mm."""
    zoom = _PICTURE_PX_PER_MM / PX_PER_MM
    heights = roughened(px.resize(surface.heights, zoom), _PICTURE_PX_PER_MM, rng)
    face = px.resize(px.to_bytes(surface.face), zoom) > 127
    if not by_photo:
        picture = picture_from_numbers(
            np.where(face, scan(heights, _PICTURE_PX_PER_MM, rng), np.nan)
        )
        view = SherdView("depth", (picture,), px.outline_of(face), _PICTURE_PX_PER_MM)
        return view, ExtractionSettings("learned"), np.zeros(2)
    lighting = random_lighting(rng)
    photo = photograph(heights, face, lighting, rng, px_per_mm=_PICTURE_PX_PER_MM)
    # Where the light's side is unsure both are matched, so the right one is learned from.
    lamp_deg = (lighting.angle_deg + rng.normal(0, 6)) % 360
    settings = ExtractionSettings("learned", None if lighting.kind == "diffuse" else lamp_deg)
    return photo.view, settings, photo.corner_mm


def scanned(surface: Surface) -> tuple[SherdView, ExtractionSettings]:
    picture = Picture(render_depth_map(surface))
    view = SherdView("depth", (picture,), px.outline_of(surface.face), PX_PER_MM)
    return view, ExtractionSettings()


def photographed(surface: Surface, rng: Generator) -> tuple[SherdView, ExtractionSettings]:
    """Under any lamp, from sharp to coarse; and settings that have the lamp about right."""
    lamp_deg, zoom = rng.uniform(20, 340), min(np.exp(rng.uniform(np.log(0.25), 0.5)), 1)
    light = light_on(surface, lamp_deg, rng.uniform(18, 50))
    light += rng.uniform(0, 1) ** 2 * light_on(surface, None, 0)  # the room's own light
    grey = px.blur(light * px.to_grey(surface.clay) * surface.face, rng.uniform(0.3, 0.9) / zoom)
    grey = px.resize(grey * rng.uniform(90, 150) / grey[surface.face].mean(), zoom)
    grey += rng.uniform(1, 4) * rng.standard_normal(grey.shape, np.float32)
    outline = px.outline_of(surface.face) * zoom
    view = SherdView("photo", (Picture(px.to_bytes(grey / 255)),), outline, PX_PER_MM * zoom)
    return view, ExtractionSettings(lamp_deg=lamp_deg + np.clip(rng.normal(0, 7), -20, 20))
