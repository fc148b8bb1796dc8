"""The default method's designs: prepared once, kept on disk, and indexed if they are many."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from sherdstudio import models
from sherdstudio.curves import Curves
from sherdstudio.matching import cache
from sherdstudio.matching.index import Described, PatchIndex, kept_entries
from sherdstudio.matching.oriented.bias import measure_bias
from sherdstudio.matching.oriented.prepared import (
    Prepared,
    arrays_from_bytes,
    arrays_to_bytes,
    prepare_design,
)
from sherdstudio.matching.types import Design
from sherdstudio.work import Progress, Work, map_on_threads


class PreparedLibrary:
    """`index` is None until it is prepared; its owners are the designs, in their order."""

    def __init__(self, designs: Sequence[Design], *, indexed: bool) -> None:
        self._designs, self._indexed = designs, indexed
        self._prepared: dict[Design, tuple[Prepared, float]] = {}
        self.index: PatchIndex | None = None

    def __getitem__(self, design: Design) -> tuple[Prepared, float]:
        """Return the prepared design and its bias."""
        return self._prepared[design]

    def prepare(self, threads: int) -> Work[None]:
        missing = [design for design in self._designs if design not in self._prepared]
        for _ in map_on_threads(self._prepare, missing, threads):
            yield Progress("Preparing designs", len(self._prepared), len(self._designs))
        if self._indexed and self.index is None:
            described = []
            for each in map_on_threads(self._describe, self._designs, threads):
                described.append(each)
                yield Progress("Indexing designs", len(described), len(self._designs))
            index = PatchIndex()
            index.add(described)
            self.index = index

    def _prepare(self, design: Design) -> None:
        if design in self._prepared:
            return  # another caller got there first
        curves = _curves(design)
        key = f"oriented {models.version('designs', 'score')} {curves.full_key}"
        if (kept := cache.load(key)) is not None:
            *arrays, bias = arrays_from_bytes(kept)
            prepared = Prepared(*arrays)
        else:
            prepared = prepare_design(curves)
            bias = np.array(measure_bias(prepared))
            cache.store(key, arrays_to_bytes((*prepared, bias)))
        self._prepared[design] = prepared, float(bias)

    def _describe(self, design: Design) -> Described:
        return kept_entries(_curves(design).full_key, lambda: self[design][0])


def _curves(design: Design) -> Curves:
    """Drop a reconstruction's cues: its line width is arbitrary, and is not the paddle's relief."""
    return replace(design.curves, cues=None) if design.made_from else design.curves
