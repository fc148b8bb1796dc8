"""Undo a camera's slant, from the four corners of something rectangular that lies flat."""

import json
import math
from dataclasses import dataclass, replace
from typing import Self

import cv2
import numpy as np

from sherdstudio.curves import Array
from sherdstudio.curves import pixels as px
from sherdstudio.errors import InputError
from sherdstudio.reading import Picture, check_px_per_mm

_LEAST_SIDE_PX = 12
# Towards the horizon the table grows without end. What is enlarged more than this is left out.
_MOST_ENLARGEMENT = 3.0
_MOST_GROWTH = 2.5  # in the number of pixels
_MARGIN = 0.3  # of a sherd's size: what must be kept round it, for its shadow


@dataclass(frozen=True)
class Straightening:
    """`matrix` is a homography from a photo's (row, column) to those of its view from above."""

    matrix: tuple[tuple[float, ...], ...]
    shape: tuple[int, int]
    photo_shape: tuple[int, int]
    px_per_mm: float

    @classmethod
    def from_json(cls, text: str) -> Self | None:
        if not text:
            return None
        matrix, shape, photo_shape, px_per_mm = json.loads(text)
        return cls(tuple(map(tuple, matrix)), tuple(shape), tuple(photo_shape), px_per_mm)

    def to_json(self) -> str:
        return json.dumps([self.matrix, self.shape, self.photo_shape, self.px_per_mm])

    @property
    def to_table(self) -> Array:
        """The homography from the photo to millimetres on the table."""
        return np.asarray(np.diag([1, 1, self.px_per_mm]) @ np.array(self.matrix))

    def apply(self, picture: Picture) -> Picture:
        # OpenCV counts x and y from the first pixel's middle.
        swap = np.array([[0, 1, 0.5], [1, 0, 0.5], [0, 0, 1]])
        move = np.linalg.inv(swap) @ np.array(self.matrix) @ swap

        def warped(image: Array, beyond: Array) -> Array:
            fill = tuple(np.atleast_1d(beyond).tolist())
            size = self.shape[::-1]
            return cv2.warpPerspective(image, move, size, flags=cv2.INTER_CUBIC, borderValue=fill)

        return replace(
            picture,
            pixels=warped(picture.pixels, np.median(picture.pixels[::16, ::16], axis=(0, 1))),
            alpha=None if picture.alpha is None else warped(picture.alpha, np.zeros(1)),
            values=None,
        )


def as_shown(straightening: Straightening | None) -> Array:
    """The homography from a stored photo to the picture that is shown."""
    return np.array(straightening.matrix) if straightening else np.eye(3)


def table_from_rectangle(corners: Array, sides_mm: tuple[float, float]) -> Array:
    """The homography from a photo to millimetres on the table. It never mirrors.

    corners: (4, 2), in turn round the rectangle, either way.
    sides_mm: from the first corner to the second, and from the second to the third.
    """
    check_corners(corners)
    (first, second), way = sides_mm, np.sign(_turns(corners)[0])
    true = np.array([[0, 0], [first, 0], [first, way * second], [0, way * second]], np.float32)
    matrix = cv2.getPerspectiveTransform(corners.astype(np.float32), true)
    return np.asarray(matrix / (matrix[2] @ (*corners.mean(axis=0), 1)))


def check_corners(corners: Array) -> None:
    if np.hypot(*(np.roll(corners, 1, axis=0) - corners).T).min() < _LEAST_SIDE_PX:
        raise InputError("two of the corners lie too close together.")
    if abs(np.sign(_turns(corners)).sum()) != 4:
        raise InputError("mark the four corners in turn, going round the rectangle.")


def straightening_for(
    to_table: Array, shape: tuple[int, int], outlines: list[Array]
) -> Straightening:
    """The view from above that holds these outlines, as fine as the photo and turned like it."""
    points = np.concatenate(outlines)
    if (points @ to_table[2, :2] + to_table[2, 2] <= 0).any():
        raise InputError("those corners put a sherd beyond the horizon. Mark them again.")
    middle = points.mean(axis=0)
    left, sizes, right = np.linalg.svd(_jacobian(to_table, middle))
    px_per_mm = check_px_per_mm(1 / float(sizes.min()))
    upright = np.eye(3)
    upright[:2, :2] = (left @ right).T * px_per_mm
    matrix = upright @ to_table
    grid = np.reshape(np.mgrid[0 : shape[0] : 41j, 0 : shape[1] : 41j], (2, -1)).T
    depth = (grid @ matrix[2, :2] + matrix[2, 2]) / (matrix[2] @ (*middle, 1))
    seen = transformed(grid[depth > 1 / _MOST_ENLARGEMENT ** (2 / 3)], matrix)
    needed = transformed(points, matrix)
    margin = _MARGIN * max(np.ptp(transformed(each, matrix), axis=0).max() for each in outlines)
    least = np.array([needed.min(axis=0) - margin, needed.max(axis=0) + margin])
    most = np.array([(both := np.concatenate([seen, needed])).min(axis=0), both.max(axis=0)])
    least, room = np.clip(least, *most), _MOST_GROWTH * math.prod(shape)
    tries = (least + share * (most - least) for share in np.linspace(1, 0, 11))
    low, high = next((each for each in tries if np.ptp(each, axis=0).prod() < room), least)
    zoom = min(math.sqrt(room / np.prod(high - low)), 1)
    matrix = np.array([[zoom, 0, -zoom * low[0]], [0, zoom, -zoom * low[1]], [0, 0, 1]]) @ matrix
    rows, columns = np.ceil(zoom * (high - low)).astype(int).tolist()
    return Straightening(
        tuple(map(tuple, matrix.tolist())), (rows, columns), shape, zoom * px_per_mm
    )


def transformed(points: Array, matrix: Array) -> Array:
    placed = points @ matrix[:, :2].T + matrix[:, 2]
    return np.asarray(placed[:, :2] / placed[:, 2:])


def zoom_at(matrix: Array, point: Array) -> float:
    """How much the homography enlarges what lies round this point."""
    square = point + np.array([[0, 0], [0, 1], [1, 1], [1, 0]])
    return math.sqrt(px.polygon_area((placed := transformed(square, matrix)) - placed[0]))


def _jacobian(matrix: Array, point: Array) -> Array:
    placed = transformed(point + np.array([[0, 0], [1, 0], [0, 1]]), matrix)
    return np.asarray((placed[1:] - placed[0]).T)


def _turns(corners: Array) -> Array:
    """The cross product of each side with the next."""
    sides = np.roll(corners, -1, axis=0) - corners
    following = np.roll(sides, -1, axis=0)
    return np.asarray(sides[:, 0] * following[:, 1] - sides[:, 1] * following[:, 0])
