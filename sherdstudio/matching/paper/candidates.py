"""Lines 4 to 10 of Algorithm 1: the best angle at every translation, and the local minima."""

import math
import threading
from collections.abc import Generator
from dataclasses import dataclass

import numpy as np
from scipy import fft, ndimage

from sherdstudio.curves import Array, Curves
from sherdstudio.errors import InputError
from sherdstudio.matching.kernels import exact_kernel
from sherdstudio.matching.method import squared_distances, turned_pixels
from sherdstudio.matching.types import MatchSettings
from sherdstudio.work import map_on_threads

# The count of matched pixels and their summed distance are packed into one float64 correlation, as
# the high and the low part of a whole number. Below this many bits its error is far under a half.
_EXACT_BITS = 45
_MEMORY_BYTES = 1.5e9
_SHARED_BYTES_A_CELL, _THREAD_BYTES_A_CELL = 36, 36


@dataclass(frozen=True, eq=False)
class Candidates:
    """Each candidate's design pixel under the sherd's pivot, angle, and count of matched pixels."""

    places: Array
    angles_deg: Array
    counts: Array


def find_candidates(
    sherd: Curves, design: Curves, settings: MatchSettings, threads: int
) -> Generator[None, None, Candidates]:
    """Ties in distance go to the larger component, then to the smaller angle."""
    angles = np.arange(0, 360, settings.angle_step_deg or 1)
    step, margin = settings.shift_step_px or 1, math.ceil(settings.alpha_px)
    least = max(math.ceil(settings.min_share * len(sherd) - 1e-9), 1)
    reach, overhang = _reach_and_overhang(sherd, angles, least)
    beyond = math.ceil((overhang + margin) / step) * step  # the pivot may lie this far outside
    shape = [
        fft.next_fast_len(max(side + margin + beyond + reach, 2 * reach) + 1, real=True)
        for side in design.shape
    ]
    spare = _MEMORY_BYTES / math.prod(shape) - _SHARED_BYTES_A_CELL
    if spare < _THREAD_BYTES_A_CELL:
        raise InputError("the sherd and a design are too large for the paper's method in 2 GB.")

    packed, unit = _packed_distances(design, margin, settings.alpha_px, len(sherd))
    spectrum = fft.rfft2(packed, shape)
    axes = [np.arange(-beyond, side + beyond, step) for side in design.shape]
    rows, columns = ((axis + margin) % size for axis, size in zip(axes, shape, strict=True))
    cost = np.full((len(rows), len(columns)), np.inf)
    counts, best = np.zeros(cost.shape, np.int32), np.zeros(cost.shape, np.int32)
    # A half turn only conjugates the sherd's spectrum, so the two share a transform.
    half = len(angles) // 2
    paired = len(angles) % 2 == 0 and math.isclose(angles[half], 180)
    lock = threading.Lock()

    def try_angle(index: int) -> None:
        turned = _spectrum(turned_pixels(sherd, angles[index]), shape)
        for angle_index in (index, index + half) if paired else (index,):
            product = spectrum * np.conjugate(turned, out=turned)
            sums = fft.irfft(fft.ifft(product, axis=0, overwrite_x=True), shape[1])
            with lock:
                _keep_better(sums, rows, columns, unit, least, angle_index, cost, counts, best)

    indices = range(half if paired else len(angles))
    yield from map_on_threads(try_angle, indices, min(threads, int(spare / _THREAD_BYTES_A_CELL)))
    lowest = ndimage.minimum_filter(cost, 3, mode="constant", cval=np.inf)
    found = np.nonzero(np.isfinite(cost) & (cost == lowest))
    places = np.column_stack([axes[0][found[0]], axes[1][found[1]]])
    return Candidates(places, angles[best[found]], counts[found])


def _reach_and_overhang(sherd: Curves, angles: Array, least: int) -> tuple[int, int]:
    """How far the sherd reaches from its pivot, and how far `least` of its pixels do."""
    reach = overhang = 0
    for angle in angles:
        ordered = np.sort(turned_pixels(sherd, angle), axis=0)
        reach = max(reach, -ordered[0].min(), ordered[-1].max())
        overhang = max(overhang, -ordered[least - 1].min(), ordered[-least].max())
    return int(reach), int(overhang)


def _packed_distances(design: Curves, margin: int, alpha: float, count: int) -> tuple[Array, float]:
    """`unit` plus the distance in fixed point where a pixel would match, else 0; and `unit`."""
    unit = 2.0 ** (_EXACT_BITS - count.bit_length())
    per_px = math.floor(unit / count / (alpha + 1))
    levels = np.zeros(math.ceil(alpha**2) + 1)
    for squared in range(len(levels) - 1):
        # The root of 8 is kept as twice the root of 2, so that equal sums stay equal.
        whole = max(k for k in range(1, max(squared, 1) + 1) if squared % (k * k) == 0)
        levels[squared] = unit + whole * round(per_px * math.sqrt(squared) / whole)
    return levels[np.minimum(squared_distances(design, margin), len(levels) - 1)], unit


def _spectrum(offsets: Array, shape: list[int]) -> Array:
    """The transform of the pixels' counts. Only the rows that hold any need the first pass."""
    rows, row_of_pixel = np.unique(offsets[:, 0] % shape[0], return_inverse=True)
    counts = np.zeros((len(rows), shape[1]))
    np.add.at(counts, (row_of_pixel, offsets[:, 1] % shape[1]), 1)
    spectrum = np.zeros((shape[0], shape[1] // 2 + 1), complex)
    spectrum[rows] = fft.rfft(counts)
    return np.asarray(fft.fft(spectrum, axis=0, overwrite_x=True))


@exact_kernel
def _keep_better(
    sums: Array,
    rows: Array,
    columns: Array,
    unit: float,
    least: int,
    angle_index: int,
    cost: Array,
    counts: Array,
    best: Array,
) -> None:
    enough = least * unit - 0.5
    for i in range(len(rows)):
        line = sums[rows[i]]
        for j in range(len(columns)):
            if line[columns[j]] < enough:
                continue
            count, distance = divmod(int(line[columns[j]] + 0.5), int(unit))
            mean = distance / count
            if counts[i, j] == 0 or (mean, -count, angle_index) < (
                cost[i, j],
                -int(counts[i, j]),
                int(best[i, j]),
            ):
                cost[i, j], counts[i, j], best[i, j] = mean, count, angle_index
