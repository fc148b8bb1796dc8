"""Split sherds that lie edge to edge, where the neck is too wide for `separation` to split."""

import itertools
import math

import cv2
import numpy as np

from sherdstudio.curves import Array, Mask
from sherdstudio.curves import pixels as px
from sherdstudio.extraction.scene.backdrop import Scene
from sherdstudio.extraction.scene.masks import bounding_slices

# Lengths are pixels of the scene.
_NOTCH_RADIUS_PX = 9
_NOTCH = 0.6  # clay covers half of a disc on a straight edge, and this much of one in a notch
_ROUNDED_NOTCH = 0.54  # the same, close up, where the outline cuts the corner
_MOST_NOTCHES = 6
_LEAST_RADIUS_PX = 8  # of either part
_LONGEST_CONTACT = 1.25  # of the smaller part's breadth, the root of its area
# along a line of contact, the colour is at most this fraction of the way from backdrop to clay
_SHOWS_BACKDROP = 0.8


def parted_at_seams(mask: Mask, scene: Scene) -> list[Mask]:
    """Split a mask along any line of contact between two sherds.

    Such a line has a notch at both ends, and the backdrop shows all along it.

    A painted line or a groove's shadow ends in no notch, and a mended crack shows no backdrop.
    """
    if scene.lit is None:
        return [mask]
    bounds = bounding_slices(mask, _NOTCH_RADIUS_PX)
    whole = mask[bounds]
    notches = _notches(whole)
    if len(notches) < 2:
        return [mask]
    clayness = _clayness(scene.colour[bounds], scene.lit[bounds], whole)
    pairs = itertools.combinations(notches, 2)
    for first, last in sorted(pairs, key=lambda pair: math.dist(*pair)):
        length = math.dist(first, last)
        radius = max(0.3 * length, _NOTCH_RADIUS_PX)
        if min(_cover(whole, first, radius), _cover(whole, last, radius)) < _NOTCH:
            continue
        contact = _contact_line(clayness, first, last)
        if contact is not None and (halves := _halves(whole, contact, length)):
            parts = [np.zeros_like(mask) for _ in halves]
            for part, half in zip(parts, halves, strict=True):
                part[bounds] = half
            return [each for part in parts for each in parted_at_seams(part, scene)]
    return [mask]


def _clayness(colour: Array, lit: Array, mask: Mask) -> Array:
    """How far each colour is from the backdrop's. Darkness that is no mix of the two counts as far."""
    away = (colour - lit).astype(np.float32)
    towards_clay = np.median(away[mask][::5], axis=0)
    along = away @ (towards_clay / (np.linalg.norm(towards_clay) + 1e-6))
    aside = np.sqrt(np.maximum((away**2).sum(axis=2) - along**2, 0))
    return np.asarray(np.hypot(along, 2 * aside), np.float32)


def _notches(mask: Mask) -> list[Array]:
    """Find the notches in the mask's outline, the deepest first."""
    disc = cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (2 * _NOTCH_RADIUS_PX + 1,) * 2)
    cover = cv2.filter2D(
        mask.astype(np.float32), -1, disc / disc.sum(), borderType=cv2.BORDER_CONSTANT
    )
    beside = cv2.dilate(px.to_bytes(mask), np.ones((3, 3), np.uint8)).astype(bool) & ~mask
    places = np.argwhere(beside & (cover > _ROUNDED_NOTCH))
    places = places[np.argsort(-cover[tuple(places.T)])]
    notches: list[Array] = []
    while len(places) and len(notches) < _MOST_NOTCHES:
        notches.append(places[0])
        places = places[np.linalg.norm(places - places[0], axis=1) > _NOTCH_RADIUS_PX]
    return notches


def _cover(mask: Mask, middle: Array, radius: float) -> float:
    rows, columns = np.ogrid[: mask.shape[0], : mask.shape[1]]
    disc = np.hypot(rows - middle[0], columns - middle[1]) < radius
    return float((mask & disc).sum() / (np.pi * radius**2))


def _contact_line(clayness: Array, first: Array, last: Array) -> Array | None:
    """Find the most backdrop-like path between two notches; None if it is too like clay."""
    length = math.dist(first, last)
    along, reach = (last - first) / length, round(0.15 * length) + 6
    aside = np.arange(-reach, reach + 1)[:, None] * along[::-1] * [1, -1]
    places = (np.linspace(first, last, round(length))[:, None] + aside).astype(np.float32)
    strip = cv2.remap(clayness, places[..., 1], places[..., 0], cv2.INTER_LINEAR)
    costs = strip.copy()
    costs[0, np.abs(np.arange(-reach, reach + 1)) > 4] = np.inf
    for step in range(1, len(costs)):
        before = np.pad(costs[step - 1], 1, constant_values=np.inf)
        costs[step] += np.minimum(np.minimum(before[:-2], before[2:]), before[1:-1])
    way = [reach - 4 + int(costs[-1, reach - 4 : reach + 5].argmin())]
    for row in costs[-2::-1]:
        low = max(way[-1] - 1, 0)
        way.append(low + int(row[low : way[-1] + 2].argmin()))
    steps, lanes = np.arange(len(strip)), np.array(way[::-1])
    clay = min(np.median(strip[:, :reach]), np.median(strip[:, reach:]))
    smoothed = np.convolve(strip[steps, lanes], np.ones(7) / 7, "valid")
    if np.quantile(smoothed, 0.85) >= _SHOWS_BACKDROP * clay:
        return None
    return np.vstack([first, places[steps, lanes], last])


def _halves(mask: Mask, contact: Array, length: float) -> list[Mask]:
    cut = mask.astype(np.uint8)
    cv2.polylines(cut, [px.as_opencv_points(contact + 0.5)], False, (0,), 2, shift=px.SUBPIXEL_BITS)
    labels, areas = px.pieces(cut.astype(bool))
    largest = np.argsort(-areas)[:2]
    if length > _LONGEST_CONTACT * math.sqrt(areas[largest[-1]]):
        return []
    halves = [labels == label for label in largest]
    return halves if all(px.depth_inside(half).max() > _LEAST_RADIUS_PX for half in halves) else []
