"""Ends, junctions and short branches of one-pixel lines."""

import cv2
import numpy as np

from sherdstudio.curves.thinning import ring_offsets
from sherdstudio.curves.types import Array, Mask

_SIDES_FIRST = [0, 2, 4, 6, 1, 3, 5, 7]


def ends_and_junctions(lines: Mask) -> tuple[Mask, Mask]:
    """Return masks of the lines' ends and junctions, by their crossing numbers.

    Going round a pixel's 8 neighbours, the value changes twice at an end, and 6 or 8 times at a
    junction.
    """
    padded = np.pad(lines, 1)
    on = np.flatnonzero(padded)
    ring = padded.ravel()[on[:, None] + ring_offsets(padded)]
    changes = np.zeros(padded.shape, np.uint8)
    changes.ravel()[on] = (ring != np.roll(ring, 1, axis=1)).sum(axis=1)
    return changes[1:-1, 1:-1] == 2, changes[1:-1, 1:-1] >= 6


def prune_branches(lines: Mask, *, min_length_px: int) -> Mask:
    """Trace from each end to a junction or another end, and drop runs under `min_length_px`."""
    padded = np.pad(np.ascontiguousarray(lines), 1)
    ends, junctions = (mask.ravel() for mask in ends_and_junctions(padded))
    offsets = ring_offsets(padded)[_SIDES_FIRST]
    kept = padded.copy()
    runs = np.flatnonzero(ends)[:, None]  # all runs advance in step, one row each
    while len(runs) and runs.shape[1] < min_length_px:
        around = runs[:, -1:] + offsets
        ahead = padded.ravel()[around] & (around[:, :, None] != runs[:, None, -3:]).all(axis=2)
        over = junctions[around].any(axis=1) | ~ahead.any(axis=1)
        kept.ravel()[runs[over]] = False
        runs = np.column_stack([runs, around[np.arange(len(runs)), ahead.argmax(axis=1)]])[~over]
    return kept[1:-1, 1:-1]


def label_branches(lines: Mask) -> Array:
    """Number each run from junction to junction, from 1. Junctions and empty pixels are 0."""
    return cv2.connectedComponents(without_junctions(lines), connectivity=8)[1]


def without_junctions(lines: Mask) -> Array:
    """The pixels with at most two neighbours, as uint8."""
    as_bytes = lines.astype(np.uint8)
    crowd = cv2.boxFilter(as_bytes, -1, (3, 3), normalize=False, borderType=cv2.BORDER_CONSTANT)
    return np.where(crowd <= 3, as_bytes, np.uint8(0))
