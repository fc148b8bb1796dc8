"""A design as the arrays that the numba functions need."""

import io
import json
from typing import NamedTuple

import numpy as np

from sherdstudio.curves import Array, Curves, sample_curves
from sherdstudio.matching.oriented.line_traits import SPACING_MM, line_traits
from sherdstudio.matching.oriented.lookup_maps import DENSE_SPACING_MM, nearest_map, vote_maps
from sherdstudio.matching.oriented.reliefs import line_strengths, relief_of, viewing_conditions


class Prepared(NamedTuple):
    """The reference side of a match: a design, or the sherd that another is aligned to.

    votes, nearest: its `vote_maps` and `nearest_map`.
    points, tangents, traits: samples along its lines, with their directions and attributes.
    relief, sight: its `relief_of` and `viewing_conditions`.
    """

    votes: Array
    nearest: Array
    points: Array
    tangents: Array
    traits: Array
    relief: Array = np.zeros((0, 0), np.int8)
    sight: Array = np.zeros(3, np.float32)


def prepare_design(design: Curves) -> Prepared:
    dense = sample_curves(design, spacing_mm=DENSE_SPACING_MM)
    samples = sample_curves(design, spacing_mm=SPACING_MM)
    relief = relief_of(design)
    strengths = line_strengths(relief, samples.points_mm, samples.tangents)
    return Prepared(
        vote_maps(design, dense),
        nearest_map(design, dense),
        samples.points_mm.astype(np.float32),
        samples.tangents.astype(np.float32),
        np.column_stack([line_traits(samples), strengths]).astype(np.float32),
        relief,
        viewing_conditions(design),
    )


def arrays_to_bytes(arrays: tuple[Array, ...]) -> bytes:
    """Serialise arrays. `np.save` is avoided: before Python 3.11.8, loading is not thread-safe."""
    header = json.dumps([(each.dtype.str, each.shape) for each in arrays])
    return b"".join([f"{header}\n".encode(), *(each.tobytes() for each in arrays)])


def arrays_from_bytes(content: bytes) -> list[Array]:
    stream = io.BytesIO(content)
    arrays = [np.empty(shape, kind) for kind, shape in json.loads(stream.readline())]
    for each in arrays:
        stream.readinto(each.reshape(-1).view(np.uint8).data)
    return arrays
