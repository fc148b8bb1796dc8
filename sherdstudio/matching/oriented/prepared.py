"""A design, made ready for the kernels."""

import io
from typing import NamedTuple

import numpy as np

from sherdstudio.curves import Array, Curves, sample_curves
from sherdstudio.matching.oriented.fields import DENSE_SPACING_MM, nearest_map, vote_maps
from sherdstudio.matching.oriented.lines import SPACING_MM, line_traits


class Prepared(NamedTuple):
    """Its maps; and points along its lines, with their tangents and `line_traits`."""

    votes: Array
    nearest: Array
    points: Array
    tangents: Array
    traits: Array


def prepare_design(design: Curves) -> Prepared:
    dense = sample_curves(design, spacing_mm=DENSE_SPACING_MM)
    samples = sample_curves(design, spacing_mm=SPACING_MM)
    per_point = (samples.points_mm, samples.tangents, line_traits(samples))
    return Prepared(
        vote_maps(design, dense),
        nearest_map(design, dense),
        *(each.astype(np.float32) for each in per_point),
    )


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
