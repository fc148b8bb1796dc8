"""Check the supposed backdrop: in a close-up it is clay, and it may also have nothing on it."""

from collections.abc import Sequence

import cv2
import numpy as np

from sherdstudio.curves import Array, Mask
from sherdstudio.curves import pixels as px
from sherdstudio.extraction.scene.backdrop import Scene
from sherdstudio.extraction.scene.masks import along_the_frame, bounding_slices

_SIDE_PX = 300  # at this size the weave of cloth is gone, and the relief of clay is not
_VEIL = np.float32(10)  # levels added, so that the noise in black does not count as relief
_BURNT_OUT = 250  # levels; a highlight changes hue as its red reaches the top
# These are differences in the logarithm of brightness.
_ROUGH_AS_CLAY = 0.012
_SMOOTH_AS_PAPER = 0.004
_CLEAR_STEP = (0.3, 0.55)  # along three quarters of an outline, and along half
_FAINTEST_MARK = 0.025
_OTHER_HUE = 0.045  # the summed change in the shares of red, green and blue
_LEAST_CORNER, _LEAST_BACKDROP = 0.001, 0.02  # of the picture
_PLAIN_LEVELS, _SHARP_EDGE = 10, 6.0  # grey levels; and grey levels a pixel
_LARGEST_INCLUSION = 0.012  # of the picture; grit and shell stand out from clay too


def is_close_up(scene: Scene, sherds: Sequence[Mask]) -> bool:
    """Whether the backdrop has relief like clay, and no sherd stands out from it all round."""
    colour = px.shrink(scene.colour, _SIDE_PX) + _VEIL
    ground = px.shrunk(~_fitted(scene.things, colour), 2)
    if scene.lit is None or not ground.any():
        return False
    roughness = _roughness(colour, ground)
    if roughness < _SMOOTH_AS_PAPER:
        return False
    masks = [mask for sherd in sherds if (mask := _fitted(sherd, colour)).any()]
    if not masks:
        return False
    of_sherds = _roughness(colour, np.logical_or.reduce(masks))
    if roughness < min(_ROUGH_AS_CLAY, 0.3 * of_sherds):
        return False
    in_corners = sum(mask.sum() for mask in masks if mask[[0, 0, -1, -1], [0, -1, 0, -1]].any())
    if of_sherds < 0.4 * roughness and in_corners > 0.8 * sum(mask.sum() for mask in masks):
        return True  # they are the corners of the true backdrop, which the sherd nearly covers
    clear = sum(mask.mean() for mask in masks if _stands_out(mask, colour))
    return bool(clear < (_LARGEST_INCLUSION if roughness > _ROUGH_AS_CLAY else 1e-9))


def within_its_corners(scene: Scene) -> Mask | None:
    """The sherd, if it is cropped so close that it was taken for the backdrop.

    The true backdrop is then at the frame: plain, and with a sharp edge towards rough clay.
    """
    colour = px.shrink(scene.colour, _SIDE_PX) + _VEIL
    labels, areas = px.pieces(scene.things)
    backdrop = np.zeros_like(scene.things)
    for label in np.unique(np.concatenate(along_the_frame(labels))):
        own = labels == label
        if areas[label] < _LEAST_CORNER * own.size or not (inner := px.shrunk(own, 2)).any():
            continue
        shades, rim = scene.colour[inner], own & ~px.shrunk(own, 1.5)
        usual = np.median(shades, axis=0)
        is_plain = np.quantile(np.abs(shades - usual).max(axis=1), 0.8) < _PLAIN_LEVELS
        steepest = cv2.dilate(scene.edges, np.ones((7, 7), np.uint8))[rim]
        if is_plain and rim.any() and np.quantile(steepest, 0.25) > _SHARP_EDGE:
            backdrop |= own
    if backdrop.mean() < _LEAST_BACKDROP or backdrop.all():
        return None
    sherd = px.filled(px.largest_piece(~backdrop))
    inner = px.shrunk(_fitted(sherd, colour), 3)
    return sherd if inner.any() and _roughness(colour, inner) > _SMOOTH_AS_PAPER else None


def is_bare(scene: Scene, cards: Mask) -> bool:
    """Whether there is nothing but the cards, not even a sherd too faint to be outlined."""
    colour = px.shrink(scene.colour, _SIDE_PX) + _VEIL
    ground = px.shrunk(~_fitted(cards, colour), 4)
    marked = (_relief(colour, ground) > _FAINTEST_MARK) & ground
    return bool(ground.mean() > 0.2 and marked.mean() < 0.002)


def _fitted(mask: Mask, colour: Array) -> Mask:
    return px.resize_to(px.to_bytes(mask), colour.shape) > 127


def _relief(colour: Array, part: Mask) -> Array:
    light = np.log(px.to_grey(colour))
    return np.asarray(np.abs(px.blur_within(light, part, 1.2) - px.blur_within(light, part, 3.5)))


def _roughness(colour: Array, part: Mask) -> float:
    return float(np.median(_relief(colour, part)[part]))


def _stands_out(mask: Mask, colour: Array) -> bool:
    """Whether the hue or the brightness changes sharply at the mask's outline."""
    bounds = bounding_slices(mask, 10)
    mask, colour = mask[bounds], colour[bounds]
    rim = mask & ~px.shrunk(mask, 1)
    if not rim.any() or np.median(colour[mask].max(axis=1)) > _BURNT_OUT + _VEIL:
        return False
    inside, outside = (px.blur_within(colour, side, 2.5)[rim] for side in (mask, ~mask))
    hues = [side / side.sum(axis=1, keepdims=True) for side in (inside, outside)]
    step = np.log(inside.sum(axis=1) / outside.sum(axis=1))
    return bool(
        np.median(np.abs(hues[0] - hues[1]).sum(axis=1)) > _OTHER_HUE
        or np.all(np.quantile(step * np.sign(np.median(step)), [0.25, 0.5]) > _CLEAR_STEP)
    )
