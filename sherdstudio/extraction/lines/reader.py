"""The line reader: a small U-Net that says of each place whether it is a line or a groove.

A photo is first turned so that most of its light comes from the top. The network then has only
one direction of light to learn.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import cv2
import numpy as np

from sherdstudio.curves import Array, Mask
from sherdstudio.curves import pixels as px
from sherdstudio.extraction.networks import run_network

# The network's input has this many pixels from line to line: 5 px/mm at the usual 4 mm.
INPUT_PX_PER_SPACING = 20
OUTPUT_STEP = 2  # input pixels to one output pixel
COARSEST_STEP = 16  # input pixels to one of the network's deepest; sizes are multiples of it
# The network's outputs, which are the logarithms of the odds of these.
GROOVE, LINE, PLAIN, BROKEN = range(4)
_TILE_PX, _TILE_MARGIN_PX = 768, 96  # the margin is about as far as the network sees
_TREND_STEP, _TREND_SIGMA = 4, 0.65  # the trend is worked out on a coarser copy; in line spacings


class Source(NamedTuple):
    """What the network is told of its picture. For diffuse light all three are 0.

    one_side, two_sides: the probability of each kind of light. heights: 1 for a height map.
    """

    one_side: float = 0.0
    two_sides: float = 0.0
    heights: float = 0.0


def local_contrast(values: Array, face: Mask) -> Array:
    """Log brightness or heights without their broad trend, scaled so that the usual size is 1.

    The trend is fitted robustly, so that a broken edge or an ink number leaves no halo.
    """
    cover = px.resize(face.astype(np.float32), 1 / _TREND_STEP)
    small = px.resize_to(values * face, cover.shape) / np.maximum(cover, 1e-3)
    sigma, weight = _TREND_SIGMA * INPUT_PX_PER_SPACING / _TREND_STEP, cover
    for _ in range(3):
        trend = px.blur_within(small, weight, sigma)
        trend += px.blur_within(small - trend, weight, sigma)  # the tilt that is left at the rim
        misfit = np.abs(small - trend)
        usual = float(np.median(misfit[cover >= cover.max() / 2])) + 1e-6
        weight = cover / (1 + (misfit / (6 * usual)) ** 2) ** 2
    return np.asarray((values - px.resize_to(trend, face.shape)) * face / (1.5 * usual), np.float32)


def network_input(contrast: Array, face: Array, source: Source) -> Array:
    """(channels, rows, columns), from a `local_contrast`."""
    squashed = np.arcsinh(contrast / 2)
    return np.stack([squashed, face, *(squashed * each for each in source)], dtype=np.float32)


def read_lines(contrast: Array, face: Mask, source: Source, light_deg: float = 0) -> Array:
    """(rows, columns, 4): the probabilities of `GROOVE`, `LINE`, `PLAIN` and `BROKEN`.

    `contrast` and `face` are at `INPUT_PX_PER_SPACING`, and so is the result.
    light_deg: where most of the light comes from, clockwise from the top.
    """
    turn, size = _turn_to_top(face, light_deg)
    turned = cv2.warpAffine(contrast, turn, size, flags=cv2.INTER_CUBIC)
    turned_face = cv2.warpAffine(face.astype(np.float32), turn, size) > 0.5
    inputs = network_input(turned * turned_face, turned_face, source)
    # The mirror image is lit from the top too, so it gives a second opinion.
    odds = (_in_tiles(inputs) + _in_tiles(inputs[..., ::-1])[..., ::-1]) / 2
    odds = cv2.resize(np.moveaxis(odds, 0, -1), size, interpolation=cv2.INTER_CUBIC)
    back = cv2.warpAffine(
        odds, turn, face.shape[::-1], flags=cv2.WARP_INVERSE_MAP + cv2.INTER_LINEAR
    )
    likely = np.exp(np.clip(back, -30, 30))
    return np.asarray(likely / likely.sum(axis=-1, keepdims=True))


def _turn_to_top(face: Mask, light_deg: float) -> tuple[Array, tuple[int, int]]:
    """OpenCV's matrix for the turn, and the width and height that just hold the turned face."""
    turn = cv2.getRotationMatrix2D((0, 0), light_deg, 1)
    corners = px.outline_of(px.grown(face, 2))[:, ::-1] @ turn[:, :2].T
    turn[:, 2] = 2 - np.floor(corners.min(axis=0))
    width, height = (
        math.ceil((side + 4) / COARSEST_STEP) * COARSEST_STEP for side in np.ptp(corners, axis=0)
    )
    return turn, (width, height)


def _in_tiles(inputs: Array) -> Array:
    """Tiles bound the memory that a large sherd takes."""
    rows, columns = (_tiles(side) for side in inputs.shape[1:])
    return np.block(
        [
            [
                run_network("reader", inputs[None, :, down, across])[0, :, own_rows, own_columns]
                for across, own_columns in columns
            ]
            for down, own_rows in rows
        ]
    )


def _tiles(side: int) -> Sequence[tuple[slice, slice]]:
    """Along one side: each tile's part of the input, and the part of its output that is kept."""
    step = side if side <= _TILE_PX else _TILE_PX - 2 * _TILE_MARGIN_PX
    tiles = []
    for start in range(0, side, step):
        before = min(start, _TILE_MARGIN_PX)
        kept = slice(before // OUTPUT_STEP, (before + step) // OUTPUT_STEP)
        tiles.append((slice(start - before, start + step + _TILE_MARGIN_PX), kept))
    return tiles
