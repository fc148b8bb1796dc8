"""A design, made ready for the kernels."""

import io
from typing import NamedTuple

import numpy as np

from sherdstudio.curves import Array, Curves, sample_curves
from sherdstudio.matching.oriented.fields import DENSE_SPACING_MM, nearest_map, vote_maps


class Prepared(NamedTuple):
    votes: Array
    nearest: Array


def prepare_design(design: Curves) -> Prepared:
    dense = sample_curves(design, spacing_mm=DENSE_SPACING_MM)
    return Prepared(vote_maps(design, dense), nearest_map(design, dense))


def arrays_to_bytes(arrays: tuple[Array, ...]) -> bytes:
    stream = io.BytesIO()
    for array in arrays:
        np.save(stream, array, allow_pickle=False)
    return stream.getvalue()


def arrays_from_bytes(content: bytes) -> list[Array]:
    stream, arrays = io.BytesIO(content), []
    while stream.tell() < len(content):
        arrays.append(np.load(stream, allow_pickle=False))
    return arrays
