"""Step 1: try every rotation and translation of the sherd's patches on a design's vote maps."""

import math
from typing import NamedTuple

import numpy as np

from sherdstudio.curves import Array, Pose
from sherdstudio.matching.kernels import inlined, kernel
from sherdstudio.matching.oriented.lookup_maps import (
    DIRECTIONS,
    FULL_VOTE,
    PATCH_RADIUS_CELLS,
    VOTE_CELL_MM,
)
from sherdstudio.matching.oriented.simd import LANES, PATCH_POINTS, add_patch_votes

SEARCH_SPACING_MM = 2.0
TURNS = 60  # rotations; more find no more true poses, since refinement corrects over 3 degrees
_BASELINE_VOTE = (
    0.28  # the fraction of a full vote that a point gets at a wrong pose; it is subtracted
)
_PEAKS_PER_ROTATION = 4
_MOST_PATCHES = 65535 // (PATCH_POINTS * FULL_VOTE)  # more could overflow a total


class Patches(NamedTuple):
    """Groups of neighbouring points, at each rotation, in cells of the vote maps.

    centres: (turns, patches, 2), from the sherd's middle.
    points: (turns, patches, PATCH_POINTS, 3): direction, row and column from the patch's centre.
    chance: (patches,) the votes that each patch is expected to get at a wrong pose.
    """

    centres: Array
    points: Array
    chance: Array

    def centres_mm(self) -> Array:
        return np.asarray(self.centres[0] * VOTE_CELL_MM)


def make_patches(points_mm: Array, tangents: Array) -> Patches:
    """The points are `SEARCH_SPACING_MM` apart, and measured from the sherd's middle."""
    groups = _split(points_mm, np.arange(len(points_mm)))
    groups = sorted(groups, key=len, reverse=True)[:_MOST_PATCHES]
    rotations = np.array(
        [Pose(360 * rotation / TURNS, 0, 0).matrix().T for rotation in range(TURNS)]
    )
    cells = np.round(points_mm @ rotations / VOTE_CELL_MM).astype(np.int64)
    tangents = tangents @ rotations
    angles = np.arctan2(tangents[..., 0], tangents[..., 1])
    directions = np.round(angles * DIRECTIONS / np.pi).astype(np.int64) % DIRECTIONS
    centres = np.zeros((TURNS, len(groups), 2), np.int64)
    points = np.zeros((TURNS, len(groups), PATCH_POINTS, 3), np.int64)
    points[..., 0] = DIRECTIONS
    for patch, group in enumerate(groups):
        centres[:, patch] = np.round(cells[:, group].mean(axis=1))
        points[:, patch, : len(group), 0] = directions[:, group]
        points[:, patch, : len(group), 1:] = cells[:, group] - centres[:, patch, None]
    chance = np.array(
        [round(len(group) * _BASELINE_VOTE * FULL_VOTE) for group in groups], np.uint8
    )
    return Patches(centres, points.astype(np.int8), chance)


def _split(points: Array, group: Array) -> list[Array]:
    """Split the points along their principal axis until each group is small enough for a patch."""
    offsets = points[group] - points[group].mean(axis=0)
    close = np.hypot(*offsets.T).max() < (PATCH_RADIUS_CELLS - 1.5) * VOTE_CELL_MM
    if len(group) <= PATCH_POINTS and close:
        return [group] if len(group) > 2 else []
    along = offsets @ np.linalg.eigh(offsets.T @ offsets)[1][:, 1]
    order = group[np.argsort(along * np.copysign(1, (along**3).sum()))]
    parts = max(math.ceil(len(group) / PATCH_POINTS), 2)
    cut = round(len(group) * (parts // 2) / parts)
    return _split(points, order[:cut]) + _split(points, order[cut:])


@kernel
def find_peaks(votes: Array, patches: Patches, used: Array) -> Array:
    """Return the best few peaks at each rotation, as rows of total, rotation, row and column.

    The row and column are those of the sherd's middle. Each `used` patch is correlated with the
    design separately, and its sum is clipped at zero. So a part that hangs over the design's edge,
    or lies under another stamp, costs neither score nor time.
    """
    rows = votes.shape[1] - 2 * PATCH_RADIUS_CELLS - 1
    columns = votes.shape[2] - 2 * PATCH_RADIUS_CELLS
    swept = (columns + LANES - 1) // LANES * LANES
    flat, offsets = votes.ravel(), np.empty(PATCH_POINTS, np.int64)
    peaks = np.zeros((TURNS * _PEAKS_PER_ROTATION, 4), np.int64)
    totals = np.zeros(0, np.uint16)
    for rotation in range(TURNS):
        centres = patches.centres[rotation]
        top, bottom, left, right = _bounds(centres, used)
        height, width = rows + bottom - top + 2, swept + right - left + 2
        if len(totals) < height * width:
            totals = np.empty(2 * height * width, np.uint16)
        totals[: height * width] = 0
        for patch in used:
            _flat_offsets(votes, patches.points[rotation, patch], offsets)
            corner = (bottom - centres[patch, 0] + 1) * width + right - centres[patch, 1] + 1
            chance = patches.chance[patch]
            for row in range(rows):
                for column in range(0, columns, LANES):
                    at, total_at = row * votes.shape[2] + column, corner + row * width + column
                    add_patch_votes(flat, offsets, at, chance, totals, total_at)
        best = peaks[rotation * _PEAKS_PER_ROTATION : (rotation + 1) * _PEAKS_PER_ROTATION]
        _local_maxima(totals, height, width, best)
        for peak in best:
            peak[1], peak[2], peak[3] = rotation, peak[2] - bottom - 1, peak[3] - right - 1
    return peaks


@inlined
def _bounds(centres: Array, used: Array) -> tuple[int, int, int, int]:
    top = bottom = centres[used[0], 0]
    left = right = centres[used[0], 1]
    for patch in used:
        top, bottom = min(top, centres[patch, 0]), max(bottom, centres[patch, 0])
        left, right = min(left, centres[patch, 1]), max(right, centres[patch, 1])
    return top, bottom, left, right


@inlined
def _flat_offsets(votes: Array, points: Array, offsets: Array) -> None:
    for point in range(PATCH_POINTS):
        row = np.int64(points[point, 0]) * votes.shape[1] + points[point, 1] + PATCH_RADIUS_CELLS
        offsets[point] = row * votes.shape[2] + points[point, 2] + PATCH_RADIUS_CELLS


@kernel
def _local_maxima(totals: Array, height: int, width: int, best: Array) -> None:
    """Fill `best` with the highest 3 x 3 maxima, in falling order."""
    row_tops = np.zeros(height, np.uint16)
    for row in range(1, height - 1):
        line, top = totals[row * width : (row + 1) * width], np.uint16(0)
        for column in range(width):
            top = max(top, line[column])
        row_tops[row] = top
    while True:  # the highest rows first, so that few rows are scanned
        row = int(row_tops.argmax())
        if row_tops[row] <= best[-1, 0]:
            return
        row_tops[row] = 0
        for at in range(row * width + 1, (row + 1) * width - 1):
            total = totals[at]
            if total <= best[-1, 0] or total <= totals[at - 1] or total < totals[at + 1]:
                continue
            above, below = at - width, at + width
            if total <= max(totals[above - 1], totals[above], totals[above + 1]):
                continue
            if total < max(totals[below - 1], totals[below], totals[below + 1]):
                continue
            place = len(best) - 1
            while place > 0 and best[place - 1, 0] < total:
                for field in range(4):
                    best[place, field] = best[place - 1, field]
                place -= 1
            best[place, 0], best[place, 2], best[place, 3] = total, row, at - row * width


def distinct_poses(peaks: Array, count: int) -> Array:
    """The highest peaks that are not each other's neighbours, as (n, 2, 3) matrices in mm."""
    return _distinct_poses(peaks[np.argsort(-peaks[:, 0], kind="stable")], count)


@kernel
def _distinct_poses(peaks: Array, count: int) -> Array:
    poses, taken = np.zeros((count, 2, 3)), np.zeros(count, np.int64)
    found = 0
    for index in range(len(peaks)):
        total, rotation, row, column = peaks[index]
        if found == count or total == 0:
            break
        for other in taken[:found]:
            turned = abs(rotation - peaks[other, 1])
            moved = (row - peaks[other, 2]) ** 2 + (column - peaks[other, 3]) ** 2
            if min(turned, TURNS - turned) <= 1 and moved <= 5:
                break
        else:
            cos, sin = (
                math.cos(2 * math.pi * rotation / TURNS),
                math.sin(2 * math.pi * rotation / TURNS),
            )
            pose = poses[found]
            pose[0, 0], pose[0, 1], pose[0, 2] = cos, sin, row * VOTE_CELL_MM
            pose[1, 0], pose[1, 1], pose[1, 2] = -sin, cos, column * VOTE_CELL_MM
            taken[found] = index
            found += 1
    return poses[:found]
