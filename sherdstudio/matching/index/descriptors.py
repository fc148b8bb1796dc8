"""Learned descriptors of the curves around a point, in a patch rotated to the line's direction."""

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
_SPIRAL_ANGLES = np.arange(128) * np.pi * (3 - np.sqrt(5))
# The sample positions form a sunflower spiral that is denser at the centre, since distortion makes
# the positions of distant lines less reliable.
_SAMPLE_OFFSETS = (
    _RADIUS_MM
    * np.linspace(0.01, 1, len(_SPIRAL_ANGLES))[:, None] ** 0.62
    * np.column_stack([np.cos(_SPIRAL_ANGLES), np.sin(_SPIRAL_ANGLES)])
)
_CHANNELS = 4
INPUTS = _CHANNELS * len(_SAMPLE_OFFSETS)
_ON_LINE_MM, _NEAR_LINE_MM = 0.7, 1.8
_ENTRY_STEP, _QUERY_STEP = 3, 2  # strides through points that are 1 mm apart
_MOST_ENTRIES, _MOST_QUERIES = 2000, 400
_CELLS_READ = 24  # the number of nearest centroids whose lists a query reads


class Described(NamedTuple):
    """The patch descriptors of one design or sherd.

    places: (n, 4) each patch's row, column and unit direction.
    vectors: (n, DIMENSIONS) int8 descriptors.
    cells: (n, k) the indices of each descriptor's nearest centroids, which the model holds.
    """

    places: Array
    vectors: Array
    cells: Array


def describe_entries(prepared: Prepared) -> Described:
    """Describe a design or a sherd for storing in an index."""
    return _describe(_places(prepared, _ENTRY_STEP, _MOST_ENTRIES), prepared, 1)


def kept_entries(full_key: str, prepare: Callable[[], Prepared]) -> Described:
    """`describe_entries` for the curves of this key, from the cache if they are there."""
    key = f"patches {models.version('index')} {full_key}"
    if (kept := cache.load(key)) is not None:
        return Described(*arrays_from_bytes(kept))
    cache.store(key, arrays_to_bytes(described := describe_entries(prepare())))
    return described


def describe_queries(prepared: Prepared) -> Described:
    """Describe a sherd for a look-up. A line's direction has no sign, so both signs are used."""
    places = _places(prepared, _QUERY_STEP, _MOST_QUERIES)
    both_ways = np.stack([places, places * np.array([1, 1, -1, -1], np.float32)], axis=1)
    return _describe(both_ways.reshape(-1, 4), prepared, _CELLS_READ)


def _nearest_cells(vectors: Array, count: int) -> Array:
    similarity = vectors.astype(np.float32) @ models.arrays("index")["cells"].T
    if count == 1:
        return np.asarray(similarity.argmax(axis=1)[:, None])
    count = min(count, similarity.shape[1])
    return np.ascontiguousarray(np.argpartition(-similarity, count - 1, axis=1)[:, :count])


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
    """(n, INPUTS): at each sample position, line presence, line direction and relief height.

    A `hand` of -1 gives the mirror image, for training.
    """
    patches = np.empty((len(places), len(_SAMPLE_OFFSETS), _CHANNELS), np.float32)
    for i in range(len(places)):
        down, right = float(places[i, 2]), float(places[i, 3])
        for j in range(len(_SAMPLE_OFFSETS)):
            row = places[i, 0] + _SAMPLE_OFFSETS[j, 0] * down + hand * _SAMPLE_OFFSETS[j, 1] * right
            column = (
                places[i, 1] + _SAMPLE_OFFSETS[j, 0] * right - hand * _SAMPLE_OFFSETS[j, 1] * down
            )
            _, normal_row, normal_column, squared = nearest_line(nearest, row, column)
            sine = normal_row * down + normal_column * right
            cosine = normal_row * right - normal_column * down
            near = bell(squared * (1 / _NEAR_LINE_MM**2))
            patches[i, j, 0] = bell(squared * (1 / _ON_LINE_MM**2))
            patches[i, j, 1] = near * (cosine * cosine - sine * sine)
            patches[i, j, 2] = hand * near * 2 * sine * cosine
            patches[i, j, 3] = height_at(relief, row, column)[0] / 2
    return patches.reshape(len(places), INPUTS)
