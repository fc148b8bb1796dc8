"""A short vector for the curves round a point of a line, turned so that the line runs one way."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from sherdstudio import models
from sherdstudio.curves import Array
from sherdstudio.matching import cache
from sherdstudio.matching.kernels import kernel
from sherdstudio.matching.oriented.alignment import bell
from sherdstudio.matching.oriented.lookup_maps import nearest_line
from sherdstudio.matching.oriented.network import apply_network, load_network
from sherdstudio.matching.oriented.prepared import Prepared, arrays_from_bytes, arrays_to_bytes
from sherdstudio.matching.oriented.reliefs import height_at

DIMENSIONS = 32
UNIT = 127  # a vector's length, as int8
_RADIUS_MM = 11.0  # a stamp's part of a sherd is seldom much wider
_TURNS = np.arange(128) * np.pi * (3 - np.sqrt(5))
# A sunflower, closer at its heart: far from it, lines have strayed too much to be placed finely.
_SPOTS = (
    _RADIUS_MM
    * np.linspace(0.01, 1, len(_TURNS))[:, None] ** 0.62
    * np.column_stack([np.cos(_TURNS), np.sin(_TURNS)])
)
_CHANNELS = 4
INPUTS = _CHANNELS * len(_SPOTS)
_ON_LINE_MM, _NEAR_LINE_MM = 0.7, 1.8
_ENTRY_STEP, _QUERY_STEP = 3, 2  # of points 1 mm apart
_MOST_ENTRIES, _MOST_QUERIES = 2000, 400
_CELLS_READ = 24  # for each query


class Described(NamedTuple):
    """places: (n, 4) row, column and unit direction. vectors: (n, DIMENSIONS) int8.

    cells: (n, k), those of the vectors' space that each lies nearest to. They are fixed in training.
    """

    places: Array
    vectors: Array
    cells: Array


def describe_entries(prepared: Prepared) -> Described:
    """What an index keeps of a design or a sherd."""
    return _describe(_places(prepared, _ENTRY_STEP, _MOST_ENTRIES), prepared, 1)


def kept_entries(full_key: str, prepare: Callable[[], Prepared]) -> Described:
    """`describe_entries` for the curves of this key, from the cache if they are there."""
    key = f"patches {models.version('index')} {full_key}"
    if (kept := cache.load(key)) is not None:
        return Described(*arrays_from_bytes(kept))
    cache.store(key, arrays_to_bytes(described := describe_entries(prepare())))
    return described


def describe_queries(prepared: Prepared) -> Described:
    """What a sherd is looked up by. A line has no head or tail, so each place is taken both ways."""
    places = _places(prepared, _QUERY_STEP, _MOST_QUERIES)
    both_ways = np.stack([places, places * np.array([1, 1, -1, -1], np.float32)], axis=1)
    return _describe(both_ways.reshape(-1, 4), prepared, _CELLS_READ)


def _nearest_cells(vectors: Array, count: int) -> Array:
    likeness = vectors.astype(np.float32) @ models.arrays("index")["cells"].T
    if count == 1:
        return np.asarray(likeness.argmax(axis=1)[:, None])
    count = min(count, likeness.shape[1])
    return np.ascontiguousarray(np.argpartition(-likeness, count - 1, axis=1)[:, :count])


def _places(prepared: Prepared, step: int, most: int) -> Array:
    step = max(step, -(-len(prepared.points) // most))
    return np.column_stack([prepared.points[::step], prepared.tangents[::step]])


def _describe(places: Array, prepared: Prepared, cells: int) -> Described:
    patches = sample_patches(places, prepared.nearest, prepared.relief, 1.0)
    vectors = apply_network(load_network("index", "patch"), patches)
    lengths = np.linalg.norm(vectors, axis=1, keepdims=True) + 1e-9
    vectors = np.round(vectors * (UNIT / lengths)).astype(np.int8)
    return Described(places, vectors, _nearest_cells(vectors, cells).astype(np.int16))


@kernel
def sample_patches(places: Array, nearest: Array, relief: Array, hand: float) -> Array:
    """(n, INPUTS): at each spot, whether a line is there, its direction, and the height.

    A `hand` of -1 gives the mirror image, for training.
    """
    patches = np.empty((len(places), len(_SPOTS), _CHANNELS), np.float32)
    for i in range(len(places)):
        down, right = float(places[i, 2]), float(places[i, 3])
        for j in range(len(_SPOTS)):
            row = places[i, 0] + _SPOTS[j, 0] * down + hand * _SPOTS[j, 1] * right
            column = places[i, 1] + _SPOTS[j, 0] * right - hand * _SPOTS[j, 1] * down
            _, normal_row, normal_column, squared = nearest_line(nearest, row, column)
            sine = normal_row * down + normal_column * right
            cosine = normal_row * right - normal_column * down
            near = bell(squared * (1 / _NEAR_LINE_MM**2))
            patches[i, j, 0] = bell(squared * (1 / _ON_LINE_MM**2))
            patches[i, j, 1] = near * (cosine * cosine - sine * sine)
            patches[i, j, 2] = hand * near * 2 * sine * cosine
            patches[i, j, 3] = height_at(relief, row, column)[0] / 2
    return patches.reshape(len(places), INPUTS)
