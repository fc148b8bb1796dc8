"""Line 11 of Algorithm 1: the one or two candidates that are most complete, and disjoint enough."""

from collections.abc import Generator
from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic

from sherdstudio.curves import Array, Curves, Mask
from sherdstudio.matching.kernels import exact_kernel
from sherdstudio.matching.method import squared_distances, turned_pixels
from sherdstudio.matching.paper.candidates import Candidates
from sherdstudio.matching.types import MatchSettings

_FIRSTS_AT_ONCE = 64


def decompose(
    sherd: Curves, design: Curves, candidates: Candidates, settings: MatchSettings
) -> Generator[None, None, tuple[list[int], list[Mask]]]:
    """The chosen candidates' indices, the larger first, and the sherd pixels that each holds."""
    if not len(candidates.counts):
        return [], []
    margin = int(settings.alpha_px) + 1
    near = squared_distances(design, margin) < settings.alpha_px**2
    order = np.argsort(-candidates.counts, kind="stable")
    counts, angles = candidates.counts[order].astype(np.int64), candidates.angles_deg[order]
    bits = np.zeros((len(order), (len(sherd) + 63) // 64), np.uint64)
    for angle in np.unique(angles):
        rows = np.flatnonzero(angles == angle)
        places = candidates.places[order[rows]] + margin
        _set_bits(near, turned_pixels(sherd, angle), places, rows, bits)
        yield
    best = np.array([counts[0], 0, 0])  # pixels held, first, second
    for start in range(0, len(order), _FIRSTS_AT_ONCE):
        if 2 * counts[start] <= best[0]:
            break
        _try_pairs(bits, counts, start, start + _FIRSTS_AT_ONCE, settings.eta, best)
        yield
    chosen = sorted({int(best[1]), int(best[2])})
    held = np.unpackbits(bits[chosen].view(np.uint8), axis=1, count=len(sherd), bitorder="little")
    return [int(order[index]) for index in chosen], list(held.astype(bool))


@exact_kernel
def _set_bits(near: Array, offsets: Array, places: Array, rows: Array, bits: Array) -> None:
    for index in range(len(rows)):
        for pixel in range(len(offsets)):
            i, j = places[index, 0] + offsets[pixel, 0], places[index, 1] + offsets[pixel, 1]
            if 0 <= i < near.shape[0] and 0 <= j < near.shape[1] and near[i, j]:
                bits[rows[index], pixel >> 6] |= np.uint64(1) << np.uint64(pixel & 63)


@exact_kernel
def _try_pairs(bits: Array, counts: Array, start: int, stop: int, eta: float, best: Array) -> None:
    """Update `best` with any better pair. `counts` is descending, so each row can stop early."""
    for first in range(start, min(stop, len(counts))):
        for second in range(first + 1, len(counts)):
            total = counts[first] + counts[second]
            if total <= best[0]:
                break
            shared = 0
            for word in range(bits.shape[1]):
                shared += _count_ones(bits[first, word] & bits[second, word])
            if total - shared > best[0] and shared / (total - shared) < eta:
                best[0], best[1], best[2] = total - shared, first, second


@intrinsic  # type: ignore[untyped-decorator]
def _count_ones(_: Any, word: Any) -> Any:
    return types.int64(types.uint64), lambda _, builder, __, values: builder.ctpop(values[0])
