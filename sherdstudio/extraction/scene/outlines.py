"""From a picture's foreground to one outline for each sherd, and corrections to those outlines."""

from collections.abc import Sequence

import cv2
import numpy as np

from sherdstudio.curves import Array, Mask
from sherdstudio.curves import pixels as px
from sherdstudio.errors import InputError
from sherdstudio.extraction.scene.backdrop import Scene
from sherdstudio.extraction.scene.blob import Blob
from sherdstudio.extraction.scene.cards import without_cards
from sherdstudio.extraction.scene.close_up import is_bare, is_close_up, within_its_corners
from sherdstudio.extraction.scene.masks import along_the_frame
from sherdstudio.extraction.scene.scale_bar import ScaleBar
from sherdstudio.extraction.scene.separation import in_reading_order, separate
from sherdstudio.extraction.scene.sherd_filter import is_sherd
from sherdstudio.extraction.scene.touching_sherds import parted_at_seams

_LEAST_SHARE_OF_PICTURE = 0.003
_ROOM_IN_VIEW = 0.05  # this share of the picture beyond the backdrop is more than a page's edge
_CORRECTION_SIDE_PX = 1500


def find_outlines(scene: Scene, shape: tuple[int, int], bar: ScaleBar | None) -> list[Array]:
    """The sherds of a picture of `shape`, in reading order; none if clay fills the frame.

    Raises `InputError` if it shows a card or a scale on a backdrop that is otherwise bare.
    """
    zoom = np.divide(shape, scene.things.shape)
    bars = [] if bar is None else [each.corners() / zoom for each in (bar, *bar.others)]
    foreground, cards = without_cards(scene, bars)
    foreground = _without_surroundings(foreground)
    parts = (
        part for mask in separate(foreground, scene.edges) for part in parted_at_seams(mask, scene)
    )
    masks = [mask for mask in parts if is_sherd(Blob(mask, scene))]
    are_specks = max((mask.mean() for mask in masks), default=0) < _LEAST_SHARE_OF_PICTURE
    if are_specks and cards.any() and is_bare(scene, cards):
        raise InputError("no sherd was found in it, only a scale or a colour card.")
    if (are_specks and not (cards.any() and masks)) or is_close_up(scene, masks):
        # The "backdrop" is the sherd itself, which fills the frame or nearly.
        sherd = None if bars else within_its_corners(scene)
        return [] if sherd is None else [px.outline_of(sherd) * zoom]
    return [px.outline_of(mask) * zoom for mask in in_reading_order(masks)]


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
    """The outlines as masks on a common grid, the grid's corner, and its pixel size."""
    points = np.concatenate(outlines)
    zoom = max(float(np.ptp(points, axis=0).max()), 1) / _CORRECTION_SIDE_PX
    corner = points.min(axis=0) - 2 * zoom
    shape = tuple((np.ptp(points, axis=0) / zoom + 5).astype(int))
    return [px.polygon_mask((outline - corner) / zoom, shape) for outline in outlines], corner, zoom


def _without_surroundings(foreground: Mask) -> Mask:
    """Drop what lies beyond the backdrop's edge: it runs along a whole side of the frame."""
    labels, areas = px.pieces(foreground)
    sides = along_the_frame(labels)
    around = np.zeros(len(areas), bool)
    for side in sides:
        around |= np.bincount(side, minlength=len(areas)) > 0.75 * len(side)
    rest: Mask = foreground & ~around[labels]
    if rest.sum() <= 0.1 * foreground.sum() and rest.mean() <= 0.02:
        return foreground
    if areas[around].sum() > _ROOM_IN_VIEW * foreground.size:
        # With the room in view, what else reaches the frame is part of it too.
        around[np.concatenate(sides)] = True
        if (inside := foreground & ~around[labels]).sum() > 0.5 * rest.sum():
            return np.asarray(inside)
    return rest
