"""Tell sherds from labels, rulers, spheres, drawings and glare.

No shape alone condemns a thing, since sherds may be square, round or small. What is made or
drawn is also too even for clay.
"""

import cv2
import numpy as np

from sherdstudio.curves import Array
from sherdstudio.curves import pixels as px
from sherdstudio.extraction.scene.blob import Blob, could_be_clay

_TALLEST_LETTERS = 0.06  # of the picture's longer side
_INK = 0.25  # writing differs from its paper by at least this share of the paper's brightness
_SMOOTH_GRAIN = 0.75  # grey levels: polish or paper, with a camera's noise
_LARGEST_SHADOW = 0.003  # of the longer side squared; a larger one stays with its sherd
_INK_BLACK = 30  # grey levels
_GREY = 14  # levels between a colour's red, green and blue, within which it has no hue
_STROKE_PX = 6  # a drawn outline, and the blur beside it
_BLURRED = 0.25  # of a step in colour, in one pixel; a true edge climbs faster
_SOFT_EDGE = 6  # levels a pixel


def is_sherd(thing: Blob) -> bool:
    tests = (_is_label, _is_ruler, _is_sphere, _is_drawn, _is_glare, _is_shadow, _is_lettering)
    return not any(test(thing) for test in tests)


def _is_label(thing: Blob) -> bool:
    """Paper, cut to a shape: blank, or with writing on it."""
    if thing.evenness < 0.4:
        return False
    inked = np.mean(np.abs(thing.departure) > max(_INK * thing.shade.max(), 40))
    # Writing leaves few half-tones, where grooves and their shadows leave many.
    written = inked > 0.004 and thing.evenness + 2.5 * inked > 0.8
    if could_be_clay(thing.shade):
        blank_card = thing.evenness > 0.95 and thing.rectangularity > 0.95
        return bool(blank_card or (written and _is_cut_to_shape(thing)))
    torn_slip = written and thing.rectangularity > 0.8 and thing.shade.min() > thing.around.max()
    return bool(torn_slip or ((written or thing.evenness > 0.7) and _is_cut_to_shape(thing)))


def _is_cut_to_shape(thing: Blob) -> bool:
    """Its sides meet at right angles, or one half mirrors the other, as a tag's or an arrow's."""
    if thing.rectangularity > 0.93:
        return True
    sides = np.diff(cv2.approxPolyDP(thing.corners, 2, True)[:, 0], axis=0) @ np.array([1, 1j])
    lengths, angles = np.abs(sides), np.angle(sides)
    if not len(sides):
        return False
    longest = angles[lengths.argmax()]
    if lengths[np.abs(np.sin(2 * (angles - longest))) < 0.1].sum() > 0.88 * lengths.sum():
        return True
    points = np.argwhere(thing.mask).astype(np.float32)
    offsets = points - points.mean(axis=0)
    for axis in np.linalg.eigh(offsets.T @ offsets)[1].T:
        mirrored = np.round(points - 2 * np.outer(offsets @ axis, axis)).astype(int)
        rows, columns = mirrored.clip(0, np.subtract(thing.mask.shape, 1)).T
        if thing.mask[rows, columns].mean() > 0.97:
            return True
    return False


def _is_ruler(thing: Blob) -> bool:
    """Of wood or steel it is no more even than clay, but no sherd is so long and straight."""
    return thing.length > 5 * thing.width and thing.rectangularity > max(
        0.96 - 3 / (thing.width + 1), 0.87
    )


def _is_sphere(thing: Blob) -> bool:
    """A true circle, less any shadow, that is polished and shows a lamp, or is shaded as a ball."""
    if np.pi * thing.depth.max() ** 2 < 0.55 * thing.mask.sum() or thing.grain > _SMOOTH_GRAIN:
        return False
    return any(_is_ball(thing, *circle) for circle in _circles(thing))


def _circles(thing: Blob) -> list[tuple[Array, float]]:
    """Middles and radii: of its outline, and of an edge within it, if a shadow has joined it."""
    radius = float(thing.depth.max())
    middle = np.array(np.unravel_index(thing.depth.argmax(), thing.depth.shape))
    rim = np.argwhere(thing.mask & (thing.depth < 1.5))
    on_circle = np.linalg.norm(rim - middle, axis=1) < 1.04 * radius + 1
    circles = [(middle, radius)] if on_circle.mean() > 0.4 else []
    inner = cv2.HoughCircles(
        px.to_grey(thing.colour),
        cv2.HOUGH_GRADIENT_ALT,
        dp=1,
        minDist=radius,
        param1=100,
        param2=0.85,
        minRadius=round(0.7 * radius),
        maxRadius=round(1.1 * radius),
    )
    found = np.empty((0, 3)) if inner is None else inner.reshape(-1, 3)[:1]
    return circles + [(np.array([row, column]), float(size)) for column, row, size in found]


def _is_ball(thing: Blob, middle: Array, radius: float) -> bool:
    down, right = (np.indices(thing.mask.shape) - np.reshape(middle, (2, 1, 1))) / radius
    ball = down**2 + right**2 < 0.8
    colours = thing.colour[ball]
    grey, whiteness = colours.mean(axis=1), colours.min(axis=1)
    if whiteness.max() > np.median(whiteness) + 90 and whiteness.max() > 150:
        return True
    down, right = down[ball], right[ball]
    normals = np.column_stack([down, right, np.sqrt(1 - down**2 - right**2), np.ones(len(grey))])
    unexplained = grey - normals @ np.linalg.lstsq(normals, grey)[0]
    is_shaded = grey.std() > 0.08 * grey.mean() and unexplained.std() < 0.25 * grey.std()
    is_painted = thing.shade.max() < _INK_BLACK or not could_be_clay(thing.shade)
    return bool(is_shaded or (is_painted and thing.evenness > 0.8))


def _is_drawn(thing: Blob) -> bool:
    """A profile on a plate: filled with one tone, left blank, or hatched."""
    if thing.around.min() < 200:
        return False
    slender = thing.mask.sum() > 8 * thing.depth.max() ** 2
    core = thing.depth > min(_STROKE_PX, 0.6 * thing.depth.max())
    colours = thing.colour[core].astype(np.int16)
    one_tone = np.mean(np.abs(colours - np.median(colours, axis=0)).max(axis=1) <= 3)
    if np.ptp(thing.shade) > _GREY:
        return bool(slender and one_tone > 0.9)
    return bool(one_tone > (0.7 if slender else 0.9) or (slender and _is_hatched(thing)))


def _is_hatched(thing: Blob) -> bool:
    """Straight strokes, all one way, with bare paper between them."""
    grey = px.blur(px.to_grey(thing.colour), 0.6)
    down, right = (cv2.Sobel(grey, -1, dx, 1 - dx)[thing.inner] for dx in (0, 1))
    slopes = (down + 1j * right) ** 2
    one_way = abs(slopes.sum()) > 0.85 * np.abs(slopes).sum()
    return bool(one_way and np.quantile(grey[thing.inner], 0.9) > 0.85 * thing.around.mean())


def _is_glare(thing: Blob) -> bool:
    """The backdrop itself, made paler by a reflection: burnt out, or with no edge."""
    lighter: Array = thing.shade - thing.around
    if lighter.min() < -_GREY or lighter.max() < 5:
        return False
    own, backdrop = (colour - colour.mean() for colour in (thing.shade, thing.around))
    if np.ptp(backdrop) > 3 * _GREY:
        same_hue = own @ backdrop > 0.99 * np.linalg.norm(own) * np.linalg.norm(backdrop)
        still_coloured = np.ptp(own) > 0.5 * np.ptp(backdrop) and thing.evenness > 0.3
        return bool(same_hue and still_coloured and thing.edge_steepness < _BLURRED * lighter.max())
    if np.ptp(lighter) > _GREY or thing.grain > _SMOOTH_GRAIN:
        return False
    burnt_out = np.mean(thing.colour[thing.inner].min(axis=1) > 250) > 0.25
    return bool(burnt_out or thing.edge_steepness < min(0.1 * lighter.max(), _SOFT_EDGE))


def _is_shadow(thing: Blob) -> bool:
    """The backdrop, only darker: smooth, and with no edge on the side away from its sherd."""
    if thing.grain > _SMOOTH_GRAIN or thing.mask.sum() > _LARGEST_SHADOW * thing.scene_side**2:
        return False
    dimming = (thing.shade + 1) / (thing.around + 1)
    is_dimmed = 0.5 < dimming.mean() < 1 and np.ptp(dimming) < 0.06
    return bool(is_dimmed and thing.edge_steepness < _BLURRED * (thing.around - thing.shade).max())


def _is_lettering(thing: Blob) -> bool:
    """Small, and made of thin strokes: black or white ones, or with backdrop between them."""
    if thing.width > _TALLEST_LETTERS * thing.scene_side:
        return False
    hull = px.polygon_mask(cv2.convexHull(thing.corners)[:, 0], thing.mask.shape)
    ring = px.grown(hull, 6) & ~hull
    if not ring.any() or not hull.any():
        return False
    around = np.median(thing.colour[ring], axis=0)
    contrast = np.abs(thing.colour - around).max(axis=2) * hull
    ink = np.quantile(contrast[hull], 0.95)
    strokes = contrast > 0.5 * ink
    thin = px.depth_inside(strokes).max() < 0.22 * thing.width
    shade = np.median(thing.colour[strokes], axis=0) if strokes.any() else around
    black_or_white = shade.max() < 40 or shade.min() > 225
    return bool(thin and (black_or_white or np.mean(contrast[hull] < 0.12 * ink) > 0.22))
