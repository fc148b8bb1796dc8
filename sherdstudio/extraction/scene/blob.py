"""Measurements of one foreground object. Lengths are pixels of the scene."""

from functools import cached_property

import cv2
import numpy as np

from sherdstudio.curves import Array, Mask
from sherdstudio.curves import pixels as px
from sherdstudio.extraction.scene.backdrop import Scene, grain_of
from sherdstudio.extraction.scene.masks import bounding_slices

_MARGIN_PX = 12  # of backdrop, kept round the object
_RIM_PX = 3  # over this much, an object's colour blurs into the backdrop's
_ONE_COLOUR = 6  # levels of red, green and blue: a camera's noise, and no more
_MOST_SAMPLES = 4000


class Blob:
    """One connected foreground object. Its arrays are cropped to its surroundings."""

    def __init__(self, mask: Mask, scene: Scene) -> None:
        bounds = bounding_slices(mask, _MARGIN_PX)
        self.mask, self.colour, self.edges = mask[bounds], scene.colour[bounds], scene.edges[bounds]
        self.scene_side = max(mask.shape)
        self.corners = px.outline_of(self.mask).astype(np.float32)
        self.width, self.length = sorted(cv2.minAreaRect(self.corners)[1])
        self.depth = px.depth_inside(self.mask)
        self.inner = self.depth > min(_RIM_PX, self.depth.max() / 2)

    @cached_property
    def shade(self) -> Array:
        """Its usual colour."""
        return np.asarray(np.median(_some(self.colour[self.inner]), axis=0))

    @cached_property
    def around(self) -> Array:
        """The colour beside it."""
        ring = ~px.grown(self.mask, _RIM_PX)
        return np.median(_some(self.colour[ring]), axis=0) if ring.any() else self.shade

    @cached_property
    def grain(self) -> float:
        return float(np.median(grain_of(self.colour, 5)[self.inner]))

    @cached_property
    def departure(self) -> Array:
        """Each inner pixel's signed difference from a plane fitted to the object's colour."""
        colours = _some(px.blur(self.colour, 0.7)[self.inner])
        rows, columns = (_some(axis[self.inner]) for axis in px.unit_grid(self.mask.shape))
        terms = px.polynomial_terms(rows, columns, 1)
        misfit = colours - self.shade
        for _ in range(3):
            size = np.abs(misfit).max(axis=1)
            near = size <= np.median(size)
            misfit = colours - terms @ np.linalg.lstsq(terms[near], colours[near])[0]
        return np.asarray(np.abs(misfit).max(axis=1) * np.sign(misfit.sum(axis=1)))

    @cached_property
    def evenness(self) -> float:
        """The fraction of the object that has one uniform colour."""
        # Relief and mottling change a dark object by fewer levels.
        play = min(_ONE_COLOUR, 1.5 + 0.04 * self.shade.max())
        return float(np.mean(np.abs(self.departure) < play))

    @cached_property
    def rectangularity(self) -> float:
        return cv2.contourArea(self.corners) / max(self.width * self.length, 1)

    @cached_property
    def edge_steepness(self) -> float:
        """The gradient that two thirds of its outline reach, in grey levels per pixel."""
        steepest = cv2.dilate(self.edges, np.ones((7, 7), np.uint8))
        return float(np.quantile(steepest[self.mask & (self.depth < 1.5)], 1 / 3))


def could_be_clay(colour: Array) -> bool:
    """Red to yellow or grey, and neither vivid nor as white as paper."""
    red, green, blue = (float(channel) for channel in colour)
    most, least = max(red, green, blue), min(red, green, blue)
    if most - least < 12 + 0.06 * most:
        return most < 200
    is_yellow = green > 0.85 * red and blue < 0.45 * red
    return red >= green - 5 and green >= blue - 10 and least > 0.28 * most and not is_yellow


def _some(values: Array) -> Array:
    return values[:: len(values) // _MOST_SAMPLES + 1]
