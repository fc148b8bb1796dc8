"""Split a foreground mask into one mask for each object, and sort those in reading order."""

from collections.abc import Sequence

import cv2
import numpy as np

from sherdstudio.curves import Array, Mask
from sherdstudio.curves import pixels as px
from sherdstudio.extraction.scene.masks import bounding_slices

_LEAST_RADIUS_PX = 7  # in the scene; lettering, ticks and crumbs are thinner
_LEAST_SHARE_OF_LARGEST = 0.012
_NECK = 0.62  # two lobes are two sherds if they join at under this share of the smaller's width
_MOST_SHERDS = 200


def separate(things: Mask, edges: Array | None = None, *, part_touching: bool = True) -> list[Mask]:
    """Split the foreground mask `things` into one mask for each object.

    Touching objects are split at their neck, and those too thin for a sherd are dropped.
    """
    least = _LEAST_RADIUS_PX * min(max(things.shape) / 900, 1)
    foreground = px.opened(things, least / 2)
    depth = px.depth_inside(foreground, edge_is_outside=False)
    seeds = _lobes(np.minimum(depth, min(foreground.shape)), least)
    labels = _spread_to_components(seeds, foreground)
    if part_touching and len(np.unique(labels[seeds > 0])) < seeds.max():
        from skimage.segmentation import watershed  # slow to load, and seldom needed

        # Where two touch, the border follows the dark or sharp line between them.
        relief = -depth if edges is None else px.blur(edges, 1.5) - depth
        labels = watershed(relief, seeds, mask=foreground)
    areas = np.bincount(labels.ravel())[1:]
    large = [
        label
        for label in np.argsort(-areas)
        if areas[label] > _LEAST_SHARE_OF_LARGEST * areas.max()
    ]
    return [_without_tags(labels == label + 1) for label in large[:_MOST_SHERDS]]


def in_reading_order(masks: Sequence[Mask]) -> list[Mask]:
    """Row by row, and left to right; a row is the sherds whose middles are level with its first."""
    all_bounds = np.array([cv2.boundingRect(mask.astype(np.uint8)) for mask in masks]).reshape(
        -1, 4
    )
    across, down = (all_bounds[:, :2] + all_bounds[:, 2:] / 2).T
    rows, bottom = np.zeros(len(masks)), -1
    for index in np.argsort(down):
        if down[index] > bottom:
            bottom = all_bounds[index, 1] + all_bounds[index, 3]
        rows[index] = bottom
    return [masks[index] for index in np.lexsort((across, rows))]


def _lobes(depth: Array, least: float) -> Array:
    """Label the lobes' cores, by lowering a threshold through the distance transform."""
    seeds = np.zeros(depth.shape, np.int32)
    count, level = 0, float(depth.max())
    while level >= least:
        # A peak is a new lobe if, as far down as its neck would be, it still stands alone.
        above = depth > _NECK * level
        bounds = bounding_slices(above, 0)
        pieces, numbered = cv2.connectedComponents(above[bounds].astype(np.uint8))
        labels: Array = numbered  # `px.pieces` would also measure them, which takes far longer
        taken = np.zeros(pieces, bool)
        taken[labels[seeds[bounds] > 0]] = True
        core = depth[bounds] >= level
        core[core] = ~taken[labels[core]]
        new, numbers = np.unique(labels[core], return_inverse=True)
        seeds[bounds][core] = count + 1 + numbers
        count, level = count + len(new), max(level * 0.9, least) if level > least else 0
    return seeds


def _without_tags(mask: Mask) -> Mask:
    """Remove thin objects that touch a sherd, such as its letter, but keep its corners."""
    left, top, width, height = cv2.boundingRect(mask.astype(np.uint8))
    bounds = np.s_[max(top - 1, 0) : top + height + 1, max(left - 1, 0) : left + width + 1]
    whole = px.filled(mask[bounds])
    radius = min(0.2 * float(px.depth_inside(whole).max()), _LEAST_RADIUS_PX)
    mask[bounds] = whole & px.grown(px.opened(whole, radius), radius / 2)
    return mask


def _spread_to_components(seeds: Array, foreground: Mask) -> Array:
    labels, areas = px.pieces(foreground)
    seed_of_component = np.zeros(len(areas), np.int32)
    seed_of_component[labels[seeds > 0]] = seeds[seeds > 0]
    return np.asarray(seed_of_component[labels])
