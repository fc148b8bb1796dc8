"""From the things in a picture to one outline for each sherd, and corrections to those."""

from collections.abc import Sequence

import cv2
import numpy as np

from sherdstudio.curves import Array, Mask
from sherdstudio.errors import InputError
from sherdstudio.extraction import pixels as px
from sherdstudio.extraction.backdrop import Scene
from sherdstudio.extraction.scale_bar import ScaleBar

_LEAST_RADIUS_PX = 7  # in the scene; lettering, ticks and crumbs are thinner
_LEAST_SHARE_OF_LARGEST = 0.012
_LEAST_SHARE_OF_PICTURE = 0.003
_TALLEST_LETTERS = 0.06  # of the picture's longer side
_NECK = 0.62  # two lobes are two sherds if they join at under this share of the smaller's width
_MOST_SHERDS = 200
_CORRECTION_SIDE_PX = 1500


def find_outlines(scene: Scene, shape: tuple[int, int], bar: ScaleBar | None) -> list[Array]:
    """The sherds of a picture of `shape`, in reading order."""
    zoom = np.divide(shape, scene.things.shape)
    things = scene.things
    if bar is not None:
        on_bar = px.grown(px.polygon_mask(bar.corners() / zoom, things.shape), 4)
        # The card is what is pale and joins the bar; a sherd that touches the card is not.
        palest = np.percentile(scene.colour[on_bar], 80, axis=0)
        pale = px.closed(np.abs(scene.colour - palest).max(axis=2) < 35, 2) & things
        card = px.filled(px.touching(pale | on_bar, on_bar))
        things = things & ~px.grown(card if is_rectangle(card) else on_bar, 3)
    things = _without_surroundings(things)
    masks = [
        mask
        for mask in separate(things, scene.edges)
        if not _is_label(mask, scene) and not _is_lettering(mask, scene)
    ]
    if max((mask.mean() for mask in masks), default=0) < _LEAST_SHARE_OF_PICTURE:
        return []  # only specks: the "backdrop" is the sherd itself, filling the frame
    return [px.outline_of(mask) * zoom for mask in in_reading_order(masks)]


def separate(things: Mask, edges: Array | None = None, *, part_touching: bool = True) -> list[Mask]:
    """One mask for each thing that is stout enough for a sherd, with touching ones parted."""
    least = _LEAST_RADIUS_PX * min(max(things.shape) / 900, 1)
    things = px.opened(things, least / 2)
    depth = px.depth_inside(things, edge_is_outside=False)
    seeds = _lobes(np.minimum(depth, min(things.shape)), least)
    labels = _spread_to_pieces(seeds, things)
    if part_touching and len(np.unique(labels[seeds > 0])) < seeds.max():
        from skimage.segmentation import watershed  # slow to load, and seldom needed

        # Where two touch, the border follows the dark or sharp line between them.
        relief = -depth if edges is None else px.blur(edges, 1.5) - depth
        labels = watershed(relief, seeds, mask=things)
    areas = np.bincount(labels.ravel())[1:]
    large = [
        label
        for label in np.argsort(-areas)
        if areas[label] > _LEAST_SHARE_OF_LARGEST * areas.max()
    ]
    return [_without_tags(labels == label + 1) for label in large[:_MOST_SHERDS]]


def in_reading_order(masks: Sequence[Mask]) -> list[Mask]:
    """Row by row, and left to right; a row is the sherds whose middles are level with its first."""
    boxes = np.array([cv2.boundingRect(mask.astype(np.uint8)) for mask in masks]).reshape(-1, 4)
    across, down = (boxes[:, :2] + boxes[:, 2:] / 2).T
    rows, bottom = np.zeros(len(masks)), -1
    for index in np.argsort(down):
        if down[index] > bottom:
            bottom = boxes[index, 1] + boxes[index, 3]
        rows[index] = bottom
    return [masks[index] for index in np.lexsort((across, rows))]


def split_outline(outline: Array, cut: Array) -> list[Array]:
    """The two largest parts that a path drawn across the sherd leaves."""
    (mask,), corner, zoom = _drawn([outline])
    kept = mask.astype(np.uint8)
    path = px.as_opencv_points((cut - corner) / zoom)
    cv2.polylines(kept, [path], False, (0,), 3, shift=px.SUBPIXEL_BITS)
    labels, areas = px.pieces(kept.astype(bool))
    parts = [
        labels == label for label in np.argsort(-areas)[:2] if areas[label] > 0.01 * mask.sum()
    ]
    if len(parts) < 2:
        raise InputError("the line must run right across the sherd, from outside to outside.")
    return [px.outline_of(part) * zoom + corner for part in in_reading_order(parts)]


def join_outlines(outlines: Sequence[Array]) -> Array:
    """One outline round them all, bridging the gaps."""
    masks, corner, zoom = _drawn(outlines)
    joined = np.logical_or.reduce(masks)
    for radius in (4, 16, 64):
        if len(px.pieces(bridged := px.closed(joined, radius))[1]) == 2:
            return np.asarray(px.outline_of(bridged) * zoom + corner)
    return np.asarray(cv2.convexHull(np.concatenate(outlines).astype(np.float32)), float)[:, 0]


def _drawn(outlines: Sequence[Array]) -> tuple[list[Mask], Array, float]:
    """The outlines as masks on a common sheet, the sheet's corner, and the size of its pixel."""
    points = np.concatenate(outlines)
    zoom = max(float(np.ptp(points, axis=0).max()), 1) / _CORRECTION_SIDE_PX
    corner = points.min(axis=0) - 2 * zoom
    shape = tuple((np.ptp(points, axis=0) / zoom + 5).astype(int))
    return [px.polygon_mask((outline - corner) / zoom, shape) for outline in outlines], corner, zoom


def _lobes(depth: Array, least: float) -> Array:
    """Label the cores of the lobes, by lowering a level through the distance from the backdrop."""
    seeds = np.zeros(depth.shape, np.int32)
    count, level = 0, float(depth.max())
    while level >= least:
        # A peak is a new lobe if, as far down as its neck would be, it still stands alone.
        labels, areas = px.pieces(depth > _NECK * level)
        taken = np.zeros(len(areas), bool)
        taken[labels[seeds > 0]] = True
        core = (depth >= level) & ~taken[labels]
        new, numbers = np.unique(labels[core], return_inverse=True)
        seeds[core] = count + 1 + numbers
        count, level = count + len(new), level * 0.9
    return seeds


def _without_surroundings(things: Mask) -> Mask:
    """Drop what lies beyond the backdrop's edge: it runs along a whole side of the frame."""
    labels, areas = px.pieces(things)
    around = np.zeros(len(areas), bool)
    for side in (labels[0], labels[-1], labels[:, 0], labels[:, -1]):
        around |= np.bincount(side, minlength=len(areas)) > 0.75 * len(side)
    rest: Mask = things & ~around[labels]
    return rest if rest.sum() > 0.1 * things.sum() or rest.mean() > 0.02 else things


def _without_tags(mask: Mask) -> Mask:
    """Take off thin things that touch a sherd, such as its letter, but spare its corners."""
    left, top, width, height = cv2.boundingRect(mask.astype(np.uint8))
    box = np.s_[max(top - 1, 0) : top + height + 1, max(left - 1, 0) : left + width + 1]
    whole = px.filled(mask[box])
    radius = min(0.2 * float(px.depth_inside(whole).max()), _LEAST_RADIUS_PX)
    mask[box] = whole & px.grown(px.opened(whole, radius), radius / 2)
    return mask


def _spread_to_pieces(seeds: Array, things: Mask) -> Array:
    labels, areas = px.pieces(things)
    seed_of_piece = np.zeros(len(areas), np.int32)
    seed_of_piece[labels[seeds > 0]] = seeds[seeds > 0]
    return np.asarray(seed_of_piece[labels])


def is_rectangle(mask: Mask) -> bool:
    if not mask.any():
        return False
    corners = px.outline_of(mask).astype(np.float32)
    return bool(cv2.contourArea(corners) > 0.93 * np.prod(cv2.minAreaRect(corners)[1]))


def _is_lettering(mask: Mask, scene: Scene) -> bool:
    """Small, and made of thin strokes: black or white ones, or with backdrop between them."""
    corners = px.outline_of(mask).astype(np.float32)
    if min(cv2.minAreaRect(corners)[1]) > _TALLEST_LETTERS * max(mask.shape):
        return False
    hull = px.polygon_mask(cv2.convexHull(corners)[:, 0], mask.shape)
    around = np.median(scene.colour[px.grown(hull, 6) & ~hull], axis=0)
    contrast = np.abs(scene.colour - around).max(axis=2) * hull
    ink = np.quantile(contrast[hull], 0.95)
    strokes = contrast > 0.5 * ink
    thin = px.depth_inside(strokes).max() < 0.22 * min(cv2.minAreaRect(corners)[1])
    shade = np.median(scene.colour[strokes], axis=0) if strokes.any() else around
    black_or_white = shade.max() < 40 or shade.min() > 225
    return bool(thin and (black_or_white or np.mean(contrast[hull] < 0.12 * ink) > 0.22))


def _is_label(mask: Mask, scene: Scene) -> bool:
    """A card or a ruler: a true rectangle, mostly of one flat colour."""
    if not is_rectangle(mask):
        return False
    colours = scene.colour[mask].astype(np.int16)
    return bool(np.mean(np.abs(colours - np.median(colours, axis=0)).max(axis=1) < 12) > 0.55)
