"""The eight EXIF orientations, applied to a picture and taken back."""

import math
from dataclasses import replace

import numpy as np

from sherdstudio.curves import Array
from sherdstudio.reading.picture import Picture

# Whether rows and columns change places, and then the direction of each.
_MOVES = {
    1: (False, 1, 1),
    2: (False, 1, -1),
    3: (False, -1, -1),
    4: (False, -1, 1),
    5: (True, 1, 1),
    6: (True, 1, -1),
    7: (True, -1, -1),
    8: (True, -1, 1),
}
_UNDOING = {6: 8, 8: 6}  # each of the others undoes itself


def turned(stored: Picture, orientation: object) -> Picture:
    """The picture as a tag of this value shows it. A value that means nothing turns nothing."""
    if not isinstance(orientation, int) or orientation == 1 or orientation not in _MOVES:
        return stored
    return replace(
        stored,
        pixels=turned_array(stored.pixels, orientation),
        alpha=None if stored.alpha is None else turned_array(stored.alpha, orientation),
        values=None if stored.values is None else turned_array(stored.values, orientation),
        orientation=int(orientation),
        lamp_deg=None if stored.lamp_deg is None else turned_angle(stored.lamp_deg, orientation),
    )


def as_stored(picture: Picture) -> Picture:
    """The picture as the camera's sensor saw it."""
    if picture.orientation == 1:
        return picture
    undoing = _UNDOING.get(picture.orientation, picture.orientation)
    return replace(turned(picture, undoing), orientation=1)


def turned_array(array: Array, orientation: int) -> Array:
    swap, down, right = _MOVES[orientation]
    return np.ascontiguousarray((array.swapaxes(0, 1) if swap else array)[::down, ::right])


def turned_angle(angle_deg: float, orientation: int) -> float:
    """A direction in the stored picture, clockwise from the top, in the turned one."""
    swap, down, right = _MOVES[orientation]
    step = (-math.cos(math.radians(angle_deg)), math.sin(math.radians(angle_deg)))
    row, column = step[::-1] if swap else step
    return math.degrees(math.atan2(right * column, -down * row)) % 360
