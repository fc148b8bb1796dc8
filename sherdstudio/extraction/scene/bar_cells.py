"""The plain rectangles in a picture, of which scale bars are made."""

import math
from dataclasses import dataclass

import cv2
import numpy as np

from sherdstudio.curves import Array

_MOST_CELLS = 600  # the largest are kept, so that a busy picture takes bounded time


@dataclass(frozen=True, eq=False)
class Cells:
    """Plain rectangles: (n, 2) centres, (n, 2) sides, the first side's angle, and their shade."""

    centres: Array
    sides: Array
    angles: Array
    light: Array


def find_cells(grey: Array) -> Cells:
    """Find the plain rectangles, the largest first."""
    smooth = cv2.GaussianBlur(grey, (0, 0), 0.7)
    low, high = np.percentile(smooth[::2, ::2], [0.1, 99.9])
    found: dict[tuple[int, ...], tuple[float, ...]] = {}
    for level in low + (high - low) * np.array([0.5, 0.3, 0.7, 0.12]):
        for light in (False, True):
            # Erosion separates cells that meet at a corner, or that a printed line connects.
            for bite in (1, 3):
                disc = cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (2 * bite + 1,) * 2)
                core = cv2.erode(((smooth > level) == light).astype(np.uint8), disc)
                for row, column, first, second, angle in _rectangles(core):
                    first, second = first + 2 * bite, second + 2 * bite
                    key = (light, round(row / 5), round(column / 5), round((first + second) / 8))
                    found.setdefault(key, (row, column, first, second, angle, light))
    largest = sorted(found.values(), key=lambda cell: -cell[2] * cell[3])[:_MOST_CELLS]
    table = np.array(largest).reshape(-1, 6)
    return Cells(table[:, :2], table[:, 2:4], table[:, 4], table[:, 5].astype(bool))


def _rectangles(mask: Array) -> list[tuple[float, float, float, float, float]]:
    contours, nesting = cv2.findContours(mask, cv2.RETR_CCOMP, cv2.CHAIN_APPROX_SIMPLE)
    rectangles = []
    for index, contour in enumerate(contours):
        area = cv2.contourArea(contour)
        if area < 20 or nesting[0, index, 3] >= 0:
            continue
        hole = nesting[0, index, 2]
        while hole >= 0:
            area, hole = area - cv2.contourArea(contours[hole]), nesting[0, hole, 0]
        (x, y), (first, second), degrees = cv2.minAreaRect(contour)
        if area > 0.85 * first * second:
            rectangles.append((y + 0.5, x + 0.5, first + 1, second + 1, math.radians(degrees)))
    return rectangles
