"""Look-up maps of a set of lines: votes by direction to search, and nearest lines to refine."""

import math

import numpy as np

from sherdstudio.curves import PX_PER_MM, Array, Curves, Samples
from sherdstudio.matching.kernels import inlined, kernel
from sherdstudio.matching.oriented.simd import LANES

DENSE_SPACING_MM = 0.4  # of the samples that the maps are drawn from

DIRECTIONS = 12
VOTE_CELL_MM = 1.0
FULL_VOTE = 15
PATCH_RADIUS_CELLS = 11  # the vote maps' margin, so that a patch never reads outside them
_VOTE_DISTANCE_MM = 0.8
_VOTE_ANGLE_RAD = 0.3

NEAREST_CELL_MM = 0.5
_NEAREST_REACH_MM = 2.5  # a point farther than this from any line is a plain miss
_NEAREST_UNIT_MM = 0.025
FAR_MM = 9.0


def vote_maps(curves: Curves, dense: Samples) -> Array:
    """(DIRECTIONS + 1, rows, columns) uint8: how well a point of each direction fits each cell.

    The last map is empty, for the unused places of a small patch.
    """
    rows, columns = (math.ceil(side / PX_PER_MM / VOTE_CELL_MM) for side in curves.shape)
    margin = 2 * PATCH_RADIUS_CELLS
    votes = np.zeros((DIRECTIONS + 1, rows + margin + 1, columns + margin), np.uint8)
    assert votes.shape[2] + PATCH_RADIUS_CELLS >= LANES  # the spare row takes a row's overrun
    _draw_votes(votes, dense.points_mm, dense.tangents)
    return votes


def nearest_map(curves: Curves, dense: Samples) -> Array:
    """(rows, columns, 4) int8: from each cell's centre to the nearest line, and its normal."""
    sides = (side / PX_PER_MM + 2 * _NEAREST_REACH_MM for side in curves.shape)
    nearest = np.zeros((*(math.ceil(side / NEAREST_CELL_MM) for side in sides), 4), np.int8)
    _draw_nearest(nearest, dense.points_mm, dense.tangents)
    return nearest


@inlined
def nearest_line(nearest: Array, row: float, column: float) -> tuple[float, float, float, float]:
    """Look up the line nearest to a position in mm.

    Returns the signed distance to the line along its normal, the normal's row and column, and the
    squared distance, which also counts how far the position lies beyond the line's end.
    """
    cell_row = (row + _NEAREST_REACH_MM) * (1 / NEAREST_CELL_MM)
    cell_column = (column + _NEAREST_REACH_MM) * (1 / NEAREST_CELL_MM)
    if not (0 <= cell_row < nearest.shape[0] and 0 <= cell_column < nearest.shape[1]):
        return 0.0, 0.0, 0.0, FAR_MM**2
    i, j = np.uint32(cell_row), np.uint32(cell_column)
    normal_row, normal_column = nearest[i, j, 2] * (1 / 127), nearest[i, j, 3] * (1 / 127)
    if normal_row == 0 and normal_column == 0:
        return 0.0, 0.0, 0.0, FAR_MM**2
    down = nearest[i, j, 0] * _NEAREST_UNIT_MM + (i + 0.5 - cell_row) * NEAREST_CELL_MM
    right = nearest[i, j, 1] * _NEAREST_UNIT_MM + (j + 0.5 - cell_column) * NEAREST_CELL_MM
    across = down * normal_row + right * normal_column
    beyond = max(abs(down * normal_column - right * normal_row) - NEAREST_CELL_MM, 0.0)
    return across, normal_row, normal_column, across * across + beyond * beyond


@kernel
def _draw_votes(votes: Array, points: Array, tangents: Array) -> None:
    by_angle = np.empty(DIRECTIONS)
    reach = int(2.2 * _VOTE_DISTANCE_MM / VOTE_CELL_MM + 1)
    for index in range(len(points)):
        angle = math.atan2(tangents[index, 0], tangents[index, 1])
        for direction in range(DIRECTIONS):
            error = math.sin(angle - direction * math.pi / DIRECTIONS)
            by_angle[direction] = FULL_VOTE * math.exp(-0.5 * (error / _VOTE_ANGLE_RAD) ** 2)
        row = points[index, 0] / VOTE_CELL_MM + PATCH_RADIUS_CELLS
        column = points[index, 1] / VOTE_CELL_MM + PATCH_RADIUS_CELLS
        for i in range(int(row) - reach + 1, int(row) + reach + 1):
            for j in range(int(column) - reach + 1, int(column) + reach + 1):
                squared = ((i - row) ** 2 + (j - column) ** 2) * VOTE_CELL_MM**2
                by_distance = math.exp(-0.5 * squared / _VOTE_DISTANCE_MM**2)
                for direction in range(DIRECTIONS):
                    vote = int(by_distance * by_angle[direction] + 0.5)
                    if vote > 0:
                        votes[direction, i, j] = max(votes[direction, i, j], vote)


@kernel
def _draw_nearest(nearest: Array, points: Array, tangents: Array) -> None:
    rows, columns = nearest.shape[:2]
    least = np.full((rows, columns), _NEAREST_REACH_MM**2)
    reach = int(_NEAREST_REACH_MM / NEAREST_CELL_MM)
    for index in range(len(points)):
        row = (points[index, 0] + _NEAREST_REACH_MM) / NEAREST_CELL_MM
        column = (points[index, 1] + _NEAREST_REACH_MM) / NEAREST_CELL_MM
        for i in range(max(int(row) - reach, 0), min(int(row) + reach + 1, rows)):
            for j in range(max(int(column) - reach, 0), min(int(column) + reach + 1, columns)):
                down = (row - i - 0.5) * NEAREST_CELL_MM
                right = (column - j - 0.5) * NEAREST_CELL_MM
                if down * down + right * right < least[i, j]:
                    least[i, j] = down * down + right * right
                    nearest[i, j, 0] = round(down / _NEAREST_UNIT_MM)
                    nearest[i, j, 1] = round(right / _NEAREST_UNIT_MM)
                    nearest[i, j, 2] = round(127 * tangents[index, 1])
                    nearest[i, j, 3] = round(-127 * tangents[index, 0])
