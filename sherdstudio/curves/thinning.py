"""Thick lines to one-pixel lines."""

from functools import cache

import numpy as np

from sherdstudio.curves.types import Array, Mask

# The eight neighbours, anticlockwise from the right.
_RING = ((0, 1), (-1, 1), (-1, 0), (-1, -1), (0, -1), (1, -1), (1, 0), (1, 1))


def thin_lines(lines: Mask) -> Mask:
    """Guo and Hall's thinning, which MATLAB's `bwmorph` uses. Thin lines stay as they are.

    The result equals `skimage.morphology.thin`. That sweeps the whole picture for each layer it
    peels; this visits only the pixels beside the last removals, so its time is proportional to the
    number of line pixels.
    """
    padded = np.pad(np.ascontiguousarray(lines, bool), 1)
    on, offsets = padded.ravel(), ring_offsets(padded)
    interior = padded[:-2, 1:-1] & padded[2:, 1:-1] & padded[1:-1, :-2] & padded[1:-1, 2:]
    fresh = np.flatnonzero(padded & ~np.pad(interior, 1))
    tried_once = fresh[:0]
    slot = np.empty(on.size, np.int32)
    passes = 0
    while len(fresh) or len(tried_once):
        front = np.concatenate([tried_once, fresh])
        slot[front] = order = np.arange(len(front), dtype=np.int32)
        front = front[slot[front] == order]  # each pixel once
        code = np.zeros(len(front), np.uint8)
        for bit, offset in enumerate(offsets):
            code |= on[front + offset].view(np.uint8) << bit
        removed = front[_removable(passes % 2)[code]]
        on[removed] = False
        tried_once = fresh[on[fresh]]
        around = (removed[:, None] + offsets).ravel()
        around = around[on[around]]
        slot[around] = order = np.arange(len(around), dtype=np.int32)
        fresh = around[slot[around] == order]
        passes += 1
    return padded[1:-1, 1:-1]


def ring_offsets(image: Mask) -> Array:
    """From a pixel's flat index to its eight neighbours', with sides and corners alternating."""
    return np.array([row * image.shape[1] + column for row, column in _RING])


@cache
def _removable(half: int) -> Mask:
    """For each set of neighbours, as bits, whether this half of a round removes the pixel."""
    x = (np.arange(256)[:, None] >> np.arange(8) & 1).astype(bool)
    x = np.roll(x, 4 * half, axis=1)  # the second half is the first, upside down
    sides, corners, next_sides = x[:, 0::2], x[:, 1::2], np.roll(x[:, 0::2], -1, axis=1)
    stays_joined = (~sides & (corners | next_sides)).sum(axis=1) == 1
    crowd = np.minimum((sides | corners).sum(axis=1), (corners | next_sides).sum(axis=1))
    faces_this_way = ~((x[:, 1] | x[:, 2] | ~x[:, 7]) & x[:, 0])
    return np.asarray(stays_joined & (crowd >= 2) & (crowd <= 3) & faces_this_way)
