"""Tell sherds from labels, rulers, spheres, drawings and glare.

An object is not rejected for its shape only, since sherds may be square, round or small. Labels,
spheres and drawings are also more uniform than clay.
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


def is_sherd(blob: Blob) -> bool:
    tests = (_is_label, _is_ruler, _is_sphere, _is_drawn, _is_glare, _is_shadow, _is_lettering)
    return not any(test(blob) for test in tests)


def _is_label(blob: Blob) -> bool:
    """Paper, cut to a shape: blank, or with writing on it."""
    if blob.evenness < 0.4:
        return False
    inked = np.mean(np.abs(blob.departure) > max(_INK * blob.shade.max(), 40))
    # Writing leaves few half-tones, where grooves and their shadows leave many.
    written = inked > 0.004 and blob.evenness + 2.5 * inked > 0.8
    if could_be_clay(blob.shade):
        blank_card = blob.evenness > 0.95 and blob.rectangularity > 0.95
        return bool(blank_card or (written and _is_cut_to_shape(blob)))
    torn_slip = written and blob.rectangularity > 0.8 and blob.shade.min() > blob.around.max()
    return bool(torn_slip or ((written or blob.evenness > 0.7) and _is_cut_to_shape(blob)))


def _is_cut_to_shape(blob: Blob) -> bool:
    """Its sides meet at right angles, or one half mirrors the other, as a tag's or an arrow's."""
    if blob.rectangularity > 0.93:
        return True
    sides = np.diff(cv2.approxPolyDP(blob.corners, 2, True)[:, 0], axis=0) @ np.array([1, 1j])
    lengths, angles = np.abs(sides), np.angle(sides)
    if not len(sides):
        return False
    longest = angles[lengths.argmax()]
    if lengths[np.abs(np.sin(2 * (angles - longest))) < 0.1].sum() > 0.88 * lengths.sum():
        return True
    points = np.argwhere(blob.mask).astype(np.float32)
    offsets = points - points.mean(axis=0)
    for axis in np.linalg.eigh(offsets.T @ offsets)[1].T:
        mirrored = np.round(points - 2 * np.outer(offsets @ axis, axis)).astype(int)
        rows, columns = mirrored.clip(0, np.subtract(blob.mask.shape, 1)).T
        if blob.mask[rows, columns].mean() > 0.97:
            return True
    return False


def _is_ruler(blob: Blob) -> bool:
    """A wooden or steel ruler is as mottled as clay, but no sherd is so long and straight."""
    return blob.length > 5 * blob.width and blob.rectangularity > max(
        0.96 - 3 / (blob.width + 1), 0.87
    )


def _is_sphere(blob: Blob) -> bool:
    """A true circle, less any shadow, that is polished and shows a lamp, or is shaded as a ball."""
    if np.pi * blob.depth.max() ** 2 < 0.55 * blob.mask.sum() or blob.grain > _SMOOTH_GRAIN:
        return False
    return any(_is_ball(blob, *circle) for circle in _circles(blob))


def _circles(blob: Blob) -> list[tuple[Array, float]]:
    """Return the centres and radii of circles that fit its outline, or an edge within it."""
    radius = float(blob.depth.max())
    middle = np.array(np.unravel_index(blob.depth.argmax(), blob.depth.shape))
    rim = np.argwhere(blob.mask & (blob.depth < 1.5))
    on_circle = np.linalg.norm(rim - middle, axis=1) < 1.04 * radius + 1
    circles = [(middle, radius)] if on_circle.mean() > 0.4 else []
    inner = cv2.HoughCircles(
        px.to_grey(blob.colour),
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


def _is_ball(blob: Blob, middle: Array, radius: float) -> bool:
    down, right = (np.indices(blob.mask.shape) - np.reshape(middle, (2, 1, 1))) / radius
    ball = down**2 + right**2 < 0.8
    colours = blob.colour[ball]
    grey, whiteness = colours.mean(axis=1), colours.min(axis=1)
    if whiteness.max() > np.median(whiteness) + 90 and whiteness.max() > 150:
        return True
    down, right = down[ball], right[ball]
    normals = np.column_stack([down, right, np.sqrt(1 - down**2 - right**2), np.ones(len(grey))])
    unexplained = grey - normals @ np.linalg.lstsq(normals, grey)[0]
    is_shaded = grey.std() > 0.08 * grey.mean() and unexplained.std() < 0.25 * grey.std()
    is_painted = blob.shade.max() < _INK_BLACK or not could_be_clay(blob.shade)
    return bool(is_shaded or (is_painted and blob.evenness > 0.8))


def _is_drawn(blob: Blob) -> bool:
    """A profile on a plate: filled with one tone, left blank, or hatched."""
    if blob.around.min() < 200:
        return False
    slender = blob.mask.sum() > 8 * blob.depth.max() ** 2
    core = blob.depth > min(_STROKE_PX, 0.6 * blob.depth.max())
    colours = blob.colour[core].astype(np.int16)
    one_tone = np.mean(np.abs(colours - np.median(colours, axis=0)).max(axis=1) <= 3)
    if np.ptp(blob.shade) > _GREY:
        return bool(slender and one_tone > 0.9)
    return bool(one_tone > (0.7 if slender else 0.9) or (slender and _is_hatched(blob)))


def _is_hatched(blob: Blob) -> bool:
    """Straight strokes, all one way, with bare paper between them."""
    grey = px.blur(px.to_grey(blob.colour), 0.6)
    down, right = (cv2.Sobel(grey, -1, dx, 1 - dx)[blob.inner] for dx in (0, 1))
    slopes = (down + 1j * right) ** 2
    one_way = abs(slopes.sum()) > 0.85 * np.abs(slopes).sum()
    return bool(one_way and np.quantile(grey[blob.inner], 0.9) > 0.85 * blob.around.mean())


def _is_glare(blob: Blob) -> bool:
    """The backdrop itself, made paler by a reflection: burnt out, or with no edge."""
    lighter: Array = blob.shade - blob.around
    if lighter.min() < -_GREY or lighter.max() < 5:
        return False
    own, backdrop = (colour - colour.mean() for colour in (blob.shade, blob.around))
    if np.ptp(backdrop) > 3 * _GREY:
        same_hue = own @ backdrop > 0.99 * np.linalg.norm(own) * np.linalg.norm(backdrop)
        still_coloured = np.ptp(own) > 0.5 * np.ptp(backdrop) and blob.evenness > 0.3
        return bool(same_hue and still_coloured and blob.edge_steepness < _BLURRED * lighter.max())
    if np.ptp(lighter) > _GREY or blob.grain > _SMOOTH_GRAIN:
        return False
    burnt_out = np.mean(blob.colour[blob.inner].min(axis=1) > 250) > 0.25
    return bool(burnt_out or blob.edge_steepness < min(0.1 * lighter.max(), _SOFT_EDGE))


def _is_shadow(blob: Blob) -> bool:
    """The backdrop, only darker: smooth, and with no edge on the side away from its sherd."""
    if blob.grain > _SMOOTH_GRAIN or blob.mask.sum() > _LARGEST_SHADOW * blob.scene_side**2:
        return False
    dimming = (blob.shade + 1) / (blob.around + 1)
    is_dimmed = 0.5 < dimming.mean() < 1 and np.ptp(dimming) < 0.06
    return bool(is_dimmed and blob.edge_steepness < _BLURRED * (blob.around - blob.shade).max())


def _is_lettering(blob: Blob) -> bool:
    """Small, and made of thin strokes: black or white ones, or with backdrop between them."""
    if blob.width > _TALLEST_LETTERS * blob.scene_side:
        return False
    hull = px.polygon_mask(cv2.convexHull(blob.corners)[:, 0], blob.mask.shape)
    ring = px.grown(hull, 6) & ~hull
    if not ring.any() or not hull.any():
        return False
    around = np.median(blob.colour[ring], axis=0)
    contrast = np.abs(blob.colour - around).max(axis=2) * hull
    ink = np.quantile(contrast[hull], 0.95)
    strokes = contrast > 0.5 * ink
    thin = px.depth_inside(strokes).max() < 0.22 * blob.width
    shade = np.median(blob.colour[strokes], axis=0) if strokes.any() else around
    black_or_white = shade.max() < 40 or shade.min() > 225
    return bool(thin and (black_or_white or np.mean(contrast[hull] < 0.12 * ink) > 0.22))
