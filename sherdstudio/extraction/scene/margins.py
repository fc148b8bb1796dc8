"""Correct the foreground's edges on a white, grey or black backdrop. Lengths are scene pixels."""

import cv2
import numpy as np

from sherdstudio.curves import Array, Mask
from sherdstudio.curves import pixels as px
from sherdstudio.extraction.scene.masks import along_the_frame, bounding_slices, shares

_PAPER_FROM = 170  # grey levels; on a darker backdrop, clay is not too pale to be seen
_DARK_UP_TO = 100  # grey levels; on a lighter backdrop, black is sooted clay and not shadow
_BARE = 8  # levels from the backdrop's own colour
_LIGHTLESS = 24  # grey levels; no lit clay is darker
_FAINTEST_HUE = 4  # levels off the backdrop's hue
_CRUMB_PX = 60  # in area
_BROKEN_LINE_PX = 4  # half the gap that a faint outline may have
_LEAST_PALE_RADIUS_PX = 3.5  # a drawn line or a letter's stroke is thinner
_GROOVE = 0.25  # of a sherd's width: a narrower shadow may lie in a groove of its face


def with_true_margins(
    foreground: Mask, colour: Array, lit: Array, tinted: Mask, grain: Array
) -> Mask:
    """Return the corrected mask. `lit` is the backdrop's colour; `tinted` masks other hues."""
    labels, areas = px.pieces(foreground)
    tint = shares(labels, areas, tinted)[labels]
    coloured, grey = foreground & (tint > 0.4), foreground & (tint < 0.1)
    backdrop = np.median(lit[::8, ::8])
    if backdrop > _PAPER_FROM:
        if coloured.any():
            foreground = foreground & ~_caught_paper(coloured, colour, lit)
        if grey.any():
            foreground = foreground | _pale_parts(foreground, grey, colour, lit, grain)
    elif backdrop < _DARK_UP_TO:
        at_frame = np.concatenate(along_the_frame(labels))
        foreground = foreground & ~_black_shadows(
            coloured & ~np.isin(labels, at_frame), colour, lit
        )
    return foreground


def stands_under(foreground: Mask, off_hue: Array, plain: Mask) -> Mask:
    """A stand that holds a sherd up. It has the backdrop's hue, and runs out of the picture.

    A sooted end that the frame cuts off is narrower there than where it meets the rest.
    """
    stands, frame = np.zeros_like(foreground), np.ones_like(foreground)
    frame[1:-1, 1:-1] = False
    if not (foreground & frame).any():
        return stands
    hued = foreground & (off_hue > _FAINTEST_HUE + 3 * np.median(off_hue[plain]))
    clay = px.filled(px.opened(hued, 3))
    labels, areas = px.pieces(px.opened(foreground & ~clay, 2))
    for label in np.unique(labels[frame & (labels > 0)]):
        own = labels == label
        held = px.touching(clay, px.grown(own, 2))
        contact_px = (px.grown(own, 2) & held).sum() / 2
        if held.sum() > 2 * areas[label] and (own & frame).sum() > 0.7 * contact_px:
            stands |= px.grown(own, 3) & ~clay
    return stands


def _caught_paper(coloured: Mask, colour: Array, lit: Array) -> Mask:
    """Bare paper between coloured sherds, or between one and the lines that are drawn to it."""
    bare = px.opened(coloured & _is_bare(colour, lit), 1.5)
    return px.grown(px.touching(bare, px.grown(~coloured, 5)), 1) & coloured


def _is_bare(colour: Array, lit: Array) -> Mask:
    return np.asarray(np.abs(colour - lit).max(axis=2) < _BARE)


def _black_shadows(coloured: Mask, colour: Array, lit: Array) -> Mask:
    """On a dark board a shadow is black and sharp, and can join neighbouring sherds."""
    black: Mask = coloured & (colour.max(axis=2) < np.minimum(_LIGHTLESS, 0.6 * lit.max(axis=2)))
    black |= coloured & _is_bare(colour, lit)
    shadows = np.zeros_like(black)
    if not black.any():
        return shadows
    clay = px.opened(coloured & ~px.grown(px.opened(black, 1.5), 1.5), 2)
    labels, _ = px.pieces(coloured)
    for label in np.unique(labels[black]):
        component = labels == label
        bounds = bounding_slices(component, 1)
        radius = _GROOVE * float(px.depth_inside(component[bounds]).max())
        shadows[bounds] |= component[bounds] & ~px.closed(clay[bounds] & component[bounds], radius)
    return shadows


def _pale_parts(
    foreground: Mask, grey_foreground: Mask, colour: Array, lit: Array, grain: Array
) -> Mask:
    """On a printed plate, grey clay fades into the paper, or only a fine line bounds it."""
    paper = ~px.grown(foreground, 4)
    darkness = px.to_grey(lit) - px.to_grey(colour)
    clean = paper & (np.abs(px.blur(darkness, 2)) < 6)
    if not clean.any():
        return clean
    darkness -= px.blur_within(darkness, clean, 30)
    noise = float(np.median(np.abs(darkness[clean])))
    # Limited, so that the blur spreads no halo round what is plainly dark.
    faint = np.minimum(darkness, 6 * noise + 6) * ~foreground
    marks = _above_noise(px.blur(faint, 0.8), clean) | _above_noise(px.blur(faint, 2), clean)
    if (others := foreground & ~grey_foreground).any():
        marks &= ~px.grown(others, 4)
    bridged = px.touching(px.grown(marks | grey_foreground, _BROKEN_LINE_PX), grey_foreground)
    holes = _within_fine_lines(px.filled(bridged) & ~bridged, foreground)
    whole = px.shrunk(bridged | holes, _BROKEN_LINE_PX)
    added = px.opened(px.opened(whole, _LEAST_PALE_RADIUS_PX) & ~foreground, 2)
    labels, areas = px.pieces(added)
    # A shadow is darker than the paper, but no rougher.
    rough = grain > 1.15 * np.median(grain[clean]) + 0.1
    is_clay = shares(labels, areas, rough | px.grown(holes, _BROKEN_LINE_PX)) > 0.6
    is_clay &= (
        np.bincount(labels[px.shrunk(added, _LEAST_PALE_RADIUS_PX)], minlength=len(areas)) > 0
    )
    return px.grown(is_clay[labels], 1)


def _within_fine_lines(holes: Mask, foreground: Mask) -> Mask:
    """Keep the holes that are pale clay inside a fine outline.

    The paper between crowded sherds is left out, and so is the inside of a drawn vessel.
    """
    labels, areas = px.pieces(holes)
    reach = np.ones((2 * _BROKEN_LINE_PX + 5,) * 2, np.uint8)
    rims = cv2.dilate(labels.astype(np.float32), reach).astype(int) * ~holes
    beside_foreground = shares(
        rims,
        np.bincount(rims.ravel(), minlength=len(areas)),
        cv2.dilate(px.to_bytes(foreground), reach) > 0,
    )
    is_pale = (
        (beside_foreground < 0.7) & (areas > 0) & (areas < 0.5 * px.pieces(foreground)[1].max())
    )
    return np.asarray((is_pale | (areas > 0) & (areas < _CRUMB_PX))[labels])


def _above_noise(darkness: Array, paper: Mask) -> Mask:
    return np.asarray(darkness > 4 * np.median(np.abs(darkness[paper])) + 1.5)
