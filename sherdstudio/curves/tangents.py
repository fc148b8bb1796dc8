"""Curves as ordered paths, and as evenly spaced points with their direction."""

from dataclasses import dataclass

import cv2
import numpy as np

from sherdstudio.curves.pruning import without_junctions
from sherdstudio.curves.types import PX_PER_MM, Array, Curves, Mask

# A direction is measured between points this far to either side: far enough to smooth the pixel
# steps, and near enough to follow the smallest loop of a design.
_TANGENT_REACH_MM = 0.8
_SHORTEST_PATH_PX = 4


@dataclass(frozen=True, eq=False)
class Samples:
    """Points along curves, path by path: (n, 2) places, (n, 2) unit tangents, (n,) path numbers."""

    points_mm: Array
    tangents: Array
    paths: Array


def trace_paths(lines: Mask, *, joined: bool = False) -> list[Array]:
    """Each run from junction to junction as (n, 2) pixel indices, in order. A ring is closed.

    joined: carry the runs on into their junctions, so that a drawing shows no gaps.
    """
    runs = without_junctions(lines)
    contours, nesting = cv2.findContours(runs, cv2.RETR_CCOMP, cv2.CHAIN_APPROX_NONE)
    paths = []
    for index, contour in enumerate(contours):
        if nesting[0, index, 3] >= 0:
            continue  # the inside of a ring
        walk = contour.reshape(-1, 2)[:, ::-1]
        # The contour of an open run goes there and back, and turns at the two ends.
        wrapped = np.concatenate([walk[-1:], walk, walk[:1]])
        turns = np.flatnonzero((wrapped[2:] == wrapped[:-2]).all(axis=1))
        paths.append(walk[turns[0] : turns[-1] + 1] if len(turns) else wrapped[1:])
    if joined:
        paths = _into_junctions(paths, lines & (runs == 0))
    return paths


def _into_junctions(paths: list[Array], junctions: Mask) -> list[Array]:
    """Each path with its ends carried on to the middle of the junctions that they touch."""
    _, labels, _, middles = cv2.connectedComponentsWithStats(junctions.astype(np.uint8))
    beside = cv2.dilate(labels.astype(np.float32), np.ones((3, 3), np.uint8)).astype(int)
    middles = np.round(np.nan_to_num(middles[:, ::-1])).astype(np.int32)
    joined = []
    for path in paths:
        first, last = beside[tuple(path[0])], beside[tuple(path[-1])]
        joined.append(
            np.concatenate(
                [middles[first:][: int(first > 0)], path, middles[last:][: int(last > 0)]]
            )
        )
    return joined


def sample_curves(curves: Curves, *, spacing_mm: float) -> Samples:
    """Points about `spacing_mm` apart, centred on each path to be rotation-invariant."""
    paths = [path for path in trace_paths(curves.image()) if len(path) >= _SHORTEST_PATH_PX]
    if not paths:
        return Samples(np.empty((0, 2)), np.empty((0, 2)), np.empty(0, np.int64))
    points = (np.concatenate(paths) + 0.5) / PX_PER_MM
    along = np.concatenate([[0], np.cumsum(np.hypot(*np.diff(points, axis=0).T))])
    sizes = np.array([len(path) for path in paths])
    start, end = along[np.cumsum(sizes) - sizes], along[np.cumsum(sizes) - 1]
    counts = np.maximum(np.round((end - start) / spacing_mm), 1).astype(np.int64)
    path = np.repeat(np.arange(len(paths)), counts)
    nth = np.arange(len(path)) - (np.cumsum(counts) - counts)[path]
    at = start[path] + (nth + 0.5) * ((end - start) / counts)[path]

    def place(shift_mm: float) -> Array:
        where = np.clip(at + shift_mm, start[path], end[path])
        return np.column_stack([np.interp(where, along, axis) for axis in points.T])

    chords = sum(place(k * _TANGENT_REACH_MM) - place(-k * _TANGENT_REACH_MM) for k in (0.5, 1))
    tangents = chords / np.maximum(np.linalg.norm(chords, axis=1, keepdims=True), 1e-9)
    return Samples(place(0), tangents, path)
