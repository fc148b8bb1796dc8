"""Take scales and colour cards out of a scene, and leave a sherd that touches or lies on one.

Both are recognised by their print: plain rectangles, side by side. Lengths are pixels of the scene.
"""

import math
from collections.abc import Sequence

import cv2
import numpy as np

from sherdstudio.curves import Array, Mask
from sherdstudio.curves import pixels as px
from sherdstudio.extraction.scene.backdrop import Scene
from sherdstudio.extraction.scene.blob import could_be_clay
from sherdstudio.extraction.scene.masks import bounding_slices, shares

_FLAT = 2.5  # levels a pixel; the colour of print changes by less
_ONE_INK = 14  # levels between neighbouring pixels of a patch, noise and all
_BLUR_PX = 4  # from the flat part of a patch to just past its edge
_LEAST_PATCH_PX = 16  # in area
_MOST_PATCHES = 300  # the largest are kept, so that a busy picture takes bounded time
_LEAST_PATCHES = 4
_ODD_PATCHES = 0.15  # of the print's area: patches too like their neighbours to be told apart
_MOSTLY_PRINT = 0.5  # of a rectangle, which then leaves no room for a sherd
_MOST_STOCKS = 12  # flat parts beside the print; those that border it most are judged
_LEAST_CONTRAST = 70  # levels between the patches of a card; check stamping has one colour
_LIKE_STOCK = 30  # levels from the colour of the card itself


def without_cards(scene: Scene, bars: Sequence[Array]) -> tuple[Mask, Mask]:
    """Return masks of the foreground without cards, and of the cards.

    `bars` holds the corners of each scale bar that has been found.
    """
    printed = _patches(scene.colour)
    for corners in bars:
        printed |= px.polygon_mask(corners, printed.shape)
    if not printed.any():
        return scene.things, printed
    printed = px.grown(printed, _BLUR_PX)
    labels, areas = px.pieces(px.opened(scene.edges < _FLAT, 1))
    flat_labels = np.where((shares(labels, areas, scene.things) > 0.7)[labels], labels, 0)
    cards = np.zeros_like(printed)
    objects, _ = px.pieces(scene.things | printed)
    for number in np.unique(objects[printed]):
        bounds = bounding_slices(objects == number, _BLUR_PX)
        whole = objects[bounds] == number
        cards[bounds] |= _card(
            whole, printed[bounds] & whole, flat_labels[bounds], scene.colour[bounds]
        )
    return scene.things & ~cards, cards


def _patches(colour: Array) -> Mask:
    """The flat rectangles that lie square to their neighbours, in sets of several colours."""
    spread = cv2.morphologyEx(colour, cv2.MORPH_GRADIENT, np.ones((3, 3), np.uint8)).max(axis=2)
    labels, areas = px.pieces(px.opened(spread < _ONE_INK, 1))
    found = []
    contours, _ = cv2.findContours(
        (areas >= _LEAST_PATCH_PX)[labels].astype(np.uint8), cv2.RETR_LIST, cv2.CHAIN_APPROX_SIMPLE
    )
    for contour in contours:
        (x, y), (first, second), degrees = cv2.minAreaRect(contour)
        label = labels[contour[0, 0, 1], contour[0, 0, 0]]
        whole = (first + 1) * (second + 1)
        if 0.8 * whole < areas[label] < 1.1 * whole and labels[round(y), round(x)] == label:
            size = math.sqrt(areas[label]) + 2 * _BLUR_PX
            found.append((size, y, x, math.radians(degrees), label))
    table = np.array(sorted(found, reverse=True)[:_MOST_PATCHES]).reshape(-1, 5)
    sizes, places, angles = table[:, 0], table[:, 1:3], table[:, 3]
    smaller, larger = np.minimum.outer(sizes, sizes), np.maximum.outer(sizes, sizes)
    neighbours = (
        (np.linalg.norm(places[:, None] - places, axis=2) < 1.1 * (smaller + larger))
        & (np.abs(np.sin(2 * np.subtract.outer(angles, angles))) < 0.25)
        & (larger < 2.2 * smaller)
    )
    sets = np.arange(len(table))
    while not np.array_equal(
        sets, lowest := np.where(neighbours, sets, len(sets)).min(1, initial=len(sets))
    ):
        sets = lowest
    shades = colour[tuple(np.round(places).astype(int).T)].astype(int)
    printed = np.zeros(len(areas), bool)
    for each in np.unique(sets):
        members = sets == each
        if (
            members.sum() >= _LEAST_PATCHES
            and np.ptp(shades[members], axis=0).max() > _LEAST_CONTRAST
        ):
            printed[table[members, 4].astype(int)] = True
    return np.asarray(printed[labels])


def _card(whole: Mask, printed: Mask, flat_labels: Array, colour: Array) -> Mask:
    """Mask the card within one object: its patches, the card stock, and any other print on it."""
    _, (height, width), _ = cv2.minAreaRect(np.argwhere(whole).astype(np.int32))
    if whole.sum() > 0.95 * height * width and printed.sum() > _MOSTLY_PRINT * whole.sum():
        return whole
    inks = np.percentile(colour[printed], [10, 85], axis=0)
    stock, shades = np.zeros_like(printed), [inks[1]]
    if (margin := printed & ~px.shrunk(printed, 1.5)).any():
        shades.append(np.median(colour[margin], axis=0))  # it may be too narrow to be flat
    beside = flat_labels[px.grown(printed, _BLUR_PX) & ~printed]
    numbers, counts = np.unique(beside[beside > 0], return_counts=True)
    for number in numbers[np.argsort(-counts)[:_MOST_STOCKS]]:
        part = flat_labels == number
        shade = np.median(colour[part][::3], axis=0)
        is_ink = np.abs(inks - shade).max(axis=1).min() < _LIKE_STOCK / 2
        if is_ink or not could_be_clay(shade) or np.mean(beside == number) > 0.4:
            if not stock.any():
                shades.append(shade)
            stock |= part
    unlike = np.min(
        [np.abs(colour - shade.astype(np.int16)).max(axis=2) for shade in shades], axis=0
    )
    card = printed | px.grown(stock, _BLUR_PX)
    hull = px.grown(_hull(card), _BLUR_PX)
    # Lettering and fine rules have the bare card between their strokes.
    card = px.closed(card | (unlike < _LIKE_STOCK / 2) & hull & whole, _BLUR_PX)
    labels, areas = px.pieces(rest := px.opened(whole & ~card, 2))
    like_card = unlike < _LIKE_STOCK
    is_print = (shares(labels, areas, hull) > 0.5) & (shares(labels, areas, like_card) > 0.4)
    is_print |= shares(labels, areas, like_card & px.grown(flat_labels > 0, _BLUR_PX)) > 0.6
    is_print |= (
        (shares(labels, areas, hull) > 0.9)
        & (areas < _ODD_PATCHES * printed.sum())
        & (shares(labels, areas, like_card | (flat_labels > 0)) > 0.6)
    )
    return card | whole & ~px.grown(rest & ~is_print[labels], 2)


def _hull(mask: Mask) -> Mask:
    corners = cv2.convexHull(np.argwhere(mask).astype(np.int32))[:, 0]
    return px.polygon_mask(corners + 0.5, mask.shape)
