"""Paths cut into stretches, by a value at each of their points."""

from collections.abc import Iterator, Sequence

import numpy as np

from sherdstudio.curves.types import Array


def runs_of(path: Array, values: Array) -> Iterator[tuple[int, Array]]:
    """The path in stretches of one value. Each overlaps the next, so that no gap is drawn."""
    starts = [0, *(np.flatnonzero(np.diff(values)) + 1)]
    for start, end in zip(starts, [*starts[1:], len(path)], strict=True):
        yield int(values[start]), path[start : end + 1]


def runs_where(paths: Sequence[Array], wanted: Array) -> list[Array]:
    """Return the stretches where `wanted` is true. It has a value for each point of each path."""
    own = np.split(wanted, np.cumsum([len(path) for path in paths])[:-1]) if paths else []
    return [run for each in zip(paths, own, strict=True) for value, run in runs_of(*each) if value]
