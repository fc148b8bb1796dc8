"""The verifier: a small convolutional network that looks at two aligned patterns.

The other networks see only each region's average agreement. This one sees the lines themselves, so
it can tell a seam or a worn place from a true disagreement. It is slower, and is asked only about
the few alignments that the others find promising.
"""

from typing import Literal, NamedTuple, get_args

import numpy as np

from sherdstudio.curves import Array, Mask
from sherdstudio.extraction.networks import run_network
from sherdstudio.matching.kernels import inlined, kernel
from sherdstudio.matching.oriented.alignment import bell
from sherdstudio.matching.oriented.lookup_maps import FAR_MM, nearest_line
from sherdstudio.matching.oriented.prepared import Prepared
from sherdstudio.matching.oriented.probe import Probe
from sherdstudio.matching.oriented.reliefs import height_at

# The network has an output for each: a sherd on a sherd, on a design, or on a part's drawing.
Task = Literal["link", "design", "placement"]
TASKS: tuple[Task, ...] = get_args(Task)

WINDOW_MM = 48  # the side of the square that the network sees, at 1 px/mm
# Each pattern has five channels: its lines, their direction (two), its relief, and its mask.
_SECOND_PATTERN = 5
_TIGHT_FIT, _FIT, _FIRST_MISSED, _SECOND_MISSED, _GAP_DOWN, _GAP_RIGHT, CHANNELS = range(10, 17)
_LINE_MM, _DIRECTION_MM = 0.6, 1.1  # the sigmas with which a line and its direction are drawn
# Tolerances of the fit, in mm and radians.
_TIGHT, _USUAL, _LOOSE = (0.35, 0.2), (0.75, 0.33), (1.2, 0.45)


class Maps(NamedTuple):
    """A pattern's `nearest_map` and `relief_of`."""

    nearest: Array
    relief: Array


class Alignment(NamedTuple):
    """A sherd laid on another pattern.

    matrix: the (2, 3) affine map from the sherd's frame to the other's.
    inliers: the sherd's points that it explains, in the sherd's frame.
    """

    sherd: Maps
    other: Maps
    matrix: Array
    inliers: Array

    @classmethod
    def of(cls, probe: Probe, other: Prepared, pose: Array, held: Mask) -> "Alignment":
        """`pose` takes the probe's points to `other`, and `held` marks its inliers."""
        return cls(
            Maps(probe.nearest, probe.relief),
            Maps(other.nearest, other.relief),
            np.column_stack([pose[:, :2], pose[:, 2] - pose[:, :2] @ probe.middle]),
            (probe.points[held] if held.any() else probe.points) + probe.middle,
        )

    def seen_through(self, window: Array, *, swapped: bool = False) -> Array:
        """The network's input, (channels, rows, columns).

        window: the (2, 3) affine map from the window's middle to the sherd's frame.
        """
        on_other = self.matrix @ np.vstack([window, (0, 0, 1)])
        first, second = ((*self.sherd, window), (*self.other, on_other))[:: -1 if swapped else 1]
        return _draw_overlay(*first, *second).transpose(2, 0, 1)


def verify(alignment: Alignment, task: Task) -> float:
    """The log odds that the alignment is right, among the promising ones of this task."""
    window = np.column_stack([np.eye(2), alignment.inliers.mean(axis=0)])
    odds = run_network("verifier", alignment.seen_through(window)[None])
    return float(odds[0, TASKS.index(task)])


@kernel
def _draw_overlay(
    nearest: Array,
    relief: Array,
    window: Array,
    other_nearest: Array,
    other_relief: Array,
    other_window: Array,
) -> Array:
    """Return (rows, columns, channels). The gaps between the lines are finer than a pixel."""
    overlay = np.empty((WINDOW_MM, WINDOW_MM, CHANNELS), np.float32)
    for i in range(WINDOW_MM):
        for j in range(WINDOW_MM):
            pixel, row, column = overlay[i, j], i + 0.5 - WINDOW_MM / 2, j + 0.5 - WINDOW_MM / 2
            across, down, right, squared, known = _draw_pattern(
                nearest, relief, window, row, column, pixel, 0
            )
            their_across, their_down, their_right, their_squared, their_known = _draw_pattern(
                other_nearest, other_relief, other_window, row, column, pixel, _SECOND_PATTERN
            )
            gap_down = across * down - their_across * their_down
            gap_right = across * right - their_across * their_right
            past_an_end = abs(squared - across**2 - their_squared + their_across**2)
            gap = gap_down**2 + gap_right**2 + past_an_end
            gap = gap if max(squared, their_squared) < FAR_MM**2 else FAR_MM**2
            angle = (down * their_right - right * their_down) ** 2
            line, their_line = pixel[0], pixel[_SECOND_PATTERN]
            either, fit = max(line, their_line), _fit(gap, angle, _USUAL)
            pixel[_TIGHT_FIT], pixel[_FIT] = either * _fit(gap, angle, _TIGHT), either * fit
            pixel[_FIRST_MISSED] = line * their_known * (1 - fit)
            pixel[_SECOND_MISSED] = their_line * known * (1 - fit)
            loose = 2 * either * _fit(gap, angle, _LOOSE)
            pixel[_GAP_DOWN], pixel[_GAP_RIGHT] = loose * gap_down, loose * gap_right
    return overlay


@inlined
def _draw_pattern(
    nearest: Array, relief: Array, window: Array, i: float, j: float, pixel: Array, first: int
) -> tuple[float, float, float, float, float]:
    """Fill one pattern's channels of the pixel at (i, j).

    Returns `nearest_line`, with its normal in the window's frame, and whether there is relief.
    """
    row = window[0, 0] * i + window[0, 1] * j + window[0, 2]
    column = window[1, 0] * i + window[1, 1] * j + window[1, 2]
    across, normal_row, normal_column, squared = nearest_line(nearest, row, column)
    height, known = height_at(relief, row, column)
    down = window[0, 0] * normal_row + window[1, 0] * normal_column
    right = window[0, 1] * normal_row + window[1, 1] * normal_column
    near = bell(squared * (1 / _DIRECTION_MM**2))
    pixel[first] = bell(squared * (1 / _LINE_MM**2))
    pixel[first + 1], pixel[first + 2] = near * (down**2 - right**2), near * 2 * down * right
    pixel[first + 3], pixel[first + 4] = height / 2, known
    return across, down, right, squared, known


@inlined
def _fit(squared_gap: float, squared_sine: float, tolerance: tuple[float, float]) -> float:
    return bell(squared_gap * (1 / tolerance[0] ** 2) + squared_sine * (1 / tolerance[1] ** 2))
